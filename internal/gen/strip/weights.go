package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const (
	patterns = 512
	unroll   = 4
)

// eachPattern loops over a window's patterns. body gets a function that
// addresses the present ones in an array whose entries have the given size.
func (k kernel) eachPattern(label string, body func(copy int, at func(array op.Mem, size int) op.Mem)) {
	i, lanes := b.GP64(), k.Bytes/8
	b.XORQ(i, i)
	b.Label(label)
	for n := range unroll {
		body(n, func(array op.Mem, size int) op.Mem { return array.Idx(i, uint8(size)).Offset(n * lanes * size) })
	}
	b.ADDQ(op.U32(unroll*lanes), i)
	b.CMPQ(i, op.U32(patterns))
	b.JNE(op.LabelRef(label))
}

func (k kernel) addGaussian() {
	k.Func("addGaussian", "func(dst, src, density *byte, y float64)")
	dst, src, mean, y := pointer("dst"), pointer("src"), pointer("density"), k.Splat("y")
	gain, peak, least := mean.Offset(8*patterns), mean.Offset(16*patterns), k.Load(vec.F64(-1e290))
	k.eachPattern("add", func(_ int, at func(op.Mem, int) op.Mem) {
		z := k.Op(b.VMULPD, at(gain, 8), k.Op(b.VSUBPD, at(mean, 8), y))
		b.VFNMADD213PD(at(peak, 8), z, z)
		b.VMOVUPD(k.Op(b.VADDPD, at(src, 8), k.Op(b.VMAXPD, least, z)), at(dst, 8))
	})
	vec.Return()
}

func (k kernel) exponentiate() {
	k.Func("exponentiate", "func(f, w *byte) (largest, least float64)")
	f, w := pointer("f"), pointer("w")
	var highs, lows [unroll]vector
	for n := range unroll {
		highs[n], lows[n] = k.Load(w), k.Load(w)
	}
	k.eachPattern("bounds", func(n int, at func(op.Mem, int) op.Mem) {
		v := k.Load(at(w, 8))
		b.VMAXPD(v, highs[n], highs[n])
		b.VMINPD(v, lows[n], lows[n])
	})
	var largest, least vector
	for n := range unroll {
		largest, least = k.fold(b.VMAXPD, largest, highs[n]), k.fold(b.VMINPD, least, lows[n])
	}
	largest = k.across(b.VMAXPD, largest)
	returnFloat(0, largest)
	returnFloat(1, k.across(b.VMINPD, least))

	shifter, log2E, ln2 := k.Load(vec.F64(3<<51+1023)), k.Load(vec.F64(math.Log2E)), k.Load(vec.F64(math.Ln2))
	var series []vector
	for _, factorial := range []float64{5040, 720, 120, 24, 6, 2, 1} {
		series = append(series, k.Load(vec.F64(1/factorial)))
	}
	series = append(series, series[len(series)-1])
	k.eachPattern("exp", func(_ int, at func(op.Mem, int) op.Mem) {
		v := k.Load(at(w, 8))
		r := k.Op(b.VMAXPD, vec.F64(-30*math.Ln10), k.Op(b.VSUBPD, largest, v))
		shifted := k.Op(b.VMOVAPD, shifter)
		b.VFMADD231PD(log2E, r, shifted)
		b.VFNMADD231PD(ln2, k.Op(b.VSUBPD, shifter, shifted), r)
		sum := k.Op(b.VMOVAPD, series[0])
		for _, term := range series[1:] {
			b.VFMADD213PD(term, r, sum)
		}
		b.VMULPD(k.Op(b.VPSLLQ, op.Imm(52), shifted), sum, sum)
		const notEqual = 4
		if k.ISA == vec.AVX512 {
			allowed := b.K()
			b.VCMPPD(op.Imm(notEqual), vec.F64(math.Inf(-1)), v, allowed)
			b.VCVTPD2PS_Z(sum, allowed, sum.AsY())
		} else {
			b.VANDPD(k.Op(b.VCMPPD, op.Imm(notEqual), vec.F64(math.Inf(-1)), v), sum, sum)
			b.VCVTPD2PSY(sum, sum.AsX())
		}
		b.VMOVUPS(k.Half(sum), at(f, 4))
	})
	vec.Return()
}
