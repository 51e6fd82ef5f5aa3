package timing

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Shift is a displacement in bit periods: Row across the tracks, and Col along
// them. A lone track has no use for Row.
type Shift struct {
	Row, Col float64
}

func (s Shift) plus(t Shift) Shift    { return Shift{s.Row + t.Row, s.Col + t.Col} }
func (s Shift) minus(t Shift) Shift   { return Shift{s.Row - t.Row, s.Col - t.Col} }
func (s Shift) times(k float64) Shift { return Shift{k * s.Row, k * s.Col} }
func (s Shift) scaled(k Shift) Shift  { return Shift{k.Row * s.Row, k.Col * s.Col} }

// within requires both parts to lie from lo to hi.
func (s Shift) within(name string, lo, hi float64) error {
	return cmp.Or(check.Range(name, s.Row, lo, hi), check.Range(name, s.Col, lo, hi))
}

// limited keeps the phase of a loop that has run away within ±most.
func (s Shift) limited(most float64) Shift {
	return Shift{min(max(s.Row, -most), most), min(max(s.Col, -most), most)}
}

// Field holds the shift of each written bit, those of the preamble included.
// No part of a shift may pass [tdmr.MaxCells].
type Field = tdmr.Page[Shift]

func checkField(name string, f Field, rows, cols int) error {
	if err := check.Shape(name, f, rows, cols); err != nil {
		return err
	}
	for i, s := range f.Data {
		if !(math.Abs(s.Row) <= tdmr.MaxCells && math.Abs(s.Col) <= tdmr.MaxCells) {
			return fmt.Errorf("row %d, column %d: %w", i/cols, i%cols, s.within(name, -tdmr.MaxCells, tdmr.MaxCells))
		}
	}
	return nil
}

// Drift is a law of timing errors (eqs. 57-58). The bit in row r and column c
// is moved by
//
//	Phase + r·PerRow + c·PerCol + walk(r, c).
//
// The zero value is perfect timing.
type Drift struct {
	// Phase is the shift of the first bit.
	Phase Shift
	// PerRow and PerCol are the rows of the matrix B of frequency offsets, each
	// part from -0.1 to 0.1. The errors are separable if PerRow.Col and
	// PerCol.Row are zero. A track has only PerCol.Col.
	PerRow, PerCol Shift
	// Walk is the standard deviation, up to 1, of the Gaussian steps of a random
	// walk. Each bit steps from the mean of the bits above it and to its left,
	// or from the one of them that exists, so a track has the ordinary walk.
	Walk Shift
}

func (d Drift) validate() error {
	return cmp.Or(
		d.Phase.within("phase", -tdmr.MaxCells, tdmr.MaxCells), d.Walk.within("walk", 0, 1),
		d.PerRow.within("frequency offset", -0.1, 0.1), d.PerCol.within("frequency offset", -0.1, 0.1),
	)
}

// Draw writes to dst the shifts of a page of rows by cols bits.
func (d Drift) Draw(dst *Field, rows, cols int, rng *rand.Rand) error {
	if err := cmp.Or(d.validate(), check.Rand(rng)); err != nil {
		return err
	}
	if err := dst.Resize(rows, cols); err != nil {
		return err
	}
	if err := check.Page("timing", *dst); err != nil {
		return err
	}
	walk := dst.Data
	walk[0] = Shift{}
	for i := 1; i < len(walk); i++ {
		from := walk[i-1]
		if i%cols == 0 {
			from = walk[i-cols]
		} else if i > cols {
			from = from.plus(walk[i-cols]).times(0.5)
		}
		walk[i] = from.plus(d.Walk.scaled(Shift{rng.NormFloat64(), rng.NormFloat64()}))
	}
	for r := range rows {
		row, start := dst.Row(r), d.Phase.plus(d.PerRow.times(float64(r)))
		for c := range row {
			row[c] = row[c].plus(start).plus(d.PerCol.times(float64(c)))
		}
	}
	return nil
}

// edgeCols is the number of columns whose mean stands for the first.
const edgeCols = 12

// carry turns a row of shifts into what the walk of a [Drift] expects of the
// next row, if the shifts grow by slope from column to column. The first column
// has nothing to its left. Alone it would be noisy, and its slips would be
// carried over the whole page, so it takes the mean of the first few.
func carry(row []Shift, slope Shift) {
	var sum Shift
	for c, s := range row[:edgeCols] {
		sum = sum.plus(s.minus(slope.times(float64(c))))
	}
	row[0] = sum.times(1.0 / edgeCols)
	for c := 1; c < len(row); c++ {
		row[c] = row[c].plus(row[c-1]).plus(slope).times(0.5)
	}
}

// carryPower is the power gain of carry at ω radians a column.
func carryPower(omega float64) float64 { return 1 / (5 - 4*math.Cos(omega)) }

// slopeOf returns the least-squares growth of two or more shifts, from one to
// the next.
func slopeOf(shifts []Shift) Shift {
	n := float64(len(shifts))
	var sum Shift
	for i, s := range shifts {
		sum = sum.plus(s.times(float64(i) - (n-1)/2))
	}
	return sum.times(12 / (n * (n*n - 1)))
}
