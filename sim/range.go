package sim

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxPoints is the largest number of points on a curve.
const maxPoints = 10_000

// Range returns first, first+step and so on, as far as last. It counts in
// decimal, so Range(0, 0.1, 1) holds exactly the number written 0.3. A range
// that is empty, endless or of more than 10,000 points comes back as one NaN,
// which every sweep refuses.
func Range(first, step, last float64) []float64 {
	xs, err := decimalRange(first, step, last)
	if err != nil {
		return []float64{math.NaN()}
	}
	return xs
}

func decimalRange(first, step, last float64) ([]float64, error) {
	var exact [3]big.Rat
	for i, v := range []float64{first, step, last} {
		if err := check.Finite("range", v); err != nil {
			return nil, err
		}
		exact[i].SetString(formatNumber(v))
	}
	if step == 0 || last != first && last > first != (step > 0) {
		return nil, fmt.Errorf("%w: steps of %v do not lead from %v to %v", tdmr.ErrParameter, step, first, last)
	}
	x, steps := &exact[0], &exact[2]
	n, _ := steps.Sub(steps, x).Quo(steps, &exact[1]).Float64()
	if n += 1e-9; n >= maxPoints { // The slack serves a step such as 1.0/3.
		return nil, fmt.Errorf("%w: more than %d points", tdmr.ErrTooLarge, maxPoints)
	}
	xs := make([]float64, int(n)+1)
	for i := range xs {
		xs[i], _ = x.Float64()
		x.Add(x, &exact[1])
	}
	return xs, nil
}

func formatNumber(v float64) string {
	if a := math.Abs(v); a >= 1e-4 && a < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// parsePoints reads numbers and FIRST:STEP:LAST ranges between commas.
func parsePoints(text string) ([]float64, error) {
	var xs []float64
	for item := range strings.SplitSeq(text, ",") {
		var numbers []float64
		for field := range strings.SplitSeq(item, ":") {
			v, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil {
				return nil, fmt.Errorf("%w: %q is not a number", tdmr.ErrParameter, field)
			}
			numbers = append(numbers, v)
		}
		var err error
		if len(numbers) == 3 {
			numbers, err = decimalRange(numbers[0], numbers[1], numbers[2])
		} else if len(numbers) > 1 {
			err = fmt.Errorf("%w: a range is FIRST:STEP:LAST", tdmr.ErrParameter)
		}
		if err != nil {
			return nil, err
		}
		if xs = append(xs, numbers...); len(xs) > maxPoints {
			break
		}
	}
	return distinctPoints(xs)
}

// distinctPoints checks xs and drops repeats, keeping the order.
func distinctPoints(xs []float64) ([]float64, error) {
	if len(xs) == 0 {
		return nil, fmt.Errorf("%w: there are no points x", tdmr.ErrParameter)
	}
	if len(xs) > maxPoints {
		return nil, fmt.Errorf("%w: more than %d points", tdmr.ErrTooLarge, maxPoints)
	}
	var kept []float64
	for _, x := range xs {
		if err := check.Finite("x", x); err != nil {
			return nil, err
		}
		if x == 0 {
			x = 0 // Not -0.
		}
		if !slices.Contains(kept, x) {
			kept = append(kept, x)
		}
	}
	return kept, nil
}
