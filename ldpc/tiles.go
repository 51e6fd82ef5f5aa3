package ldpc

import (
	"fmt"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bp"
	"github.com/gotdmr/tdmr/internal/gf2"
)

// FromShifts returns the quasi-cyclic code whose H is a table of circulants of
// the given size. Row k of a circulant with shift s has its one in column
// (k+s) mod size. A shift of -1 stands for a block of zeros.
func FromShifts(size int, shifts [][]int, cfg CodeConfig) (*Code, error) {
	layout := TileLayout{Rows: 1, Cols: size, Down: 1}
	layers := make([][]TileShift, len(shifts))
	for l, row := range shifts {
		if layout.Across = len(shifts[0]); len(row) != layout.Across {
			return nil, fmt.Errorf("%w: row %d has %d shifts, row 0 has %d", tdmr.ErrShape, l, len(row), layout.Across)
		}
		for tile, s := range row {
			if s != -1 {
				layers[l] = append(layers[l], TileShift{Tile: tile, Col: s})
			}
		}
	}
	return FromTiles(layout, layers, cfg)
}

// TileLayout cuts a page into Down by Across tiles, each of Rows by Cols bits.
// Tiles are numbered from 0 in row-major order.
type TileLayout struct {
	Rows, Cols   int
	Down, Across int
}

// TileShift is the cyclic shift, in two dimensions, by which a layer of checks
// meets a tile.
type TileShift struct {
	Tile, Row, Col int
}

// FromTiles returns the code whose word is a page, in row-major order, and
// whose checks come in layers of one tile's size. For each shift of its layer,
// check (u,v) involves the tile's bit in row u+Row and column v+Col, both
// wrapped. Such a code decodes as fast as a quasi-cyclic one.
func FromTiles(layout TileLayout, layers [][]TileShift, cfg CodeConfig) (*Code, error) {
	if min(layout.Rows, layout.Cols, layout.Down, layout.Across) < 1 {
		return nil, fmt.Errorf("%w: %dx%d blocks of %dx%d bits", tdmr.ErrShape, layout.Down, layout.Across, layout.Rows, layout.Cols)
	}
	size, blocks := float64(layout.Rows)*float64(layout.Cols), 0.0
	for _, layer := range layers {
		blocks += float64(len(layer))
	}
	if err := checkMatrixSize(size*float64(layout.Down)*float64(layout.Across), size*float64(len(layers)), size*blocks); err != nil {
		return nil, err
	}
	t := &bp.Tiling{Rows: layout.Rows, Cols: layout.Cols, Tiles: layout.Down * layout.Across, Across: layout.Across}
	h := &gf2.Sparse{Cols: t.Tiles * t.Size()}
	var row []int32
	for l, layer := range layers {
		blocks := make([]bp.Block, len(layer))
		for i, s := range layer {
			if min(s.Tile, s.Row, s.Col) < 0 || s.Tile >= t.Tiles || s.Row >= t.Rows || s.Col >= t.Cols {
				return nil, fmt.Errorf("layer %d: %w: shift (%d,%d) of block %d, among %d blocks of %dx%d bits",
					l, tdmr.ErrParameter, s.Row, s.Col, s.Tile, t.Tiles, t.Rows, t.Cols)
			}
			blocks[i] = bp.Block{Tile: s.Tile, Down: s.Row, Right: s.Col}
		}
		slices.SortStableFunc(blocks, func(a, b bp.Block) int { return a.Tile - b.Tile })
		t.Layers = append(t.Layers, blocks)
		for check := range t.Size() {
			row = appendCheck(row[:0], t, blocks, check)
			if _, ok := sortAndFindRepeat(row); ok {
				return nil, fmt.Errorf("layer %d: %w: a shift is repeated", l, tdmr.ErrParameter)
			}
			h.AppendRow(row)
		}
	}
	return newCode(h, t, cfg)
}

// appendCheck appends the columns of one of a layer's checks.
func appendCheck(row []int32, t *bp.Tiling, blocks []bp.Block, check int) []int32 {
	u, v := check/t.Cols, check%t.Cols
	for _, b := range blocks {
		row = append(row, int32(t.Bit(b.Tile, (u+b.Down)%t.Rows, (v+b.Right)%t.Cols)))
	}
	return row
}

// findCirculants returns the largest circulants of which h is made, or nil.
func findCirculants(h *gf2.Sparse) *bp.Tiling {
	for size := min(h.Rows(), h.Cols); size > 1; size-- {
		if h.Rows()%size == 0 && h.Cols%size == 0 {
			if t := circulantsOfSize(h, size); t != nil {
				return t
			}
		}
	}
	return nil
}

func circulantsOfSize(h *gf2.Sparse, size int) *bp.Tiling {
	t := &bp.Tiling{Rows: 1, Cols: size, Tiles: h.Cols / size, Across: h.Cols / size}
	var row []int32
	for first := 0; first < h.Rows(); first += size {
		var blocks []bp.Block
		for _, c := range h.Row(first) {
			blocks = append(blocks, bp.Block{Tile: int(c) / size, Right: int(c) % size})
		}
		for check := 1; check < size; check++ {
			row = appendCheck(row[:0], t, blocks, check)
			if slices.Sort(row); !slices.Equal(row, h.Row(first+check)) {
				return nil
			}
		}
		t.Layers = append(t.Layers, blocks)
	}
	return t
}

// permutationsOnly reports whether every block of H is zero or a permutation.
func permutationsOnly(t *bp.Tiling) bool {
	for _, blocks := range t.Layers {
		for i := 1; i < len(blocks); i++ {
			if blocks[i].Tile == blocks[i-1].Tile {
				return false
			}
		}
	}
	return true
}
