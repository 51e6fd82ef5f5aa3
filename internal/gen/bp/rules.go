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

// Between the two passes over a check, each message's cell holds the bit's
// message to the check.
func (k *kernel) minSumInt8() {
	k.start("minSumLayered")
	zero, one, ones := k.Zero(), k.Load(vec.U8(1)), k.Load(vec.U8(0xff))
	scale, offset := k.param(paramScaleInt8), k.param(paramOffsetInt8)
	k.eachCheck(func() {
		sign, least, second := k.Zero(), k.Op(b.VMOVAPS, ones), k.Op(b.VMOVAPS, ones)
		k.eachEdge(func() {
			q := k.Op(b.VPSUBSB, k.message(), k.fetch())
			b.VMOVUPS(q, k.message())
			b.VXORPS(q, sign, sign)
			size := k.Op(b.VPABSB, q)
			b.VPMINUB(k.Op(b.VPMAXUB, size, least), second, second)
			b.VPMINUB(size, least, least)
		})
		shrink := func(v reg.VecVirtual) reg.VecVirtual {
			low := k.Op(b.VPMULHRSW, scale, k.Op(b.VPUNPCKLBW, zero, v))
			high := k.Op(b.VPMULHRSW, scale, k.Op(b.VPUNPCKHBW, zero, v))
			v = k.Op(b.VPMINUB, vec.U8(int8Limit), k.Op(b.VPSUBUSB, offset, k.Op(b.VPACKUSWB, high, low)))
			return k.negate(v, sign, zero, one)
		}
		toOthers, toLeast := shrink(least), shrink(second)
		k.eachEdge(func() {
			q := k.Load(k.message())
			r := k.negate(k.pickEqual(k.Op(b.VPABSB, q), least, toLeast, toOthers), q, zero, one)
			p := k.Op(b.VPADDSB, r, q)
			k.store(p)
			b.VMOVUPS(k.Op(b.VPSUBB, q, p), k.message())
		})
	})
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

// sumProduct gives the long chains of exp and log loops of their own, so that
// the processor overlaps many edges.
func (k *kernel) sumProduct(layered bool) {
	k.start("sumProduct" + schedule(layered))
	odds, before := b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: k.params, Disp: scratchStart}, odds)
	b.LEAQ(op.Mem{Base: odds, Index: k.degree, Scale: 8}, before)
	beforeEven := b.GP64()
	b.LEAQ(op.Mem{Base: before, Index: k.degree, Scale: 8}, beforeEven)
	at := func(table reg.Register) op.Mem { return op.Mem{Base: table, Index: k.edge, Scale: 8} }
	include := func(odd, even, e reg.VecVirtual) {
		moreOdd, moreEven := k.Op(b.VMULPS, e, even), k.Op(b.VMULPS, e, odd)
		b.VADDPS(moreOdd, odd, odd)
		b.VADDPS(moreEven, even, even)
	}
	k.eachCheck(func() {
		sign := k.Zero()
		k.eachEdge(func() {
			size := k.Op(b.VMINPS, vec.F32(sumProductLimit), k.receive(sign))
			b.VMOVUPS(k.Exp32(k.Op(b.VORPS, vec.U32(1<<31), size)), at(odds))
		})
		odd, even := k.Zero(), k.Load(vec.F32(1))
		k.eachEdge(func() {
			b.VMOVUPS(odd, at(before))
			b.VMOVUPS(even, at(beforeEven))
			include(odd, even, k.Load(at(odds)))
		})
		odd, even = k.Zero(), k.Load(vec.F32(1))
		k.eachEdgeBackward(func() {
			othersOdd := k.Op(b.VADDPS, k.Op(b.VMULPS, at(before), even), k.Op(b.VMULPS, at(beforeEven), odd))
			othersEven := k.Op(b.VADDPS, k.Op(b.VMULPS, at(beforeEven), even), k.Op(b.VMULPS, at(before), odd))
			include(odd, even, k.Load(at(odds)))
			b.VMOVUPS(k.Op(b.VDIVPS, othersOdd, othersEven), at(odds))
		})
		k.eachEdge(func() {
			size := k.Op(b.VMINPS, vec.F32(sumProductLimit), k.Log32(k.Op(b.VMAXPS, vec.F32(1), k.Load(at(odds)))))
			k.send(size, k.Load(k.message()), sign, layered)
		})
	})
	k.finish(nil)
}
