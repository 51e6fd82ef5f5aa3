package vec

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Horner32 evaluates a polynomial, highest power first, without fusing.
func (isa ISA) Horner32(x reg.VecVirtual, coefficients ...float32) reg.VecVirtual {
	sum := isa.Op(b.VMULPS, F32(coefficients[0]), x)
	for i, c := range coefficients[1:] {
		if i > 0 {
			b.VMULPS(x, sum, sum)
		}
		b.VADDPS(F32(c), sum, sum)
	}
	return sum
}

// Horner64 evaluates a polynomial, highest power first.
func (isa ISA) Horner64(x reg.VecVirtual, coefficients ...float64) reg.VecVirtual {
	sum := isa.Load(F64(coefficients[0]))
	for _, c := range coefficients[1:] {
		b.VFMADD213PD(F64(c), x, sum)
	}
	return sum
}

// Exp32 is vmath.ScalarExp32 in each lane, to the bit.
func (isa ISA) Exp32(x reg.VecVirtual) reg.VecVirtual {
	const rounder = 0x1.8p23 + 127
	x = isa.Op(b.VMINPS, F32(89), isa.Op(b.VMAXPS, F32(-88), x))
	biased := isa.Op(b.VADDPS, F32(rounder), isa.Op(b.VMULPS, F32(math.Log2E), x))
	n := isa.Op(b.VSUBPS, F32(rounder), biased)
	b.VSUBPS(isa.Op(b.VMULPS, F32(0x1.63p-1), n), x, x)
	b.VSUBPS(isa.Op(b.VMULPS, F32(math.Ln2-0x1.63p-1), n), x, x)
	series := isa.Horner32(x, 1.0/720, 1.0/120, 1.0/24, 1.0/6, 1.0/2, 1, 1)
	return isa.Op(b.VMULPS, series, isa.Op(b.VPSLLD, op.Imm(23), biased))
}

// Log32 is vmath.ScalarLog32 in each lane, to the bit.
func (isa ISA) Log32(x reg.VecVirtual) reg.VecVirtual {
	const rootHalf = 0x3f3504f3
	raw := isa.Op(b.VPSUBD, U32(rootHalf), isa.Op(b.VMAXPS, F32(0x1p-126), x))
	e := isa.Op(b.VCVTDQ2PS, isa.Op(b.VPSRAD, op.Imm(23), raw))
	m := isa.Op(b.VPADDD, U32(rootHalf), isa.Op(b.VANDPS, U32(0x7fffff), raw))
	t := isa.Op(b.VDIVPS, isa.Op(b.VADDPS, F32(1), m), isa.Op(b.VSUBPS, F32(1), m))
	lnM := isa.Op(b.VMULPS, t, isa.Horner32(isa.Op(b.VMULPS, t, t), 2.0/7, 2.0/5, 2.0/3, 2))
	return isa.Op(b.VADDPS, lnM, isa.Op(b.VMULPS, F32(math.Ln2), e))
}

// Exp64 is vmath.Exp in each lane.
func (isa ISA) Exp64(x reg.VecVirtual) reg.VecVirtual {
	const rounder = 0x1.8p52 + 1023
	x = isa.Op(b.VMINPD, F64(710), isa.Op(b.VMAXPD, F64(-709), x))
	biased := isa.Load(F64(rounder))
	b.VFMADD231PD(F64(math.Log2E), x, biased)
	n := isa.Op(b.VSUBPD, F64(rounder), biased)
	b.VFNMADD231PD(F64(0x1.62e42feep-1), n, x)
	b.VFNMADD231PD(F64(math.Ln2-0x1.62e42feep-1), n, x)
	var series []float64
	for power := 12; power >= 0; power-- {
		factorial := 1
		for k := 2; k <= power; k++ {
			factorial *= k
		}
		series = append(series, 1/float64(factorial))
	}
	return isa.Op(b.VMULPD, isa.Horner64(x, series...), isa.Op(b.VPSLLQ, op.Imm(52), biased))
}

// Log64 is vmath.Log in each lane.
func (isa ISA) Log64(x reg.VecVirtual) reg.VecVirtual {
	const rootHalf, one = 0x3fe6a09e667f3bcd, 0x3ff0000000000000
	raw := isa.Op(b.VPADDQ, U64(one-rootHalf), isa.Op(b.VMAXPD, F64(0x1p-1022), x))
	e := isa.Op(b.VSUBPD, F64(0x1p52+1023), isa.Op(b.VORPS, F64(0x1p52), isa.Op(b.VPSRLQ, op.Imm(52), raw)))
	m := isa.Op(b.VPADDQ, U64(rootHalf), isa.Op(b.VANDPS, U64(1<<52-1), raw))
	t := isa.Op(b.VDIVPD, isa.Op(b.VADDPD, F64(1), m), isa.Op(b.VSUBPD, F64(1), m))
	var series []float64
	for odd := 19.0; odd > 0; odd -= 2 {
		series = append(series, 2/odd)
	}
	ln := isa.Op(b.VMULPD, t, isa.Horner64(isa.Op(b.VMULPD, t, t), series...))
	b.VFMADD231PD(F64(math.Ln2), e, ln)
	return ln
}
