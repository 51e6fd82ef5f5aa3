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

func (k kernel) forward() {
	k.start("forward", forwardSignature)
	alpha, gamma, prior, links := vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), vec.Arg("links")
	size, gammaSize, steps := vectors("states"), spill(vectors("count")), spill(vec.Arg("steps"))
	peak, next := k.peak(alpha, size), vec.Copy(alpha)
	b.ADDQ(size, next)
	b.SHRQ(op.Imm(7), size)
	b.Label("step")
	pair, following := vec.Copy(links), vec.Copy(next)
	scaled := k.scaledPriors(prior, peak)
	b.VMOVAPD(k.nothing(), peak)
	for label, p := range scaled {
		loop, left := fmt.Sprint("label", label), vec.Copy(size)
		b.Label(loop)
		sum := k.times(k.follow(pair, 0, alpha, gamma))
		state, metric := k.follow(pair, 1, alpha, gamma)
		k.accumulate(sum, state, metric)
		sum = k.times(p, sum)
		b.VMOVUPD(sum, at(next, 0))
		b.VMAXPD(sum, peak, peak)
		b.ADDQ(op.Imm(linkPair), pair)
		b.ADDQ(op.Imm(vector), next)
		repeat(left, loop)
	}
	b.MOVQ(following, alpha)
	b.ADDQ(gammaSize, gamma)
	b.ADDQ(op.U32(2*vector), prior)
	repeat(steps, "step")
	vec.Return()
}

// backward takes ext, alpha, gamma and prior at the last step.
func (k kernel) backward() {
	k.start("backward", backwardSignature)
	links, gammaSize, steps := spill(vec.Arg("links")), spill(vectors("count")), spill(vec.Arg("steps"))
	ext, beta, alpha, gamma, prior, size := vec.Arg("ext"), vec.Arg("beta"), vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), vectors("states")
	peak, next := k.peak(beta, size), vec.Copy(beta)
	b.ADDQ(size, next)
	b.Label("step")
	p, evidence, pair, i := k.scaledPriors(prior, peak), [2]reg.VecVirtual{k.nothing(), k.nothing()}, vec.Copy(links), zero()
	b.VMOVAPD(k.nothing(), peak)
	b.Label("state")
	weight := k.Load(plus(alpha, i))
	var tail [2]reg.VecVirtual
	for label := range tail {
		tail[label] = k.times(k.follow(pair, label, beta, gamma))
		k.accumulate(evidence[label], weight, tail[label])
	}
	sum := k.times(p[0], tail[0])
	k.accumulate(sum, p[1], tail[1])
	b.VMOVUPD(sum, plus(next, i))
	b.VMAXPD(sum, peak, peak)
	b.ADDQ(op.Imm(linkPair), pair)
	nextVector(i, size, "state")
	b.VMOVUPD(k.llr(evidence, prior), at(ext, 0))
	b.XCHGQ(beta, next)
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
