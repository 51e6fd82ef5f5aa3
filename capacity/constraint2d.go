package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/check"
)

// Constraint2DConfig holds the options of [Constraint2D].
type Constraint2DConfig struct {
	// Size, from 3 to 256, is the side of the smallest page counted. Zero means
	// 24.
	Size int
}

// Constraint2D estimates the capacity, in bits for each cell, of the constraint
// that no 3x3 window holds a forbidden pattern. It counts the allowed pages of
// Size and twice Size rows and columns by [gbp.Strips], and takes the difference
// of their logarithms in which edges and corners cancel.
//
// The result is Kikuchi's approximation and no bound. It is right to five places
// for [gbp.Pattern.AdjacentOnes]; it can be poor for a constraint that forces
// order over long distances. The Status is that of the slowest page.
func Constraint2D(ctx context.Context, forbidden func(gbp.Pattern) bool, cfg Constraint2DConfig) (float64, tdmr.Status, error) {
	n := cmp.Or(cfg.Size, 24)
	if err := check.Range("size", n, 3, 256); err != nil {
		return 0, tdmr.Status{}, err
	}
	if forbidden == nil {
		return 0, tdmr.Status{}, fmt.Errorf("forbidden patterns: %w: nil", tdmr.ErrParameter)
	}
	sum, all := 0.0, tdmr.Status{Converged: true}
	for _, page := range []struct{ rows, cols, sign int }{{n, n, 1}, {n, 2 * n, -1}, {2 * n, n, -1}, {2 * n, 2 * n, 1}} {
		if err := ctx.Err(); err != nil {
			return 0, tdmr.Status{}, err
		}
		logCount, status, err := countAllowedPages(forbidden, page.rows, page.cols)
		if err != nil {
			return 0, tdmr.Status{}, err
		}
		sum += float64(page.sign) * logCount
		all = tdmr.Status{Iterations: max(all.Iterations, status.Iterations), Converged: all.Converged && status.Converged}
	}
	return sum / (float64(n*n) * math.Ln2), all, nil
}

func countAllowedPages(forbidden func(gbp.Pattern) bool, rows, cols int) (logCount float64, status tdmr.Status, err error) {
	model, err := gbp.NewModel(slices.Repeat([]int{2}, rows*cols), nil)
	if err != nil {
		return 0, status, err
	}
	strips, err := gbp.NewStrips(model, rows, cols, gbp.StripsConfig{Forbidden: forbidden, Tolerance: 1e-8, Iterations: 1000})
	if err != nil {
		return 0, status, err
	}
	if status, err = strips.Solve(); err != nil {
		return 0, status, err
	}
	energy, err := strips.FreeEnergy()
	return -energy, status, err
}
