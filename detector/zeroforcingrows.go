package detector

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// ZeroForcingRowsConfig holds the options of a [ZeroForcingRows]. There are
// none yet.
type ZeroForcingRowsConfig struct{}

// ZeroForcingRows is the row-by-row detector of Singla, O'Sullivan, Indeck and
// Wu, "Iterative Decoding and Equalization for 2-D Recording Channels", for a
// linear Model with a separable mask.
//
// A zero-forcing equalizer removes the interference between rows, and BCJR
// then detects each row alone, at that row's own noise variance. The equalizer
// takes no priors, so Resume runs only the rows. A column filter with a
// spectral null, such as (1, 2, 1), raises the noise so far that little is
// left to detect.
//
// The mask may be 16 taps wide. LLRs and pages are limited as in
// [RowBCJR].
type ZeroForcingRows struct {
	level       cpu.Level
	border      float64 // its LLR
	left, right int     // the offsets that a row's filter spans
	inverse     columnInverse
	trellis     *laneTrellis

	pageShape
	equalized                     tdmr.Samples
	y, gain, llr, prior, evidence []lanes.Vec
}

// NewZeroForcingRows returns the zero-forcing row-by-row detector for model.
func NewZeroForcingRows(model *channel.Model, _ ZeroForcingRowsConfig) (*ZeroForcingRows, error) {
	return newZeroForcingRows(cpu.Best(), model)
}

func newZeroForcingRows(level cpu.Level, model *channel.Model) (*ZeroForcingRows, error) {
	if err := checkModel(model); err != nil {
		return nil, err
	}
	mask, sigma, err := model.Linear()
	if err != nil {
		return nil, err
	}
	column, row, err := separate(mask)
	if err != nil {
		return nil, err
	}
	lo, hi := model.Bounds()
	d := &ZeroForcingRows{
		level: level, border: borderLLR(model), left: min(lo.Col, hi.Col-1), right: hi.Col,
		inverse: columnInverse{taps: column, top: -(mask.Rows / 2), outside: floats.Sum(row) * (2*float64(model.Border()) - 1)},
	}
	if d.right-d.left >= maxRowWindow {
		return nil, fmt.Errorf("mask: %w: a width of %d is past the limit of %d", tdmr.ErrTooLarge, d.right-d.left+1, maxRowWindow)
	}
	slices.Reverse(row)
	rowModel, modelErr := channel.NewLinearModel(tdmr.Track(row), sigma, channel.ModelConfig{})
	register, registerErr := trellis.Shift(d.right-d.left, 1)
	if err := cmp.Or(modelErr, registerErr); err != nil {
		return nil, err
	}
	var cells []channel.Offset
	for c := d.right; c >= d.left; c-- {
		cells = append(cells, channel.Offset{Col: c})
	}
	d.trellis = newLaneTrellis(level, register, rowModel, patternsOfCells(rowModel.Stencil(), cells))
	return d, nil
}

// Detect implements [Detector].
func (d *ZeroForcingRows) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.forgetPage()
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	_, steps := bitSpan(d.left, d.right, y.Cols)
	if err := checkLaneTable(y, steps, d.trellis.batch.States()); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.inverse.plan(y.Rows); err != nil {
		return tdmr.Status{}, err
	}
	d.pageShape = pageShape{y.Rows, y.Cols}
	d.equalized = tdmr.Samples{Rows: y.Rows, Cols: y.Cols, Data: buffer.Sized(d.equalized.Data, len(y.Data))}
	d.inverse.solve(d.equalized, y)
	return d.run(*dst, prior), nil
}

// Resume implements [Resumer].
func (d *ZeroForcingRows) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := d.prepareResume(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	return d.run(*dst, prior), nil
}

func (d *ZeroForcingRows) run(dst, prior tdmr.LLRs) tdmr.Status {
	first, steps := bitSpan(d.left, d.right, d.cols)
	d.y, d.gain, d.llr = buffer.Sized(d.y, steps), buffer.Sized(d.gain, steps), buffer.Sized(d.llr, steps)
	d.prior, d.evidence = buffer.Sized(d.prior, 2*steps), buffer.Sized(d.evidence, 2*steps)
	for top := 0; top < d.rows; top += lanes.Width {
		bits := lanes.Rows{First: top, Spacing: 1, Col: first}
		samples := lanes.Rows{First: top, Spacing: 1, Col: first - d.right}
		var precision lanes.Vec
		for l, growth := range d.inverse.gain[top:min(top+lanes.Width, d.rows)] {
			precision[l] = 1 / growth
		}
		samples.Gather(d.y, d.equalized, 0)
		samples.Paint(d.gain, d.rows, d.cols, precision, 0)
		d.gatherPrior(d.llr, bits, prior, d.border)
		lanes.Weights(d.level, d.prior, d.llr)
		d.trellis.run(d.evidence, d.prior, d.y, d.gain)
		lanes.LLRs(d.level, d.llr, d.evidence)
		bits.Scatter(dst, d.llr)
	}
	return tdmr.Status{Iterations: 1, Converged: true}
}
