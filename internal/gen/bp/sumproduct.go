package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// sumProduct gives the long chains of exp and log loops of their own, which
// take several edges at once. They may run on past the last edge, so each table
// of the scratch has slack behind it.
func (k *kernel) sumProduct(layered bool) {
	const slack = 5 * width
	k.start("sumProduct" + schedule(layered))
	odds, odd, even := b.GP64(), b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: k.params, Disp: scratchStart}, odds)
	b.LEAQ(op.Mem{Base: odds, Index: k.degree, Scale: 8, Disp: slack}, odd)
	b.LEAQ(op.Mem{Base: odd, Index: k.degree, Scale: 8, Disp: slack}, even)
	at := func(table reg.Register) op.Mem { return op.Mem{Base: table, Index: k.edge, Scale: 8} }
	together := map[vec.ISA]int{vec.AVX2: 3, vec.AVX512: 6}[k.ISA]
	load := func(table reg.Register) (group vec.Group) {
		for i := range together {
			group = append(group, k.Load(at(table).Offset(i*width)))
		}
		return group
	}
	store := func(group vec.Group) {
		for i, v := range group {
			b.VMOVUPS(v, at(odds).Offset(i*width))
		}
	}
	include := func(w [2]reg.VecVirtual) {
		e, oldOdd := k.Load(at(odds)), k.Op(b.VMOVAPS, w[0])
		b.VFMADD231PS(e, w[1], w[0])
		b.VFMADD231PS(e, oldOdd, w[1])
	}
	k.eachCheck(func() {
		sign := k.Zero()
		k.eachEdge(func() { b.VMOVUPS(k.Op(b.VMINPS, vec.F32(sumProductLimit), k.receive(sign)), at(odds)) })
		k.eachEdges(together, func() { store(k.oddsOf(load(odds))) })

		// This loop waits on its own chain, so it has time to fetch ahead.
		nextEdges, nextMessages := k.lookAhead()
		before := [2]reg.VecVirtual{k.Zero(), k.Load(vec.F32(1))}
		k.eachEdge(func() {
			if k.half == 0 {
				b.PREFETCHT0(op.Mem{Base: nextMessages, Index: k.edge, Scale: 8})
				b.PREFETCHT0(k.indirect(op.Mem{Base: nextEdges, Index: k.edge, Scale: 1}))
			}
			b.VMOVUPS(before[0], at(odd))
			b.VMOVUPS(before[1], at(even))
			include(before)
		})
		after := [2]reg.VecVirtual{k.Zero(), k.Load(vec.F32(1))}
		k.eachEdgeBackward(func() {
			o, e := k.Load(at(odd)), k.Load(at(even))
			b.VMOVUPS(k.Op(b.VADDPS, k.Op(b.VMULPS, o, after[1]), k.Op(b.VMULPS, e, after[0])), at(odd))
			b.VMOVUPS(k.Op(b.VADDPS, k.Op(b.VMULPS, e, after[1]), k.Op(b.VMULPS, o, after[0])), at(even))
			include(after)
		})
		k.eachEdges(together, func() { store(k.llrOf(load(odd), load(even))) })
		k.eachEdge(func() {
			size := k.Op(b.VMINPS, vec.F32(sumProductLimit), k.Op(b.VMAXPS, vec.F32(0), k.Load(at(odds))))
			k.send(size, k.Load(k.message()), sign, layered)
		})
	})
	k.finish(nil)
}

// horner evaluates a polynomial, highest power first.
func (k *kernel) horner(x vec.Group, coefficients ...float32) vec.Group {
	var sum vec.Group
	for range x {
		sum = append(sum, k.Load(vec.F32(coefficients[0])))
	}
	for _, c := range coefficients[1:] {
		shared := k.Load(vec.F32(c))
		k.Update(b.VFMADD213PS, shared, x, sum)
	}
	return sum
}

func (k *kernel) oddsOf(size vec.Group) vec.Group {
	const rounder = 0x1.8p23 + 127
	biased := k.Each(b.VMOVAPS, size)
	k.Update(b.VFMADD132PS, vec.F32(-math.Log2E), k.Load(vec.F32(rounder)), biased)
	k.Update(b.VFMADD231PS, vec.F32(math.Ln2), k.Each(b.VSUBPS, vec.F32(rounder), biased), size)
	series := k.horner(size, 1.0/720, -1.0/120, 1.0/24, -1.0/6, 1.0/2, -1, 1)
	return k.Each(b.VMULPS, series, k.Each(b.VPSLLD, op.Imm(23), biased))
}

func (k *kernel) llrOf(odd, even vec.Group) vec.Group {
	gap := k.Each(b.VANDPS, vec.U32(0xff800000), k.Each(b.VPADDD, vec.U32(1<<22), k.Each(b.VPSUBD, odd, even)))
	odd = k.Each(b.VPADDD, gap, odd)
	t := k.Each(b.VDIVPS, k.Each(b.VADDPS, odd, even), k.Each(b.VSUBPS, odd, even))
	llr := k.Each(b.VMULPS, t, k.horner(k.Each(b.VMULPS, t, t), 2.0/7, 2.0/5, 2.0/3, 2))
	k.Update(b.VFMADD231PS, vec.F32(math.Ln2*0x1p-23), k.Each(b.VCVTDQ2PS, gap), llr)
	return llr
}
