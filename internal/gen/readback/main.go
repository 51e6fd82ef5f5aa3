// Command readback generates the kernel of internal/readback.
package main

//go:generate go run . -out ../../readback/kernels_amd64.s -pkg readback

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

func main() {
	isa := vec.AVX2
	isa.Func("sum", "func(dst, weights, levels *float32, blocks, rows, cols, levelStride, weightStride int)")
	dst, weights, levels, blocks := vec.Arg("dst"), vec.Arg("weights"), vec.Arg("levels"), vec.Arg("blocks")
	cols, levelStride, weightStride := vec.Arg("cols"), vec.Arg("levelStride"), vec.Arg("weightStride")

	b.Label("block")
	sums := []reg.VecVirtual{isa.Zero(), isa.Zero()}
	rows, tap, row, col := vec.Arg("rows"), b.GP64(), b.GP64(), b.GP64()
	b.MOVQ(weights, tap)
	b.MOVQ(levels, row)
	b.Label("row")
	b.XORQ(col, col)
	b.Label("tap")
	for i, sum := range sums {
		level := op.Mem{Base: row, Index: col, Scale: 4, Disp: i * isa.Bytes}
		b.VADDPS(isa.Op(b.VMULPS, level, isa.Load(op.Mem{Base: tap, Disp: i * isa.Bytes})), sum, sum)
	}
	// The taps are more streams than the processor follows by itself.
	b.PREFETCHT0(op.Mem{Base: tap, Disp: 192})
	b.LEAQ(op.Mem{Base: tap, Index: weightStride, Scale: 4}, tap)
	b.INCQ(col)
	b.CMPQ(col, cols)
	b.JLT(op.LabelRef("tap"))
	b.LEAQ(op.Mem{Base: row, Index: levelStride, Scale: 4}, row)
	b.DECQ(rows)
	b.JNZ(op.LabelRef("row"))

	for i, sum := range sums {
		b.VMOVUPS(sum, op.Mem{Base: dst, Disp: i * isa.Bytes})
	}
	for _, pointer := range []reg.Register{dst, weights, levels} {
		b.ADDQ(op.U32(len(sums)*isa.Bytes), pointer)
	}
	b.DECQ(blocks)
	b.JNZ(op.LabelRef("block"))
	vec.Return()
	vec.Generate()
}
