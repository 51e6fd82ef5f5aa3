package detector

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// RowColumnConfig holds the options of a [RowColumn].
type RowColumnConfig struct {
	// Iterations is the most that Detect makes. Each sweeps the rows down and
	// up, and then the columns right and left. The default is 4.
	Iterations int
	// ResumeIterations is the same for Resume. The default is 1.
	ResumeIterations int
	// FeedbackWeight is as in [RowBCJRConfig].
	FeedbackWeight float64
	// ExchangeWeight, at most 1, multiplies the LLRs that each direction takes
	// from the other as priors. Both read the same samples, so it must be
	// small: the default is 0.05.
	ExchangeWeight float64
}

// RowColumn is the iterative multi-row/multi-column detector of Garani and
// Vasić, "Channels Engineering in Magnetic Recording", Fig. 22(a), on any Model.
//
// A multi-row and a multi-column trellis detector, each as in [RowBCJR] and
// under its limits, exchange weighted extrinsic LLRs. Their errors differ, and
// the output is the mean of the two. It makes about a tenth more errors than
// [GBP] under mild interference, and several times more under the harshest.
type RowColumn struct {
	rows, columns                *rowSweeper
	iterations, resumeIterations int
	exchange                     float64
	// What each direction last said, in the layout of the page.
	ofRows, ofColumns tdmr.LLRs
	prior, transposed tdmr.LLRs
}

// NewRowColumn returns the multi-row/multi-column detector for model.
func NewRowColumn(model *channel.Model, cfg RowColumnConfig) (*RowColumn, error) {
	return newRowColumn(cpu.Best(), model, cfg)
}

func newRowColumn(level cpu.Level, model *channel.Model, cfg RowColumnConfig) (*RowColumn, error) {
	err := cmp.Or(
		checkModel(model),
		check.NonNegative("iterations", float64(min(cfg.Iterations, cfg.ResumeIterations))),
		check.Range("exchange weight", cfg.ExchangeWeight, 0, 1),
	)
	if err != nil {
		return nil, err
	}
	d := &RowColumn{iterations: cmp.Or(cfg.Iterations, 4), resumeIterations: cmp.Or(cfg.ResumeIterations, 1), exchange: cmp.Or(cfg.ExchangeWeight, 0.05)}
	stencil := model.Stencil()
	if d.rows, err = newRowSweeper(level, model, stencil, cfg.FeedbackWeight); err != nil {
		return nil, err
	}
	for k, o := range stencil {
		stencil[k] = channel.Offset{Row: o.Col, Col: o.Row}
	}
	if d.columns, err = newRowSweeper(level, model, stencil, cfg.FeedbackWeight); err != nil {
		return nil, err
	}
	return d, nil
}

// Detect implements [Detector].
func (d *RowColumn) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.rows.forgetPage()
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.rows.start(y); err != nil {
		return tdmr.Status{}, err
	}
	transposeInto(&d.transposed, y)
	if err := cmp.Or(d.columns.start(d.transposed), d.ofRows.Resize(y.Rows, y.Cols), d.ofColumns.Resize(y.Rows, y.Cols), d.prior.Resize(y.Rows, y.Cols)); err != nil {
		d.rows.forgetPage()
		return tdmr.Status{}, err
	}
	clear(d.ofColumns.Data)
	return d.run(*dst, prior, d.iterations), nil
}

// Resume implements [Resumer].
func (d *RowColumn) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := d.rows.prepareResume(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	return d.run(*dst, prior, d.resumeIterations), nil
}

func (d *RowColumn) run(dst, prior tdmr.LLRs, iterations int) (status tdmr.Status) {
	for ; status.Iterations < iterations && !status.Converged; status.Iterations++ {
		d.rows.setPrior(d.joined(prior, d.ofColumns))
		change := max(d.rows.sweep(), d.rows.sweep())
		d.rows.read(d.ofRows)

		transposeInto(&d.transposed, d.joined(prior, d.ofRows))
		d.columns.setPrior(d.transposed)
		change = max(change, d.columns.sweep(), d.columns.sweep())
		d.columns.read(d.transposed)
		transposeInto(&d.ofColumns, d.transposed)
		status.Converged = change < settledChange
	}
	floats.Scale(0.5, floats.AddTo(dst.Data, d.ofRows.Data, d.ofColumns.Data))
	return status
}

// joined returns the prior plus the weighted LLRs of the other direction.
func (d *RowColumn) joined(prior, other tdmr.LLRs) tdmr.LLRs {
	floats.ScaleTo(d.prior.Data, d.exchange, other.Data)
	if !prior.Empty() {
		floats.Add(d.prior.Data, prior.Data)
	}
	return d.prior
}
