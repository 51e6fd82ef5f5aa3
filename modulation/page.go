package modulation

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// PageConstraint is a constraint on the written bits of a page. A detector is
// told of it by the Isolated or AdjacentOnes method of a gbp.Pattern.
type PageConstraint int

const (
	// NoIsolatedBit forbids a bit that differs from all four of its nearest
	// neighbours, the pattern that 2-D interference harms most.
	NoIsolatedBit PageConstraint = iota + 1
	// HardSquare forbids two ones side by side, along or across the tracks.
	HardSquare
)

// String returns the name of the constraint.
func (c PageConstraint) String() string {
	switch c {
	case NoIsolatedBit:
		return "no-isolated-bit"
	case HardSquare:
		return "hard-square"
	}
	return fmt.Sprintf("PageConstraint(%d)", int(c))
}

func (c PageConstraint) validate() error {
	if c != NoIsolatedBit && c != HardSquare {
		return fmt.Errorf("constraint: %w: %v", tdmr.ErrParameter, c)
	}
	return nil
}

// Check returns nil if the page, on a border of zeros, obeys the constraint.
// Otherwise it returns [ErrViolation] with the place of the first bit at fault.
func (c PageConstraint) Check(page tdmr.Bits) error {
	if err := cmp.Or(c.validate(), check.Bits("page", page)); err != nil {
		return err
	}
	at := func(r, col int) uint8 {
		if r < 0 || r >= page.Rows || col < 0 || col >= page.Cols {
			return 0
		}
		return page.Data[r*page.Cols+col]
	}
	for r := range page.Rows {
		for col, bit := range page.Row(r) {
			if !c.allows(bit, at(r-1, col)+at(r+1, col)+at(r, col-1)+at(r, col+1)) {
				return fmt.Errorf("%v: %w by the %d at row %d, column %d", c, ErrViolation, bit, r, col)
			}
		}
	}
	return nil
}

// allows reports whether a bit may have so many ones among its four neighbours.
func (c PageConstraint) allows(bit, ones uint8) bool {
	if c == HardSquare {
		return bit == 0 || ones == 0
	}
	return ones != 4*(1-bit)
}
