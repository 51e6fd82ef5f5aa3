package trellis

import (
	"math"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
)

// storedWeights is how many forward weights BCJR keeps before it trades time
// for memory.
const storedWeights = 1 << 22

// Visit sees a step of BCJR: the weights of the states before and after it,
// and those of the branches without their priors, in the problem's arithmetic
// and each up to a factor. With its label's prior, branch b has the posterior
// weight alpha[From]·gamma[b]·beta[To]. Visit must not change or keep them.
type Visit func(step int, alpha, gamma, beta []float64)

// Forward returns ln Z, the logarithm of the total weight of all paths; under
// [MaxLog], of the best path. Its memory does not grow with the steps.
func (w *Workspace) Forward(p Problem) (lnZ float64, err error) {
	if err := w.prepare(&p); err != nil {
		return 0, err
	}
	w.alpha = buffer.Sized(w.alpha, w.states)
	lnZ = p.boundary(w.alpha, p.Start)
	for step := range p.Steps {
		scale, err := w.advance(&p, step, w.spare, w.alpha)
		if err != nil {
			return 0, err
		}
		lnZ += scale
		copy(w.alpha, w.spare)
	}
	return w.finish(&p, lnZ, w.alpha)
}

// advance takes the forward weights over one step, and returns the logarithm
// of the factor that it took out of them.
func (w *Workspace) advance(p *Problem, step int, next, alpha []float64) (float64, error) {
	t := p.Trellis
	w.load(p, step)
	w.gather(p.Arithmetic, next, t.to, factor{alpha, t.from}, factor{w.prior, t.label})
	scale := p.Arithmetic.normalize(next)
	return scale, checkScale(scale, step)
}

// finish completes ln Z from the last forward weights, and leaves the weights
// of the end in w.beta.
func (w *Workspace) finish(p *Problem, lnZ float64, alpha []float64) (float64, error) {
	a := p.Arithmetic
	lnZ += p.boundary(w.beta, p.End)
	total := a.fromLog(never)
	for s, v := range alpha {
		total = a.plus(total, a.times(v, w.beta[s]))
	}
	if a == Linear {
		total = math.Log(total)
	}
	if err := checkScale(total, p.Steps); err != nil {
		return 0, err
	}
	return lnZ + total + p.priorScale(), nil
}

// BCJR runs the forward-backward algorithm of Bahl, Cocke, Jelinek and Raviv,
// "Optimal decoding of linear codes for minimizing symbol error rate", and
// returns ln Z as [Workspace.Forward] does.
//
// ext, laid out like the prior, gets each label bit's extrinsic LLR. The bit's
// own prior is left out, not subtracted, so it may be infinite. visit sees the
// steps from last to first. Either may be nil.
//
// A large problem keeps the forward weights only at checkpoints, and needs
// memory for 2·√Steps sets of states.
func (w *Workspace) BCJR(ext []float64, p Problem, visit Visit) (lnZ float64, err error) {
	if err := w.prepare(&p); err != nil {
		return 0, err
	}
	span := max(storedWeights/w.states, int(math.Sqrt(float64(p.Steps))))
	return w.bcjr(ext, &p, visit, min(span, p.Steps))
}

// bcjr sets a checkpoint every span steps.
func (w *Workspace) bcjr(ext []float64, p *Problem, visit Visit, span int) (lnZ float64, err error) {
	if ext != nil {
		if err := check.Len("extrinsic LLRs", ext, p.Steps*p.Trellis.labelBits); err != nil {
			return 0, err
		}
	}
	n, last := w.states, (p.Steps-1)/span
	w.alpha, w.checkpoints = buffer.Sized(w.alpha, (span+1)*n), buffer.Sized(w.checkpoints, (last+2)*n)
	lnZ = p.boundary(w.checkpoints[:n], p.Start)
	for segment := range last + 1 {
		scale, err := w.forwardSegment(p, segment, span)
		if err != nil {
			return 0, err
		}
		lnZ += scale
	}
	if lnZ, err = w.finish(p, lnZ, w.checkpoints[(last+1)*n:]); err != nil {
		return 0, err
	}
	for step := p.Steps - 1; step >= 0; step-- {
		segment, at := step/span, step%span
		if segment < last && at == span-1 {
			if _, err := w.forwardSegment(p, segment, span); err != nil {
				return 0, err
			}
		}
		if err := w.retreat(ext, p, visit, step, w.alpha[at*n:][:n]); err != nil {
			return 0, err
		}
	}
	return lnZ, nil
}

// forwardSegment fills w.alpha from one checkpoint, and sets the next.
func (w *Workspace) forwardSegment(p *Problem, segment, span int) (float64, error) {
	n, total, alpha := w.states, 0.0, w.alpha
	copy(alpha, w.checkpoints[segment*n:][:n])
	for step := segment * span; step < min((segment+1)*span, p.Steps); step++ {
		scale, err := w.advance(p, step, alpha[n:2*n], alpha[:n])
		if err != nil {
			return 0, err
		}
		total, alpha = total+scale, alpha[n:]
	}
	copy(w.checkpoints[(segment+1)*n:], alpha[:n])
	return total, nil
}

// retreat gives a step's outputs and takes w.beta back over it.
func (w *Workspace) retreat(ext []float64, p *Problem, visit Visit, step int, alpha []float64) error {
	t, a := p.Trellis, p.Arithmetic
	w.load(p, step)
	if visit != nil {
		visit(step, alpha, w.gamma, w.beta)
	}
	if ext != nil {
		w.gather(a, w.evidence, t.label, factor{alpha, t.from}, factor{w.beta, t.to})
		for k := range t.labelBits {
			at, likelier := step*t.labelBits+k, 0
			if len(p.Prior) > 0 && p.Prior[at] < 0 {
				likelier = 1
			}
			// Only underflow can empty a step that the forward pass got through.
			if ext[at] = w.extrinsic(a, k, likelier); math.IsNaN(ext[at]) {
				return checkScale(never, step)
			}
		}
	}
	w.gather(a, w.spare, t.from, factor{w.beta, t.to}, factor{w.prior, t.label})
	w.beta, w.spare = w.spare, w.beta
	return checkScale(a.normalize(w.beta), step)
}

// extrinsic returns the LLR of bit k of the label. The bit's likelier value has
// the prior weight 1, so labels with that value hold the other bits' priors.
func (w *Workspace) extrinsic(a Arithmetic, k, likelier int) float64 {
	none := a.fromLog(never)
	sum := [2]float64{none, none}
	for label, e := range w.evidence {
		bit := label >> k & 1
		sum[bit] = a.plus(sum[bit], a.times(e, w.prior[label&^(1<<k)|likelier<<k]))
	}
	return a.llr(sum[0], sum[1])
}
