// Command minsum generates the kernels of internal/minsum, for branches of 3x3
// bits. A row is the eight values of a branch's middle symbol, and a register
// holds one row with AVX2 and two with AVX-512.
package main

//go:generate go run . -out ../../minsum/kernels_amd64.s -stubs ../../minsum/kernels_amd64.go -pkg minsum

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const (
	height  = 3
	symbols = 8
	states  = symbols * symbols
)

type (
	vector = reg.VecVirtual
	kernel struct{ vec.ISA }
)

func main() {
	for _, isa := range vec.All {
		k := kernel{isa}
		k.costs()
		k.backward()
		k.forward()
	}
	vec.Generate()
}

func (k kernel) start(name, signature string) {
	k.Func(name, signature)
	b.Pragma("noescape")
}

// repeat ends the loop over the steps, which starts at the label "step". It
// moves each pointer by its number of bytes. The caller counts the steps down.
func repeat(steps reg.Register, pointers []reg.Register, bytes ...int) {
	for i, p := range pointers {
		b.LEAQ(op.Mem{Base: p, Disp: bytes[i]}, p)
	}
	b.TESTQ(steps, steps)
	b.JNZ(op.LabelRef("step"))
	vec.Return()
}

func (k kernel) lanes() int { return k.Bytes / 4 }

// at returns the place of the ith register's worth of an array.
func (k kernel) at(base reg.Register, i int) op.Mem { return op.Mem{Base: base, Disp: i * k.Bytes} }

var constants = map[[16]uint32]op.Mem{}

// constant returns read-only memory that holds a number for each lane.
func (k kernel) constant(of func(lane int) int) op.Mem {
	var lanes [16]uint32
	for i := range k.lanes() {
		lanes[i] = uint32(of(i))
	}
	if _, ok := constants[lanes]; !ok {
		constants[lanes] = b.GLOBL(fmt.Sprintf("lanes%d", len(constants)), attr.RODATA|attr.NOPTR)
		for i, lane := range lanes {
			b.DATA(4*i, op.U32(lane))
		}
	}
	return constants[lanes]
}
