package gbp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
)

// leastLogMessage keeps a diverging message finite.
const leastLogMessage = -1e4

type parentToChild struct {
	*Solver
	tolerance, damping float64
	// edges come from the smallest children up, so that each message is divided
	// by ones that are already new.
	edges []*edge
	// inputs holds, for each region, the messages that enter it or one of its
	// descendants from a region that is neither.
	inputs              [][]input
	joint, fresh, peaks []float64
}

type edge struct {
	parent, child int
	down          *projection
	// The parent's belief holds the messages above and the child's does not; the
	// child's holds this message and those below, and the parent's does not.
	above, below []input
	logMessage   []float64
}

// input is a message, and the projection onto it from a region that it weighs.
type input struct {
	*edge
	onto *projection
}

func newParentToChild(s *Solver, tolerance, damping float64) (*parentToChild, error) {
	p := &parentToChild{Solver: s, tolerance: tolerance, damping: damping, inputs: make([][]input, len(s.graph))}
	within := func(r, top int) bool {
		_, found := slices.BinarySearch(s.ancestors[r], top)
		return found || r == top
	}
	for _, r := range slices.Backward(s.order) {
		if want := s.mobius(s.graph, r); math.Abs(s.graph[r].Counting-want) > rounding {
			return nil, fmt.Errorf("region %d: %w: parent-to-child messages need the counting number %v, not %v", r, tdmr.ErrParameter, want, s.graph[r].Counting)
		}
		for _, parent := range s.graph[r].Parents {
			if s.planner.full() {
				break
			}
			e := &edge{parent: parent, child: r, down: s.planner.projection(s.graph[parent].Vars, s.graph[r].Vars)}
			s.planner.table(&e.logMessage, s.sizes[r])
			p.edges = append(p.edges, e)
			for _, top := range append([]int{r}, s.ancestors[r]...) {
				if !within(parent, top) && s.planner.reserve(2) {
					p.inputs[top] = append(p.inputs[top], input{e, s.planner.projection(s.graph[top].Vars, s.graph[r].Vars)})
				}
			}
		}
	}
	for _, e := range p.edges {
		if s.planner.full() {
			break
		}
		for _, in := range p.inputs[e.parent] {
			if !within(in.child, e.child) && s.planner.reserve(2) {
				e.above = append(e.above, in)
			}
		}
		for _, in := range p.inputs[e.child] {
			if in.edge != e && within(in.parent, e.parent) && s.planner.reserve(2) {
				e.below = append(e.below, in)
			}
		}
	}
	for _, table := range []*[]float64{&p.joint, &p.fresh, &p.peaks} {
		s.planner.table(table, slices.Max(s.sizes))
	}
	return p, nil
}

func (p *parentToChild) start() error { return nil }

// sweep watches the logarithms of the messages, because beliefs also stop moving
// when diverging messages drive them to 0 and 1.
func (p *parentToChild) sweep() (converged bool, err error) {
	moved := 0.0
	for _, e := range p.edges {
		fresh := p.update(e)
		largest := floats.Max(fresh)
		if math.IsInf(largest, -1) {
			return false, contradiction(e.child)
		}
		for i, l := range fresh {
			if l -= largest; l != e.logMessage[i] {
				moved = max(moved, math.Abs(l-e.logMessage[i]))
			}
			if !math.IsInf(l, -1) && !math.IsInf(e.logMessage[i], -1) {
				l = max(l+p.damping*(e.logMessage[i]-l), leastLogMessage)
			}
			e.logMessage[i] = l
		}
	}
	for r, belief := range p.beliefs {
		if belief != nil && math.IsInf(normalise(belief, p.product(r, p.inputs[r])), -1) {
			return false, contradiction(r)
		}
	}
	return moved < p.tolerance, nil
}

// product returns the logarithm of a region's factors times some messages.
func (p *parentToChild) product(r int, inputs []input) []float64 {
	joint := p.joint[:p.sizes[r]]
	clear(joint)
	copy(joint, p.logWeights[r])
	for _, in := range inputs {
		in.onto.add(joint, in.logMessage)
	}
	return joint
}

// update returns the logarithm of the message that makes the child's belief the
// marginal of the parent's.
func (p *parentToChild) update(e *edge) []float64 {
	joint, down := p.product(e.parent, e.above), *e.down
	fresh, peaks := p.fresh[:len(e.logMessage)], p.peaks[:len(e.logMessage)]
	for i := range fresh {
		fresh[i], peaks[i] = 0, -math.MaxFloat64
	}
	for i, l := range joint {
		peaks[down[i]] = max(peaks[down[i]], l)
	}
	for i, l := range joint {
		fresh[down[i]] += math.Exp(l - peaks[down[i]])
	}
	for i, divisor := range p.product(e.child, e.below) {
		if math.IsInf(divisor, -1) {
			fresh[i] = divisor
		} else {
			fresh[i] = peaks[i] + math.Log(fresh[i]) - divisor
		}
	}
	return fresh
}
