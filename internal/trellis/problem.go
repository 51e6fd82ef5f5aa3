package trellis

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
)

// Problem gives a weight to each path through a trellis: the product of its
// start, its branches, its labels' priors and its end.
type Problem struct {
	Trellis *Trellis
	Steps   int
	// Arithmetic is how weights are held and added.
	Arithmetic Arithmetic
	// Metrics writes the weight of every branch at a step: its logarithm, with
	// -Inf for a forbidden branch, or under [Linear] the weight itself. BCJR
	// asks for a step more than once; the others ask once, in order. Nil gives
	// every branch the weight 1.
	Metrics func(step int, gamma []float64)
	// Prior holds an LLR for bit k of the label at step*LabelBits+k. It may be
	// infinite. Empty gives every label the weight 1, where zeros give each
	// bit the weight 1/2.
	Prior []float64
	// Start and End hold the logarithm of each state's weight, in every
	// arithmetic; see [Trellis.Known]. Nil is a free end: every weight is 1.
	Start, End []float64
}

// Workspace solves problems of any size, and allocates nothing once warm. The
// zero value is ready for use. It serves one goroutine.
//
// Its methods fail with [tdmr.ErrContradiction] if no path has any weight, and
// with [tdmr.ErrNotFinite] if a metric is NaN or +Inf.
type Workspace struct {
	gamma, terms       []float64 // by branch
	prior, evidence    []float64 // by label
	sums               []float64 // by state or label
	alpha, checkpoints []float64
	beta, spare        []float64
	survivors, path    []int32
	margins            []float64
	states             int
}

// prepare checks p and sizes what every method needs.
func (w *Workspace) prepare(p *Problem) error {
	if err := p.validate(); err != nil {
		return err
	}
	t, labels := p.Trellis, 1<<p.Trellis.labelBits
	w.gamma, w.terms = buffer.Sized(w.gamma, len(t.from)), buffer.Sized(w.terms, len(t.from))
	w.prior, w.evidence = buffer.Sized(w.prior, labels), buffer.Sized(w.evidence, labels)
	w.beta, w.spare = buffer.Sized(w.beta, t.states), buffer.Sized(w.spare, t.states)
	w.sums, w.states = buffer.Sized(w.sums, max(labels, t.states)), t.states
	buffer.Fill(w.gamma, p.Arithmetic.fromLog(0))
	buffer.Fill(w.prior, p.Arithmetic.fromLog(0))
	return nil
}

func (p *Problem) validate() error {
	if err := check.NotNil("trellis", p.Trellis); err != nil {
		return err
	}
	if p.Steps < 1 {
		return fmt.Errorf("trellis: %w: %d steps", tdmr.ErrShape, p.Steps)
	}
	if err := check.Range("arithmetic", p.Arithmetic, LogSum, Linear); err != nil {
		return err
	}
	for _, end := range [][]float64{p.Start, p.End} {
		if end != nil {
			if err := check.Len("weights of the end states", end, p.Trellis.states); err != nil {
				return err
			}
		}
	}
	if len(p.Prior) == 0 {
		return nil
	}
	// check.Prior would move the caller's closures to the heap.
	for i, llr := range p.Prior {
		if math.IsNaN(llr) {
			return fmt.Errorf("prior: %w: NaN at index %d", tdmr.ErrNotFinite, i)
		}
	}
	return check.Len("prior", p.Prior, p.Steps*p.Trellis.labelBits)
}

// load puts a step's weights in w.gamma and w.prior. The likelier value of
// each bit has the weight 1, so that a known bit needs no infinity.
func (w *Workspace) load(p *Problem, step int) {
	if p.Metrics != nil {
		p.Metrics(step, w.gamma)
	}
	if len(p.Prior) == 0 {
		return
	}
	a, n := p.Arithmetic, p.Trellis.labelBits
	w.prior[0] = a.fromLog(0)
	for k, llr := range p.Prior[step*n:][:n] {
		zero, one := a.fromLog(0), a.fromLog(-math.Abs(llr))
		if llr < 0 {
			zero, one = one, zero
		}
		for label, v := range w.prior[:1<<k] {
			w.prior[label], w.prior[label|1<<k] = a.times(v, zero), a.times(v, one)
		}
	}
}

// priorScale returns the logarithm of what turns load's weights into
// probabilities.
func (p *Problem) priorScale() float64 {
	sum := 0.0
	for _, llr := range p.Prior {
		sum -= math.Log1p(math.Exp(-math.Abs(llr)))
	}
	return sum
}

// boundary writes the weights of a Start or End to dst, and returns the
// logarithm of the factor that it took out.
func (p *Problem) boundary(dst, logs []float64) float64 {
	if logs == nil {
		buffer.Fill(dst, p.Arithmetic.fromLog(0))
		return 0
	}
	copy(dst, logs)
	scale := LogSum.normalize(dst)
	for s, v := range dst {
		dst[s] = p.Arithmetic.fromLog(v)
	}
	return scale
}

// checkScale turns the logarithm of a total weight into an error if that
// weight is zero or no number.
func checkScale(scale float64, step int) error {
	switch {
	case scale-scale == 0:
		return nil
	case scale < 0:
		return fmt.Errorf("trellis: %w: no path is left at step %d", tdmr.ErrContradiction, step)
	}
	return fmt.Errorf("trellis: %w: a weight at step %d", tdmr.ErrNotFinite, step)
}
