package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const signBit = 1 << 63

// weights is Weights.
func (k kernel) weights() {
	k.start("weights", "func(dst, llr *float64, steps int)")
	dst, llr := vec.Arg("dst"), vec.Arg("llr")
	countDown("step", vec.Arg("steps"), func() {
		for disp := 0; disp < vecBytes; disp += k.Bytes {
			v := k.Load(at(llr, disp))
			rare := k.Exp64(k.Op(b.VORPD, vec.U64(signBit), v))
			// side is 1 where v favours the bit, and otherwise no more than rare.
			for bit, sign := range []float64{1, -1} {
				side := k.Op(b.VMINPD, vec.F64(1), k.Op(b.VMULPD, vec.F64(sign*0x1p1023), v))
				b.VMOVUPD(k.Op(b.VMAXPD, side, rare), at(dst, disp+bit*vecBytes))
			}
		}
		b.ADDQ(op.U32(2*vecBytes), dst)
		b.ADDQ(op.U32(vecBytes), llr)
	})
	vec.Return()
}

// llrs is LLRs.
func (k kernel) llrs() {
	k.start("llrs", "func(dst, weights *float64, steps int)")
	dst, weights := vec.Arg("dst"), vec.Arg("weights")
	countDown("step", vec.Arg("steps"), func() {
		for disp := 0; disp < vecBytes; disp += k.Bytes {
			b.VMOVUPD(k.Log64(k.Op(b.VDIVPD, at(weights, disp+vecBytes), k.Load(at(weights, disp)))), at(dst, disp))
		}
		b.ADDQ(op.U32(vecBytes), dst)
		b.ADDQ(op.U32(2*vecBytes), weights)
	})
	vec.Return()
}

// update is Update. It leaves each lane's greatest change in change.
func (k kernel) update() {
	k.start("update", "func(messages, fresh, change *float64, steps, bytes int)")
	messages, fresh, bytes, greatest := vec.Arg("messages"), vec.Arg("fresh"), vec.Arg("bytes"), k.zeros()
	countDown("step", vec.Arg("steps"), func() {
		total := k.zeros()
		walk("total", bytes, vecBytes, func(entry reg.Register) {
			for part, t := range total {
				b.VADDPD(indexed(fresh, entry, part*k.Bytes), t, t)
			}
		})
		for _, t := range total {
			b.VDIVPD(t, k.Load(vec.F64(1)), t)
		}
		walk("scale", bytes, vecBytes, func(entry reg.Register) {
			for part, factor := range total {
				v, old := k.Load(indexed(fresh, entry, part*k.Bytes)), indexed(messages, entry, part*k.Bytes)
				b.VFMADD213PD(vec.F64(floor), factor, v)
				b.VMAXPD(k.Op(b.VANDPD, vec.U64(signBit-1), k.Op(b.VSUBPD, old, v)), greatest[part], greatest[part])
				b.VMOVUPD(v, old)
			}
		})
		b.ADDQ(bytes, messages)
		b.ADDQ(bytes, fresh)
	})
	change := vec.Arg("change")
	for part, g := range greatest {
		b.VMOVUPD(g, at(change, part*k.Bytes))
	}
	vec.Return()
}

// root is Power for the power 1/2.
func (k kernel) root() {
	k.start("root", "func(dst, src *float64, bytes int)")
	dst, src := vec.Arg("dst"), vec.Arg("src")
	walk("vector", vec.Arg("bytes"), uint32(k.Bytes), func(offset reg.Register) {
		b.VMOVUPD(k.Op(b.VSQRTPD, indexed(src, offset, 0)), indexed(dst, offset, 0))
	})
	vec.Return()
}

// power is Power.
func (k kernel) power() {
	k.start("power", "func(dst, src *float64, bytes int, power float64)")
	dst, src, power := vec.Arg("dst"), vec.Arg("src"), k.Splat("power")
	walk("vector", vec.Arg("bytes"), uint32(k.Bytes), func(offset reg.Register) {
		b.VMOVUPD(k.Exp64(k.Op(b.VMULPD, power, k.Log64(k.Load(indexed(src, offset, 0))))), indexed(dst, offset, 0))
	})
	vec.Return()
}
