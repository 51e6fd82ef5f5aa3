package detector

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// Finite priors saturate here, which keeps the weight of a column in range.
const grainPriorLimit = 30

// grainPage is the evidence that all four-grain detectors start from.
type grainPage struct {
	bits tdmr.Bits
	// agree is the prior probability that the bit written at a cell is the
	// bit read there.
	agree tdmr.Samples
	row   tdmr.Samples
}

func (p *grainPage) read(y tdmr.Samples) error {
	if y.Cols > maxFourGrainCols {
		return fmt.Errorf("read-back: %w: %d columns, and the limit is %d", tdmr.ErrTooLarge, y.Cols, maxFourGrainCols)
	}
	if err := check.Samples("read-back", y); err != nil {
		return err
	}
	for _, err := range [...]error{p.bits.Resize(y.Rows, y.Cols), p.agree.Resize(y.Rows, y.Cols), p.row.Resize(1, y.Cols)} {
		if err != nil {
			return err
		}
	}
	for i, v := range y.Data {
		if math.Abs(v) != 1 {
			return fmt.Errorf("read-back: %w: %v at row %d, column %d, but a grain reads as -1 or +1",
				tdmr.ErrContradiction, v, i/y.Cols, i%y.Cols)
		}
		p.bits.Data[i] = uint8(^math.Float64bits(v) >> 63)
	}
	return nil
}

// weigh takes in a prior and sizes dst. It reports whether a bit that was
// known to differ from its read-back is no longer known to.
func (p *grainPage) weigh(dst *tdmr.LLRs, prior tdmr.LLRs) (withdrawn bool, err error) {
	if err := check.Prior(prior, p.bits.Rows, p.bits.Cols); err != nil {
		return false, err
	}
	if err := dst.Resize(p.bits.Rows, p.bits.Cols); err != nil {
		return false, err
	}
	if prior.Empty() {
		for i, was := range p.agree.Data {
			withdrawn = withdrawn || was == 0
			p.agree.Data[i] = 0.5
		}
		return withdrawn, nil
	}
	against := p.row.Data
	for r := range prior.Rows {
		bits, agree := p.bits.Row(r), p.agree.Row(r)
		for c, l := range prior.Row(r) {
			l *= float64(2*int(bits[c]) - 1)
			if l > grainPriorLimit && !math.IsInf(l, 1) {
				l = grainPriorLimit
			}
			against[c] = l
		}
		vmath.Exp(against, against)
		for c, odds := range against {
			if agree[c] == 0 && !math.IsInf(odds, 1) {
				withdrawn = true
			}
			agree[c] = 1 / (1 + odds)
		}
	}
	return withdrawn, nil
}

// toLLRs turns each cell's likelihood ratio in favour of its read-back into an
// LLR, in place.
func (p *grainPage) toLLRs(dst tdmr.LLRs) {
	logs := p.row.Data
	for r := range dst.Rows {
		bits, row := p.bits.Row(r), dst.Row(r)
		vmath.Log(logs, row)
		for c, ratio := range row {
			l := logs[c]
			if ratio > math.MaxFloat64 {
				l = ratio
			}
			row[c] = l * float64(1-2*int(bits[c]))
		}
	}
}

func errNoTiling(row, col int) error {
	return fmt.Errorf("%w: no tiling explains the read-back and priors near row %d, column %d", tdmr.ErrContradiction, row, col)
}
