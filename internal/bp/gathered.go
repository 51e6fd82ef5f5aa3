package bp

import (
	"cmp"
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/gf2"
)

// gathered stages the posteriors of a group of checks in the arena.
type gathered[T float32 | Ratio] struct {
	machine[T]
	h       *gf2.Sparse
	in, out []T
	// These have a spare cell at the end, for lanes that hold no check. Flooding
	// reads old while it sums the posteriors anew.
	posteriors, old []T
	groups          []step
	// bits names the bit of each message.
	bits []int32
}

// NewGathered returns a decoder for one frame of a code with no structure. Its
// lanes are checks of one degree that can run at once without changing the
// result of running all in order.
func NewGathered[T float32 | Ratio](level cpu.Level, h *gf2.Sparse, rule Rule) Decoder[T] {
	d := &gathered[T]{h: h, in: make([]T, h.Cols), out: make([]T, h.Cols), posteriors: make([]T, h.Cols+1)}
	if rule.Flooding {
		d.old = make([]T, h.Cols+1)
	}
	// A group of several vectors lets a kernel overlap them.
	const mostVectors = 8
	maxDegree := max(h.MaxRowWeight(), 1)
	staged := newEdges(2 * mostVectors * maxDegree)
	for i := range 2 * mostVectors * maxDegree {
		staged = append(staged, edge{uint32(i * wordLanes), uint32(i * wordLanes)})
	}
	for _, rows := range independentRows(h, mostVectors*wordLanes) {
		group := step{degree: len(h.Row(rows[0])), messages: len(d.bits), lanes: min(len(rows), wordLanes)}
		for rows := range slices.Chunk(rows, wordLanes) {
			for i := range group.degree {
				for _, r := range rows {
					d.bits = append(d.bits, h.Row(r)[i])
				}
				for range wordLanes - len(rows) {
					d.bits = append(d.bits, int32(h.Cols))
				}
			}
		}
		edges := (len(d.bits) - group.messages) / wordLanes
		group.edges, group.inputs.edges = staged[:edges], staged[edges:2*edges]
		d.groups = append(d.groups, group)
	}
	d.machine = newMachine[T](level, rule, len(staged)*wordLanes, len(d.bits), maxDegree)
	return d
}

// independentRows puts each row one rank after the last earlier row with which
// it shares a bit, and cuts each rank into groups of one degree and at
// most so many rows.
func independentRows(h *gf2.Sparse, most int) (groups [][]int) {
	var order []int
	rank, next := make([]int, h.Rows()), make([]int, h.Cols)
	for r := range rank {
		for _, bit := range h.Row(r) {
			rank[r] = max(rank[r], next[bit])
		}
		for _, bit := range h.Row(r) {
			next[bit] = rank[r] + 1
		}
		if len(h.Row(r)) > 0 {
			order = append(order, r)
		}
	}
	compare := func(a, b int) int { return cmp.Or(rank[a]-rank[b], len(h.Row(a))-len(h.Row(b))) }
	slices.SortStableFunc(order, compare)
	for len(order) > 0 {
		n := 1
		for n < min(len(order), most) && compare(order[0], order[n]) == 0 {
			n++
		}
		groups, order = append(groups, order[:n]), order[n:]
	}
	return groups
}

func (d *gathered[T]) In() []T      { return d.in }
func (d *gathered[T]) Out() []T     { return d.out }
func (d *gathered[T]) Leave(uint64) { copy(d.out, d.posteriors) }

func (d *gathered[T]) Enter() {
	copy(d.posteriors, d.in)
	d.posteriors[len(d.in)] = 0
}

func (d *gathered[T]) Accumulate() { d.sweep(accumulate) }

func (d *gathered[T]) Iterate() {
	if d.update == flooding {
		d.old, d.posteriors = d.posteriors, d.old
		d.Enter()
	}
	d.sweep(d.update)
}

func (d *gathered[T]) sweep(op operation) {
	posteriors := d.posteriors
	for g := range d.groups {
		group := &d.groups[g]
		bits := d.bits[group.messages:][:len(group.edges)*wordLanes]
		staged := d.arena[:len(bits)]
		gather(staged, posteriors, bits)
		if op == flooding {
			gather(d.arena[len(bits):], d.old, bits)
		}
		d.run(op, group)
		scatter(posteriors, staged, bits)
	}
}

// Inlined, the loops of scatter and gather lose their registers to the caller.
//
//go:noinline
func scatter[T Number](dst, src []T, places []int32) {
	src = src[:len(places)]
	for i, at := range places {
		dst[at] = src[i]
	}
}

//go:noinline
func gather[T Number](dst, src []T, places []int32) {
	dst = dst[:len(places)]
	for i, at := range places {
		dst[i] = src[at]
	}
}

func (d *gathered[T]) Unsatisfied(uint64) uint64 {
	posteriors := view[uint32](d.posteriors)
	for r := range d.h.Rows() {
		var sign, zero uint32
		for _, bit := range d.h.Row(r) {
			sign, zero = sign^posteriors[bit], zero|isZero(posteriors[bit])
		}
		if (sign|zero)&signBit != 0 {
			return 1
		}
	}
	return 0
}
