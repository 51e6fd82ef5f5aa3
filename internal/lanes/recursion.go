package lanes

import (
	"cmp"
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Edge leads from a state to a state of the next step, with the weight of entry
// Metric of the step's metrics.
type Edge struct {
	From, To, Metric int
}

// Recursion is the forward or the backward recursion of BCJR on a trellis whose
// states carry labels:
//
//	next[To] = Σ state[From] · prior[label[From]] · metrics[Metric].
//
// It then scales next by a power of two, to a total between 1 and 2, and adds
// [Floor] to every entry. It is immutable.
type Recursion struct {
	sum *Sum
	// A shift register falls into butterflies: radix states that lead to each of
	// radix others. For a radix of 2, 4 or 8 a kernel keeps the first in
	// registers, and program holds, for each butterfly, each input's state and
	// label and then each output's metrics and state, as offsets in bytes.
	radix   int
	program []uint32
}

// NewRecursion returns the recursion over edges, with a label for each state.
// The states must be even in number, with as many edges into each.
func NewRecursion(level cpu.Level, label []int, edges []Edge) *Recursion {
	edges = slices.SortedFunc(slices.Values(edges), func(a, b Edge) int { return cmp.Or(a.To-b.To, a.From-b.From) })
	terms := make([]Term, len(edges))
	for i, e := range edges {
		terms[i] = Term{Dst: e.To, A: e.Metric, B: label[e.From], C: e.From}
	}
	r := &Recursion{sum: NewSum(level, len(label), terms), radix: len(edges) / len(label)}
	if level != cpu.Portable && slices.Contains([]int{2, 4, 8}, r.radix) {
		r.program = butterflies(label, slices.Collect(slices.Chunk(edges, r.radix)))
	}
	return r
}

// butterflies returns the program for the edges into each state, or nil if they
// do not fall into butterflies.
func butterflies(label []int, into [][]Edge) (program []uint32) {
	radix, used := len(into[0]), make([]bool, len(label))
	slices.SortStableFunc(into, func(a, b []Edge) int { return a[0].From - b[0].From })
	for outputs := range slices.Chunk(into, radix) {
		for _, e := range outputs[0] {
			if used[e.From] || len(outputs) < radix {
				return nil
			}
			used[e.From] = true
			program = append(program, uint32(e.From)*vecBytes, uint32(label[e.From])*vecBytes)
		}
		for _, edges := range outputs {
			for i, e := range edges {
				if e.From != outputs[0][i].From {
					return nil
				}
				program = append(program, uint32(e.Metric)*vecBytes)
			}
			program = append(program, uint32(edges[0].To)*vecBytes)
		}
	}
	return program
}

// Run takes the weights at step 0 of states, and fills steps 1 to steps.
func (r *Recursion) Run(steps int, states, metrics, prior Series) {
	series := &[4]Series{metrics, prior, states, states.From(1)}
	if r.program == nil || steps == 0 {
		r.sum.run(steps, series, true)
		return
	}
	r.sum.checkBounds(steps, series)
	r.runVector(steps, series)
}
