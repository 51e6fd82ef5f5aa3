package ldpc2d

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/shifts"
	"github.com/gotdmr/tdmr/ldpc"
)

// Layout is the size of a native 2-D code. Its page is Down by Across tiles,
// each of Tile by Tile bits. Its checks come in Layers, and each layer meets
// every bit once. So the column weight is Layers, and the row weight
// Down·Across. In the papers' letters, p = Tile, h = Down, w = Across and
// c = p·Layers.
type Layout struct {
	Tile, Down, Across, Layers int
}

// DesignRate returns one less the ratio of checks to bits.
func (s Layout) DesignRate() float64 { return 1 - float64(s.Layers)/float64(s.tiles()) }

func (s Layout) tiles() int { return s.Down * s.Across }

func (s Layout) validate() error {
	if min(s.Tile, s.Down, s.Across, s.Layers) < 1 {
		return fmt.Errorf("%w: %+v, want 1 or more of each", tdmr.ErrShape, s)
	}
	tile := float64(s.Tile) * float64(s.Tile)
	bits, layers := tile*float64(s.Down)*float64(s.Across), float64(s.Layers)
	if max(bits, tile*layers) > ldpc.MaxColumns || bits*layers > ldpc.MaxOnes {
		return fmt.Errorf("%w: %+v is past the limit of %d bits or checks, or %d ones", tdmr.ErrTooLarge, s, ldpc.MaxColumns, ldpc.MaxOnes)
	}
	return nil
}

// Shift is a cyclic shift of a tile.
type Shift struct {
	Row, Col int
}

// Table defines a native 2-D code. Check (u,v) of layer l involves one bit of
// each tile t: the one in row u+Row and column v+Col, both modulo Tile,
// for the shift Shifts[l][t]. Tiles are numbered in row-major order, and
// everything counts from 0.
type Table struct {
	Layout
	Shifts [][]Shift
}

// New returns the code of a table. Its shifts may be any integers.
func New(t Table) (*Code, error) {
	if err := cmp.Or(t.validate(), check.Len("layers of shifts", t.Shifts, t.Layers)); err != nil {
		return nil, err
	}
	layers := make([][]ldpc.TileShift, t.Layers)
	for l, layer := range t.Shifts {
		if err := check.Len("shifts", layer, t.tiles()); err != nil {
			return nil, fmt.Errorf("layer %d: %w", l, err)
		}
		for tile, s := range layer {
			layers[l] = append(layers[l], ldpc.TileShift{Tile: tile, Row: buffer.Wrap(s.Row, t.Tile), Col: buffer.Wrap(s.Col, t.Tile)})
		}
	}
	code, err := ldpc.FromTiles(ldpc.TileLayout{Rows: t.Tile, Cols: t.Tile, Down: t.Down, Across: t.Across}, layers, ldpc.CodeConfig{})
	if err != nil {
		return nil, err
	}
	return Raster(code, t.Down*t.Tile, t.Across*t.Tile)
}

// maxRandomShifts bounds a random table: drawing it takes time in proportion
// to the square of its size.
const maxRandomShifts = 1 << 12

// RandomTable returns up to 4096 random shifts that close no 4-cycle.
func RandomTable(layout Layout, rng *rand.Rand) (Table, error) {
	drawn, err := drawShifts(layout, rng)
	if err != nil {
		return Table{}, err
	}
	return tableOf(layout, drawn), nil
}

func drawShifts(layout Layout, rng *rand.Rand) (*shifts.Table, error) {
	if err := cmp.Or(layout.validate(), check.Rand(rng)); err != nil {
		return nil, err
	}
	if n := layout.Layers * layout.tiles(); n > maxRandomShifts {
		return nil, fmt.Errorf("%w: %d shifts, and the limit is %d", tdmr.ErrTooLarge, n, maxRandomShifts)
	}
	return shifts.Draw(layout.Tile, layout.Tile, layout.Layers, layout.tiles(), rng)
}

func tableOf(layout Layout, from *shifts.Table) Table {
	t := Table{Layout: layout, Shifts: make([][]Shift, layout.Layers)}
	for l, layer := range from.At {
		for _, s := range layer {
			t.Shifts[l] = append(t.Shifts[l], Shift{s.Down, s.Right})
		}
	}
	return t
}
