package gbp

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
)

// doubleLoop stores no messages: it moves factors between the beliefs of outer
// and inner regions, in a way that leaves the bound unchanged.
type doubleLoop struct {
	*Solver
	tolerance float64
	inner     []*innerRegion
	// moved is the most that a belief moved between the last two bounds.
	moved float64
	// The inner loop ends once regions disagree by less than slack·moved. A loose
	// one is faster but can oscillate, so slack shrinks whenever moved grows.
	slack   float64
	scratch []float64
}

type innerRegion struct {
	index    int
	counting float64
	links    []link
	// residue is the part of the bound's log weight that this region holds.
	residue []float64
	// logBelief is the present belief, and anchor the one where the bound touches.
	logBelief, anchor []float64
	belief, previous  []float64
}

// link ties an inner region to an outer one above it.
type link struct {
	outer    int
	down     *projection
	marginal []float64
}

func newDoubleLoop(s *Solver, tolerance float64) (*doubleLoop, error) {
	d := &doubleLoop{Solver: s, tolerance: tolerance, moved: 1, slack: 1}
	largest := 0
	for _, r := range s.order {
		region := s.graph[r]
		largest = max(largest, s.sizes[r])
		if s.isOuter(r) && region.Counting <= 0 {
			return nil, fmt.Errorf("region %d: %w: the double loop needs a positive counting number for an outer region, not %v", r, tdmr.ErrParameter, region.Counting)
		}
		// Ancestors that are connected already agree on the region.
		if s.isOuter(r) || region.Counting == 0 && s.connected(s.ancestors[r]) {
			continue
		}
		outer := s.outerAncestors(r)
		in := &innerRegion{index: r, counting: region.Counting, links: make([]link, len(outer))}
		for _, table := range []*[]float64{&in.residue, &in.logBelief, &in.anchor, &in.belief, &in.previous} {
			s.planner.table(table, s.sizes[r])
		}
		for k, a := range outer {
			in.links[k] = link{outer: a, down: s.planner.projection(s.graph[a].Vars, region.Vars)}
			s.planner.table(&in.links[k].marginal, s.sizes[r])
		}
		d.inner = append(d.inner, in)
	}
	s.planner.table(&d.scratch, largest)
	return d, nil
}

func (d *doubleLoop) start() error {
	for r, logs := range d.logWeights {
		if logs != nil {
			tempered := floats.ScaleTo(d.scratch[:len(logs)], 1/d.graph[r].Counting, logs)
			if math.IsInf(normalise(d.beliefs[r], tempered), -1) {
				return contradiction(r)
			}
		}
	}
	return nil
}

func (d *doubleLoop) sweep() (converged bool, err error) {
	gap := 0.0
	for _, in := range d.inner {
		disagreement, err := d.reconcile(in)
		if err != nil {
			return false, err
		}
		gap = max(gap, disagreement)
	}
	if gap > max(d.tolerance, d.slack*d.moved) {
		return false, nil
	}
	moved := 0.0
	for _, in := range d.inner {
		moved = max(moved, in.rebound())
	}
	if moved > d.moved {
		d.slack = max(d.slack/2, 1.0/64)
	} else {
		d.slack = min(d.slack*1.05, 1)
	}
	d.moved = moved
	return gap < d.tolerance && moved < d.tolerance, nil
}

// reconcile makes the outer regions above an inner one agree on it, and returns
// the most that one of them had to move. They meet at their geometric mean.
func (d *doubleLoop) reconcile(in *innerRegion) (disagreement float64, err error) {
	kept := max(in.counting, 0)
	total := kept
	copy(in.logBelief, in.residue)
	for _, l := range in.links {
		counting := d.graph[l.outer].Counting
		total += counting
		l.down.sum(l.marginal, d.beliefs[l.outer])
		for i, p := range l.marginal {
			in.logBelief[i] += counting * math.Log(p)
		}
	}
	floats.Scale(1/total, in.logBelief)
	logSum := normalise(in.belief, in.logBelief)
	if math.IsInf(logSum, -1) {
		return 0, contradiction(in.index)
	}
	for i, p := range in.belief {
		in.logBelief[i] -= logSum
		if in.residue[i] = 0; p > 0 {
			in.residue[i] = kept * in.logBelief[i]
		}
	}
	for _, l := range in.links {
		ratio := l.marginal
		for i, p := range l.marginal {
			if p > 0 {
				disagreement = max(disagreement, math.Abs(p-in.belief[i]))
				ratio[i] = in.belief[i] / p
			}
		}
		belief := d.beliefs[l.outer]
		for i, state := range *l.down {
			p := belief[i] * ratio[state]
			if p < beliefFloor && belief[i] > 0 && ratio[state] > 0 {
				p = beliefFloor
			}
			belief[i] = p
		}
	}
	return disagreement, nil
}

// leastAnchor is the logarithm of the least belief at which a tangent is taken.
// Under hard constraints the minimum can lie where beliefs are zero. Tangents
// that followed them down to beliefFloor would feed back what the floor adds,
// and the loop would diverge.
const leastAnchor = -40 * math.Ln10

// rebound moves the tangent to the present belief, and returns how far that is.
func (in *innerRegion) rebound() float64 {
	moved := floats.Distance(in.belief, in.previous, math.Inf(1))
	copy(in.previous, in.belief)
	for i, p := range in.belief {
		if p > 0 && in.counting < 0 {
			anchor := max(in.logBelief[i], leastAnchor)
			in.residue[i] -= in.counting * (anchor - in.anchor[i])
			in.anchor[i] = anchor
		}
	}
	return moved
}
