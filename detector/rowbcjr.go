package detector

import (
	"cmp"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// RowBCJRConfig holds the options of a [RowBCJR].
type RowBCJRConfig struct {
	// Iterations is the most passes over the rows that Detect makes, down and up by
	// turns. The default is 3 if the stencil fits in 2x2, and otherwise 8.
	Iterations int
	// ResumeIterations is the same for Resume. The default is 1 if the stencil fits
	// in 2x2, and otherwise 2.
	ResumeIterations int
	// FeedbackWeight, at most 1, multiplies the log-probabilities that a row's
	// trellis takes from its neighbours. It offsets the overconfidence that
	// comes of treating their columns as independent. The default is 1 if the
	// stencil fits in 2x2, and otherwise 0.5.
	FeedbackWeight float64
}

// RowBCJR is row-by-row BCJR with soft feedback, on any Model.
//
// Each row of samples has a trellis over all the rows of bits that it sees.
// Neighbouring trellises share bits, and tell each other, column by column,
// the extrinsic probabilities of those bits taken together. A bit's LLR thus
// draws on every sample that sees it. The result is exact if the stencil lies
// in one row, and nearly so once converged if it lies in one column. It has
// converged when a sweep moves no probability by 0.001.
//
// Eight bands of rows run at once, each in a lane of a vector. No pattern is
// weighed below 2^-200 of the best, so LLRs beyond about ±138 are right in sign
// alone. The stencil, with each row filled in as far as two columns common to
// all, may hold 16 bits: 4x4, or a single row of 14. The page may take 2 GiB
// for any one table.
type RowBCJR struct {
	rows                 *rowSweeper
	sweeps, resumeSweeps int
}

// NewRowBCJR returns the row-by-row detector for model.
func NewRowBCJR(model *channel.Model, cfg RowBCJRConfig) (*RowBCJR, error) {
	return newRowBCJR(cpu.Best(), model, cfg)
}

func newRowBCJR(level cpu.Level, model *channel.Model, cfg RowBCJRConfig) (*RowBCJR, error) {
	if err := cmp.Or(checkModel(model), check.NonNegative("iterations", float64(min(cfg.Iterations, cfg.ResumeIterations)))); err != nil {
		return nil, err
	}
	rows, err := newRowSweeper(level, model, model.Stencil(), cfg.FeedbackWeight)
	if err != nil {
		return nil, err
	}
	sweeps, resumeSweeps := 8, 2
	if rows.window.small() {
		sweeps, resumeSweeps = 3, 1
	}
	return &RowBCJR{rows, cmp.Or(cfg.Iterations, sweeps), cmp.Or(cfg.ResumeIterations, resumeSweeps)}, nil
}

// Detect implements [Detector].
func (d *RowBCJR) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.rows.forgetPage()
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.rows.start(y); err != nil {
		return tdmr.Status{}, err
	}
	return d.run(*dst, prior, d.sweeps), nil
}

// Resume implements [Resumer].
func (d *RowBCJR) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := d.rows.prepareResume(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	return d.run(*dst, prior, d.resumeSweeps), nil
}

func (d *RowBCJR) run(dst, prior tdmr.LLRs, sweeps int) (status tdmr.Status) {
	d.rows.setPrior(prior)
	for ; status.Iterations < sweeps && !status.Converged; status.Iterations++ {
		status.Converged = d.rows.sweep() < settledChange
	}
	d.rows.read(dst)
	return status
}
