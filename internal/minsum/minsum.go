// Package minsum makes a min-sum search along a strip of bits, in single
// precision. A step appends one column of the strip to the state.
//
// A column's bits make a symbol, whose bit 0 is the strip's top row. A branch is
// the last few symbols: the oldest, some middle ones, and the newest. They fill
// the indices in these orders, from the high bits down:
//
//	a branch                    oldest, newest, middle
//	the cost up to a state      oldest, middle
//	the cost ahead of a state   newest, middle
//
// The middle comes last because it fills the lanes of the vector kernels, which
// serve the strip of a 3x3 stencil. Nothing is fused or reordered, so all
// instruction sets agree.
package minsum

import (
	"math"
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Search is the workspace for strips of one shape. Its methods take any number
// of steps, and priors holds an LLR for each bit of each step's newest symbol.
type Search struct {
	level                    cpu.Level
	height, width            int
	symbols, middles, states int
	// By depth: where each hypothesis lies at the depth before, and its cost.
	shallower [][]int32
	partial   [][]float32
	below     []float32
	spare     []float32
}

// New returns the search whose branches have height x width bits. width is at
// least 2.
func New(level cpu.Level, height, width int) *Search {
	s := &Search{level: level, height: height, width: width, symbols: 1 << height, middles: 1 << (height * (width - 2))}
	s.states = s.symbols * s.middles
	s.below, s.spare = make([]float32, s.symbols), make([]float32, s.states)
	for depth := range height {
		from := make([]int32, 1<<((depth+1)*width))
		for i := range from {
			for column := range width {
				from[i] |= int32(i >> (column * (depth + 1)) & (1<<depth - 1) << (column * depth))
			}
		}
		s.shallower, s.partial = append(s.shallower, from), append(s.partial, make([]float32, len(from)))
	}
	return s
}

// Place returns the place of a column among those of a branch or a hypothesis,
// counted from the low bits. The newest column has age 0.
func Place(age, width int) int {
	switch age {
	case 0:
		return width - 2
	case width - 1:
		return age
	}
	return age - 1
}

// Sample locates the numbers from which [Search.Costs] works out a sample's.
type Sample struct{ Table, Input, Inputs int }

// Costs fills branches with the sum of one sample's cost at each depth. That at
// depth d depends on a hypothesis i, which is a branch cut to its top d+1 rows:
//
//	(t₁[i] + Σ x[k]·t₂₊ₖ[i])² + t₀[i].
//
// The tₖ lie end to end from tables[Table], and x is the Inputs numbers, one at
// least, from inputs[Input]. The caller keeps these within their slices.
func (s *Search) Costs(branches []float32, samples []Sample, tables, inputs []float32) {
	s.costs(branches[:len(samples)/s.height*s.states*s.symbols], samples, tables, inputs)
}

func (s *Search) costsGo(branches []float32, samples []Sample, tables, inputs []float32) {
	for ; len(samples) > 0; samples = samples[s.height:] {
		base := []float32{0}
		for depth, sample := range samples[:s.height] {
			dst, table := s.partial[depth], tables[sample.Table:]
			if depth == s.height-1 {
				dst, branches = branches[:len(dst)], branches[len(dst):]
			}
			copy(dst, table[len(dst):])
			for k, x := range inputs[sample.Input:][:sample.Inputs] {
				for i, t := range table[(2+k)*len(dst):][:len(dst)] {
					dst[i] += float32(x * t)
				}
			}
			for i, from := range s.shallower[depth] {
				dst[i] = float32(dst[i]*dst[i]) + table[i] + base[from]
			}
			base = dst
		}
	}
}

// BitCosts returns the cost of each value of a bit. The likelier costs nothing,
// so that a strong prior does not round away the other costs.
func BitCosts(llr float32) [2]float32 { return [2]float32{max(-llr, 0), max(llr, 0)} }

// Below returns the cost of each symbol, less that of its top bit, under the
// priors of one step. It is valid until the next call of any method.
func (s *Search) Below(priors []float32) []float32 {
	s.below[0], s.below[1] = 0, 0
	for k := 1; k < s.height; k++ {
		costs := BitCosts(priors[k])
		for i, cost := range s.below[:1<<k] {
			s.below[i], s.below[i+1<<k] = cost+costs[0], cost+costs[1]
		}
	}
	return s.below
}

// Backward fills ahead with the least cost from each state before each step to
// the end, up to a constant. The costs after the last step follow these in
// ahead, and are given.
func (s *Search) Backward(ahead, branches, priors []float32) {
	steps := len(priors) / s.height
	s.backward(ahead[:(steps+1)*s.states], branches[:steps*s.states*s.symbols], priors)
}

func (s *Search) backwardGo(ahead, branches, priors []float32) {
	for step := len(priors)/s.height - 1; step >= 0; step-- {
		top, after := BitCosts(priors[step*s.height]), s.spare
		for newest, cost := range s.Below(priors[step*s.height:]) {
			for i := newest * s.middles; i < (newest+1)*s.middles; i++ {
				after[i] = ahead[(step+1)*s.states+i] + (cost + top[newest&1])
			}
		}
		before := ahead[step*s.states:][:s.states]
		for state := range before {
			oldest, best := state>>(s.height*(s.width-2)), float32(math.MaxFloat32)
			costs := branches[(step*s.symbols+oldest)*s.states:][:len(after)]
			for i := state & (s.middles - 1); i < len(after); i += s.middles {
				best = min(best, costs[i]+after[i])
			}
			before[state&(s.symbols-1)*s.middles+state>>s.height] = best
		}
		normalize(before, step)
	}
}

// Forward carries past, the least cost from the start to each state, over the
// steps. ahead holds the costs after each. llrs gets how much more the best
// path costs with a 1 than with a 0 in each step's top bit, less its prior.
func (s *Search) Forward(llrs, past, ahead, branches, priors []float32) {
	steps := len(priors) / s.height
	s.forward(llrs[:steps], past[:s.states], ahead[:steps*s.states], branches[:steps*s.states*s.symbols], priors)
}

func (s *Search) forwardGo(llrs, past, ahead, branches, priors []float32) {
	for step := range llrs {
		after := s.spare
		for i := range after {
			after[i] = math.MaxFloat32
		}
		for oldest := range s.symbols {
			before := past[oldest*s.middles:][:s.middles]
			for i, cost := range branches[(step*s.symbols+oldest)*s.states:][:len(after)] {
				after[i] = min(after[i], before[i&(len(before)-1)]+cost)
			}
		}
		top, best := BitCosts(priors[step*s.height]), [2]float32{math.MaxFloat32, math.MaxFloat32}
		for newest, below := range s.Below(priors[step*s.height:]) {
			for middle := range s.middles {
				i := newest*s.middles + middle
				cost := after[i] + below
				best[newest&1] = min(best[newest&1], cost+ahead[step*s.states+i])
				past[middle*s.symbols+newest] = cost + top[newest&1]
			}
		}
		normalize(past, len(llrs)-1-step)
		llrs[step] = best[1] - best[0]
	}
}

// normalize keeps costs small, and so precise, by taking the least from all. It
// would double the time of a vector step, so it acts only on every eighth.
func normalize(costs []float32, stepsLeft int) {
	if stepsLeft%8 != 0 {
		return
	}
	least := slices.Min(costs)
	for i := range costs {
		costs[i] -= least
	}
}
