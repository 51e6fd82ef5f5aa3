package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// columnPriors is written for AVX2 alone, since its time goes in stores.
func columnPriors(name string, dir direction) {
	k := kernel{vec.AVX2}
	k.Func("columnPriors"+name, "func(dst, bits *byte, n int)")
	dst, top, n, row := pointer("dst"), pointer("bits"), vec.Arg("n"), vec.Arg("n")
	b.SHLQ(op.Imm(4), row)
	b.Label("column")
	pair := func(at op.Mem) vector {
		v := k.Reg()
		b.VBROADCASTF128(at, v)
		return v
	}
	doubled := func(v vector) vector { return k.Op(b.VPERMPD, op.Imm(0x50), v) }
	first, middle, bottom := pair(top), pair(top.Idx(row, 1)), top.Idx(row, 2)
	upper := k.Op(b.VMULPD, first, doubled(middle))
	for part := range 2 {
		last := k.splat(bottom.Offset(8 * part))
		b.VMOVUPD(k.Op(b.VMULPD, upper, last), k.at(dst, 0, part))
		if dir.far == 0 {
			last = first
		}
		b.VMOVUPD(last, k.at(dst.Offset(farAt), 0, part))
	}
	if dir.far == 0 {
		upper = k.Op(b.VMULPD, middle, doubled(pair(bottom)))
	}
	b.VMOVUPD(upper, dst.Offset(nearAt))
	b.ADDQ(op.U32(priorSize), dst.Base)
	b.ADDQ(op.U32(16), top.Base)
	b.DECQ(n)
	b.JNZ(op.LabelRef("column"))
	vec.Return()
}

func (k kernel) believe() {
	k.Func("believe", "func(beliefs, columns, priors *byte, n int) float64")
	beliefs, columns, priors, n := pointer("beliefs"), pointer("columns"), pointer("priors"), vec.Arg("n")
	most := k.Zero()
	b.Label("column")
	var total, moved vector
	products := make([]vector, k.parts())
	for part := range products {
		products[part] = k.Op(b.VMULPD, k.at(columns, 0, part), k.Load(k.at(priors, 0, part)))
		total = k.fold(b.VADDPD, total, products[part])
	}
	scale := k.Op(b.VDIVPD, k.Op(b.VADDPD, vec.F64(tiny), k.across(b.VADDPD, total)), k.Load(vec.F64(1)))
	for part, product := range products {
		belief := k.Op(b.VMULPD, scale, product)
		moved = k.fold(b.VADDPD, moved, k.Op(b.VANDPD, vec.U64(1<<63-1), k.Op(b.VSUBPD, k.at(beliefs, 0, part), belief)))
		b.VMOVUPD(belief, k.at(beliefs, 0, part))
	}
	b.VMAXPD(k.across(b.VADDPD, moved), most, most)
	b.ADDQ(op.U32(64), beliefs.Base)
	b.ADDQ(op.U32(64), columns.Base)
	b.ADDQ(op.U32(priorSize), priors.Base)
	b.DECQ(n)
	b.JNZ(op.LabelRef("column"))
	returnFloat(0, k.Op(b.VMULPD, vec.F64(0.5), most))
	vec.Return()
}
