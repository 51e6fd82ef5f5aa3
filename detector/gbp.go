package detector

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/strip"
	"github.com/gotdmr/tdmr/internal/strip/readback"
)

// GBPConfig holds the options of a [GBP] detector.
type GBPConfig struct {
	// Iterations is the most passes over the page in one call. Zero means 100.
	Iterations int
	// Tolerance stops the passes once no probability moves by this much. Zero
	// means 1e-4.
	Tolerance float64
	// Forbidden reports the patterns that a modulation code keeps out of every
	// 3x3 window that lies wholly on the page. Nil allows all.
	Forbidden func(gbp.Pattern) bool
}

// GBP is the detector by generalized belief propagation on the region graph of
// all 3x3 windows (Matcha, Roy, Bahrami, Vasic and Garani Srinivasa, "2-D LDPC Codes
// and Joint Detection and Decoding for Two-Dimensional Magnetic Recording",
// section III). Its probabilities are close to those of exact MAP detection,
// and equal them on a page of up to three rows or columns.
//
// The paper's updates do not converge on most pages. This detector reaches
// their fixed point as [gbp.Strips] does, and a [tdmr.Status] counts its passes.
// It may fail to converge if the model is far from the channel, as when sigma
// is several times too small.
//
// A page may have up to [gbp.MaxWindows] windows of 2.7 kB each. Under a linear
// model with one variance and no forbidden patterns they take 0.7 kB, and less
// than half the time, unless the SNR is above about 12 dB or a sample is wild.
// Weights below 1e-30 of the best may be raised to that, so LLRs beyond about
// ±69 are right in sign alone.
type GBP struct {
	solver     *strip.Solver
	loader     *readback.Loader
	rows, cols int // of the page whose messages are in place
}

var _ Resumer = (*GBP)(nil)

// NewGBP returns the detector for a model whose stencil fits in 3x3 bits.
func NewGBP(model *channel.Model, cfg GBPConfig) (*GBP, error) { return newGBP(cpu.Best(), model, cfg) }

func newGBP(level cpu.Level, model *channel.Model, cfg GBPConfig) (*GBP, error) {
	solver, err := strip.New(level, cfg.Tolerance, cfg.Iterations)
	if err != nil {
		return nil, err
	}
	loader, err := readback.New(solver, model, strip.Forbid(cfg.Forbidden))
	if err != nil {
		return nil, err
	}
	return &GBP{solver: solver, loader: loader}, nil
}

// Detect implements [Detector]. It returns [tdmr.ErrContradiction] if the
// forbidden patterns and the known bits leave some window without a pattern.
func (d *GBP) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := check.NotNil("detector's model", d.loader); err != nil {
		return tdmr.Status{}, err
	}
	d.rows, d.cols = 0, 0
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.loader.Load(y, y.Rows, y.Cols, channel.Offset{}); err != nil {
		return tdmr.Status{}, err
	}
	return d.solve(dst, prior)
}

// Resume implements [Resumer]. It also keeps the likelihoods that Detect took
// from y.
func (d *GBP) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if d.rows == 0 {
		return tdmr.Status{}, fmt.Errorf("%w: there is no page to resume; call Detect first", tdmr.ErrParameter)
	}
	if err := check.Shape("read-back", y, d.rows, d.cols); err != nil {
		return tdmr.Status{}, err
	}
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	return d.solve(dst, prior)
}

func (d *GBP) solve(dst *tdmr.LLRs, prior tdmr.LLRs) (tdmr.Status, error) {
	status, err := d.solver.Solve(prior.Data)
	if err == nil {
		d.solver.Extrinsics(dst.Data)
		d.rows, d.cols = dst.Rows, dst.Cols
	}
	return status, err
}

// LogDensity returns the estimate, from the free energy, of
// ln p(y) = ln Σ P(x)·p(y|x) for the page and prior of the last call that
// succeeded, or NaN unless the last Detect did. The sum leaves out pages with a
// forbidden pattern, and P is not scaled to make up for them.
func (d *GBP) LogDensity() float64 {
	if d.rows == 0 {
		return math.NaN()
	}
	return d.solver.LogZ()
}
