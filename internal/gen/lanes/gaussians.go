package main

import (
	"math"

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
				x := k.Op(b.VMULPD, power[part], k.Op(b.VMAXPD, vec.F64(-costLimit), k.Op(b.VSUBPD, entry, l)))
				b.VMOVUPD(k.exp2(k.Op(b.VMAXPD, vec.F64(-floorBits), x)), entry)
			}
		})
		b.ADDQ(bytes, dst)
		b.ADDQ(op.U32(vecBytes), y)
		b.ADDQ(op.U32(vecBytes), gain)
	})
	vec.Return()
}

// exp2 returns 2^x, for x of moderate size, with a relative error below 3e-10.
func (k kernel) exp2(x reg.VecVirtual) reg.VecVirtual {
	const rounder, degree = 0x1.8p52 + 1023, 8
	series := make([]float64, degree+1)
	for power, term := 0, 1.0; power <= degree; power++ {
		series[degree-power], term = term, term*math.Ln2/float64(power+1)
	}
	biased := k.Op(b.VADDPD, vec.F64(rounder), x)
	fraction := k.Op(b.VSUBPD, k.Op(b.VSUBPD, vec.F64(rounder), biased), x)
	return k.Op(b.VMULPD, k.Horner64(fraction, series...), k.Op(b.VPSLLQ, op.Imm(52), biased))
}
