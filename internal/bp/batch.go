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
// i·[Lanes]+f in In and Out.
func NewBatch[T Number](level cpu.Level, h *gf2.Sparse, rule Rule) Decoder[T] {
	lanes := Lanes[T]()
	size := h.Cols * lanes
	in, out, pattern := size, 2*size, 3*size
	d := &batch[T]{}

	enter, leave := step{degree: 1, lanes: lanes}, step{degree: 1, lanes: lanes}
	for at := 0; at < size; at += lanes {
		enter.edges = append(enter.edges, edge{uint32(in + at), uint32(at)})
		leave.edges = append(leave.edges, edge{uint32(out + at), uint32(out + at)})
		leave.wraps = append(leave.wraps, wrap{load: uint32(at), pattern: uint32(pattern)})
	}
	d.enter, d.leave = []step{enter}, []step{leave}

	messages := 0
	for _, rows := range independentRows(h, h.Rows()) {
		run := step{degree: len(h.Row(rows[0])), messages: messages, lanes: lanes}
		for _, r := range rows {
			for _, bit := range h.Row(r) {
				at := uint32(int(bit) * lanes)
				run.edges = append(run.edges, edge{at, at})
			}
		}
		messages += len(run.edges) * lanes
		d.layers = append(d.layers, layer{update: run, flood: run})
		d.addProbes(run)
	}

	d.machine = newMachine[T](level, rule, pattern+lanes, messages, max(h.MaxRowWeight(), 1))
	d.in, d.out, d.pattern = d.arena[in:out], d.arena[out:pattern], d.arena[pattern:]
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
