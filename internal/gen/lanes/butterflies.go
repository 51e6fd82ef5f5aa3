package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// recursion holds the registers of the butterflies kernel.
type recursion struct {
	kernel
	metrics, prior, states, next, program reg.Register
	// A step's states are rescaled, and floored, as the next step reads them.
	scale, least, total reg.VecVirtual
}

// butterflies is Recursion.Run on as many lanes as one register holds.
func (k kernel) butterflies() {
	k.start("butterflies", "func(metrics, prior, states *float64, strides *[3]int, program *uint32, steps, n, radix int)")
	restore := flushToZero()
	r := recursion{kernel: k, metrics: vec.Arg("metrics"), prior: vec.Arg("prior"), states: vec.Arg("states")}
	r.scale, r.least = k.Load(vec.F64(1)), k.Zero()
	steps, strides := vec.Arg("steps"), vec.Arg("strides")
	for _, radix := range []int{2, 4, 8} {
		other := fmt.Sprint("not", radix)
		b.CMPQ(argument("radix"), op.U8(radix))
		b.JNE(op.LabelRef(other))
		countDown(fmt.Sprint("step", radix), steps, func() { r.step(radix, strides) })
		b.Label(other)
	}
	countDown("last", vec.Arg("n"), func() {
		r.rescaled(at(r.states, 0))
		b.ADDQ(op.U32(vecBytes), r.states)
	})
	restore()
	vec.Return()
}

func (r *recursion) step(radix int, strides reg.Register) {
	r.next, r.program, r.total = vec.Copy(r.states), vec.Arg("program"), r.Zero()
	b.ADDQ(at(strides, 16), r.next)
	left, label := vec.Arg("n"), fmt.Sprint("butterfly", radix)
	b.Label(label)
	r.butterfly(radix)
	b.SUBQ(op.U8(radix), left)
	b.JNZ(op.LabelRef(label))
	r.invertExponent(r.scale, r.total)
	b.VMOVUPD(vec.F64(floor), r.least)
	b.ADDQ(at(strides, 0), r.metrics)
	b.ADDQ(at(strides, 8), r.prior)
	b.MOVQ(r.next, r.states)
}

func (r *recursion) butterfly(radix int) {
	// Loads are the bottleneck, so each fetches two offsets.
	read, pair := 0, b.GP64()
	entry := func(table reg.Register) op.Mem {
		offset := pair
		if read%8 == 0 {
			offset = b.GP64()
			b.MOVQ(at(r.program, read), pair)
			b.MOVL(pair.As32(), offset.As32())
		} else {
			b.SHRQ(op.Imm(32), pair)
		}
		read += 4
		return indexed(table, offset, 0)
	}
	inputs := make([]reg.VecVirtual, radix)
	for i := range inputs {
		inputs[i] = r.rescaled(entry(r.states))
		b.VMULPD(entry(r.prior), inputs[i], inputs[i])
	}
	for range radix {
		sum := r.Op(b.VMULPD, entry(r.metrics), inputs[0])
		for _, input := range inputs[1:] {
			b.VFMADD231PD(entry(r.metrics), input, sum)
		}
		b.VMOVUPD(sum, entry(r.next))
		b.VADDPD(sum, r.total, r.total)
	}
	b.ADDQ(op.U32(read), r.program)
}

// rescaled finishes a state in place, and returns it.
func (r *recursion) rescaled(state op.Mem) reg.VecVirtual {
	v := r.Load(state)
	b.VFMADD213PD(r.least, r.scale, v)
	b.VMOVUPD(v, state)
	return v
}
