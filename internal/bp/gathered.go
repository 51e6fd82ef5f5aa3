package bp

import (
	"cmp"
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/gf2"
)

// gathered stages the posteriors of a group of checks in the arena.
type gathered struct {
	machine[float32]
	h       *gf2.Sparse
	in, out []float32
	// posteriors has a spare cell at the end, for lanes that hold no check.
	posteriors []float32
	groups     []step
	// bits names the bit of each message.
	bits []int32
}

// NewGathered returns a decoder for one frame of a code with no structure. Its
// lanes are checks of one degree that can run at once without changing the
// result of running all in order.
func NewGathered(level cpu.Level, h *gf2.Sparse, rule Rule) Decoder[float32] {
	d := &gathered{h: h, in: make([]float32, h.Cols), out: make([]float32, h.Cols), posteriors: make([]float32, h.Cols+1)}
	maxDegree := max(h.MaxRowWeight(), 1)
	staged := make([]edge, maxDegree)
	for i := range staged {
		staged[i] = edge{uint32(i * floatLanes), uint32(i * floatLanes)}
	}
	for _, rows := range independentRows(h, floatLanes) {
		degree := len(h.Row(rows[0]))
		d.groups = append(d.groups, step{degree: degree, edges: staged[:degree], messages: len(d.bits), lanes: len(rows)})
		for i := range degree {
			for lane := range floatLanes {
				bit := int32(h.Cols)
				if lane < len(rows) {
					bit = h.Row(rows[lane])[i]
				}
				d.bits = append(d.bits, bit)
			}
		}
	}
	d.machine = newMachine[float32](level, rule, maxDegree*floatLanes, len(d.bits), maxDegree)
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

func (d *gathered) In() []float32  { return d.in }
func (d *gathered) Out() []float32 { return d.out }
func (d *gathered) Leave(uint64)   { copy(d.out, d.posteriors) }

func (d *gathered) Enter() {
	copy(d.posteriors, d.in)
	d.posteriors[len(d.in)] = 0
}

func (d *gathered) Accumulate() {
	posteriors, messages := d.posteriors, d.messages[:len(d.bits)]
	for i, bit := range d.bits {
		posteriors[bit] += messages[i]
	}
}

func (d *gathered) Iterate() {
	posteriors := d.posteriors
	for g := range d.groups {
		group := &d.groups[g]
		bits := d.bits[group.messages:][:group.degree*floatLanes]
		staged := d.arena[:len(bits)]
		for i, bit := range bits {
			staged[i] = posteriors[bit]
		}
		d.run(d.update, group)
		if !d.flooding {
			for i, bit := range bits {
				posteriors[bit] = staged[i]
			}
		}
	}
	if d.flooding {
		d.Enter()
		d.Accumulate()
	}
}

func (d *gathered) Unsatisfied(uint64) uint64 {
	for r := range d.h.Rows() {
		row := d.h.Row(r)
		for i, bit := range row {
			d.toCheck[i] = d.posteriors[bit]
		}
		if unsatisfied(d.toCheck[:len(row)]) {
			return 1
		}
	}
	return 0
}
