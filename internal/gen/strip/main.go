// Command strip generates the kernels of internal/strip, whose Go loops say
// what each computes. A vector holds the eight values of a window's middle
// column: in one register with AVX-512, and in two parts with AVX2.
package main

//go:generate go run . -out ../../strip/kernels_amd64.s -pkg strip

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// These mirror internal/strip.
const (
	messageFloor = 1e-40
	stateFloor   = 1e-140
	tiny         = 1e-300

	// Offsets in a step.
	betaAt    = 0
	sumAt     = betaAt + 512
	carryAt   = sumAt + 512
	scratchAt = carryAt + 128

	// Offsets in a columnPrior, and its size.
	farAt     = 64
	nearAt    = 128
	priorSize = 192
)

type (
	vector = reg.VecVirtual
	kernel struct{ vec.ISA }
)

func main() {
	down, up := direction{far: 0, near: 1, behind: 0}, direction{far: 2, near: 0, behind: 1}
	columnPriors("Down", down)
	columnPriors("Up", up)
	for _, isa := range vec.All {
		k := kernel{isa}
		k.forward()
		k.backward("Down", down)
		k.backward("Up", up)
		k.send()
		k.sendFirst()
		k.believe()
		k.addGaussian()
		k.exponentiate()
	}
	vec.Generate()
}

func pointer(name string) op.Mem { return op.Mem{Base: vec.Arg(name)} }

// follow loads the i-th pointer of a structure.
func follow(structure op.Mem, i int) op.Mem {
	base := b.GP64()
	b.MOVQ(structure.Offset(8*i), base)
	return op.Mem{Base: base}
}

// returnFloat makes the first lane of v the i-th result.
func returnFloat(i int, v vector) {
	result, err := b.ReturnIndex(i).Resolve()
	if err != nil {
		panic(err)
	}
	b.VMOVSD(v.AsX(), result.Addr)
}

// parts returns the number of registers that hold eight values.
func (k kernel) parts() int { return 64 / k.Bytes }

// at addresses one part of the i-th vector at base.
func (k kernel) at(base op.Mem, i, part int) op.Mem { return base.Offset(64*i + k.Bytes*part) }

func (k kernel) splat(at op.Op) vector { return k.Op(b.VBROADCASTSD, at) }

// addProduct returns sum + x·y, where a nil sum is zero.
func (k kernel) addProduct(sum vector, x op.Op, y vector) vector {
	if sum == nil {
		return k.Op(b.VMULPD, x, y)
	}
	b.VFMADD231PD(x, y, sum)
	return sum
}

// fold joins two values by an instruction, where a nil first value is neutral.
func (k kernel) fold(instruction func(...op.Op), soFar, v vector) vector {
	if soFar == nil {
		return v
	}
	return k.Op(instruction, soFar, v)
}

// across folds the lanes of v, and leaves the result in each.
func (k kernel) across(instruction func(...op.Op), v vector) vector {
	if k.ISA == vec.AVX512 {
		v = k.Op(instruction, v, k.Op(b.VSHUFF64X2, op.Imm(0x4e), v, v))
	}
	v = k.Op(instruction, v, k.Op(b.VPERMPD, op.Imm(0x4e), v))
	return k.Op(instruction, v, k.Op(b.VPERMILPD, op.Imm(0x55), v))
}

// inversePower returns the exponent field of the largest lane, and the inverse
// of that power of two.
func (k kernel) inversePower(largest vector) (scale, exponent vector) {
	largest = k.across(b.VMAXPD, k.Op(b.VMAXPD, vec.F64(tiny), largest))
	exponent = k.Op(b.VANDPD, vec.U64(0x7ff<<52), largest)
	return k.Op(b.VPSUBQ, exponent, k.Load(vec.U64(2046<<52))), exponent
}

// transpose4 transposes four rows of four values, in each half of a register.
func (k kernel) transpose4(rows []vector) []vector {
	out := make([]vector, 4)
	for odd, unpack := range []func(...op.Op){b.VUNPCKLPD, b.VUNPCKHPD} {
		x, y := k.Op(unpack, rows[1], rows[0]), k.Op(unpack, rows[3], rows[2])
		if k.ISA == vec.AVX512 {
			out[odd], out[odd+2] = k.pick(x, y, 0, 1, 8, 9, 4, 5, 12, 13), k.pick(x, y, 2, 3, 10, 11, 6, 7, 14, 15)
		} else {
			out[odd], out[odd+2] = k.Reg(), k.Reg()
			b.VPERM2F128(op.Imm(0x20), y, x, out[odd])
			b.VPERM2F128(op.Imm(0x31), y, x, out[odd+2])
		}
	}
	return out
}

// pick returns the given lanes of x and y, where those of y count from 8.
func (k kernel) pick(x vector, y op.Op, lanes ...uint64) vector {
	out := k.Load(indices([8]uint64(lanes)))
	b.VPERMI2PD(y, x, out)
	return out
}
