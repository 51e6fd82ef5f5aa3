// Command vmath generates the kernels of internal/vmath.
package main

//go:generate go run . -out ../../vmath/kernels_amd64.s -stubs ../../vmath/kernels_amd64.go -pkg vmath

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

func main() {
	for _, isa := range vec.All {
		apply(isa, "exp", "float64", isa.Exp64)
		apply(isa, "log", "float64", isa.Log64)
		apply(isa, "exp32", "float32", isa.Exp32)
		apply(isa, "log32", "float32", isa.Log32)
	}
	vec.Generate()
}

func apply(isa vec.ISA, name, element string, f func(reg.VecVirtual) reg.VecVirtual) {
	isa.Func(name, "func(dst, src *"+element+", bytes int)")
	b.Pragma("noescape")
	dst, src, bytes, at := vec.Arg("dst"), vec.Arg("src"), vec.Arg("bytes"), b.GP64()
	b.XORQ(at, at)
	b.Label("vector")
	b.VMOVUPS(f(isa.Load(op.Mem{Base: src, Index: at, Scale: 1})), op.Mem{Base: dst, Index: at, Scale: 1})
	b.ADDQ(op.U32(isa.Bytes), at)
	b.CMPQ(at, bytes)
	b.JLT(op.LabelRef("vector"))
	vec.Return()
}
