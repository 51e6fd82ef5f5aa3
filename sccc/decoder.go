package sccc

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Gaussian models a detector's LLR as the output of a Gaussian channel: for
// bit 0 it has this mean and variance, and for bit 1 the opposite mean. That
// scales each LLR by 2·Mean/Variance. Carosino et al., section IV-A, take 1
// and 1.69 when they iterate. A detector whose LLRs are true needs no model.
type Gaussian struct {
	Mean, Variance float64
}

// DecoderConfig holds the options of a [Decoder].
type DecoderConfig struct {
	Method Method
	// Iterations bounds the iterations of one call. The default is 30.
	Iterations int
	// Gaussian, unless zero, is applied to the LLRs that come in.
	Gaussian Gaussian
	// Exact runs each pass over the whole block in double precision, even where
	// the fast path would serve.
	Exact bool
}

// Decoder decodes a [Code] by passing extrinsic LLRs between the decoders of
// its inner and outer codes. It stops when the inner decoder's decisions are,
// bit for bit, the outer codeword of the outer decoder's decisions.
//
// Blocks of 1024 data bits or more take a fast path, if both codes have a
// memory of 1 to 6 and at most two outputs. It runs sixteen parts of the block
// at once in single precision, each from the metrics that its neighbours left
// in the last pass, and its LLRs saturate at ±15. Its results are the same on
// every instruction set.
type Decoder struct {
	code       *Code
	iterations int
	scale      float64
	stages     stages
	// llr and ext are those of the inner code's outputs.
	llr, ext []float64
	started  bool
}

// stages is the two decoders and the messages between them.
type stages interface {
	reset()
	load(llr []float64)
	runInner() error
	runOuter() error
	// dataBit is the outer decoder's decision at step t.
	dataBit(t int) uint8
	// innerBelief has the sign of the inner decoder's a-posteriori LLR for
	// output j of the outer code at step t.
	innerBelief(t, j int) float64
	extrinsic(dst []float64)
}

// NewDecoder returns a decoder for code.
func NewDecoder(code *Code, cfg DecoderConfig) (*Decoder, error) {
	if code == nil || code.outer == nil {
		return nil, fmt.Errorf("code: %w: nil, or not made by New", tdmr.ErrParameter)
	}
	err := cmp.Or(check.Range("method", cfg.Method, BCJR, MaxLog), check.Range("iterations", cfg.Iterations, 0, 1<<30))
	if err != nil {
		return nil, err
	}
	n := code.inner.N()
	d := &Decoder{code: code, iterations: cmp.Or(cfg.Iterations, 30), scale: 1, llr: make([]float64, n), ext: make([]float64, n)}
	if g := cfg.Gaussian; g != (Gaussian{}) {
		d.scale = 2 * g.Mean / g.Variance
		err := cmp.Or(check.Positive("Gaussian mean", g.Mean), check.Positive("Gaussian variance", g.Variance), check.Positive("Gaussian scale", d.scale))
		if err != nil {
			return nil, err
		}
	}
	if !cfg.Exact && suitsLanes(code) {
		d.stages = newLaneStages(code, cfg.Method)
	} else if d.stages, err = newExactStages(code, cfg.Method); err != nil {
		return nil, err
	}
	return d, nil
}

// Decode takes an LLR for each of the N sent bits. It writes the K data bits
// to data and the N extrinsic LLRs to ext; either may be nil. A word that fails
// to decode is no error: the Status says so, and data and ext hold the best
// estimate.
func (d *Decoder) Decode(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	d.started = false
	return d.Resume(data, ext, llr)
}

// Resume is Decode with new LLRs for the same word, starting from the messages
// that the last call left.
func (d *Decoder) Resume(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	c := d.code
	err := cmp.Or(checkLLRs("LLRs", llr, c.N()), checkOptional("data", data, c.K()), checkOptional("extrinsic LLRs", ext, c.N()))
	if err != nil {
		return tdmr.Status{}, err
	}
	if !d.started {
		d.stages.reset()
		d.started = true
	}
	clear(d.llr)
	for i, from := range c.source {
		d.llr[from] += limited(d.scale * llr[i])
	}
	d.stages.load(d.llr)

	var status tdmr.Status
	for status.Iterations < d.iterations && !status.Converged {
		if err := cmp.Or(d.stages.runInner(), d.stages.runOuter()); err != nil {
			return tdmr.Status{}, err
		}
		status = tdmr.Status{Iterations: status.Iterations + 1, Converged: d.agreed()}
	}
	for t := range data {
		data[t] = d.stages.dataBit(t)
	}
	if ext != nil {
		// One more pass lets the outer decoder's last word reach the sent bits.
		if err := d.stages.runInner(); err != nil {
			return tdmr.Status{}, err
		}
		d.stages.extrinsic(d.ext)
		for i, from := range c.source {
			otherCopies := d.llr[from] - limited(d.scale*llr[i])
			ext[i] = d.ext[from] + otherCopies
		}
	}
	return status, nil
}

// agreed is the stopping rule. An undecided bit agrees with nothing.
func (d *Decoder) agreed() bool {
	outer := d.code.outer
	var state int
	var label uint16
	for t := range outer.steps() {
		if t < outer.k {
			state, label = outer.step(state, d.stages.dataBit(t))
		} else {
			state, label = outer.flush(state)
		}
		for j := range outer.outputs {
			if d.stages.innerBelief(t, j)*float64(1-2*int(label>>(j+1)&1)) <= 0 {
				return false
			}
		}
	}
	return true
}
