package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// These match the constants of internal/bp.
const (
	leastChance  = 2.1241772e-18
	floatOctaves = 120
)

// The first pass of sumProduct leaves these vectors for each edge.
const (
	ownChance = iota * width
	chanceBefore
	noteSize
)

// sumProduct writes a check's notes forward into one of two buffers, while it
// reads those of the check before backward from the other.
func (k *kernel) sumProduct(layered bool) {
	k.startUpdate("sumProduct", layered)
	fraction := k.param(paramFraction)
	f, high := k.format(fraction), k.Op(b.VPSLLVD, fraction, k.Load(vec.U32(floatOctaves)))
	low := k.Op(b.VPSUBD, high, k.Zero())
	two := k.constant(vec.F32(2))
	signBit, size := k.constant(vec.U32(1<<31)), k.constant(vec.U32(1<<31-1))
	writing, reading := b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: k.params, Disp: scratchStart}, writing)
	b.IMUL3Q(op.Imm(noteSize/8), k.degree, reading)
	b.ADDQ(writing, reading)

	before, sign, after, product := k.Load(vec.F32(leastChance)), k.Zero(), k.Reg(), k.Reg()
	// The product is exact, so fusing it changes no bit.
	margin := func(chance reg.VecVirtual) reg.VecVirtual {
		v := k.Op(b.VMOVAPS, f.one)
		b.VFNMADD231PS(two, chance, v)
		return v
	}
	k.overlap(passes{
		receive: func() {
			k.prefetchBoth()
			note, r := op.Mem{Base: writing}, k.Load(k.message())
			p := k.Op(b.VPMINSD, high, k.Op(b.VPMAXSD, low, k.fetch(k.inputs)))
			p = k.Op(b.VPADDD, f.one, k.Op(b.VPSLLVD, f.spare, p))
			own, chance := k.Op(b.VPSUBD, r, p), k.Op(b.VDIVPS, k.Op(b.VADDPS, r, p), k.Op(b.VPMINSD, r, p))
			b.VXORPS(own, sign, sign)
			b.VMOVUPS(chance, note.Offset(ownChance))
			b.VMOVUPS(k.merge(signBit, before, own), note.Offset(chanceBefore))
			b.VADDPS(chance, k.Op(b.VMULPS, before, margin(chance)), before)
			b.ADDQ(op.U32(noteSize), writing)
		},
		conclude: func() {
			b.XCHGQ(writing, reading)
			b.VMOVAPS(sign, product)
			b.VXORPS(sign, sign, sign)
			b.VMOVUPS(vec.F32(leastChance), before)
			b.VMOVAPS(before, after)
		},
		send: func() {
			b.SUBQ(op.U32(noteSize), reading)
			note := op.Mem{Base: reading}
			signed := k.Load(note.Offset(chanceBefore))
			weight := margin(after)
			others := k.Op(b.VADDPS, after, k.Op(b.VMULPS, weight, k.Op(b.VANDPS, size, signed)))
			b.VADDPS(k.Op(b.VMULPS, note.Offset(ownChance), weight), after, after)
			r := k.ratioOf(k.Op(b.VSUBPS, others, f.one), others, k.Op(b.VXORPS, signed, product))
			factor := r
			if layered {
				factor = k.Op(b.VDIVPS, k.message(), r)
			}
			b.VMOVUPS(r, k.message())
			k.modify(func(sum reg.VecVirtual) reg.VecVirtual { return f.times(sum, factor) })
		},
	})
	k.finish(nil)
}

// ratioOf returns x/y, or y/x in the lanes where sign is negative.
func (k *kernel) ratioOf(x, y, sign reg.VecVirtual) reg.VecVirtual {
	if k.ISA == vec.AVX2 {
		above, below := k.Reg(), k.Reg()
		b.VBLENDVPS(sign, y, x, above)
		b.VBLENDVPS(sign, x, y, below)
		return k.Op(b.VDIVPS, below, above)
	}
	lanes := b.K()
	b.VPMOVD2M(sign, lanes)
	return k.Op(b.VDIVPS, k.Op(b.VPBLENDMD, x, y, lanes), k.Op(b.VPBLENDMD, y, x, lanes))
}
