package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/trellis"
	"github.com/gotdmr/tdmr/internal/vmath"
	"github.com/gotdmr/tdmr/sim"
)

// maxRowMemory is the most bits in a state of the trellis of RowRates.
const maxRowMemory = 17

// RowBounds holds bounds on the symmetric information rate, in bits for each
// channel bit.
type RowBounds struct {
	// Lower has only the samples that see nothing below the trellis's rows.
	Lower sim.Estimate
	// Upper has the bits below those rows known, and every sample.
	Upper sim.Estimate
}

// RowRates bounds the symmetric information rate of any model by the forward
// recursion on a trellis of several rows, as section III.A.2 of the survey cited
// at [PageRates] proposes. The rate is the information that the read-back carries
// about one row when the rows above are known. The trellis covers that row and
// the rows-1 below it, and the bounds close quickly as rows grows.
//
// The recursion is exact. The bits beyond each end of a row are known, which
// adds a bias of less than 1/cols, so make cols some thousands. For a stencil of
// h x w the trellis has 2^((w-1)·rows+h-1) states, and the limit is 2^17.
func RowRates(ctx context.Context, model *channel.Model, rows, cols int, rng *rand.Rand, cfg PagesConfig) (RowBounds, error) {
	draw, err := newPageDraw(model, rows, cols, rng, cfg)
	if err != nil {
		return RowBounds{}, err
	}
	t, err := newRowTrellis(draw)
	if err != nil {
		return RowBounds{}, err
	}
	var bounds [2][]float64
	for range draw.pages {
		if err := cmp.Or(ctx.Err(), draw.next(rng)); err != nil {
			return RowBounds{}, err
		}
		for i, sampleRows := range []int{rows, len(t.patterns)} {
			told, err := t.logDensity(sampleRows, 1)
			if err != nil {
				return RowBounds{}, err
			}
			untold, err := t.logDensity(sampleRows, 0)
			if err != nil {
				return RowBounds{}, err
			}
			bounds[i] = append(bounds[i], (told-untold)/(float64(cols)*math.Ln2))
		}
	}
	return RowBounds{Lower: meanOf(bounds[0]), Upper: meanOf(bounds[1])}, nil
}

// rowTrellis steps through the block's cells column by column, from the first
// known column that matters to the last.
type rowTrellis struct {
	*pageDraw
	trellis *trellis.Trellis
	work    trellis.Workspace
	// For each row of samples that sees the block: the part of the model's
	// pattern that each branch gives, and which bits of the pattern those are.
	patterns [][]int32
	covered  []int

	prior, weights []float64
	densities      []patternDensity
}

// patternDensity is a Gaussian whose logarithm is peak - ((y-mean)·gain)².
type patternDensity struct{ mean, gain, peak float64 }

func newRowTrellis(draw *pageDraw) (*rowTrellis, error) {
	rows, height, lag := draw.block.rows(), draw.hi.Row-draw.lo.Row+1, draw.hi.Col-draw.lo.Col
	memory := lag*min(rows, maxRowMemory+1) + min(height, rows) - 1
	if memory > maxRowMemory || rows > maxRowMemory+1 {
		return nil, fmt.Errorf("%w: %d rows under a stencil of %dx%d, and the limits are %d rows and 2^%d states",
			tdmr.ErrTooLarge, rows, height, lag+1, maxRowMemory+1, maxRowMemory)
	}
	shift, err := trellis.Shift(memory, 1)
	if err != nil {
		return nil, err
	}
	t := &rowTrellis{pageDraw: draw, trellis: shift, weights: make([]float64, draw.model.Patterns())}
	least := math.Inf(1)
	for pattern := range t.weights {
		least = min(least, draw.model.Variance(pattern))
	}
	for pattern := range t.weights {
		variance := draw.model.Variance(pattern)
		t.densities = append(t.densities, patternDensity{draw.model.Mean(pattern), math.Sqrt(0.5 / variance), math.Log(least/variance) / 2})
	}
	for lowest := range rows + height - 1 {
		patterns, covered := make([]int32, shift.Branches()), 0
		for k, o := range draw.model.Stencil() {
			if r := lowest + o.Row - draw.hi.Row; r >= 0 && r < rows {
				age := (draw.hi.Col-o.Col)*rows + min(lowest, rows-1) - r
				for branch := range patterns {
					patterns[branch] |= int32(branch >> age & 1 << k)
				}
				covered |= 1 << k
			}
		}
		t.patterns, t.covered = append(t.patterns, patterns), append(t.covered, covered)
	}
	return t, nil
}

// logDensity returns the log density of the first rows of samples that see the
// block, given its first knownRows and all bits outside it. It leaves out a term
// that depends on the samples alone.
func (t *rowTrellis) logDensity(sampleRows, knownRows int) (float64, error) {
	rows, lag, samples := t.block.rows(), t.hi.Col-t.lo.Col, t.touching()
	t.prior = t.prior[:0]
	for c := t.block.left - lag; c < t.block.right+lag; c++ {
		for r := t.block.top; r < t.block.bottom; r++ {
			llr := 0.0
			if !t.block.has(r, c) || r < t.block.top+knownRows {
				llr = t.knownBit(r, c)
			}
			t.prior = append(t.prior, llr)
		}
	}
	return t.work.Forward(trellis.Problem{
		Trellis: t.trellis, Steps: len(t.prior), Arithmetic: trellis.Linear, Prior: t.prior,
		Metrics: func(step int, gamma []float64) {
			for branch := range gamma {
				gamma[branch] = 1
			}
			// A sample is weighed at the last cell that it sees.
			first, end, c := step%rows, step%rows+1, step/rows-lag
			if end == rows {
				end = sampleRows
			}
			for r := first; r < end && c >= 0; r++ {
				t.weigh(gamma, r, samples.top+r, samples.left+c)
			}
		},
	})
}

// weigh multiplies gamma by the likelihood of the sample in row r and column c,
// over the largest that any sample can have.
func (t *rowTrellis) weigh(gamma []float64, sampleRow, r, c int) {
	// The floor keeps a wild sample from ruling out the written bits.
	const logFloor = -100
	y := t.y.At(r, c)
	for pattern, d := range t.densities {
		z := (y - d.mean) * d.gain
		l := d.peak - z*z
		if !(l > logFloor) {
			l = logFloor
		}
		t.weights[pattern] = l
	}
	vmath.Exp(t.weights, t.weights)
	known := int32(t.model.Pattern(t.x, r, c) &^ t.covered[sampleRow])
	for branch, pattern := range t.patterns[sampleRow] {
		gamma[branch] *= t.weights[pattern|known]
	}
}
