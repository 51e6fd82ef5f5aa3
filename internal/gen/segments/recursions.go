package main

import (
	"fmt"
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

func (k kernel) start(name, signature string) {
	start(k.ISA, name+map[bool]string{true: "Linear", false: "MaxLog"}[k.linear], signature)
}

// nothing returns the weight of no path.
func (k kernel) nothing() reg.VecVirtual {
	if k.linear {
		return k.Zero()
	}
	return k.Load(vec.F64(math.Inf(-1)))
}

func (k kernel) multiply(dst reg.VecVirtual, u op.Op, v reg.VecVirtual) {
	if k.linear {
		b.VMULPD(u, v, dst)
	} else {
		b.VADDPD(u, v, dst)
	}
}

func (k kernel) times(u op.Op, v reg.VecVirtual) reg.VecVirtual {
	product := k.Reg()
	k.multiply(product, u, v)
	return product
}

// accumulate adds the product of two weights to sum.
func (k kernel) accumulate(sum reg.VecVirtual, u op.Op, v reg.VecVirtual) {
	if k.linear {
		b.VFMADD231PD(u, v, sum)
	} else {
		b.VMAXPD(k.times(u, v), sum, sum)
	}
}

func (k kernel) peak(weights reg.Register, size op.Op) reg.VecVirtual {
	peak, i := k.nothing(), zero()
	b.Label("peak")
	b.VMAXPD(plus(weights, i), peak, peak)
	nextVector(i, size, "peak")
	return peak
}

func (k kernel) scaledPriors(prior reg.Register, peak reg.VecVirtual) (scaled [2]reg.VecVirtual) {
	var scale reg.VecVirtual
	if k.linear {
		scale = k.Op(b.VPSUBQ, k.Op(b.VANDPD, vec.U64(2047<<52), peak), k.Load(vec.U64(2046<<52)))
	} else {
		scale = k.Op(b.VSUBPD, peak, k.Zero())
	}
	for label := range scaled {
		scaled[label] = k.times(at(prior, label*vector), scale)
	}
	return scaled
}

// follow returns the state's weight and the metric of link i of a pair.
func (k kernel) follow(pair reg.Register, i int, states, gamma reg.Register) (op.Mem, reg.VecVirtual) {
	state, metric := b.GP64(), b.GP64()
	b.MOVL(at(pair, 8*i), state.As32())
	b.MOVL(at(pair, 8*i+4), metric.As32())
	return plus(states, state), k.Load(plus(gamma, metric))
}

// eachLabel loops over the states that each label leads to. half is their number.
func eachLabel(half op.Op, body func(label int)) {
	for label := range 2 {
		loop, left := fmt.Sprint("label", label), vec.Copy(half)
		b.Label(loop)
		body(label)
		repeat(left, loop)
	}
}

// both returns the sum over a pair of links, and steps to the next pair.
func (k kernel) both(pair, states, gamma reg.Register) reg.VecVirtual {
	sum := k.times(k.follow(pair, 0, states, gamma))
	state, metric := k.follow(pair, 1, states, gamma)
	k.accumulate(sum, state, metric)
	b.ADDQ(op.Imm(linkPair), pair)
	return sum
}

func halfOfStates() op.Mem {
	half := vec.Arg("states")
	b.SHRQ(op.Imm(1), half)
	return spill(half)
}

// forward lets the two sets of weights take turns.
func (k kernel) forward() {
	k.start("forward", forwardSignature)
	links, gammaSize, steps, half := spill(vec.Arg("links")), spill(vectors("count")), spill(vec.Arg("steps")), halfOfStates()
	weights, alpha, gamma, prior, size := vec.Arg("weights"), vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), vectors("states")
	peak, next := k.peak(weights, size), vec.Copy(weights)
	b.ADDQ(size, next)
	b.Label("step")
	p, pair, i := k.scaledPriors(prior, peak), vec.Copy(links), zero()
	b.VMOVAPD(k.nothing(), peak)
	eachLabel(half, func(label int) {
		sum := k.both(pair, weights, gamma)
		b.VMOVUPD(sum, plus(alpha, i))
		sum = k.times(p[label], sum)
		b.VMOVUPD(sum, plus(next, i))
		b.VMAXPD(sum, peak, peak)
		b.ADDQ(op.Imm(vector), i)
	})
	b.XCHGQ(weights, next)
	b.ADDQ(size, alpha)
	b.ADDQ(gammaSize, gamma)
	b.ADDQ(op.U32(2*vector), prior)
	repeat(steps, "step")
	first, j := vec.Arg("weights"), zero()
	b.Label("home")
	b.VMOVUPD(k.Load(plus(weights, j)), plus(first, j))
	nextVector(j, size, "home")
	vec.Return()
}

// backward takes ext, alpha, gamma and prior at the last step.
func (k kernel) backward() {
	k.start("backward", backwardSignature)
	links, gammaSize, steps, half := spill(vec.Arg("links")), spill(vectors("count")), spill(vec.Arg("steps")), halfOfStates()
	ext, beta, alpha, gamma, prior, size := vec.Arg("ext"), vec.Arg("weights"), vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), vectors("states")
	peak, spare := k.peak(beta, size), vec.Copy(beta)
	b.ADDQ(size, spare)
	b.Label("step")
	p, evidence, i := k.scaledPriors(prior, peak), [2]reg.VecVirtual{k.nothing(), k.nothing()}, zero()
	eachLabel(half, func(label int) {
		weight := k.Load(plus(beta, i))
		k.accumulate(evidence[label], plus(alpha, i), weight)
		b.VMOVUPD(k.times(p[label], weight), plus(spare, i))
		b.ADDQ(op.Imm(vector), i)
	})
	b.VMOVAPD(k.nothing(), peak)
	pair, j := vec.Copy(links), zero()
	b.Label("state")
	sum := k.both(pair, spare, gamma)
	b.VMOVUPD(sum, plus(beta, j))
	b.VMAXPD(sum, peak, peak)
	nextVector(j, size, "state")
	b.VMOVUPD(k.llr(evidence, prior), at(ext, 0))
	b.SUBQ(op.Imm(vector), ext)
	b.SUBQ(size, alpha)
	b.SUBQ(gammaSize, gamma)
	b.SUBQ(op.U32(2*vector), prior)
	repeat(steps, "step")
	vec.Return()
}

func (k kernel) llr(evidence [2]reg.VecVirtual, prior reg.Register) reg.VecVirtual {
	if !k.linear {
		return k.Op(b.VSUBPD, evidence[1], evidence[0])
	}
	total := k.times(at(prior, 0), evidence[0])
	k.accumulate(total, at(prior, vector), evidence[1])
	// A lane of ones is a NaN.
	const notAtLeast = 0x19
	var lost reg.VecVirtual
	if k.ISA == vec.AVX512 {
		mask := b.K()
		b.VCMPPD(op.Imm(notAtLeast), vec.F64(leastTotal), total, mask)
		lost = k.Reg()
		b.VPMOVM2Q(mask, lost)
	} else {
		lost = k.Op(b.VCMPPD, op.Imm(notAtLeast), vec.F64(leastTotal), total)
	}
	llr := k.Log64(k.Op(b.VDIVPD, evidence[1], evidence[0]))
	return k.Op(b.VORPD, lost, k.Op(b.VMINPD, vec.F64(maxLLR), k.Op(b.VMAXPD, vec.F64(-maxLLR), llr)))
}
