package bp

import (
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/gf2"
)

type batch[T Number] struct {
	program[T]
	pattern []T
}

// NewBatch returns a decoder whose lanes are frames. Bit i of frame f lies at
// i·[Lanes]+f in In and Out. Iterate may overwrite In.
func NewBatch[T Number](level cpu.Level, h *gf2.Sparse, rule Rule) Decoder[T] {
	lanes := Lanes[T]()
	size := h.Cols * lanes
	// The posteriors come first. Only flooding needs the input apart from them,
	// and partial sums.
	in, out, pattern, partial, end := 0, size, 2*size, 0, 2*size+lanes
	if rule.Flooding {
		in, partial, end = end, end+size, end+2*size
	}
	d := &batch[T]{}

	enter, leave := step{degree: 1, lanes: lanes}, step{degree: 1, lanes: lanes}
	for at := 0; at < size; at += lanes {
		if rule.Flooding {
			enter.edges = append(enter.edges, edge{uint32(in + at), uint32(at)})
		}
		leave.edges = append(leave.edges, edge{uint32(out + at), uint32(out + at)})
		leave.wraps = append(leave.wraps, wrap{load: uint32(at), pattern: uint32(pattern)})
	}
	d.enter, d.leave = []step{enter}, []step{leave}

	// The steps share their tables, so that the look ahead runs on into the next.
	posteriors, sums := newEdges(h.Ones()), newEdges(h.Ones())
	weights, seen := h.ColumnWeights(), make([]int, h.Cols)
	for _, rows := range independentRows(h, h.Rows()) {
		first := len(posteriors)
		for _, r := range rows {
			for _, bit := range h.Row(r) {
				at := int(bit) * lanes
				posteriors = append(posteriors, edge{uint32(at), uint32(at)})
				load, store := partial, partial
				if seen[bit] == 0 {
					load = in
				}
				if seen[bit]++; seen[bit] == weights[bit] {
					store = 0
				}
				sums = append(sums, edge{uint32(load + at), uint32(store + at)})
			}
		}
		run := step{degree: len(h.Row(rows[0])), table: table{edges: posteriors[first:]}, messages: first * lanes, lanes: lanes}
		d.addProbes(run)
		if rule.Flooding {
			run.inputs, run.edges = run.table, sums[first:]
		}
		d.layers = append(d.layers, layer{update: run})
	}

	d.machine = newMachine[T](level, rule, end, h.Ones()*lanes, max(h.MaxRowWeight(), 1))
	d.in, d.out, d.pattern = d.arena[in:][:size], d.arena[out:][:size], d.arena[pattern:][:lanes]
	return d
}

func (d *batch[T]) Leave(frames uint64) {
	setPattern(d.pattern, frames)
	leave := &d.leave[0]
	for i := range leave.wraps {
		leave.wraps[i].lanes = frames
	}
	d.run(move, leave)
}

func (d *batch[T]) Unsatisfied(frames uint64) (failed uint64) {
	for i := 0; i < len(d.probes) && failed != frames; i++ {
		failed |= d.run(parity, &d.probes[i]) & frames
	}
	return failed
}
