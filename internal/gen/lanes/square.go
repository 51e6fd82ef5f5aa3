package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// The fields of a SquareStrip.
const (
	top = iota
	bottom
	above
	below
	down
	up
)

// square holds the registers of the square kernel.
type square struct {
	kernel
	tables           [up + 1]reg.Register
	metrics, offsets reg.Register
	step             reg.Register // in bytes of a table
	states           [4]reg.VecVirtual
}

// square is Square.Run on as many lanes as one register holds, from the one that
// starts lane bytes into a Vec. It leaves their greatest changes in change.
func (k kernel) square() {
	k.start("square", "func(strip *[][8]float64, alpha, metrics, change *float64, offsets *uint32, steps, stride, lane int)")
	restore := flushToZero()
	s := square{kernel: k, metrics: vec.Arg("metrics"), offsets: vec.Arg("offsets"), step: b.GP64()}
	strip, alpha, end := vec.Arg("strip"), vec.Arg("alpha"), vec.Arg("steps")
	const sliceBytes, stepBytes = 24, 2 * vecBytes
	for i := range s.tables {
		s.tables[i] = vec.Arg("lane")
		b.ADDQ(at(strip, i*sliceBytes), s.tables[i])
	}
	alphaOf := func(state int) op.Mem { return op.Mem{Base: alpha, Index: s.step, Scale: 2, Disp: state * vecBytes} }
	b.IMUL3Q(op.U32(stepBytes), end, end)
	b.XORQ(s.step, s.step)

	s.open()
	b.Label("forward")
	s.advance(func(from, to int) int { return 4*from + to })
	for i, state := range s.states {
		b.VMOVUPD(state, alphaOf(i))
	}
	s.weigh(s.rows())
	b.ADDQ(argument("stride"), s.metrics)
	b.ADDQ(op.U32(stepBytes), s.step)
	b.CMPQ(s.step, end)
	b.JLT(op.LabelRef("forward"))

	s.open()
	greatest := k.Zero()
	b.Label("backward")
	b.SUBQ(argument("stride"), s.metrics)
	b.SUBQ(op.U32(stepBytes), s.step)
	rows := s.rows()
	for row, message := range [2]int{down, up} {
		// The message is on the other row, and sums this one out.
		var fresh [2]reg.VecVirtual
		for i, beta := range s.states {
			evidence, weight := k.Op(b.VMULPD, alphaOf(i), beta), rows[row][i>>row&1]
			k.accumulate(&fresh[i>>(1-row)&1], evidence, weight)
		}
		s.send(message, fresh, greatest)
	}
	s.weigh(rows)
	s.advance(func(from, to int) int { return 4*to + from })
	b.TESTQ(s.step, s.step)
	b.JNZ(op.LabelRef("backward"))
	b.VMOVUPD(greatest, at(vec.Arg("change"), 0))
	restore()
	vec.Return()
}

// accumulate adds x·y to a sum that starts as nil.
func (k kernel) accumulate(sum *reg.VecVirtual, x op.Op, y reg.VecVirtual) {
	if *sum == nil {
		*sum = k.Op(b.VMULPD, x, y)
	} else {
		b.VFMADD231PD(x, y, *sum)
	}
}

func (s *square) entry(table, bit int) op.Mem { return indexed(s.tables[table], s.step, bit*vecBytes) }

func (s *square) open() {
	for i := range s.states {
		s.states[i] = s.Load(vec.F64(1))
	}
}

// rows returns the weights of the top and the bottom bit, from outside the strip.
func (s *square) rows() (weights [2][2]reg.VecVirtual) {
	for row := range weights {
		for bit := range 2 {
			weights[row][bit] = s.Op(b.VMULPD, s.entry(top+row, bit), s.Load(s.entry(above+row, bit)))
		}
	}
	return weights
}

func (s *square) weigh(rows [2][2]reg.VecVirtual) {
	for i, state := range s.states {
		b.VMULPD(s.Op(b.VMULPD, rows[0][i&1], rows[1][i>>1]), state, state)
	}
}

// advance takes the states over the branches of a step, and rescales them.
func (s *square) advance(branch func(from, to int) int) {
	var next [4]reg.VecVirtual
	for from, state := range s.states {
		for to := range next {
			offset := b.GP64()
			b.MOVL(at(s.offsets, 4*branch(from, to)), offset.As32())
			s.accumulate(&next[to], indexed(s.metrics, offset, 0), state)
		}
	}
	scale := s.Op(b.VADDPD, s.Op(b.VADDPD, next[0], next[1]), s.Op(b.VADDPD, next[2], next[3]))
	s.invertExponent(scale, scale)
	for i, state := range s.states {
		b.VMOVUPD(vec.F64(floor), state)
		b.VFMADD231PD(next[i], scale, state)
	}
}

func (s *square) send(message int, fresh [2]reg.VecVirtual, greatest reg.VecVirtual) {
	factor := s.Op(b.VDIVPD, s.Op(b.VADDPD, fresh[0], fresh[1]), s.Load(vec.F64(1)))
	for bit, v := range fresh {
		b.VFMADD213PD(vec.F64(floor), factor, v)
		b.VMAXPD(s.Op(b.VANDPD, vec.U64(signBit-1), s.Op(b.VSUBPD, s.entry(message, bit), v)), greatest, greatest)
		b.VMOVUPD(v, s.entry(message, bit))
	}
}
