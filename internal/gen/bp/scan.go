package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// eachBlock runs body on a multiple of 32 elements, that many at a time.
func eachBlock(body func(at reg.Register)) {
	n, at := vec.Arg("n"), b.GP64()
	b.XORQ(at, at)
	b.Label("block")
	body(at)
	b.ADDQ(op.Imm(32), at)
	b.CMPQ(at, n)
	b.JLT(op.LabelRef("block"))
}

// signs takes integers of 1 or 4 bytes.
func signs(isa vec.ISA, size uint8) {
	isa.Func(fmt.Sprint("signsInt", 8*size), fmt.Sprintf("func(dst *uint8, src *int%d, n int)", 8*size))
	b.Pragma("noescape")
	dst, src, zero := vec.Arg("dst"), vec.Arg("src"), isa.Zero()
	var order reg.VecVirtual
	if size == 4 {
		// Packing works within each half of a register.
		bytes, packed := b.GP64(), b.XMM()
		b.MOVQ(op.U64(0x0703060205010400), bytes)
		b.VMOVQ(bytes, packed)
		order = isa.Op(b.VPMOVZXBD, packed)
	}
	eachBlock(func(at reg.Register) {
		from := op.Mem{Base: src, Index: at, Scale: size}
		v := isa.Load(from)
		if size == 4 {
			low, high := isa.Op(b.VPACKSSDW, from.Offset(32), v), isa.Op(b.VPACKSSDW, from.Offset(96), isa.Load(from.Offset(64)))
			v = isa.Op(b.VPERMD, isa.Op(b.VPACKSSWB, high, low), order)
		}
		b.VMOVUPS(isa.Op(b.VPABSB, isa.Op(b.VPCMPGTB, v, zero)), op.Mem{Base: dst, Index: at, Scale: 1})
	})
	vec.Return()
}

// finite keeps the greatest of the exponents.
func finite(isa vec.ISA) {
	isa.Func("finite", "func(src *float64, n int) bool")
	b.Pragma("noescape")
	src, exponent := vec.Arg("src"), isa.Load(vec.U64(2047<<52))
	greatest := [2]reg.VecVirtual{isa.Zero(), isa.Zero()}
	eachBlock(func(at reg.Register) {
		for i := range 32 * 8 / isa.Bytes {
			b.VPMAXUD(isa.Op(b.VANDPS, op.Mem{Base: src, Index: at, Scale: 8, Disp: i * isa.Bytes}, exponent), greatest[i%2], greatest[i%2])
		}
	})
	full, none := isa.Op(b.VPCMPEQQ, exponent, isa.Op(b.VPMAXUD, greatest[0], greatest[1])), b.GP8()
	b.VPTEST(full, full)
	b.SETEQ(none)
	b.Store(none, b.ReturnIndex(0))
	vec.Return()
}

func exchange(isa vec.ISA) {
	isa.Func("exchange", "func(fresh, old, posteriors *int8, n int)")
	b.Pragma("noescape")
	fresh, old, posteriors := vec.Arg("fresh"), vec.Arg("old"), vec.Arg("posteriors")
	eachBlock(func(at reg.Register) {
		cell := func(base reg.Register) op.Mem { return op.Mem{Base: base, Index: at, Scale: 1} }
		in := isa.Load(cell(fresh))
		b.VMOVUPS(isa.Op(b.VPADDSB, cell(posteriors), isa.Op(b.VPSUBB, cell(old), in)), cell(fresh))
		b.VMOVUPS(in, cell(old))
	})
	vec.Return()
}

func extrinsic(isa vec.ISA) {
	isa.Func("extrinsic", "func(dst *float64, posteriors, inputs *int8, n int, step float64)")
	b.Pragma("noescape")
	dst, posteriors, inputs, step := vec.Arg("dst"), vec.Arg("posteriors"), vec.Arg("inputs"), isa.Splat("step")
	eachBlock(func(at reg.Register) {
		for first := 0; first < 32; first += 4 {
			p, in := b.XMM(), b.XMM()
			b.VPMOVSXBD(op.Mem{Base: posteriors, Index: at, Scale: 1, Disp: first}, p)
			b.VPMOVSXBD(op.Mem{Base: inputs, Index: at, Scale: 1, Disp: first}, in)
			b.VPSUBD(in, p, p)
			b.VMOVUPD(isa.Op(b.VMULPD, step, isa.Op(b.VCVTDQ2PD, p)), op.Mem{Base: dst, Index: at, Scale: 8, Disp: 8 * first})
		}
	})
	vec.Return()
}
