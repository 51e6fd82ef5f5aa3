package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// These match the constants of internal/bp.
const (
	int8Limit       = 63
	minSumLimit     = 1e30
	sumProductLimit = 40

	paramScale, paramOffset, paramScaleInt8, paramOffsetInt8 = 0, 1, 2, 3
	scratchStart                                             = width
)

// negate returns v with its sign changed in the lanes where by is negative.
func (k *kernel) negate(v, by, zero, one reg.VecVirtual) reg.VecVirtual {
	if k.ISA == vec.AVX2 {
		result := k.Reg()
		b.VPSIGNB(k.Op(b.VORPS, one, by), v, result)
		return result
	}
	lanes := b.K()
	b.VPMOVB2M(by, lanes)
	b.VPSUBB(v, zero, lanes, v)
	return v
}

// minSumInt8 makes two passes over each check. Between them, each message's
// cell holds the bit's message to the check. The second pass, which mostly
// stores, shares its loop with the first pass of the next check, which mostly
// loads.
func (k *kernel) minSumInt8() {
	k.start("minSumLayered")
	zero, one := k.Zero(), k.Load(vec.U8(1))
	sign, least, second := k.Reg(), k.Reg(), k.Reg()
	smallest, toOthers, toLeast := k.Reg(), k.Reg(), k.Reg()
	scale, offset := k.param(paramScaleInt8), k.param(paramOffsetInt8)
	// Measured on Zen 5, two plain instructions beat VPABSB, whose units are the busiest.
	abs := func(v reg.VecVirtual) reg.VecVirtual {
		if k.ISA == vec.AVX2 {
			return k.Op(b.VPABSB, v)
		}
		return k.Op(b.VPMINUB, v, k.Op(b.VPSUBB, v, zero))
	}
	reset := func() {
		b.VMOVAPS(zero, sign)
		b.VMOVUPS(vec.U8(0xff), least)
		b.VMOVAPS(least, second)
	}
	receive := func() {
		q := k.Op(b.VPSUBSB, k.message(), k.fetch())
		b.VMOVUPS(q, k.message())
		b.VXORPS(q, sign, sign)
		size := abs(q)
		b.VPMINUB(k.Op(b.VPMAXUB, size, least), second, second)
		b.VPMINUB(size, least, least)
	}
	shrink := func(v reg.VecVirtual) reg.VecVirtual {
		low := k.Op(b.VPMULHRSW, scale, k.Op(b.VPUNPCKLBW, zero, v))
		high := k.Op(b.VPMULHRSW, scale, k.Op(b.VPUNPCKHBW, zero, v))
		v = k.Op(b.VPMINUB, vec.U8(int8Limit), k.Op(b.VPSUBUSB, offset, k.Op(b.VPACKUSWB, high, low)))
		return k.negate(v, sign, zero, one)
	}
	conclude := func() {
		b.VMOVAPS(least, smallest)
		b.VMOVAPS(shrink(least), toOthers)
		b.VMOVAPS(shrink(second), toLeast)
		reset()
	}
	send := func() {
		q := k.Load(k.message())
		r := k.negate(k.pickEqual(abs(q), smallest, toLeast, toOthers), q, zero, one)
		p := k.Op(b.VPADDSB, r, q)
		k.store(p)
		b.VMOVUPS(k.Op(b.VPSUBB, q, p), k.message())
	}

	k.half = 0
	reset()
	k.eachEdge(receive)
	b.Label("check")
	conclude()
	if k.ISA == vec.AVX2 {
		k.eachEdge(func() {
			k.half = k.Bytes
			receive()
			k.half = 0
			send()
		})
		conclude()
	}
	lastHalf := width - k.Bytes
	b.DECQ(k.checks)
	b.JZ(op.LabelRef("last"))
	edges, messages := b.GP64(), b.GP64()
	b.MOVQ(k.edges, edges)
	b.MOVQ(k.messages, messages)
	k.nextCheck()
	k.eachEdge(func() {
		k.half = 0
		if !k.wrapped && !k.turned { // Those leave the load units no time for it.
			b.PREFETCHT0(k.indirect(op.Mem{Base: k.edges, Index: k.edge, Scale: 1}).Offset(2 * width))
		}
		receive()
		previous := *k
		k.edges, k.messages, k.half = edges, messages, lastHalf
		send()
		*k = previous
	})
	b.JMP(op.LabelRef("check"))
	b.Label("last")
	k.half = lastHalf
	k.eachEdge(send)
	k.finish(nil)
}

func schedule(layered bool) string {
	if layered {
		return "Layered"
	}
	return "Flooding"
}

func (k *kernel) abs(v reg.VecVirtual) reg.VecVirtual { return k.Op(b.VANDPS, vec.U32(1<<31-1), v) }

func (k *kernel) receive(sign reg.VecVirtual) reg.VecVirtual {
	q := k.Op(b.VSUBPS, k.message(), k.fetch())
	b.VMOVUPS(q, k.message())
	b.VXORPS(q, sign, sign)
	return k.abs(q)
}

func (k *kernel) send(size, q, sign reg.VecVirtual, layered bool) {
	r := k.Op(b.VXORPS, size, k.Op(b.VANDPS, vec.U32(1<<31), k.Op(b.VXORPS, q, sign)))
	b.VMOVUPS(r, k.message())
	if layered {
		k.store(k.Op(b.VADDPS, r, q))
	}
}

func (k *kernel) minSumFloat(layered bool) {
	k.start("minSum" + schedule(layered))
	zero, scale, offset := k.Zero(), k.param(paramScale), k.param(paramOffset)
	k.eachCheck(func() {
		sign, least, second := k.Zero(), k.Load(vec.F32(minSumLimit)), k.Load(vec.F32(minSumLimit))
		k.eachEdge(func() {
			size := k.receive(sign)
			b.VMINPS(k.Op(b.VMAXPS, size, least), second, second)
			b.VMINPS(size, least, least)
		})
		shrink := func(v reg.VecVirtual) reg.VecVirtual {
			return k.Op(b.VMAXPS, zero, k.Op(b.VSUBPS, offset, k.Op(b.VMULPS, scale, v)))
		}
		toOthers, toLeast := shrink(least), shrink(second)
		k.eachEdge(func() {
			q := k.Load(k.message())
			k.send(k.pickEqual(k.abs(q), least, toLeast, toOthers), q, sign, layered)
		})
	})
	k.finish(nil)
}
