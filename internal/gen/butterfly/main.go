// Command butterfly generates the kernels of internal/butterfly.
package main

//go:generate go run . -out ../../butterfly/kernels_amd64.s -stubs ../../butterfly/kernels_amd64.go -pkg butterfly

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const (
	stride    = 64 // bytes from one vector to the next, on either set
	bits      = 3
	labels    = 1 << bits
	massAt    = labels * stride
	maxRatio  = 3269017
	minMetric = 0x1p-40
)

type kernel struct {
	vec.ISA
	join func(...op.Op)
	// half is the size in bytes of half a set of states, and plane that of one
	// label bit's ratios.
	in, alpha, scratch, half, plane reg.Register
}

func main() {
	for _, isa := range vec.All {
		(&kernel{ISA: isa, join: b.VADDPS}).write("sum")
		(&kernel{ISA: isa, join: b.VMAXPS}).write("max")
	}
	vec.Generate()
}

func (k *kernel) write(name string) {
	k.Func(name, "func(out, in, alpha, beta, scratch *float32, labels *uint32, states, depth int)")
	b.Pragma("noescape")
	k.in, k.alpha, k.scratch, k.half, k.plane = vec.Arg("in"), vec.Arg("alpha"), vec.Arg("scratch"), vec.Arg("states"), vec.Arg("depth")
	b.SHLQ(op.Imm(5), k.half)
	b.SHLQ(op.Imm(6), k.plane)
	b.VMOVUPS(k.Load(vec.F32(1)), k.gamma(0))
	k.forward()
	k.backward()
	vec.Return()
}

func (k *kernel) gamma(label int) op.Mem { return op.Mem{Base: k.scratch, Disp: label * stride} }

func at(base reg.Register, vectors int) op.Mem { return op.Mem{Base: base, Disp: vectors * stride} }

func sum(base, index reg.Register, scale uint8) op.Mem {
	return op.Mem{Base: base, Index: index, Scale: scale}
}

func address(m op.Mem) reg.Register {
	r := b.GP64()
	b.LEAQ(m, r)
	return r
}

func (k *kernel) weights() {
	r0, r1, r2 := k.Load(at(k.in, 0)), k.Load(sum(k.in, k.plane, 1)), k.Load(sum(k.in, k.plane, 2))
	r01 := k.Op(b.VMULPS, r0, r1)
	for i, g := range []reg.VecVirtual{r0, r1, r01, r2, k.Op(b.VMULPS, r0, r2), k.Op(b.VMULPS, r1, r2), k.Op(b.VMULPS, r01, r2)} {
		b.VMOVUPS(g, k.gamma(i+1))
	}
}

// butterflies runs body for each pair of states s and s+states/2. It gives the
// offset of s, and a loader for the label of the branch that shifts bit into
// the low or the high state.
func (k *kernel) butterflies(name string, body func(s reg.Register, label func(high, bit int) op.Mem)) {
	s, table := b.GP64(), vec.Arg("labels")
	b.XORQ(s, s)
	b.Label(name)
	body(s, func(high, bit int) op.Mem {
		offset, entry := b.GP64(), op.Mem{Base: table, Disp: 4 * bit}
		if high == 1 {
			b.Load(b.Param("states"), offset)
			entry.Index, entry.Scale = offset, 4
		}
		b.MOVL(entry, offset.As32())
		return sum(k.scratch, offset, 1)
	})
	b.ADDQ(op.Imm(8), table)
	b.ADDQ(op.Imm(stride), s)
	b.CMPQ(s, k.half)
	b.JB(op.LabelRef(name))
}

func (k *kernel) normalize(name string, metrics reg.Register, total reg.VecVirtual) {
	floor, scale := k.Op(b.VMULPS, vec.F32(minMetric), total), k.Op(b.VDIVPS, total, k.Load(vec.F32(1)))
	s := b.GP64()
	b.XORQ(s, s)
	b.Label(name)
	for i := range 2 {
		m := sum(metrics, s, 2).Offset(i * stride)
		b.VMOVUPS(k.Op(b.VMULPS, scale, k.Op(b.VMAXPS, m, floor)), m)
	}
	b.ADDQ(op.Imm(stride), s)
	b.CMPQ(s, k.half)
	b.JB(op.LabelRef(name))
}

func (k *kernel) forward() {
	steps := vec.Arg("depth")
	b.Label("forward")
	k.weights()
	high, next, total := address(sum(k.alpha, k.half, 1)), address(sum(k.alpha, k.half, 2)), k.Zero()
	k.butterflies("forwardPair", func(s reg.Register, label func(high, bit int) op.Mem) {
		from := [2]reg.VecVirtual{k.Load(sum(k.alpha, s, 1)), k.Load(sum(high, s, 1))}
		for bit := range 2 {
			to := k.Op(k.join, k.Op(b.VMULPS, label(0, bit), from[0]), k.Op(b.VMULPS, label(1, bit), from[1]))
			b.VMOVUPS(to, sum(next, s, 2).Offset(bit*stride))
			b.VADDPS(to, total, total)
		}
	})
	k.normalize("forwardScale", next, total)
	b.MOVQ(next, k.alpha)
	b.ADDQ(op.Imm(stride), k.in)
	b.DECQ(steps)
	b.JNZ(op.LabelRef("forward"))
}

func (k *kernel) backward() {
	after := vec.Arg("beta")
	before := address(sum(after, k.half, 2))
	b.Label("backward")
	b.SUBQ(op.Imm(stride), k.in)
	b.SUBQ(k.half, k.alpha)
	b.SUBQ(k.half, k.alpha)
	k.weights()
	total := k.Zero()
	for label := range labels {
		b.VMOVUPS(total, k.gamma(label).Offset(massAt))
	}
	k.butterflies("backwardPair", func(s reg.Register, label func(high, bit int) op.Mem) {
		beta := [2]reg.VecVirtual{k.Load(sum(after, s, 2)), k.Load(sum(after, s, 2).Offset(stride))}
		for high := range 2 {
			if high == 1 {
				s = address(sum(s, k.half, 1))
			}
			alpha := k.Load(sum(k.alpha, s, 1))
			var onward [2]reg.VecVirtual
			for bit := range onward {
				gamma := label(high, bit)
				onward[bit] = k.Op(b.VMULPS, gamma, beta[bit])
				mass := gamma.Offset(massAt)
				b.VMOVUPS(k.Op(k.join, mass, k.Op(b.VMULPS, alpha, beta[bit])), mass)
			}
			from := k.Op(k.join, onward[0], onward[1])
			b.VMOVUPS(from, sum(before, s, 1))
			b.VADDPS(from, total, total)
		}
	})
	k.normalize("backwardScale", before, total)
	b.XCHGQ(after, before)

	out, done := vec.Arg("out"), vec.Arg("in")
	b.SUBQ(k.in, done)
	b.SUBQ(done, out)
	for bit, dst := range []op.Mem{at(out, 0), sum(out, k.plane, 1), sum(out, k.plane, 2)} {
		b.VMOVUPS(k.ratio(bit), dst)
	}
	b.TESTQ(done, done)
	b.JNZ(op.LabelRef("backward"))
}

// ratio returns the extrinsic ratio of one bit of the label.
func (k *kernel) ratio(bit int) reg.VecVirtual {
	var given [2]reg.VecVirtual
	for label := range labels {
		mass, value := k.Load(k.gamma(label).Offset(massAt)), label>>bit&1
		if others := label &^ (1 << bit); others == 0 {
			given[value] = mass
		} else {
			given[value] = k.Op(k.join, given[value], k.Op(b.VMULPS, k.gamma(others), mass))
		}
	}
	return k.Op(b.VMINPS, vec.F32(maxRatio), k.Op(b.VMAXPS, vec.F32(1.0/maxRatio), k.Op(b.VDIVPS, given[0], given[1])))
}
