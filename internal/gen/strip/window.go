package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// direction holds the shifts that take a column to its far bit, its near pair,
// and the pair that holds the far bit.
type direction struct{ far, near, behind int }

// column returns the column with the given near pair and far bit.
func (d direction) column(near, far int) int { return near<<d.near | far<<d.far }

var indexTables = map[[8]uint64]op.Mem{}

func indices(lanes [8]uint64) op.Mem {
	if _, ok := indexTables[lanes]; !ok {
		indexTables[lanes] = b.GLOBL(fmt.Sprintf("lanes%d", len(indexTables)), attr.RODATA|attr.NOPTR)
		for i, lane := range lanes {
			b.DATA(8*i, op.U64(lane))
		}
	}
	return indexTables[lanes]
}

// spread returns message[p2][p0][c1>>shift&3] for the columns c1 of a part.
func (k kernel) spread(message op.Mem, shift, p2, p0, part int) vector {
	at := message.Offset(32 * (4*p2 + p0))
	switch {
	case k.ISA == vec.AVX2 && shift == 0:
		return k.Load(at)
	case k.ISA == vec.AVX2:
		return k.Op(b.VPERMPD, op.Imm([]uint64{0x50, 0xfa}[part]), at)
	case shift == 0:
		return k.Op(b.VBROADCASTF64X4, at)
	}
	first := uint64(4 * (p0 & 1))
	lanes := [8]uint64{first, first, first + 1, first + 1, first + 2, first + 2, first + 3, first + 3}
	return k.Op(b.VPERMPD, at.Offset(-32*(p0&1)), k.Load(indices(lanes)))
}

// window holds the pointers of a window, with the table that it has.
type window struct {
	table, field, above, below, priors op.Mem
	shared                             bool
}

// eitherTable writes body twice: for a table of the window's own, and for a
// shared one.
func eitherTable(body func(window)) {
	w := pointer("w")
	field, above, below, priors := follow(w, 2), follow(w, 3), follow(w, 4), follow(w, 5)
	b.CMPQ(w, op.Imm(0))
	b.JEQ(op.LabelRef("shared"))
	body(window{follow(w, 0), field, above, below, priors, false})
	b.Label("shared")
	body(window{follow(w, 1), field, above, below, priors, true})
}

// weights returns the table's entries at [c2][c0], in double precision.
func (k kernel) weights(w window, c2, c0, part int) op.Op {
	if w.shared {
		return k.at(w.table, 8*c2+c0, part)
	}
	return k.Op(b.VCVTPS2PD, w.table.Offset(32*(8*c2+c0)+16*part))
}

// held is a vector that stays in a register with AVX-512, and waits in scratch
// memory with AVX2, which has too few.
type held struct {
	register vector
	memory   op.Mem
}

// spill hands out scratch memory.
type spill struct {
	kernel
	next op.Mem
}

func (s *spill) hold(v vector) held {
	if s.ISA == vec.AVX512 {
		return held{register: v}
	}
	h := held{memory: s.next}
	s.next = s.next.Offset(s.Bytes)
	b.VMOVUPD(v, h.memory)
	return h
}

func (h held) operand() op.Op {
	if h.register != nil {
		return h.register
	}
	return h.memory
}

func (k kernel) inRegister(h held) vector {
	if h.register != nil {
		return h.register
	}
	return k.Load(h.memory)
}

// rescale is that of a state, whose rows have yet to be multiplied by field. It
// hands each row to visit, if there is one, stores the transpose, and returns
// the exponent field that it divided out.
func (k kernel) rescale(dst op.Mem, rows [][8]held, field op.Mem, visit func(part, row int, v vector)) vector {
	var largest vector
	for part, r := range rows {
		pair := func(i int) vector { return k.Op(b.VMAXPD, r[i].operand(), k.inRegister(r[i+1])) }
		lanes := k.Op(b.VMAXPD, k.Op(b.VMAXPD, pair(0), pair(2)), k.Op(b.VMAXPD, pair(4), pair(6)))
		largest = k.fold(b.VMAXPD, largest, k.Op(b.VMULPD, k.at(field, 0, part), lanes))
	}
	inverse, exponent := k.inversePower(largest)
	floor := k.Load(vec.F64(stateFloor))
	for part := range rows {
		var blocks [2][]vector
		scale := k.Op(b.VMULPD, k.at(field, 0, part), inverse)
		for block := range blocks {
			for i := 4 * block; i < 4*block+4; i++ {
				v := k.Op(b.VMAXPD, floor, k.Op(b.VMULPD, rows[part][i].operand(), scale))
				if visit != nil {
					visit(part, i, v)
				}
				blocks[block] = append(blocks[block], v)
			}
			blocks[block] = k.transpose4(blocks[block])
			if k.ISA == vec.AVX2 {
				for i, v := range blocks[block] {
					b.VMOVUPD(v, k.at(dst, 4*part+i, block))
				}
			}
		}
		if k.ISA == vec.AVX512 {
			for i := range 4 {
				b.VMOVUPD(k.Op(b.VSHUFF64X2, op.Imm(0x44), blocks[1][i], blocks[0][i]), k.at(dst, i, 0))
				b.VMOVUPD(k.Op(b.VSHUFF64X2, op.Imm(0xee), blocks[1][i], blocks[0][i]), k.at(dst, 4+i, 0))
			}
		}
	}
	return exponent
}

func (k kernel) forward() {
	k.Func("forward", "func(next, alpha, w, s *byte) int")
	eitherTable(k.forwardOver)
}

func (k kernel) forwardOver(w window) {
	next, alpha, above, below, prior := pointer("next"), pointer("alpha"), w.above, w.below, w.priors
	scratch := spill{k, pointer("s").Offset(scratchAt)}
	rows := make([][8]held, k.parts())
	for part := range rows {
		var a [8]held
		for c0 := range a {
			a[c0] = scratch.hold(k.Op(b.VMULPD, k.at(alpha, c0, part), k.splat(prior.Offset(8*c0))))
		}
		// The four columns c2 with one middle bit share their messages.
		for middle2 := range 2 {
			var sums [8]vector
			for lower0 := range 4 {
				var inner [8]vector
				for c0 := 2 * lower0; c0 < 2*lower0+2; c0++ {
					for upper2 := 2 * middle2; upper2 < 2*middle2+2; upper2++ {
						ad := k.Op(b.VMULPD, a[c0].operand(), k.spread(above, 0, upper2, c0&3, part))
						for c2 := upper2; c2 < 8; c2 += 4 {
							inner[c2] = k.addProduct(inner[c2], k.weights(w, c2, c0, part), ad)
						}
					}
				}
				for lower2 := middle2; lower2 < 4; lower2 += 2 {
					u := k.spread(below, 1, lower2, lower0, part)
					for c2 := 2 * lower2; c2 < 2*lower2+2; c2++ {
						sums[c2] = k.addProduct(sums[c2], u, inner[c2])
					}
				}
			}
			for c2, sum := range sums {
				if sum != nil {
					rows[part][c2] = scratch.hold(sum)
				}
			}
		}
	}
	power := b.GP64()
	b.VMOVQ(k.rescale(next, rows, w.field, nil).AsX(), power)
	b.SHRQ(op.Imm(52), power)
	b.SUBQ(op.U32(1023), power)
	b.Store(power, b.ReturnIndex(0))
	vec.Return()
}

// lookAhead returns the cache lines of what a lookahead points to.
func lookAhead(ahead op.Mem, w window) (lines []op.Mem) {
	sizes := []int{512, 64, 64, 2048}
	if w.shared {
		sizes = sizes[:3]
	}
	for i, size := range sizes {
		base := follow(ahead, i)
		for at := 0; at < size; at += 64 {
			lines = append(lines, base.Offset(at))
		}
	}
	return lines
}

func (k kernel) backward(name string, dir direction) {
	k.Func("backward"+name, "func(middle, s, alpha, w, ahead *byte)")
	eitherTable(func(w window) { k.backwardOver(w, dir) })
}

func (k kernel) backwardOver(w window, dir direction) {
	s, alpha, from, against, prior0 := pointer("s"), pointer("alpha"), w.above, w.below, w.priors
	prior1, prior2 := prior0.Offset(priorSize), prior0.Offset(2*priorSize)
	if dir.near == 0 {
		from, against = against, from
	}
	prefetches := lookAhead(pointer("ahead"), w)
	places := 16 * k.parts()
	burst := (len(prefetches) + places - 1) / places
	farPrior := func(prior op.Mem, c int) vector { return k.splat(prior.Offset(farAt + 8*dir.column(0, c>>dir.far&1))) }
	wide := s.Offset(scratchAt) // the sum before the middle column's far bit goes
	scratch := spill{k, wide.Offset(16 * 64)}
	rows := make([][8]held, k.parts())
	for part := range rows {
		// The four columns c0 with one middle bit share their messages.
		for middle0 := range 2 {
			middle := k.Op(b.VMULPD, k.at(w.field, 0, part), k.Load(k.at(prior1.Offset(farAt), 0, part)))
			var outer [2]vector
			for far0 := range outer {
				outer[far0] = k.Op(b.VMULPD, middle, farPrior(prior0, dir.column(0, far0)))
			}
			var a [8]held
			var beta [8]vector
			for c0 := range a {
				if c0>>1&1 == middle0 {
					a[c0] = scratch.hold(k.Op(b.VMULPD, k.at(alpha, c0, part), outer[c0>>dir.far&1]))
				}
			}
			for near2 := range 4 {
				var v [8]vector
				for far2 := range 2 {
					c2 := dir.column(near2, far2)
					right := k.Op(b.VMULPD, k.at(s.Offset(betaAt), c2, part), farPrior(prior2, c2))
					var in [4]vector
					for c0 := range v {
						if behind0 := c0 >> dir.behind & 3; c0>>1&1 == middle0 {
							if in[behind0] == nil {
								in[behind0] = k.Op(b.VMULPD, right, k.spread(from, dir.behind, c2>>dir.behind&3, behind0, part))
							}
							v[c0] = k.addProduct(v[c0], k.weights(w, c2, c0, part), in[behind0])
						}
					}
				}
				nearPrior := k.splat(prior2.Offset(nearAt + 8*near2))
				for near0 := range 4 {
					if dir.column(near0, 0)>>1&1 != middle0 {
						continue
					}
					for range burst {
						if len(prefetches) > 0 {
							b.PREFETCHT1(prefetches[0])
							prefetches = prefetches[1:]
						}
					}
					back := k.Op(b.VMULPD, nearPrior, k.spread(against, dir.near, near2, near0, part))
					var sum vector
					for far0 := range 2 {
						c0 := dir.column(near0, far0)
						beta[c0] = k.addProduct(beta[c0], back, v[c0])
						sum = k.addProduct(sum, a[c0].operand(), v[c0])
					}
					b.VMOVUPD(sum, k.at(wide, 4*near2+near0, part))
				}
			}
			for c0, v := range beta {
				if v != nil {
					rows[part][c0] = scratch.hold(v)
				}
			}
		}
	}
	middle := pointer("middle")
	var column vector
	k.rescale(s.Offset(betaAt), rows, w.field, func(part, c0 int, v vector) {
		column = k.addProduct(column, k.Op(b.VMULPD, k.at(alpha, c0, part), k.splat(prior0.Offset(8*c0))), v)
		if c0 == 7 {
			b.VMOVUPD(column, k.at(middle, 0, part))
			column = nil
		}
	})
	k.sumFarBit(s.Offset(sumAt), wide, dir)
	vec.Return()
}

// sumFarBit takes sixteen vectors over a column to as many over its near pair.
func (k kernel) sumFarBit(dst, wide op.Mem, dir direction) {
	for i := range 512 / k.Bytes {
		x, y := k.Load(wide.Offset(2*i*k.Bytes)), k.Load(wide.Offset((2*i+1)*k.Bytes))
		switch {
		case k.ISA == vec.AVX512 && dir.far == 0:
			x, y = k.pick(x, y, 0, 2, 4, 6, 8, 10, 12, 14), k.pick(x, y, 1, 3, 5, 7, 9, 11, 13, 15)
		case k.ISA == vec.AVX512:
			x, y = k.Op(b.VSHUFF64X2, op.Imm(0x44), y, x), k.Op(b.VSHUFF64X2, op.Imm(0xee), y, x)
		case dir.far == 0:
			x, y = k.Op(b.VUNPCKLPD, y, x), k.Op(b.VUNPCKHPD, y, x)
		}
		sum := k.Op(b.VADDPD, x, y)
		if k.ISA == vec.AVX2 && dir.far == 0 {
			sum = k.Op(b.VPERMPD, op.Imm(0xd8), sum)
		}
		b.VMOVUPD(sum, dst.Offset(i*k.Bytes))
	}
}

func (k kernel) send() {
	k.Func("send", "func(out, s, against, prior2 *byte)")
	out, s, against, prior := pointer("out"), pointer("s"), pointer("against"), pointer("prior2")
	var carry []vector
	var largest vector
	for left := 0; left < 128; left += k.Bytes {
		var terms [4]vector
		var total vector
		q := k.Load(vec.F64(tiny))
		for p2 := range terms {
			sum := k.Load(s.Offset(sumAt + 128*p2 + left))
			terms[p2] = k.Op(b.VMULPD, sum, k.spread(s.Offset(carryAt), 0, 0, p2, 0))
			total = k.fold(b.VADDPD, total, terms[p2])
			q = k.addProduct(q, k.Op(b.VMULPD, against.Offset(128*p2+left), k.splat(prior.Offset(nearAt+8*p2))), sum)
		}
		ratio := k.Op(b.VDIVPD, q, total)
		carry, largest = append(carry, ratio), k.fold(b.VMAXPD, largest, ratio)
		scale := k.Op(b.VDIVPD, k.Op(b.VADDPD, vec.F64(tiny), total), k.Load(vec.F64(1)))
		for p2, term := range terms {
			b.VMOVUPD(k.Op(b.VMAXPD, vec.F64(messageFloor), k.Op(b.VMULPD, scale, term)), out.Offset(128*p2+left))
		}
	}
	if k.ISA == vec.AVX512 {
		carry = []vector{k.pick(carry[0], carry[1], 0, 4, 8, 12, 1, 5, 9, 13), k.pick(carry[0], carry[1], 2, 6, 10, 14, 3, 7, 11, 15)}
	} else {
		carry = k.transpose4(carry)
	}
	scale, _ := k.inversePower(largest)
	for i, v := range carry {
		b.VMOVUPD(k.Op(b.VMAXPD, vec.F64(stateFloor), k.Op(b.VMULPD, scale, v)), s.Offset(carryAt+i*k.Bytes))
	}
	vec.Return()
}

func (k kernel) sendFirst() {
	k.Func("sendFirst", "func(out, s *byte)")
	out, s := pointer("out"), pointer("s")
	var largest vector
	for at := 0; at < 512; at += k.Bytes {
		v := k.Op(b.VMULPD, s.Offset(sumAt+at), k.spread(s.Offset(carryAt), 0, 0, at/128, 0))
		b.VMOVUPD(v, out.Offset(at))
		largest = k.fold(b.VMAXPD, largest, v)
	}
	scale := k.Op(b.VDIVPD, k.across(b.VMAXPD, k.Op(b.VMAXPD, vec.F64(tiny), largest)), k.Load(vec.F64(1)))
	for at := 0; at < 512; at += k.Bytes {
		b.VMOVUPD(k.Op(b.VMAXPD, vec.F64(messageFloor), k.Op(b.VMULPD, out.Offset(at), scale)), out.Offset(at))
	}
	vec.Return()
}
