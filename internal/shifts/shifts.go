// Package shifts counts the short cycles of a full table of cyclic shifts, in
// one or two dimensions, and draws tables without 4-cycles.
//
// A walk through the table is a cycle of the code's graph when its shifts,
// taken with alternating signs, sum to zero: Fossorier, "Quasi-Cyclic
// Low-Density Parity-Check Codes From Circulant Permutation Matrices".
package shifts

import (
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
)

// Shift moves a tile down and to the right.
type Shift struct{ Down, Right int }

// Table has a shift for each layer and tile. Tiles are Rows by Cols.
type Table struct {
	Rows, Cols int
	At         [][]Shift
}

// Index numbers the shifts from 0 to Rows·Cols-1.
func (t *Table) Index(s Shift) int { return s.Down*t.Cols + s.Right }

// Shift is the inverse of Index.
func (t *Table) Shift(index int) Shift { return Shift{index / t.Cols, index % t.Cols} }

// Step returns a + b - c.
func (t *Table) Step(a, b, c Shift) Shift {
	return Shift{wrap(a.Down+b.Down-c.Down, t.Rows), wrap(a.Right+b.Right-c.Right, t.Cols)}
}

// wrap reduces v, which is within n of the range 0 to n-1.
func wrap(v, n int) int {
	if v < 0 {
		v += n
	}
	if v >= n {
		v -= n
	}
	return v
}

// MarkFourCycles marks each shift that, in the given place, would close a
// 4-cycle with the first layers and tiles of the table.
func (t *Table) MarkFourCycles(closes []bool, layer, tile, layers, tiles int) {
	clear(closes)
	for l, row := range t.At[:layers] {
		for u := range tiles {
			if l != layer && u != tile {
				closes[t.Index(t.Step(t.At[layer][u], row[tile], row[u]))] = true
			}
		}
	}
}

// CountSixCycles counts, for each shift, the walks of length 6 that it would
// close in the given place. Each stands for Rows·Cols cycles of the graph.
func (t *Table) CountSixCycles(count []int, layer, tile int) {
	clear(count)
	for second, b := range t.At {
		for third, c := range t.At {
			if second == layer || third == layer || second == third {
				continue
			}
			for u := range b {
				if u == tile {
					continue
				}
				start := t.Step(t.At[layer][u], c[tile], b[u])
				for v := range b {
					if v != tile && v != u {
						count[t.Index(t.Step(start, b[v], c[v]))]++
					}
				}
			}
		}
	}
}

// Draw returns a random table without 4-cycles.
func Draw(rows, cols, layers, tiles int, rng *rand.Rand) (*Table, error) {
	size := rows * cols
	if min(layers, tiles) > 1 && size < max(layers, tiles) {
		return nil, fmt.Errorf("%w: weights %d and %d without 4-cycles need blocks of at least %d bits, not %d",
			tdmr.ErrParameter, layers, tiles, max(layers, tiles), size)
	}
	t := &Table{Rows: rows, Cols: cols, At: make([][]Shift, layers)}
	for l := range t.At {
		t.At[l] = make([]Shift, tiles)
	}
	// A tile that cannot be filled is drawn again, now and then with all before it.
	const tries, triesPerStart = 5000, 50
	closes, failures := make([]bool, size), 0
	for tile := 0; tile < tiles; {
		if t.fill(tile, closes, rng) {
			tile++
		} else if failures++; failures == tries {
			return nil, fmt.Errorf("%w: found no shifts without 4-cycles for weights %d and %d in blocks of %d bits; use larger blocks",
				tdmr.ErrParameter, layers, tiles, size)
		} else if failures%triesPerStart == 0 {
			tile = 0
		}
	}
	return t, nil
}

func (t *Table) fill(tile int, closes []bool, rng *rand.Rand) bool {
	for layer := range t.At {
		t.MarkFourCycles(closes, layer, tile, layer, tile)
		free := 0
		for _, c := range closes {
			if !c {
				free++
			}
		}
		if free == 0 {
			return false
		}
		index := -1
		for skip := rng.IntN(free); skip >= 0; {
			if index++; !closes[index] {
				skip--
			}
		}
		t.At[layer][tile] = t.Shift(index)
	}
	return true
}
