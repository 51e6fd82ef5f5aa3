package detector

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
)

// By default a square has faded if its gain is below defaultDefectGain, and
// fadedSquare standard deviations below the page's.
const defaultDefectGain, fadedSquare = 0.6, 2

// A square has sunk if its mean is off by sunkSquare standard deviations, and a
// region of such squares counts if its own is off by sunkRegion. The second is
// large because the region was picked for its low samples.
const sunkSquare, sunkRegion = 1.35, 8.5

// squareOf returns the size of the squares on a page.
func squareOf(flags tdmr.Bits) (rows, cols int) { return min(3, flags.Rows), min(3, flags.Cols) }

// markQuiet flags the squares that have little energy about a level.
func (f *DefectFinder) markQuiet(flags tdmr.Bits, y tdmr.Samples, level float64) {
	least := f.cfg.Energy * f.power
	for i, sample := range y.Data {
		f.margins[i] = (sample-level)*(sample-level) - least
	}
	f.markSquares(flags)
}

// markFaded flags the squares that fit the decisions best at a low gain.
func (f *DefectFinder) markFaded(flags tdmr.Bits, y tdmr.Samples) {
	var cross, energy float64
	for r := range y.Rows {
		f.decidedPatterns(r)
		ideals := f.margins[r*y.Cols:][:y.Cols]
		for c, sample := range y.Row(r) {
			ideal := f.model.Mean(f.patterns[c]) - f.offset
			ideals[c], cross, energy = ideal, cross+(sample-f.offset)*ideal, energy+ideal*ideal
		}
	}
	gain := f.cfg.Gain
	if gain == 0 {
		gain = f.defaultGainOn(cross, energy)
	}
	for i, ideal := range f.margins {
		f.margins[i] = (y.Data[i] - f.offset - gain*ideal) * ideal
	}
	f.markSquares(flags)
}

// defaultGainOn returns the threshold for a page whose own gain is cross/energy.
// That is below 1 behind a least-squares equalizer, by up to the share of noise.
// It is taken to be no lower, or a large defect would hide itself.
func (f *DefectFinder) defaultGainOn(cross, energy float64) float64 {
	if energy == 0 {
		return defaultDefectGain
	}
	share := f.noise / f.power
	return min(defaultDefectGain, max(cross/energy, 1-share)-fadedSquare*math.Sqrt(share/9))
}

// decidedPatterns is [channel.Model.Pattern] for a whole row of the decisions.
func (f *DefectFinder) decidedPatterns(r int) {
	x, border := f.decisions, f.model.Border()
	for c := range f.patterns {
		f.patterns[c] = int(border) * (f.model.Patterns() - 1)
	}
	for k, o := range f.stencil {
		if from, to := max(-o.Col, 0), min(x.Cols-o.Col, x.Cols); uint(r+o.Row) < uint(x.Rows) && from < to {
			patterns := f.patterns[from:to]
			for c, bit := range x.Row(r + o.Row)[from+o.Col:][:len(patterns)] {
				patterns[c] ^= int(bit^border) << (k & 31)
			}
		}
	}
}

// markSunk flags the regions whose mean has moved towards silence. flags must
// be clear.
func (f *DefectFinder) markSunk(flags tdmr.Bits, y tdmr.Samples) {
	rows, cols := squareOf(flags)
	height := f.offset - f.cfg.Silence
	drop := max((1-cmp.Or(f.cfg.Gain, defaultDefectGain))*math.Abs(height), sunkSquare*f.spread/math.Sqrt(float64(rows*cols)))
	if drop > math.Abs(height) {
		return
	}
	up := math.Copysign(1, height)
	for r := range y.Rows {
		for c, sample := range y.Row(r) {
			f.margins[r*y.Cols+c] = up*(sample-f.meanAt(y, r, c)) + drop
		}
	}
	f.markSquares(flags)
	f.eachRegion(flags, 1, func(size int) bool {
		sunk := 0.0
		for _, cell := range f.region[:size] {
			sunk += drop - f.margins[cell]
		}
		return sunk < sunkRegion*f.spread*math.Sqrt(float64(size))
	})
}

// meanAt returns the mean of a sound sample, which the border moves.
func (f *DefectFinder) meanAt(y tdmr.Samples, r, c int) float64 {
	mean := f.offset
	if lo, hi := f.model.Bounds(); r+lo.Row < 0 || c+lo.Col < 0 || r+hi.Row >= y.Rows || c+hi.Col >= y.Cols {
		for k, o := range f.stencil {
			if uint(r+o.Row) >= uint(y.Rows) || uint(c+o.Col) >= uint(y.Cols) {
				mean += f.slopes[k] * (2*float64(f.model.Border()) - 1)
			}
		}
	}
	return mean
}

// markSquares flags each square whose margins have a negative sum.
func (f *DefectFinder) markSquares(flags tdmr.Bits) {
	rows, cols := squareOf(flags)
	for top := range flags.Rows - rows + 1 {
		copy(f.columns, f.margins[top*flags.Cols:])
		for r := top + 1; r < top+rows; r++ {
			floats.Add(f.columns, f.margins[r*flags.Cols:][:flags.Cols])
		}
		for left := range flags.Cols - cols + 1 {
			sum := 0.0
			for _, column := range f.columns[left : left+cols] {
				sum += column
			}
			if sum < 0 {
				for k := range rows * cols {
					flags.Set(top+k/cols, left+k%cols, 1)
				}
			}
		}
	}
}
