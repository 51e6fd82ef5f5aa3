package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// quantize takes a multiple of 16 elements.
func quantize(isa vec.ISA, element string) {
	isa.Func("quantize"+map[string]string{"int8": "Int8", "float64": "Float"}[element], "func(dst *int8, src *"+element+", n int, scale float32)")
	b.Pragma("noescape")
	dst, src, n, at := vec.Arg("dst"), vec.Arg("src"), vec.Arg("n"), b.GP64()
	scale := isa.Op(b.VBROADCASTSS, b.Load(b.Param("scale"), b.XMM()))
	low, high := isa.Load(vec.F32(-int8Limit)), isa.Load(vec.F32(int8Limit))
	b.XORQ(at, at)
	b.Label("vector")
	v, to := isa.Reg(), op.Mem{Base: dst, Index: at, Scale: 1}
	if element == "int8" {
		b.VCVTDQ2PS(isa.Op(b.VPMOVSXBD, op.Mem{Base: src, Index: at, Scale: 1}), v)
	} else {
		v = narrow(isa, op.Mem{Base: src, Index: at, Scale: 8})
	}
	v = isa.Op(b.VCVTPS2DQ, isa.Op(b.VMINPS, high, isa.Op(b.VMAXPS, low, isa.Op(b.VMULPS, scale, v))))
	if isa == vec.AVX512 {
		b.VPMOVDB(v, to)
	} else {
		packed := b.XMM()
		b.VEXTRACTI128(op.Imm(1), v, packed)
		b.VPACKSSDW(packed, v.AsX(), packed)
		b.VPACKSSWB(packed, packed, packed)
		b.VMOVQ(packed, to)
	}
	b.ADDQ(op.U32(isa.Bytes/4), at)
	b.CMPQ(at, n)
	b.JLT(op.LabelRef("vector"))
	vec.Return()
}

// narrow returns two vectors of float64 as one of float32.
func narrow(isa vec.ISA, from op.Mem) reg.VecVirtual {
	v, upper := isa.Reg(), isa.Reg()
	if isa == vec.AVX512 {
		b.VCVTPD2PS(from, v.AsY())
		b.VCVTPD2PS(from.Offset(64), upper.AsY())
		b.VINSERTF32X8(op.Imm(1), upper.AsY(), v, v)
	} else {
		b.VCVTPD2PSY(from, v.AsX())
		b.VCVTPD2PSY(from.Offset(32), upper.AsX())
		b.VINSERTF128(op.Imm(1), upper.AsX(), v, v)
	}
	return v
}
