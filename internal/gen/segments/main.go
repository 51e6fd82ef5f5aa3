// Command segments generates the kernels of internal/segments.
package main

//go:generate go run . -out ../../segments/kernels_amd64.s -stubs ../../segments/kernels_amd64.go -pkg segments

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const (
	// vector is the size in bytes of the eight lanes, on either set.
	vector = 64
	// linkPair is the size in bytes of the two links of a state.
	linkPair = 16

	blockSteps = 32
	leastTotal = 1e-80
	maxLLR     = 300

	forwardSignature  = "func(weights, alpha, gamma, prior *float64, links *uint32, states, count, steps int)"
	backwardSignature = "func(ext, weights, alpha, gamma, prior *float64, links *uint32, states, count, steps int)"
)

// kernel writes for one instruction set and one arithmetic.
type kernel struct {
	vec.ISA
	linear bool
}

func main() {
	for _, isa := range vec.All {
		for _, linear := range []bool{true, false} {
			kernel{isa, linear}.metrics()
			kernel{isa, linear}.priors()
			kernel{isa, linear}.forward()
			kernel{isa, linear}.backward()
		}
	}
	for _, linear := range []bool{true, false} {
		for _, states := range []int{4, 8} {
			register{kernel{vec.AVX512, linear}, states}.forward()
			register{kernel{vec.AVX512, linear}, states}.backward()
		}
	}
	transpose(vec.AVX2, "interleave")
	transpose(vec.AVX2, "separate")
	vec.Generate()
}

func start(isa vec.ISA, name, signature string) {
	isa.Func(name, signature)
	b.Pragma("noescape")
}

func at(base reg.Register, disp int) op.Mem { return op.Mem{Base: base, Disp: disp} }

func plus(base, index reg.Register) op.Mem { return op.Mem{Base: base, Index: index, Scale: 1} }

// vectors loads a count of vectors as a size in bytes.
func vectors(name string) reg.Register {
	r := vec.Arg(name)
	b.SHLQ(op.Imm(6), r)
	return r
}

// spill moves a register to the stack, for the backward kernel has too few.
func spill(r reg.Register) op.Mem {
	slot := b.AllocLocal(8)
	b.MOVQ(r, slot)
	return slot
}

func repeat(counter op.Op, label string) {
	b.DECQ(counter)
	b.JNZ(op.LabelRef(label))
}

// nextVector steps an offset through a set of vectors.
func nextVector(offset reg.Register, size op.Op, label string) {
	b.ADDQ(op.Imm(vector), offset)
	b.CMPQ(offset, size)
	b.JLT(op.LabelRef(label))
}

func zero() reg.Register {
	r := b.GP64()
	b.XORL(r.As32(), r.As32())
	return r
}

// transpose moves samples between the segments of a track and the lanes of
// vectors, four by four.
func transpose(isa vec.ISA, name string) {
	start(isa, name, "func(vectors, track *float64, stride, steps int)")
	lanes, track, stride, steps := vec.Arg("vectors"), vec.Arg("track"), vec.Arg("stride"), vec.Arg("steps")
	b.Label("four")
	segment := vec.Copy(track)
	for half := range 2 {
		var from, to [4]op.Mem
		for i := range from {
			from[i], to[i] = at(vec.Copy(segment), 0), at(lanes, i*vector+half*isa.Bytes)
			b.LEAQ(op.Mem{Base: segment, Index: stride, Scale: 8}, segment)
		}
		// The processor does not foresee eight short runs.
		for _, row := range from {
			b.PREFETCHT0(row.Offset(8 * blockSteps))
		}
		if name == "separate" {
			from, to = to, from
		}
		r0, r1, r2, r3 := isa.Load(from[0]), isa.Load(from[1]), isa.Load(from[2]), isa.Load(from[3])
		for odd, unpack := range []func(...op.Op){b.VUNPCKLPD, b.VUNPCKHPD} {
			low, high := isa.Op(unpack, r1, r0), isa.Op(unpack, r3, r2)
			for upper, control := range []uint64{0x20, 0x31} {
				out := isa.Reg()
				b.VPERM2F128(op.Imm(control), high, low, out)
				b.VMOVUPD(out, to[2*upper+odd])
			}
		}
	}
	b.ADDQ(op.U32(4*vector), lanes)
	b.ADDQ(op.Imm(32), track)
	b.SUBQ(op.Imm(4), steps)
	b.JNZ(op.LabelRef("four"))
	vec.Return()
}
