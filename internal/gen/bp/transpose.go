package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// transpose takes a square of 16x16 bytes. Register i starts with rows i and
// i+8 in its halves.
func transpose(isa vec.ISA) {
	isa.Func("transpose", "func(dst, src *int8, dstStride, srcStride int)")
	b.Pragma("noescape")
	dst, src, dstStride, srcStride := vec.Arg("dst"), vec.Arg("src"), vec.Arg("dstStride"), vec.Arg("srcStride")
	rows := make(vec.Group, 8)
	for i := range rows {
		rows[i] = isa.Reg()
		b.VMOVUPS(op.Mem{Base: src}, rows[i].AsX())
		b.VINSERTI128(op.Imm(1), op.Mem{Base: src, Index: srcStride, Scale: 8}, rows[i], rows[i])
		b.ADDQ(srcStride, src)
	}
	// Three perfect shuffles leave two columns of eight rows in each half.
	for range 3 {
		var next vec.Group
		for i := range 4 {
			next = append(next, isa.Op(b.VPUNPCKLBW, rows[i+4], rows[i]), isa.Op(b.VPUNPCKHBW, rows[i+4], rows[i]))
		}
		rows = next
	}
	for _, v := range rows {
		b.VPERMQ(op.Imm(0b11_01_10_00), v, v)
		b.VMOVUPS(v.AsX(), op.Mem{Base: dst})
		b.VEXTRACTI128(op.Imm(1), v, op.Mem{Base: dst, Index: dstStride, Scale: 1})
		b.LEAQ(op.Mem{Base: dst, Index: dstStride, Scale: 2}, dst)
	}
	vec.Return()
}
