package main

import (
	"math"
	"math/big"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// gaussians is Gaussians.Likelihoods.
func (k kernel) gaussians() {
	const costLimit = 1e300
	k.start("gaussians", "func(dst, y, gain, densities *float64, steps, n int, lo, hi float64)")
	dst, y, gain, bytes := vec.Arg("dst"), vec.Arg("y"), vec.Arg("gain"), vec.Arg("n")
	b.IMUL3Q(op.U32(vecBytes), bytes, bytes)
	exp2, lowest, finite := k.exp2(), k.constant(-floorBits), k.constant(-costLimit)
	lo, hi := k.Splat("lo"), k.Splat("hi")
	countDown("step", vec.Arg("steps"), func() {
		sample := k.parts(func(disp int) reg.VecVirtual { return k.Op(b.VMINPD, hi, k.Op(b.VMAXPD, at(y, disp), lo)) })
		least := k.parts(func(int) reg.VecVirtual { return k.Load(vec.F64(costLimit)) })
		density := vec.Arg("densities")
		walk("cost", bytes, vecBytes, func(out reg.Register) {
			field := func(i int) reg.VecVirtual { return k.Op(b.VBROADCASTSD, at(density, 8*i)) }
			mean, scale, offset := field(0), field(1), field(2)
			for part, s := range sample {
				cost := k.Op(b.VMULPD, scale, k.Op(b.VSUBPD, mean, s))
				b.VFMADD213PD(offset, cost, cost)
				b.VMINPD(cost, least[part], least[part])
				b.VMOVUPD(cost, indexed(dst, out, part*k.Bytes))
			}
			b.ADDQ(op.U32(24), density)
		})
		power := k.parts(func(disp int) reg.VecVirtual { return k.Load(at(gain, disp)) })
		walk("weight", bytes, vecBytes, func(out reg.Register) {
			for part, l := range least {
				entry := indexed(dst, out, part*k.Bytes)
				x := k.Op(b.VMULPD, power[part], k.Op(b.VMAXPD, finite, k.Op(b.VSUBPD, entry, l)))
				b.VMOVUPD(exp2(k.Op(b.VMAXPD, lowest, x)), entry)
			}
		})
		b.ADDQ(bytes, dst)
		b.ADDQ(op.U32(vecBytes), y)
		b.ADDQ(op.U32(vecBytes), gain)
	})
	vec.Return()
}

// constant keeps v in a register where there are enough of them.
func (k kernel) constant(v float64) op.Op {
	if k.ISA == vec.AVX512 {
		return k.Load(vec.F64(v))
	}
	return vec.F64(v)
}

// exp2 returns a generator of 2^x, for x of moderate size, with a relative error
// below 3e-10.
func (k kernel) exp2() func(x reg.VecVirtual) reg.VecVirtual {
	if k.ISA == vec.AVX2 {
		rounder, series := k.constant(0x1.8p52+1023), k.taylor(8)
		return func(x reg.VecVirtual) reg.VecVirtual {
			biased := k.Op(b.VADDPD, rounder, x)
			fraction := k.Op(b.VSUBPD, k.Op(b.VSUBPD, rounder, biased), x)
			return k.Op(b.VMULPD, series(fraction), k.Op(b.VPSLLQ, op.Imm(52), biased))
		}
	}
	// x is an integer, some sixteenths from a table, and a small remainder.
	table := b.GLOBL("sixteenths", attr.RODATA|attr.NOPTR)
	for i := range 16 {
		root := new(big.Float).SetPrec(200).SetInt64(1 << i)
		for range 4 {
			root.Sqrt(root)
		}
		nearest, _ := root.Float64()
		b.DATA(8*i, op.U64(math.Float64bits(nearest)))
	}
	low, high, rounder, series := k.Load(table), k.Load(table.Offset(64)), k.constant(0x1.8p48), k.taylor(4)
	return func(x reg.VecVirtual) reg.VecVirtual {
		index := k.Op(b.VADDPD, rounder, x)
		rounded := k.Op(b.VSUBPD, rounder, index)
		b.VPERMI2PD(high, low, index)
		return k.Op(b.VSCALEFPD, rounded, k.Op(b.VMULPD, index, series(k.Op(b.VSUBPD, rounded, x))))
	}
}

// taylor returns a generator of the series of 2^x.
func (k kernel) taylor(degree int) func(x reg.VecVirtual) reg.VecVirtual {
	var terms []op.Op
	for power, term := 0, 1.0; power <= degree; power++ {
		terms, term = append(terms, k.constant(term)), term*math.Ln2/float64(power+1)
	}
	return func(x reg.VecVirtual) reg.VecVirtual {
		sum := k.Load(terms[degree])
		for power := degree - 1; power >= 0; power-- {
			b.VFMADD213PD(terms[power], x, sum)
		}
		return sum
	}
}
