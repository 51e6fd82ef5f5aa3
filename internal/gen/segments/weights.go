package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// metrics takes several steps at once, which share the loads of a metric. It may
// run on past the last step, up to a multiple of four.
func (k kernel) metrics() {
	k.start("metrics", "func(gamma, y, metrics *float64, count, taps, steps int)")
	y, size, taps := vec.Arg("y"), vectors("count"), vec.Arg("taps")
	table, steps := spill(vec.Arg("metrics")), spill(vec.Arg("steps"))
	fromLog, together := k.fromLog(), k.Bytes/16
	gammas := []reg.Register{vec.Arg("gamma")}
	for len(gammas) < together {
		gammas = append(gammas, b.GP64())
	}
	each := func(f func(step int) reg.VecVirtual) (group vec.Group) {
		for step := range together {
			group = append(group, f(step))
		}
		return group
	}
	b.DECQ(taps)
	b.Label("steps")
	for step, gamma := range gammas[1:] {
		b.LEAQ(plus(gammas[step], size), gamma)
	}
	peaks := each(func(int) reg.VecVirtual { return k.Load(vec.F64(math.Inf(-1))) })
	newest := each(func(step int) reg.VecVirtual { return k.Load(at(y, step*vector)) })
	entry, i := vec.Copy(table), zero()
	copies := func(disp int) vec.Group {
		v := k.Op(b.VBROADCASTSD, at(entry, disp))
		return each(func(int) reg.VecVirtual { return k.Op(b.VMOVAPD, v) })
	}
	// The loop is written twice, so that white noise needs no inner one.
	metricLoop := func(label string, older func(misses vec.Group)) {
		b.Label(label)
		weights, misses := copies(0), copies(8)
		k.Update(b.VFMSUB231PD, k.Op(b.VBROADCASTSD, at(entry, 16)), newest, misses)
		b.ADDQ(op.Imm(24), entry)
		older(misses)
		k.Update(b.VFNMADD231PD, misses, misses, weights)
		for step, weight := range weights {
			b.VMOVUPD(weight, plus(gammas[step], i))
		}
		k.Update(b.VMAXPD, weights, peaks, peaks)
		nextVector(i, size, label)
	}
	b.TESTQ(taps, taps)
	b.JZ(op.LabelRef("white"))
	metricLoop("coloured", func(misses vec.Group) {
		left, sample := vec.Copy(taps), vec.Copy(y)
		b.Label("tap")
		b.SUBQ(op.Imm(vector), sample)
		tap := k.Op(b.VBROADCASTSD, at(entry, 0))
		for step, miss := range misses {
			b.VFMADD231PD(at(sample, step*vector), tap, miss)
		}
		b.ADDQ(op.Imm(8), entry)
		repeat(left, "tap")
	})
	b.JMP(op.LabelRef("peaked"))
	metricLoop("white", func(vec.Group) {})
	b.Label("peaked")
	j := zero()
	b.Label("lower")
	for step, gamma := range gammas {
		b.VMOVUPD(fromLog(k.Op(b.VSUBPD, peaks[step], k.Load(plus(gamma, j)))), plus(gamma, j))
	}
	nextVector(j, size, "lower")
	b.LEAQ(plus(gammas[together-1], size), gammas[0])
	b.ADDQ(op.U32(together*vector), y)
	b.SUBQ(op.Imm(uint64(together)), steps)
	b.JGT(op.LabelRef("steps"))
	vec.Return()
}

func (k kernel) priors() {
	k.start("priors", "func(prior, llr *float64, steps int)")
	prior, llr, steps, fromLog := vec.Arg("prior"), vec.Arg("llr"), vec.Arg("steps"), k.fromLog()
	likelier := fromLog(k.Zero())
	b.Label("step")
	v := k.Load(at(llr, 0))
	rarer := fromLog(k.Op(b.VORPD, vec.U64(1<<63), v))
	b.VMOVUPD(k.ifNegative(v, rarer, likelier), at(prior, 0))
	b.VMOVUPD(k.ifNegative(v, likelier, rarer), at(prior, vector))
	b.ADDQ(op.U32(2*vector), prior)
	b.ADDQ(op.Imm(vector), llr)
	repeat(steps, "step")
	vec.Return()
}

func (k kernel) ifNegative(sign, then, otherwise reg.VecVirtual) reg.VecVirtual {
	out := k.Reg()
	if k.ISA == vec.AVX512 {
		mask := b.K()
		b.VPMOVQ2M(sign, mask)
		b.VBLENDMPD(then, otherwise, mask, out)
	} else {
		b.VBLENDVPD(sign, then, otherwise, out)
	}
	return out
}

// fromLog loads constants, and returns the function that turns a logarithm of
// at most 0 into a weight.
func (k kernel) fromLog() func(reg.VecVirtual) reg.VecVirtual {
	switch {
	case !k.linear:
		return func(x reg.VecVirtual) reg.VecVirtual { return x }
	case k.ISA == vec.AVX2:
		return k.Exp64
	}
	// e^x is 2^(n/16)·e^r, where a permutation looks up the fraction of the power
	// and six terms give e^r to 2e-13.
	splat := func(v float64) reg.VecVirtual { return k.Load(vec.F64(v)) }
	floor, rounder, log2e, ln2 := splat(-750), splat(0x1.8p48), splat(math.Log2E), splat(math.Ln2)
	series := []reg.VecVirtual{splat(1.0 / 120), splat(1.0 / 24), splat(1.0 / 6), splat(1.0 / 2), splat(1)}
	low, high := k.Load(sixteenths), k.Load(sixteenths.Offset(vector))
	return func(x reg.VecVirtual) reg.VecVirtual {
		r, rounded := k.Op(b.VMAXPD, floor, x), k.Op(b.VMOVAPD, rounder)
		b.VFMADD231PD(log2e, r, rounded)
		power := k.Op(b.VSUBPD, rounder, rounded)
		b.VFNMADD231PD(ln2, power, r)
		b.VPERMI2PD(high, low, rounded)
		sum := k.Op(b.VMOVAPD, series[0])
		for _, c := range append(series[1:], series[4]) {
			b.VFMADD213PD(c, r, sum)
		}
		return k.Op(b.VSCALEFPD, power, k.Op(b.VMULPD, rounded, sum))
	}
}

// sixteenths holds 2^(i/16). Square roots round alike on every machine.
var sixteenths = func() op.Mem {
	table := b.GLOBL("sixteenths", attr.RODATA|attr.NOPTR)
	for i := range 16 {
		b.DATA(8*i, op.U64(math.Float64bits(math.Sqrt(math.Sqrt(math.Sqrt(math.Sqrt(float64(int(1)<<i))))))))
	}
	return table
}()
