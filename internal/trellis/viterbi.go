package trellis

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
)

// MaxSurvivors is the largest product of steps and states for Viterbi and SOVA.
const MaxSurvivors = 1 << 28

// Viterbi returns the branch that the best path takes at each step. The slice
// is the workspace's, and holds until the next call. Metrics are logarithms:
// the arithmetic must not be [Linear].
func (w *Workspace) Viterbi(p Problem) (path []int32, err error) {
	if err := w.search(&p, false); err != nil {
		return nil, err
	}
	return w.path, nil
}

// Survivor returns the branch by which the best path into state took the given
// step. Metrics may ask about earlier steps, for per-survivor processing. A
// state that no path reaches gives branch 0.
func (w *Workspace) Survivor(step, state int) int { return int(w.survivors[step*w.states+state]) }

// search finds w.path, and leaves the score of each end state in w.beta. If
// margins is set, w.margins gets how far each branch fell behind the survivor.
func (w *Workspace) search(p *Problem, margins bool) error {
	if err := w.prepareSearch(p, margins); err != nil {
		return err
	}
	t, n := p.Trellis, w.states
	score, next := w.alpha, w.spare
	p.boundary(score, p.Start)
	for step := range p.Steps {
		w.load(p, step)
		w.gather(MaxLog, next, t.to, factor{score, t.from}, factor{w.prior, t.label})
		survivors := w.survivors[step*n:][:n]
		clear(survivors)
		for b, s := range t.to {
			winner := survivors[s]
			if w.terms[b] == next[s] {
				winner = int32(b)
			}
			survivors[s] = winner
		}
		if margins {
			for b, s := range t.to {
				w.margins[step*len(t.to)+b] = next[s] - w.terms[b]
			}
		}
		if err := checkScale(MaxLog.normalize(next), step); err != nil {
			return err
		}
		score, next = next, score
	}
	p.boundary(w.beta, p.End)
	best := 0
	for s := range n {
		if w.beta[s] += score[s]; w.beta[s] > w.beta[best] {
			best = s
		}
	}
	for step := p.Steps - 1; step >= 0; step-- {
		w.path[step] = w.survivors[step*n+best]
		best = int(t.from[w.path[step]])
	}
	return checkScale(MaxLog.normalize(w.beta), p.Steps)
}

func (w *Workspace) prepareSearch(p *Problem, margins bool) error {
	if err := w.prepare(p); err != nil {
		return err
	}
	if p.Arithmetic == Linear {
		return fmt.Errorf("trellis: %w: the best path needs logarithmic metrics", tdmr.ErrParameter)
	}
	perStep := w.states
	if margins {
		perStep = max(perStep, len(w.gamma))
	}
	if p.Steps > MaxSurvivors/perStep {
		return fmt.Errorf("trellis: %w: %d steps of %d paths, and the limit is %d in all", tdmr.ErrTooLarge, p.Steps, perStep, MaxSurvivors)
	}
	if margins {
		w.margins = buffer.Sized(w.margins, p.Steps*len(w.gamma))
	}
	w.alpha, w.path = buffer.Sized(w.alpha, w.states), buffer.Sized(w.path, p.Steps)
	w.survivors = buffer.Sized(w.survivors, p.Steps*w.states)
	return nil
}

// SOVA is [Workspace.Viterbi] with the reliabilities of Hagenauer and Hoeher,
// "A Viterbi algorithm with soft-decision outputs and its applications". post,
// laid out like the prior, gets a-posteriori LLRs: the least margin by which
// the best path beat a rival that disagrees on the bit, or an infinity if none
// does. A rival is followed back for at most depth steps. Steps times branches
// must not exceed [MaxSurvivors].
func (w *Workspace) SOVA(post []float64, p Problem, depth int) (path []int32, err error) {
	if err := check.Positive("depth", float64(depth)); err != nil {
		return nil, err
	}
	if err := w.search(&p, true); err != nil {
		return nil, err
	}
	t := p.Trellis
	if err := check.Len("a-posteriori LLRs", post, p.Steps*t.labelBits); err != nil {
		return nil, err
	}
	buffer.Fill(post, math.Inf(1))
	for s, score := range w.beta {
		w.contest(post, t, p.Steps-1, w.Survivor(p.Steps-1, s), -score, depth)
	}
	for step, best := range w.path {
		for b, s := range t.to {
			if s == t.to[best] {
				w.contest(post, t, step, b, w.margins[step*len(t.to)+b], depth)
			}
		}
	}
	for i := range post {
		if t.label[w.path[i/t.labelBits]]>>(i%t.labelBits)&1 == 1 {
			post[i] = -post[i]
		}
	}
	return w.path, nil
}

// contest follows a rival back from its branch at step until it joins the best
// path, and lowers to margin the reliability of each bit on which they differ.
func (w *Workspace) contest(reliability []float64, t *Trellis, step, branch int, margin float64, depth int) {
	if math.IsInf(margin, 1) {
		return
	}
	for end := max(step-depth+1, 0); branch != int(w.path[step]); step-- {
		differ := t.label[branch] ^ t.label[w.path[step]]
		for at := step * t.labelBits; differ != 0; at, differ = at+1, differ>>1 {
			if differ&1 == 1 {
				reliability[at] = min(reliability[at], margin)
			}
		}
		if step == end {
			return
		}
		branch = w.Survivor(step-1, int(t.from[branch]))
	}
}
