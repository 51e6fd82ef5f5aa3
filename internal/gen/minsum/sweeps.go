package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// parts returns the number of registers that hold a cost for each state.
func (k kernel) parts() int { return states / k.lanes() }

// bitCosts returns the prior cost of one bit of the newest symbol, in a part.
func (k kernel) bitCosts(priors reg.Register, bit, part int) vector {
	signs := k.constant(func(lane int) int { return (^((part*k.lanes() + lane) / symbols) >> bit & 1) << 31 })
	return k.Op(b.VMAXPS, vec.U32(0), k.Op(b.VXORPS, signs, k.Op(b.VBROADCASTSS, op.Mem{Base: priors, Disp: 4 * bit})))
}

// priorCosts returns a function that gives the prior costs of the top bit and
// of the other two in a part. With AVX-512 there is room to keep what they share.
func (k kernel) priorCosts(priors reg.Register) func(part int) (top, below vector) {
	kept := map[[2]int]vector{}
	costs := func(bit, part int) vector {
		key := [2]int{bit, 2 * part >> bit & 1}
		if kept[key] == nil || k.ISA == vec.AVX2 {
			kept[key] = k.bitCosts(priors, bit, part)
		}
		return kept[key]
	}
	return func(part int) (top, below vector) {
		below = k.Op(b.VADDPS, costs(1, part), costs(2, part))
		return costs(0, part), below
	}
}

// adder returns a function that adds as 1·x + y, which rounds alike. Some
// processors take minima in the units that add, and leave these others idle.
func (k kernel) adder() func(x op.Mem, y vector) vector {
	one := k.Load(vec.F32(1))
	return func(x op.Mem, y vector) vector {
		sum := k.Load(x)
		b.VFMADD213PS(y, one, sum)
		return sum
	}
}

// least returns the least of n vectors, lane by lane.
func (k kernel) least(first, n int, of func(i int) vector) vector {
	if n == 1 {
		return of(first)
	}
	return k.Op(b.VMINPS, k.least(first, n/2, of), k.least(first+n/2, n/2, of))
}

// halves returns the low halves of x and y, or the high ones.
func (k kernel) halves(high int, x, y vector) vector {
	if k.ISA == vec.AVX512 {
		return k.Op(b.VSHUFF32X4, op.Imm([]uint64{0x44, 0xee}[high]), y, x)
	}
	dst := k.Reg()
	b.VPERM2F128(op.Imm([]uint64{0x20, 0x31}[high]), y, x, dst)
	return dst
}

// leastOfRows fills each row with its least lane.
func (k kernel) leastOfRows(v vector) vector {
	v = k.Op(b.VMINPS, v, k.Op(b.VPERMPD, op.Imm(0x4e), v))
	v = k.Op(b.VMINPS, v, k.Op(b.VPERMILPS, op.Imm(0x4e), v))
	return k.Op(b.VMINPS, v, k.Op(b.VPERMILPS, op.Imm(0xb1), v))
}

func (k kernel) swapRows(v vector) vector { return k.Op(b.VSHUFF32X4, op.Imm(0x4e), v, v) }

// transpose turns eight rows.
func (k kernel) transpose(v []vector) []vector {
	stage := func(distance int, join func(high int, x, y vector) vector) {
		for i := range v {
			if i&distance == 0 {
				v[i], v[i+distance] = join(0, v[i], v[i+distance]), join(1, v[i], v[i+distance])
			}
		}
	}
	if k.ISA == vec.AVX512 {
		pick := func(from func(high, row, col int) int) func(int, vector, vector) vector {
			return func(high int, x, y vector) vector {
				out := k.Load(k.constant(func(lane int) int { return from(high, lane/symbols, lane%symbols) }))
				b.VPERMI2PS(y, x, out)
				return out
			}
		}
		// First to blocks of four columns by four rows.
		stage(1, pick(func(high, row, col int) int { return col%4*symbols + 4*high + 2*row + col/4 }))
		stage(2, pick(func(high, row, col int) int { return col/4*16 + (2*high+row)*4 + col%4 }))
		return []vector{v[0], v[2], v[1], v[3]}
	}
	either := func(low, high func(...op.Op)) func(int, vector, vector) vector {
		return func(i int, x, y vector) vector { return k.Op([]func(...op.Op){low, high}[i], y, x) }
	}
	stage(1, either(b.VUNPCKLPS, b.VUNPCKHPS))
	stage(2, either(b.VUNPCKLPD, b.VUNPCKHPD))
	stage(4, k.halves)
	return []vector{v[0], v[2], v[1], v[3], v[4], v[6], v[5], v[7]}
}

// carried returns registers that hold the states' costs from step to step, and
// fills them from the ith part at src onwards. AVX2 has none to spare.
func (k kernel) carried(src reg.Register, i int) (costs []vector) {
	for k.ISA == vec.AVX512 && len(costs) < k.parts() {
		costs = append(costs, k.Load(k.at(src, i+len(costs))))
	}
	return costs
}

// finish counts a step, and puts the transpose of the states' costs in dst and
// in the carried registers.
func (k kernel) finish(dst, steps reg.Register, costs, carried []vector) {
	b.DECQ(steps)
	b.TESTQ(op.U32(7), steps)
	b.JNZ(op.LabelRef("normal"))
	least := k.leastOfRows(k.least(0, len(costs), func(i int) vector { return costs[i] }))
	if k.ISA == vec.AVX512 {
		least = k.Op(b.VMINPS, least, k.swapRows(least))
	}
	for _, v := range costs {
		b.VSUBPS(least, v, v)
	}
	b.Label("normal")
	for i, v := range k.transpose(costs) {
		b.VMOVUPS(v, k.at(dst, i))
		if carried != nil {
			b.VMOVAPS(v, carried[i])
		}
	}
}

// backward's pointers start at the last step.
func (k kernel) backward() {
	k.start("backward", "func(ahead, branches, priors *float32, steps int)")
	ahead, branches, priors, steps := vec.Arg("ahead"), vec.Arg("branches"), vec.Arg("priors"), vec.Arg("steps")
	add, carried := k.adder(), k.carried(ahead, k.parts())
	b.Label("step")
	after, before, priorCosts := make([]vector, k.parts()), make([]vector, k.parts()), k.priorCosts(priors)
	for i := range after {
		top, below := priorCosts(i)
		var last op.Op = k.at(ahead, k.parts()+i)
		if carried != nil {
			last = carried[i]
		}
		after[i] = k.Op(b.VADDPS, last, k.Op(b.VADDPS, top, below))
	}
	best := func(oldest int) vector {
		return k.least(0, k.parts(), func(i int) vector { return add(k.at(branches, oldest*k.parts()+i), after[i]) })
	}
	if k.ISA == vec.AVX512 {
		for i := range before {
			x, y := best(2*i), best(2*i+1)
			before[i] = k.Op(b.VMINPS, k.halves(0, x, y), k.halves(1, x, y))
		}
	} else {
		// There are too few registers for both sets of states.
		for i := range before {
			b.VMOVUPS(best(i), k.at(ahead, i))
		}
		for i := range before {
			before[i] = k.Load(k.at(ahead, i))
		}
	}
	k.finish(ahead, steps, before, carried)
	repeat(steps, []reg.Register{ahead, branches, priors}, -4*states, -4*states*symbols, -4*height)
}

func (k kernel) forward() {
	k.start("forward", "func(llrs, past, ahead, branches, priors *float32, steps int)")
	llrs, past, ahead, branches := vec.Arg("llrs"), vec.Arg("past"), vec.Arg("ahead"), vec.Arg("branches")
	priors, steps := vec.Arg("priors"), vec.Arg("steps")
	add, carried := k.adder(), k.carried(past, 0)
	b.Label("step")
	after := make([]vector, k.parts())
	lower := func(least *vector, v vector) {
		if *least != nil {
			v = k.Op(b.VMINPS, *least, v)
		}
		*least = v
	}
	for oldest := range symbols {
		var before vector
		if carried != nil {
			before = k.halves(oldest%2, carried[oldest/2], carried[oldest/2])
		} else {
			before = k.Load(k.at(past, oldest))
		}
		for i := range after {
			lower(&after[i], add(k.at(branches, oldest*k.parts()+i), before))
		}
	}
	// The top bit picks the register with AVX2, and the row with AVX-512.
	whole, priorCosts := make([]vector, 16/k.lanes()), k.priorCosts(priors)
	for i := range after {
		top, below := priorCosts(i)
		cost := k.Op(b.VADDPS, below, after[i])
		lower(&whole[i%len(whole)], k.Op(b.VADDPS, k.at(ahead, i), cost))
		after[i] = k.Op(b.VADDPS, top, cost)
	}
	k.finish(past, steps, after, carried)
	for i := range whole {
		whole[i] = k.leastOfRows(whole[i])
	}
	if k.ISA == vec.AVX512 {
		whole = append(whole, k.swapRows(whole[0]))
	}
	b.VMOVSS(k.Op(b.VSUBPS, whole[0], whole[1]).AsX(), op.Mem{Base: llrs})
	repeat(steps, []reg.Register{llrs, ahead, branches, priors}, 4, 4*states, 4*states*symbols, 4*height)
}
