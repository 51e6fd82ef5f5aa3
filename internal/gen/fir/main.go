// Command fir generates the kernels of internal/fir.
package main

//go:generate go run . -out ../../fir/kernels_amd64.s -pkg fir

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

func main() {
	for _, isa := range vec.All {
		accumulate(isa)
	}
	vec.Generate()
}

// accumulate adds taps[k]·src[i-k] to dst[i] for n outputs, a multiple of 4.
func accumulate(isa vec.ISA) {
	isa.Func("accumulate", "func(dst, src *float64, n int, taps *float64, count int)")
	dst, src, n, taps, count := vec.Arg("dst"), vec.Arg("src"), vec.Arg("n"), vec.Arg("taps"), vec.Arg("count")
	stages := []struct {
		vec.ISA
		registers int
	}{{isa, 4}, {vec.AVX2, 1}}
	for s, stage := range stages {
		block, tap, done := fmt.Sprint("block", s), fmt.Sprint("tap", s), fmt.Sprint("done", s)
		bytes := stage.Bytes * stage.registers
		b.Label(block)
		b.CMPQ(n, op.U32(bytes/8))
		b.JLT(op.LabelRef(done))
		sums := make([]reg.VecVirtual, stage.registers)
		for i := range sums {
			sums[i] = stage.Load(op.Mem{Base: dst, Disp: stage.Bytes * i})
		}
		k, at := b.GP64(), b.GP64()
		b.XORQ(k, k)
		b.MOVQ(src, at)
		b.Label(tap)
		h := stage.Op(b.VBROADCASTSD, op.Mem{Base: taps, Index: k, Scale: 8})
		for i, sum := range sums {
			b.VADDPD(stage.Op(b.VMULPD, op.Mem{Base: at, Disp: stage.Bytes * i}, h), sum, sum)
		}
		b.SUBQ(op.U32(8), at)
		b.INCQ(k)
		b.CMPQ(k, count)
		b.JLT(op.LabelRef(tap))
		for i, sum := range sums {
			b.VMOVUPD(sum, op.Mem{Base: dst, Disp: stage.Bytes * i})
		}
		b.ADDQ(op.U32(bytes), dst)
		b.ADDQ(op.U32(bytes), src)
		b.SUBQ(op.U32(bytes/8), n)
		b.JMP(op.LabelRef(block))
		b.Label(done)
	}
	vec.Return()
}
