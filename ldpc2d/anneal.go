package ldpc2d

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr/internal/shifts"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// annealer draws shifts that close no 4-cycle and few 6-cycles, and that differ
// little between neighbouring tiles.
//
// With equal shifts, a burst that spans several tiles meets a layer's checks as
// if it were folded onto one tile. Peeling then starts along the folds and
// moves inward as a wave, which reaches further than peeling at random does.
type annealer struct {
	layout Layout
	table  *shifts.Table
	rng    *rand.Rand
	// distance is the cost of each gap between neighbours' shifts.
	distance []float64

	closes      []bool
	sixes       []int
	energy      []float64
	down, right []float64
}

func newAnnealer(layout Layout, table *shifts.Table, smoothness float64, rng *rand.Rand) *annealer {
	p := layout.Tile
	a := &annealer{
		layout: layout, table: table, rng: rng,
		closes: make([]bool, p*p), sixes: make([]int, p*p), energy: make([]float64, p*p),
		down: make([]float64, p), right: make([]float64, p),
	}
	for d := range 2 * p {
		a.distance = append(a.distance, smoothness*math.Pow(float64(min(d%p, p-d%p))/float64(p), 2))
	}
	return a
}

// addRoughness adds to down and right the cost of each move of one shift.
func (a *annealer) addRoughness(layer, tile int) {
	s, p, own := a.layout, a.layout.Tile, a.table.At[layer][tile]
	for r := max(tile/s.Across-1, 0); r <= min(tile/s.Across+1, s.Down-1); r++ {
		for c := max(tile%s.Across-1, 0); c <= min(tile%s.Across+1, s.Across-1); c++ {
			if r*s.Across+c != tile {
				gap := a.table.Step(own, shifts.Shift{}, a.table.At[layer][r*s.Across+c])
				floats.Add(a.down, a.distance[gap.Down:][:p])
				floats.Add(a.right, a.distance[gap.Right:][:p])
			}
		}
	}
}

// draw returns an index with a chance in proportion to exp(-energy/temperature).
func (a *annealer) draw(energy []float64, temperature float64) int {
	floats.AddConst(-floats.Min(energy), energy)
	floats.Scale(-1/temperature, energy)
	vmath.Exp(energy, energy)
	left, last := a.rng.Float64()*floats.Sum(energy), 0
	for i, weight := range energy {
		if weight > 0 {
			if left, last = left-weight, i; left < 0 {
				break
			}
		}
	}
	return last
}

// redraw replaces one shift. Each walk of length 6 through it costs sixCost.
func (a *annealer) redraw(layer, tile int, temperature, sixCost float64) {
	t, own := a.table, a.table.At[layer][tile]
	clear(a.down)
	clear(a.right)
	a.addRoughness(layer, tile)
	t.MarkFourCycles(a.closes, layer, tile, a.layout.Layers, a.layout.tiles())
	t.CountSixCycles(a.sixes, layer, tile)
	for down := range t.Rows {
		for right := range t.Cols {
			i := t.Index(t.Step(own, shifts.Shift{Down: down, Right: right}, shifts.Shift{}))
			if a.energy[i] = a.down[down] + a.right[right] + sixCost*float64(a.sixes[i]); a.closes[i] {
				a.energy[i] = math.Inf(1)
			}
		}
	}
	t.At[layer][tile] = t.Shift(a.draw(a.energy, temperature))
}

// slide moves all shifts of a tile alike. That only renames the tile's bits, so
// it keeps every cycle, and the error rate without a burst.
func (a *annealer) slide(tile int, temperature float64) {
	clear(a.down)
	clear(a.right)
	for layer := range a.table.At {
		a.addRoughness(layer, tile)
	}
	by := shifts.Shift{Down: a.draw(a.down, temperature), Right: a.draw(a.right, temperature)}
	for _, layer := range a.table.At {
		layer[tile] = a.table.Step(layer[tile], by, shifts.Shift{})
	}
}

func (a *annealer) sweep(temperature, sixCost float64) {
	for tile := range a.layout.tiles() {
		for layer := range a.table.At {
			a.redraw(layer, tile, temperature, sixCost)
		}
		a.slide(tile, temperature)
	}
}

// anneal cools the table, and reports whether it has reached the girth. The
// schedule was tuned on tiles of 32x32.
func (a *annealer) anneal(ctx context.Context, girth int) bool {
	const sweeps, hot, cold = 300, 0.1, 0.008
	sixCost := 0.01
	if girth == 8 {
		sixCost = 0.06
	}
	for i := 0; i < sweeps && ctx.Err() == nil; i++ {
		a.sweep(hot*math.Pow(cold/hot, float64(i)/sweeps), sixCost)
	}
	// Where 6-cycles are hard to shed, smoothness gives way.
	for i := 0; i < sweeps && ctx.Err() == nil && girth == 8 && a.sixWalks() > 0; i++ {
		sixCost *= 1.03
		a.sweep(sixCost/8, sixCost)
	}
	return ctx.Err() == nil && (girth == 6 || a.sixWalks() == 0)
}

// sixWalks returns the number of closed walks of length 6.
func (a *annealer) sixWalks() (walks int) {
	for layer, row := range a.table.At {
		for tile, s := range row {
			a.table.CountSixCycles(a.sixes, layer, tile)
			walks += a.sixes[a.table.Index(s)]
		}
	}
	return walks / 6
}
