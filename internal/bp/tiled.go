package bp

import (
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Tiling describes a code whose bits form a page of equal tiles. Check (u,v)
// of a layer touches each of the layer's tiles at row u+Down and column
// v+Right, both wrapped. A quasi-cyclic code has tiles of one row.
type Tiling struct {
	Rows, Cols int // of a tile
	// Tiles are numbered along the page's rows, Across of them to a row.
	Tiles, Across int
	Layers        [][]Block
}

// Block is the shift by which a layer meets a tile.
type Block struct{ Tile, Down, Right int }

// Size returns the number of bits in a tile.
func (t *Tiling) Size() int { return t.Rows * t.Cols }

// Bit returns the place in the page of row u and column v of a tile.
func (t *Tiling) Bit(tile, u, v int) int {
	return ((tile/t.Across*t.Rows+u)*t.Across+tile%t.Across)*t.Cols + v
}

type tiled[T Number] struct{ program[T] }

func (d *tiled[T]) Leave(uint64) { d.runAll(move, d.leave) }

func (d *tiled[T]) Unsatisfied(uint64) uint64 {
	for i := range d.probes {
		if probe := &d.probes[i]; d.run(parity, probe)&lowBits(probe.lanes) != 0 {
			return 1
		}
	}
	return 0
}

// place is a buffer that holds a tile, shifted. It is followed by a copy of
// its first vector, its pad, so that a fetch may run past the end.
type place struct{ at, down, right int }

// transfer takes a tile from one place to another.
type transfer struct{ from, to place }

// planner lays out the arena of a tiled code.
type planner struct {
	*Tiling
	lanes, size int
	patterns    map[uint64]int
}

// NewTiled returns a decoder whose lanes are the checks of a layer. A layer
// must meet a tile at most once.
//
// Each tile stays in the shift of the layer that last stored it, so an update
// costs one unaligned fetch and one aligned store.
func NewTiled[T Number](level cpu.Level, t *Tiling, rule Rule) Decoder[T] {
	p := planner{Tiling: t, lanes: Lanes[T](), patterns: map[uint64]int{}}
	n := t.Tiles * t.Size()
	in, out := p.allocate(n), p.allocate(n)
	visits, home, spare := p.placeTiles(rule.Flooding)

	d := &tiled[T]{}
	var entering, leaving []transfer
	for tile := range home {
		entering = append(entering, transfer{spare[tile], home[tile]})
		leaving = append(leaving, transfer{home[tile], spare[tile]})
	}
	d.enter = []step{p.raster(in, spare, true), p.pads(leaving), p.moves(entering), p.pads(entering)}
	d.leave = []step{p.moves(leaving), p.raster(out, spare, false)}

	orders := 0
	turning := level == cpu.AVX512 && cpu.HasVBMI() && p.lanes == vectorBytes && t.Rows > 1 && p.lanes%t.Cols == 0
	if turning {
		orders = p.allocate(t.Cols * p.lanes)
	}

	now := slices.Clone(home)
	if rule.Flooding {
		copy(now, spare)
	}
	messages, maxDegree := 0, 1
	for _, blocks := range t.Layers {
		if len(blocks) == 0 {
			continue
		}
		var updating, reading []transfer
		for _, b := range blocks {
			next := visits[b.Tile][0]
			updating = append(updating, transfer{now[b.Tile], next})
			reading = append(reading, transfer{home[b.Tile], next})
			now[b.Tile], visits[b.Tile] = next, visits[b.Tile][1:]
		}
		l, probe := layer{p.checks(updating), p.pads(updating)}, p.checks(reading)
		l.update.inputs, l.update.messages = probe.table, messages
		if turning {
			l.update.turns = p.turns(updating, orders)
		}
		d.layers = append(d.layers, l)
		messages += len(l.update.edges) * p.lanes
		maxDegree = max(maxDegree, len(blocks))

		whole := t.Size() / p.lanes
		ragged := probe.slice(whole, len(probe.edges)/len(blocks))
		ragged.lanes = t.Size() % p.lanes
		d.addProbes(probe.slice(0, whole))
		d.addProbes(ragged)
	}

	d.machine = newMachine[T](level, rule, p.size, messages, maxDegree)
	d.in, d.out = d.arena[in:in+n], d.arena[out:out+n]
	for lanes, at := range p.patterns {
		setPattern(d.arena[at:], lanes)
	}
	for i := 0; turning && i < t.Cols*p.lanes; i++ {
		right, lane := i/p.lanes, i%p.lanes
		d.arena[orders+i] = T(lane - lane%t.Cols + (lane+right)%t.Cols)
	}
	return d
}

// allocate reserves room for n values and a vector beyond them.
func (p *planner) allocate(n int) int {
	at := p.size
	p.size += roundUp(n, p.lanes) + p.lanes
	return at
}

// placeTiles returns where each layer that meets a tile stores it, where the
// tile rests between iterations, and a buffer that holds it unshifted on its way
// in and out. Flooding keeps the input there.
func (p *planner) placeTiles(flooding bool) (visits [][]place, home, spare []place) {
	visits, home, spare = make([][]place, p.Tiles), make([]place, p.Tiles), make([]place, p.Tiles)
	for _, blocks := range p.Layers {
		for _, b := range blocks {
			visits[b.Tile] = append(visits[b.Tile], place{down: b.Down, right: b.Right})
		}
	}
	for tile, places := range visits {
		buffers := [2]int{p.allocate(p.Size()), p.allocate(p.Size())}
		spare[tile], home[tile] = place{at: buffers[0]}, place{at: buffers[1]}
		if len(places) == 0 {
			continue
		}
		// A shift cannot be done in place, so buffers alternate, and a cycle
		// of odd length needs a third. A lone visit involves no shift.
		last := len(places) - 1
		for i := 0; flooding && i < min(last, 2); i++ {
			buffers[i] = p.allocate(p.Size())
		}
		for i := range last {
			places[i].at = buffers[(last-1-i)%2]
		}
		if !flooding && last > 0 && last%2 == 0 {
			places[0].at = p.allocate(p.Size())
		}
		places[last].at = home[tile].at
		home[tile] = places[len(places)-1]
	}
	return visits, home, spare
}

// checks returns the step in which each vector of checks has one edge for
// each transfer.
func (p *planner) checks(transfers []transfer) step {
	s := step{degree: len(transfers), lanes: min(p.lanes, p.Size())}
	s.edges = newEdges(roundUp(p.Size(), p.lanes) / p.lanes * len(transfers))
	for first := 0; first < p.Size(); first += p.lanes {
		for _, t := range transfers {
			down, right := p.shift(t)
			load := first + down*p.Cols + right
			s.edges = append(s.edges, edge{uint32(t.from.at + load%p.Size()), uint32(t.to.at + first)})
			if p.Rows == 1 {
				continue
			}
			// Taken as a shift of the flattened tile, the lanes that run off
			// the end of a row land one row too far.
			var lanes uint64
			for lane := range p.lanes {
				if (first+lane)%p.Cols+right >= p.Cols {
					lanes |= 1 << lane
				}
			}
			if _, ok := p.patterns[lanes]; !ok {
				p.patterns[lanes] = p.allocate(0)
			}
			s.wraps = append(s.wraps, wrap{uint32(t.from.at + (load+p.Size()-p.Cols)%p.Size()), uint32(p.patterns[lanes]), lanes})
		}
	}
	return s
}

func (p *planner) shift(t transfer) (down, right int) {
	return (t.to.down - t.from.down + p.Rows) % p.Rows, (t.to.right - t.from.right + p.Cols) % p.Cols
}

// turns follows the order of checks. The vector for each shift to the right
// lies at orders.
func (p *planner) turns(transfers []transfer, orders int) (turns []turn) {
	for first := 0; first < p.Size(); first += p.lanes {
		for _, t := range transfers {
			down, right := p.shift(t)
			turns = append(turns, turn{uint32(t.from.at + (first+down*p.Cols)%p.Size()), uint32(orders + right*p.lanes)})
		}
	}
	return turns
}

func (p *planner) moves(transfers []transfer) step {
	s := p.checks(transfers)
	s.degree = 1
	return s
}

// pads renews the pad of each destination.
func (p *planner) pads(transfers []transfer) step {
	s := step{degree: 1, lanes: min(p.lanes, p.Size())}
	for _, t := range transfers {
		s.edges = append(s.edges, edge{uint32(t.to.at), uint32(t.to.at + p.Size())})
	}
	return s
}

// raster copies between a page and unshifted tiles. It goes in the page's
// order, so what a vector writes past the end of a row is overwritten later.
func (p *planner) raster(page int, tiles []place, toTiles bool) step {
	s := step{degree: 1, lanes: min(p.lanes, p.Cols)}
	for first := 0; first < p.Tiles; first += p.Across {
		for u := range p.Rows {
			for tile := first; tile < first+p.Across; tile++ {
				for v := 0; v < p.Cols; v += p.lanes {
					e := edge{uint32(tiles[tile].at + u*p.Cols + v), uint32(page + p.Bit(tile, u, v))}
					if toTiles {
						e.load, e.store = e.store, e.load
					}
					s.edges = append(s.edges, e)
				}
			}
		}
	}
	return s
}
