package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// sum is Sum.runGo. Two outputs at a time hide the latency of the additions.
func (k kernel) sum() {
	k.start("sum", "func(dst, a, b, c *float64, strides *[4]int, offsets *uint32, steps, bytes, terms int, rescale bool)")
	restore := flushToZero()
	dst, factors := vec.Arg("dst"), [3]reg.Register{vec.Arg("a"), vec.Arg("b"), vec.Arg("c")}
	steps, bytes := vec.Arg("steps"), vec.Arg("bytes")
	countDown("step", steps, func() {
		offsets, total := vec.Arg("offsets"), k.zeros()
		walk("pair", bytes, 2*vecBytes, func(out reg.Register) {
			sums := [2][]reg.VecVirtual{k.zeros(), k.zeros()}
			countDown("term", vec.Arg("terms"), func() {
				for i, sum := range sums {
					k.addTerm(sum, factors, at(offsets, 12*i))
				}
				b.ADDQ(op.U32(24), offsets)
			})
			for part := range total {
				b.VMOVUPD(sums[0][part], indexed(dst, out, part*k.Bytes))
				b.VMOVUPD(sums[1][part], indexed(dst, out, part*k.Bytes+vecBytes))
				b.VADDPD(k.Op(b.VADDPD, sums[0][part], sums[1][part]), total[part], total[part])
			}
		})
		b.CMPB(argument("rescale"), op.U8(0))
		b.JE(op.LabelRef("advance"))
		k.rescale(dst, bytes, total)
		b.Label("advance")
		strides := vec.Arg("strides")
		for i, pointer := range append(factors[:], dst) {
			b.ADDQ(at(strides, 8*i), pointer)
		}
	})
	restore()
	vec.Return()
}

func (k kernel) addTerm(sum []reg.VecVirtual, factors [3]reg.Register, offsets op.Mem) {
	var entries [3]op.Mem
	for i, base := range factors {
		offset := b.GP64()
		b.MOVL(offsets.Offset(4*i), offset.As32())
		entries[i] = indexed(base, offset, 0)
	}
	for part, s := range sum {
		disp := part * k.Bytes
		b.VFMADD231PD(entries[2].Offset(disp), k.Op(b.VMULPD, entries[1].Offset(disp), k.Load(entries[0].Offset(disp))), s)
	}
}

// invertExponent sets dst to the power of two that brings v between 1 and 2.
func (k kernel) invertExponent(dst, v reg.VecVirtual) {
	b.VPSUBQ(k.Op(b.VANDPD, vec.U64(0x7ff<<52), v), k.Load(vec.U64(0x7fe<<52)), dst)
}

func (k kernel) rescale(dst, bytes reg.Register, total []reg.VecVirtual) {
	for _, t := range total {
		k.invertExponent(t, t)
	}
	least := k.Load(vec.F64(floor))
	walk("scale", bytes, 2*vecBytes, func(out reg.Register) {
		for disp := 0; disp < 2*vecBytes; disp += k.Bytes {
			v := k.Load(indexed(dst, out, disp))
			b.VFMADD213PD(least, total[disp/k.Bytes%len(total)], v)
			b.VMOVUPD(v, indexed(dst, out, disp))
		}
	})
}
