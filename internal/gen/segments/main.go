// Command segments generates the kernels of internal/segments.
package main

//go:generate go run . -out ../../segments/kernels_amd64.s -stubs ../../segments/kernels_amd64.go -pkg segments

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const (
	// vector is the size in bytes of the eight lanes, on either set.
	vector = 64
	// linkPair is the size in bytes of the two links of a state.
	linkPair = 16

	leastTotal    = 1e-80
	leastEvidence = 1e-210
)

// kernel writes for one instruction set and one arithmetic.
type kernel struct {
	vec.ISA
	linear bool
}

func main() {
	for _, isa := range vec.All {
		for _, linear := range []bool{true, false} {
			kernel{isa, linear}.metrics()
			kernel{isa, linear}.priors()
			kernel{isa, linear}.forward()
			kernel{isa, linear}.backward()
		}
	}
	transpose(vec.AVX2, "interleave")
	transpose(vec.AVX2, "separate")
	vec.Generate()
}

func start(isa vec.ISA, name, signature string) {
	isa.Func(name, signature)
	b.Pragma("noescape")
}

func at(base reg.Register, disp int) op.Mem { return op.Mem{Base: base, Disp: disp} }

func plus(base, index reg.Register) op.Mem { return op.Mem{Base: base, Index: index, Scale: 1} }

func copyOf(src op.Op) reg.Register {
	r := b.GP64()
	b.MOVQ(src, r)
	return r
}

// vectors loads a count of vectors as a size in bytes.
func vectors(name string) reg.Register {
	r := vec.Arg(name)
	b.SHLQ(op.Imm(6), r)
	return r
}

// spill moves a register to the stack, for the backward kernel has too few.
func spill(r reg.Register) op.Mem {
	slot := b.AllocLocal(8)
	b.MOVQ(r, slot)
	return slot
}

func repeat(counter op.Op, label string) {
	b.DECQ(counter)
	b.JNZ(op.LabelRef(label))
}

// nextVector steps an offset through a set of vectors.
func nextVector(offset reg.Register, size op.Op, label string) {
	b.ADDQ(op.Imm(vector), offset)
	b.CMPQ(offset, size)
	b.JLT(op.LabelRef(label))
}

func zero() reg.Register {
	r := b.GP64()
	b.XORL(r.As32(), r.As32())
	return r
}

func (k kernel) metrics() {
	k.start("metrics", "func(gamma, y, metrics *float64, count, taps, steps int)")
	gamma, y, table, size, taps, steps := vec.Arg("gamma"), vec.Arg("y"), vec.Arg("metrics"), vectors("count"), vec.Arg("taps"), vec.Arg("steps")
	fromLog := k.fromLog()
	b.DECQ(taps)
	b.Label("step")
	peak, newest, entry, i := k.Load(vec.F64(math.Inf(-1))), k.Load(at(y, 0)), copyOf(table), zero()
	// The loop is written twice, so that white noise needs no inner one.
	metricLoop := func(label string, older func(miss reg.VecVirtual)) {
		b.Label(label)
		weight, miss := k.Op(b.VBROADCASTSD, at(entry, 0)), k.Op(b.VBROADCASTSD, at(entry, 8))
		b.VFMSUB231PD(k.Op(b.VBROADCASTSD, at(entry, 16)), newest, miss)
		b.ADDQ(op.Imm(24), entry)
		older(miss)
		b.VFNMADD231PD(miss, miss, weight)
		b.VMOVUPD(weight, plus(gamma, i))
		b.VMAXPD(weight, peak, peak)
		nextVector(i, size, label)
	}
	b.TESTQ(taps, taps)
	b.JZ(op.LabelRef("white"))
	metricLoop("coloured", func(miss reg.VecVirtual) {
		left, sample := copyOf(taps), copyOf(y)
		b.Label("tap")
		b.SUBQ(op.Imm(vector), sample)
		b.VFMADD231PD(at(sample, 0), k.Op(b.VBROADCASTSD, at(entry, 0)), miss)
		b.ADDQ(op.Imm(8), entry)
		repeat(left, "tap")
	})
	b.JMP(op.LabelRef("peaked"))
	metricLoop("white", func(reg.VecVirtual) {})
	b.Label("peaked")
	j := zero()
	b.Label("lower")
	b.VMOVUPD(fromLog(k.Op(b.VSUBPD, peak, k.Load(plus(gamma, j)))), plus(gamma, j))
	nextVector(j, size, "lower")
	b.ADDQ(size, gamma)
	b.ADDQ(op.Imm(vector), y)
	repeat(steps, "step")
	vec.Return()
}

func (k kernel) priors() {
	k.start("priors", "func(prior, llr *float64, steps int)")
	prior, llr, steps, fromLog := vec.Arg("prior"), vec.Arg("llr"), vec.Arg("steps"), k.fromLog()
	likelier := fromLog(k.Zero())
	b.Label("step")
	v := k.Load(at(llr, 0))
	rarer := fromLog(k.Op(b.VORPD, vec.U64(1<<63), v))
	b.VMOVUPD(k.ifNegative(v, rarer, likelier), at(prior, 0))
	b.VMOVUPD(k.ifNegative(v, likelier, rarer), at(prior, vector))
	b.ADDQ(op.U32(2*vector), prior)
	b.ADDQ(op.Imm(vector), llr)
	repeat(steps, "step")
	vec.Return()
}

func (k kernel) ifNegative(sign, then, otherwise reg.VecVirtual) reg.VecVirtual {
	out := k.Reg()
	if k.ISA == vec.AVX512 {
		mask := b.K()
		b.VPMOVQ2M(sign, mask)
		b.VBLENDMPD(then, otherwise, mask, out)
	} else {
		b.VBLENDVPD(sign, then, otherwise, out)
	}
	return out
}

// fromLog loads constants, and returns the function that turns a logarithm of
// at most 0 into a weight.
func (k kernel) fromLog() func(reg.VecVirtual) reg.VecVirtual {
	switch {
	case !k.linear:
		return func(x reg.VecVirtual) reg.VecVirtual { return x }
	case k.ISA == vec.AVX2:
		return k.Exp64
	}
	// e^x is 2^(n/16)·e^r, where a permutation looks up the fraction of the power
	// and six terms give e^r to 2e-13.
	splat := func(v float64) reg.VecVirtual { return k.Load(vec.F64(v)) }
	floor, rounder, log2e, ln2 := splat(-750), splat(0x1.8p48), splat(math.Log2E), splat(math.Ln2)
	series := []reg.VecVirtual{splat(1.0 / 120), splat(1.0 / 24), splat(1.0 / 6), splat(1.0 / 2), splat(1)}
	low, high := k.Load(sixteenths), k.Load(sixteenths.Offset(vector))
	return func(x reg.VecVirtual) reg.VecVirtual {
		r, rounded := k.Op(b.VMAXPD, floor, x), k.Op(b.VMOVAPD, rounder)
		b.VFMADD231PD(log2e, r, rounded)
		power := k.Op(b.VSUBPD, rounder, rounded)
		b.VFNMADD231PD(ln2, power, r)
		b.VPERMI2PD(high, low, rounded)
		sum := k.Op(b.VMOVAPD, series[0])
		for _, c := range append(series[1:], series[4]) {
			b.VFMADD213PD(c, r, sum)
		}
		return k.Op(b.VSCALEFPD, power, k.Op(b.VMULPD, rounded, sum))
	}
}

// sixteenths holds 2^(i/16). Square roots round alike on every machine.
var sixteenths = func() op.Mem {
	table := b.GLOBL("sixteenths", attr.RODATA|attr.NOPTR)
	for i := range 16 {
		b.DATA(8*i, op.U64(math.Float64bits(math.Sqrt(math.Sqrt(math.Sqrt(math.Sqrt(float64(int(1)<<i))))))))
	}
	return table
}()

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

func (k kernel) times(u op.Op, v reg.VecVirtual) reg.VecVirtual {
	if k.linear {
		return k.Op(b.VMULPD, u, v)
	}
	return k.Op(b.VADDPD, u, v)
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

// scaledPriors also clears peak for the next step.
func (k kernel) scaledPriors(prior reg.Register, peak reg.VecVirtual) (scaled [2]reg.VecVirtual) {
	var scale reg.VecVirtual
	if k.linear {
		scale = k.Op(b.VPSUBQ, k.Op(b.VANDPD, vec.U64(2047<<52), peak), k.Load(vec.U64(2046<<52)))
	} else {
		scale = k.Op(b.VSUBPD, peak, k.Zero())
	}
	b.VMOVAPD(k.nothing(), peak)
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
	k.start("forward", "func(alpha, gamma, prior *float64, links *uint32, states, count, steps int)")
	alpha, gamma, prior, links := vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), vec.Arg("links")
	size, gammaSize, steps := vectors("states"), spill(vectors("count")), spill(vec.Arg("steps"))
	peak, next := k.peak(alpha, size), copyOf(alpha)
	b.ADDQ(size, next)
	b.SHRQ(op.Imm(7), size)
	b.Label("step")
	pair, following := copyOf(links), copyOf(next)
	for label, p := range k.scaledPriors(prior, peak) {
		loop, left := fmt.Sprint("label", label), copyOf(size)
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
	k.start("backward", "func(ext, beta, alpha, gamma, prior *float64, links *uint32, states, count, steps int)")
	links, gammaSize, steps := spill(vec.Arg("links")), spill(vectors("count")), spill(vec.Arg("steps"))
	ext, beta, alpha, gamma, prior, size := vec.Arg("ext"), vec.Arg("beta"), vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), vectors("states")
	peak, next := k.peak(beta, size), copyOf(beta)
	b.ADDQ(size, next)
	b.Label("step")
	p, evidence, pair, i := k.scaledPriors(prior, peak), [2]reg.VecVirtual{k.nothing(), k.nothing()}, copyOf(links), zero()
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
	least := k.Op(b.VMINPD, k.Op(b.VMINPD, evidence[0], evidence[1]), k.times(vec.F64(leastEvidence/leastTotal), total))
	// A lane of ones is a NaN.
	const notAtLeast = 0x19
	var lost reg.VecVirtual
	if k.ISA == vec.AVX512 {
		mask := b.K()
		b.VCMPPD(op.Imm(notAtLeast), vec.F64(leastEvidence), least, mask)
		lost = k.Reg()
		b.VPMOVM2Q(mask, lost)
	} else {
		lost = k.Op(b.VCMPPD, op.Imm(notAtLeast), vec.F64(leastEvidence), least)
	}
	return k.Op(b.VORPD, lost, k.Log64(k.Op(b.VDIVPD, evidence[1], evidence[0])))
}

// transpose moves samples between the segments of a track and the lanes of
// vectors, four by four.
func transpose(isa vec.ISA, name string) {
	start(isa, name, "func(vectors, track *float64, stride, steps int)")
	lanes, track, stride, steps := vec.Arg("vectors"), vec.Arg("track"), vec.Arg("stride"), vec.Arg("steps")
	b.Label("four")
	segment := copyOf(track)
	for half := range 2 {
		var from, to [4]op.Mem
		for i := range from {
			from[i], to[i] = at(copyOf(segment), 0), at(lanes, i*vector+half*isa.Bytes)
			b.LEAQ(op.Mem{Base: segment, Index: stride, Scale: 8}, segment)
		}
		if name == "separate" {
			from, to = to, from
		}
		r0, r1, r2, r3 := isa.Load(from[0]), isa.Load(from[1]), isa.Load(from[2]), isa.Load(from[3])
		for odd, unpack := range []func(...op.Op){b.VUNPCKLPD, b.VUNPCKHPD} {
			low, high := isa.Op(unpack, r1, r0), isa.Op(unpack, r3, r2)
			for upper, control := range []uint64{0x20, 0x31} {
				out := isa.Reg()
				b.VPERM2F128(op.Imm(control), high, low, out)
				b.VMOVUPD(out, to[2*upper+odd])
			}
		}
	}
	b.ADDQ(op.U32(4*vector), lanes)
	b.ADDQ(op.Imm(32), track)
	b.SUBQ(op.Imm(4), steps)
	b.JNZ(op.LabelRef("four"))
	vec.Return()
}
