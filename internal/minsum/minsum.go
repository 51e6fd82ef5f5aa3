// Package minsum holds the steps of a min-sum search along a strip of bits, in
// single precision. A step appends one column of the strip to the state.
//
// A column's bits make a symbol, whose bit 0 is the strip's top row. A state is
// the last few symbols, the oldest in the high bits, and the index of a branch
// is state·symbols + the new symbol. Vector kernels serve the strip of a 3x3
// stencil. Nothing is fused or reordered, so all instruction sets agree.
package minsum

import (
	"math"
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Costs sets dst to the cost of one sample under each hypothesis, on top of an
// earlier cost:
//
//	dst[i] = (t₁[i] + Σ inputs[k]·t₂₊ₖ[i])² + t₀[i] + base[from[i/n] + i%n],
//
// where tₖ is the kth stretch of len(dst) in table, and n = len(dst)/len(from).
// The caller keeps from within base.
func Costs(level cpu.Level, dst, table, inputs, base []float32, from []int32) {
	costs(level, dst, table[:(2+len(inputs))*len(dst)], inputs, base, from)
}

func costsGo(dst, table, inputs, base []float32, from []int32) {
	size, n := len(dst), len(dst)/len(from)
	copy(dst, table[size:])
	for k, input := range inputs {
		for i, t := range table[(2+k)*size:][:size] {
			dst[i] += float32(input * t)
		}
	}
	for group, at := range from {
		out, constant := dst[group*n:][:n], table[group*n:][:n]
		for i, earlier := range base[at:][:n] {
			out[i] = float32(out[i]*out[i]) + constant[i] + earlier
		}
	}
}

// Backward sets before to the least cost from each state to the end, given
// that from each state after the step. top is the cost of each value of the
// new symbol's top bit. The least of before is zero.
func Backward(level cpu.Level, before, branches, after []float32, top [2]float32) {
	backward(level, before, branches, after[:len(before)], top)
}

func backwardGo(before, branches, after []float32, top [2]float32) {
	symbols := len(branches) / len(before)
	for state := range before {
		next, best := after[state*symbols&(len(after)-1):][:symbols], float32(math.MaxFloat32)
		for symbol, cost := range branches[state*symbols:][:symbols] {
			best = min(best, cost+(next[symbol]+top[symbol&1]))
		}
		before[state] = best
	}
	normalize(before)
}

// Forward sets after to the least cost from the start to each state, less the
// least of them. ahead is the cost from there to the end. It returns how much
// more the best path costs with a 1 than with a 0 in the new symbol's top bit,
// leaving out top.
func Forward(level cpu.Level, after, branches, before, ahead []float32, top [2]float32) float32 {
	return forward(level, after, branches, before[:len(after)], ahead[:len(after)], top)
}

func forwardGo(after, branches, before, ahead []float32, top [2]float32) float32 {
	symbols := len(branches) / len(before)
	for state := range after {
		after[state] = math.MaxFloat32
	}
	for state, past := range before {
		next := after[state*symbols&(len(after)-1):][:symbols]
		for symbol, cost := range branches[state*symbols:][:symbols] {
			next[symbol] = min(next[symbol], past+cost)
		}
	}
	best := [2]float32{math.MaxFloat32, math.MaxFloat32}
	for state, past := range after {
		best[state&1] = min(best[state&1], past+ahead[state])
		after[state] += top[state&1]
	}
	normalize(after)
	return best[1] - best[0]
}

func normalize(costs []float32) {
	least := slices.Min(costs)
	for i := range costs {
		costs[i] -= least
	}
}
