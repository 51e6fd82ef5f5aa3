// Command lanes generates the kernels of internal/lanes.
package main

//go:generate go run . -out ../../lanes/kernels_amd64.s -stubs ../../lanes/kernels_amd64.go -pkg lanes

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const (
	vecBytes  = 64
	floorBits = 200
	floor     = 1.0 / (1 << floorBits)
)

// kernel holds a Vec in one AVX-512 register, or in two of AVX2.
type kernel struct{ vec.ISA }

func main() {
	for _, isa := range vec.All {
		k := kernel{isa}
		k.sum()
		k.butterflies()
		k.square()
		k.gaussians()
		k.weights()
		k.llrs()
		k.update()
		k.power()
		k.root()
	}
	vec.Generate()
}

func (k kernel) start(name, signature string) {
	k.Func(name, signature)
	b.Pragma("noescape")
}

// parts returns a new register for each part of a Vec.
func (k kernel) parts(create func(disp int) reg.VecVirtual) (parts []reg.VecVirtual) {
	for disp := 0; disp < vecBytes; disp += k.Bytes {
		parts = append(parts, create(disp))
	}
	return parts
}

func (k kernel) zeros() []reg.VecVirtual {
	return k.parts(func(int) reg.VecVirtual { return k.Zero() })
}

func at(base reg.Register, disp int) op.Mem { return op.Mem{Base: base, Disp: disp} }

func indexed(base, index reg.Register, disp int) op.Mem {
	return op.Mem{Base: base, Index: index, Scale: 1, Disp: disp}
}

// argument returns the place of an argument on the stack.
func argument(name string) op.Mem {
	basic, err := b.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// countDown repeats body until counter, which starts above zero, reaches zero.
func countDown(label string, counter op.Op, body func()) {
	b.Label(label)
	body()
	b.DECQ(counter)
	b.JNZ(op.LabelRef(label))
}

// walk runs body with at = 0, stride, ... below limit, which is above zero.
func walk(label string, limit op.Op, stride uint32, body func(at reg.Register)) {
	offset := b.GP64()
	b.XORQ(offset, offset)
	b.Label(label)
	body(offset)
	b.ADDQ(op.U32(stride), offset)
	b.CMPQ(offset, limit)
	b.JLT(op.LabelRef(label))
}

// flushToZero makes results that underflow zero until restore is called, since
// some processors take a hundred cycles over each denormal number.
func flushToZero() (restore func()) {
	const flush = 1 << 15
	saved, changed, word := b.AllocLocal(4), b.AllocLocal(4), b.GP32()
	b.VSTMXCSR(saved)
	b.MOVL(saved, word)
	b.ORL(op.U32(flush), word)
	b.MOVL(word, changed)
	b.VLDMXCSR(changed)
	return func() { b.VLDMXCSR(saved) }
}
