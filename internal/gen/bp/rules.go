package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// These match the constants of internal/bp.
const (
	int8Limit   = 63
	minSumLimit = 1e30

	paramScale, paramOffset, paramScaleInt8, paramOffsetInt8, paramFraction = 0, 1, 2, 3, 4
	scratchStart                                                            = width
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

// Between the passes of min-sum, each message's cell holds the bit's message to
// the check.
func (k *kernel) minSumInt8() {
	k.startUpdate("minSum", true)
	zero, one := k.Zero(), k.Load(vec.U8(1))
	sign, least, second := k.Reg(), k.Reg(), k.Reg()
	smallest, toOthers, toLeast := k.Reg(), k.Reg(), k.Reg()
	scale, offset := k.param(paramScaleInt8), k.param(paramOffsetInt8)
	prefetching := !k.wrapped && !k.turned // Those leave the load units no time for it.
	abs := func(v reg.VecVirtual) reg.VecVirtual { return k.Op(b.VPABSB, v) }
	reset := func() {
		b.VMOVAPS(zero, sign)
		b.VMOVUPS(vec.U8(math.MaxInt8), least)
		b.VMOVAPS(least, second)
	}
	receive := func() {
		if prefetching {
			k.prefetch(k.sums)
			k.prefetchAt(k.message().Offset(lookAhead * width))
		}
		q := k.Op(b.VPSUBSB, k.message(), k.fetch(k.sums))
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
		if stored := k.store(p); prefetching {
			k.prefetchAt(stored.Offset(width)) // The next check of a circulant stores there.
		}
		b.VMOVUPS(k.Op(b.VPSUBB, q, p), k.message())
	}

	reset()
	k.overlap(passes{receive, conclude, send})
	k.finish(nil)
}

func (k *kernel) minSumFloat(layered bool) {
	k.startUpdate("minSum", layered)
	scale, offset := k.param(paramScale), k.param(paramOffset)
	sign, least, second := k.Zero(), k.Load(vec.F32(minSumLimit)), k.Load(vec.F32(minSumLimit))
	smallest, toOthers, toLeast := k.Reg(), k.Reg(), k.Reg()
	abs := func(v reg.VecVirtual) reg.VecVirtual { return k.Op(b.VANDPS, vec.U32(1<<31-1), v) }
	signed := func(v, by reg.VecVirtual) reg.VecVirtual {
		return k.Op(b.VXORPS, v, k.Op(b.VANDPS, vec.U32(1<<31), by))
	}
	shrink := func(v reg.VecVirtual) reg.VecVirtual {
		return signed(k.Op(b.VMAXPS, vec.F32(0), k.Op(b.VSUBPS, offset, k.Op(b.VMULPS, scale, v))), sign)
	}
	k.overlap(passes{
		receive: func() {
			k.prefetchBoth()
			q := k.Op(b.VSUBPS, k.message(), k.fetch(k.inputs))
			b.VMOVUPS(q, k.message())
			b.VXORPS(q, sign, sign)
			size := abs(q)
			b.VMINPS(k.Op(b.VMAXPS, size, least), second, second)
			b.VMINPS(size, least, least)
		},
		conclude: func() {
			b.VMOVAPS(least, smallest)
			b.VMOVAPS(shrink(least), toOthers)
			b.VMOVAPS(shrink(second), toLeast)
			b.VXORPS(sign, sign, sign)
			b.VMOVUPS(vec.F32(minSumLimit), least)
			b.VMOVAPS(least, second)
		},
		send: func() {
			q := k.Load(k.message())
			r := signed(k.pickEqual(abs(q), smallest, toLeast, toOthers), q)
			b.VMOVUPS(r, k.message())
			if !layered {
				q = k.fetch(k.sums)
			}
			k.store(k.Op(b.VADDPS, r, q))
		},
	})
	k.finish(nil)
}

func (k *kernel) prefetchBoth() {
	k.prefetch(k.inputs)
	if k.sums != k.inputs {
		k.prefetch(k.sums)
	}
}
