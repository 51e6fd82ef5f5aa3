package detector

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/chgraph"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// maxSumProductStencil is the largest stencil that [SumProduct] takes.
const maxSumProductStencil = 16

// maxSumProductFloats is 2 GiB of workspace.
const maxSumProductFloats = 1 << 28

// GraphSchedule is the order in which [SumProduct] renews its messages.
type GraphSchedule uint8

const (
	// Serial renews one sample at a time, each from the latest messages. Under
	// a stencil that spans h x w, it takes the samples in order of row mod h,
	// and then of column mod w: those that tie share no bit.
	Serial GraphSchedule = iota
	// DampedFlooding renews all samples at once, and moves each LLR only part
	// of the way to its new value.
	DampedFlooding
	// FloodingAsPrinted renews all samples at once, as Singla and O'Sullivan
	// print it. Under strong interference it oscillates.
	FloodingAsPrinted
)

// SumProductConfig holds the options of a [SumProduct].
type SumProductConfig struct {
	// Schedule is the order of the updates.
	Schedule GraphSchedule
	// Iterations is the most sweeps in one call. Zero means 10.
	Iterations int
	// Damping, below 1, is the share of its old LLR that a message keeps. Zero
	// means none under Serial and 0.5 under DampedFlooding. FloodingAsPrinted
	// takes none.
	Damping float64
	// Tolerance ends a call, as converged, once a sweep finds no message
	// farther than about this from its new LLR. Zero means 1e-4.
	Tolerance float64
}

// SumProduct passes messages between the samples and the bits of any Model:
// eqs. 6 and 7 of Singla and O'Sullivan, "Joint Equalization and Decoding for
// Nonlinear Two-Dimensional Intersymbol Interference Channels". It is a
// [Resumer].
//
// It is exact, and strictly extrinsic, where that graph has no cycle. In two
// dimensions it has many: the LLRs are then overconfident, and although they
// leave out a bit's own prior, some of it returns by way of the neighbours.
//
// For a stencil of k bits a sweep costs 2^k a sample, and k may not exceed
// 16. Each message is held to an LLR of ±690/max(k, 4). The
// workspace is at most 8·(k+69) bytes a sample, and may not exceed 2 GiB.
type SumProduct struct {
	graph      *chgraph.Graph
	options    chgraph.Options
	iterations int
	rows, cols int // of the page that Resume may go on with
}

// NewSumProduct returns the sum-product detector for model.
func NewSumProduct(model *channel.Model, cfg SumProductConfig) (*SumProduct, error) {
	if err := checkModel(model); err != nil {
		return nil, err
	}
	if k := len(model.Stencil()); k > maxSumProductStencil {
		return nil, fmt.Errorf("stencil: %w: %d bits, and the limit of sum-product is %d", tdmr.ErrTooLarge, k, maxSumProductStencil)
	}
	if err := cmp.Or(
		check.Range("schedule", cfg.Schedule, Serial, FloodingAsPrinted),
		check.Range("iterations", cfg.Iterations, 0, math.MaxInt32),
		check.Range("damping", cfg.Damping, 0, 0.999),
		check.NonNegative("tolerance", cfg.Tolerance),
	); err != nil {
		return nil, err
	}
	switch {
	case cfg.Schedule == FloodingAsPrinted && cfg.Damping != 0:
		return nil, fmt.Errorf("damping: %w: FloodingAsPrinted takes none; use DampedFlooding", tdmr.ErrParameter)
	case cfg.Schedule == DampedFlooding && cfg.Damping == 0:
		cfg.Damping = 0.5
	}
	return &SumProduct{
		graph:      chgraph.New(cpu.Best(), model),
		options:    chgraph.Options{Flooding: cfg.Schedule != Serial, Damping: math.Abs(cfg.Damping), Tolerance: cmp.Or(cfg.Tolerance, 1e-4)},
		iterations: cmp.Or(cfg.Iterations, 10),
	}, nil
}

// Detect implements [Detector].
func (d *SumProduct) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.rows, d.cols = 0, 0
	if err := cmp.Or(check.NotNil("detector's graph", d.graph), check.Page("read-back", y)); err != nil {
		return tdmr.Status{}, err
	}
	if floats := d.graph.Floats(y.Rows, y.Cols); floats > maxSumProductFloats {
		return tdmr.Status{}, fmt.Errorf("read-back: %w: %dx%d needs %d MiB, and the limit of sum-product is %d MiB",
			tdmr.ErrTooLarge, y.Rows, y.Cols, floats>>17, maxSumProductFloats>>17)
	}
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	d.rows, d.cols = y.Rows, y.Cols
	d.graph.Start(y)
	return d.sweep(*dst, prior), nil
}

// Resume implements [Resumer].
func (d *SumProduct) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if d.rows == 0 {
		return tdmr.Status{}, fmt.Errorf("%w: Resume needs a Detect that succeeded", tdmr.ErrParameter)
	}
	if err := check.Shape("read-back", y, d.rows, d.cols); err != nil {
		return tdmr.Status{}, err
	}
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	return d.sweep(*dst, prior), nil
}

func (d *SumProduct) sweep(dst, prior tdmr.LLRs) (status tdmr.Status) {
	d.graph.SetPrior(prior)
	for status.Iterations < d.iterations && !status.Converged {
		status.Converged = d.graph.Sweep(d.options)
		status.Iterations++
	}
	d.graph.Extrinsic(dst)
	return status
}
