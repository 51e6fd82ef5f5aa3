package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// These match the constants of internal/bp.
const (
	floatFraction = 23
	floatOne      = 127 << floatFraction
	ln2High       = 0x1.63p-1
)

// format holds the constants of a Ratio with so many bits of fraction.
type format struct {
	*kernel
	// spare is the number of bits by which a float's fraction is longer, and
	// rounder turns a float's bits into a Ratio that has them still.
	spare, rounder reg.VecVirtual
	// exponent masks those bits of a Ratio.
	exponent reg.VecVirtual
	// one is 1.0, and fraction masks that of a float.
	one      reg.VecVirtual
	fraction op.Op
}

func (k *kernel) format(fraction reg.VecVirtual) format {
	spare := k.Op(b.VPSUBD, fraction, k.Load(vec.U32(floatFraction)))
	half := k.Op(b.VPSRLD, op.Imm(1), k.Op(b.VPSLLVD, spare, k.Load(vec.U32(1))))
	return format{
		kernel: k, spare: spare, rounder: k.Op(b.VPSUBD, vec.U32(floatOne), half), exponent: k.Op(b.VPSLLVD, fraction, k.Load(vec.U8(0xff))),
		one: k.Load(vec.F32(1)), fraction: k.constant(vec.U32(1<<floatFraction - 1)),
	}
}

func (f format) mantissa(ratio reg.VecVirtual) reg.VecVirtual {
	return f.merge(f.fraction, f.one, f.Op(b.VPSLLVD, f.spare, ratio))
}

func (f format) fromFloat(v reg.VecVirtual) reg.VecVirtual {
	return f.Op(b.VPSRAVD, f.spare, f.Op(b.VPADDD, f.rounder, v))
}

func (f format) times(ratio reg.VecVirtual, factor op.Op) reg.VecVirtual {
	return f.Op(b.VPADDD, f.Op(b.VANDPS, f.exponent, ratio), f.fromFloat(f.Op(b.VMULPS, factor, f.mantissa(ratio))))
}

func (k *kernel) multiplyMessages() {
	k.start("multiplyMessages")
	f := k.format(k.param(paramFraction))
	k.eachCheck(func() { k.eachEdge(func() { k.store(f.times(k.fetch(k.sums), k.message())) }) })
	k.finish(nil)
}

// convert starts a kernel on a multiple of 16 elements. It returns the number of
// bits of fraction, and the function that loops over the elements and ends it.
func (k *kernel) convert(name, signature string) (fraction reg.VecVirtual, loop func(func(dst, src, at reg.Register))) {
	k.Func(name, signature)
	b.Pragma("noescape")
	word := b.XMM()
	b.VMOVQ(vec.Arg("fraction"), word)
	return k.Op(b.VPBROADCASTD, word), func(body func(dst, src, at reg.Register)) {
		dst, src, n, at := vec.Arg("dst"), vec.Arg("src"), vec.Arg("n"), b.GP64()
		b.XORQ(at, at)
		b.Label("vector")
		body(dst, src, at)
		b.ADDQ(op.U32(k.Bytes/4), at)
		b.CMPQ(at, n)
		b.JLT(op.LabelRef("vector"))
		vec.Return()
	}
}

func (k *kernel) toRatios() {
	fraction, loop := k.convert("toRatios", "func(dst *int32, src *float64, n, fraction int, limit float32)")
	f, zero, high := k.format(fraction), k.Zero(), k.Op(b.VBROADCASTSS, b.Load(b.Param("limit"), b.XMM()))
	low := k.Op(b.VSUBPS, high, zero)
	loop(func(dst, src, at reg.Register) {
		llr := k.Op(b.VMINPS, high, k.Op(b.VMAXPS, low, narrow(k.ISA, op.Mem{Base: src, Index: at, Scale: 8})))
		octaves := k.Op(b.VCVTTPS2DQ, k.Op(b.VMULPS, vec.F32(math.Log2E), llr))
		n := k.Op(b.VCVTDQ2PS, octaves)
		rest := k.Op(b.VSUBPS, k.Op(b.VMULPS, vec.F32(ln2High), n), llr)
		b.VSUBPS(k.Op(b.VMULPS, vec.F32(math.Ln2-ln2High), n), rest, rest)
		ratio := k.Op(b.VPADDD, k.Op(b.VPSLLVD, fraction, octaves), f.fromFloat(k.Exp32(rest)))
		sign := k.Op(b.VCVTTPS2DQ, k.Op(b.VMINPS, vec.F32(1), k.Op(b.VMAXPS, vec.F32(-1), k.Op(b.VMULPS, vec.F32(0x1p126), llr))))
		b.VMOVUPS(k.pickEqual(ratio, zero, sign, ratio), op.Mem{Base: dst, Index: at, Scale: 4})
	})
}

func (k *kernel) toLLRs() {
	fraction, loop := k.convert("toLLRs", "func(dst *float64, src *int32, n, fraction int)")
	f := k.format(fraction)
	loop(func(dst, src, at reg.Register) {
		ratio, to := k.Load(op.Mem{Base: src, Index: at, Scale: 4}), op.Mem{Base: dst, Index: at, Scale: 8}
		whole := k.Op(b.VMULPS, vec.F32(math.Ln2), k.Op(b.VCVTDQ2PS, k.Op(b.VPSRAVD, fraction, ratio)))
		llr, upper := k.Op(b.VADDPS, whole, k.Log32(f.mantissa(ratio))), k.Reg()
		if k.ISA == vec.AVX512 {
			b.VEXTRACTF32X8(op.Imm(1), llr, upper.AsY())
		} else {
			b.VEXTRACTF128(op.Imm(1), llr, upper.AsX())
		}
		b.VMOVUPD(k.Op(b.VCVTPS2PD, k.Half(llr)), to)
		b.VMOVUPD(k.Op(b.VCVTPS2PD, k.Half(upper)), to.Offset(k.Bytes))
	})
}
