package ldpc2d

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/ldpc"
)

// Cube is a permutation tensor of any side p: the identity, cyclically shifted.
// Its slice x has a single one, in row x+Row and column x+Col, both modulo p.
// The zero value is the identity. Shifts commute.
type Cube struct {
	Row, Col int
}

// ShiftRows moves every one down by n rows.
func (c Cube) ShiftRows(n int) Cube { return Cube{c.Row + n, c.Col} }

// ShiftCols moves every one to the right by n columns.
func (c Cube) ShiftCols(n int) Cube { return Cube{c.Row, c.Col + n} }

// ShiftSlices moves every one on by n slices.
func (c Cube) ShiftSlices(n int) Cube { return Cube{c.Row - n, c.Col - n} }

// Tensor is a parity-check tensor: a stack of C by H by W cubes of side P. Each
// of its C·P slices is one check on a page of H·P by W·P bits.
type Tensor struct {
	P, C, H, W int
	// Cube returns the cube at (i, j, k). As in the papers, these count from 1.
	Cube func(i, j, k int) Cube
}

// MatchaTensorAsPrinted returns the tensor of equations 3 and 4 in Matcha et
// al., "2-D LDPC Codes and Joint Detection and Decoding for Two-Dimensional
// Magnetic Recording".
//
// It is here for comparison only. Whenever h and w are at least 2, the bits at
// (0,p) and (p,0) form a codeword, so the minimum distance is 2.
func MatchaTensorAsPrinted(p, c, h, w int) Tensor {
	return Tensor{p, c, h, w, func(i, j, k int) Cube {
		return Cube{}.ShiftRows(-i).ShiftCols(-((i - 1) / p) * j * k)
	}}
}

// GaraniTensor returns the tensor of equation 80 in Garani and Vasić, "Channels
// Engineering in Magnetic Recording: From Theory to Practice". It has no
// 4-cycle exactly when p divides no product d·e with 1 ≤ d < c/p and 1 ≤ e <
// max(h,w); the printed condition is only sufficient.
func GaraniTensor(p, c, h, w int) Tensor {
	return Tensor{p, c, h, w, func(i, j, k int) Cube {
		layer := (i - 1) / p
		return Cube{}.ShiftRows(i - 1 + layer*((j-1)*w+k)).ShiftSlices(layer * (j - 1))
	}}
}

func (t Tensor) layout() (Layout, error) {
	if t.Cube == nil {
		return Layout{}, fmt.Errorf("tensor: %w: its Cube is nil", tdmr.ErrParameter)
	}
	if min(t.P, t.C, t.H, t.W) < 1 {
		return Layout{}, fmt.Errorf("tensor: %w: %dx%dx%d cubes of side %d", tdmr.ErrShape, t.C, t.H, t.W, t.P)
	}
	layout := Layout{Tile: t.P, Down: t.H, Across: t.W, Layers: int(math.Ceil(float64(t.C) / float64(t.P)))}
	return layout, layout.validate()
}

// cubes returns the cubes at i, from 0, with their shifts reduced.
func (t Tensor) cubes(i int) []Shift {
	cubes := make([]Shift, t.H*t.W)
	for tile := range cubes {
		c := t.Cube(i+1, tile/t.W+1, tile%t.W+1)
		cubes[tile] = Shift{buffer.Wrap(c.Row, t.P), buffer.Wrap(c.Col, t.P)}
	}
	return cubes
}

// Rows returns the cells of each check, by their row-major indices, in the
// order of the slices.
func (t Tensor) Rows() ([][]int, error) {
	if _, err := t.layout(); err != nil {
		return nil, err
	}
	checks := make([][]int, t.C*t.P)
	for i := range t.C {
		for tile, c := range t.cubes(i) {
			for x := range t.P {
				row, col := tile/t.W*t.P+(x+c.Row)%t.P, tile%t.W*t.P+(x+c.Col)%t.P
				checks[i*t.P+x] = append(checks[i*t.P+x], row*t.W*t.P+col)
			}
		}
	}
	return checks, nil
}

// Code returns the tensor's code. Where each run of P cubes makes up a layer of
// a [Table], as in both printed constructions when P divides C, the code has
// that form, with the checks of each layer in the table's order.
func (t Tensor) Code() (*Code, error) {
	layout, err := t.layout()
	if err != nil {
		return nil, err
	}
	if table, ok := t.table(layout); ok {
		return New(table)
	}
	checks, err := t.Rows()
	if err != nil {
		return nil, err
	}
	code, err := ldpc.FromRows(t.H*t.P*t.W*t.P, checks, ldpc.CodeConfig{})
	if err != nil {
		return nil, err
	}
	return Raster(code, t.H*t.P, t.W*t.P)
}

// table needs each run's cubes to cover every diagonal of the first tile, and
// to keep the other tiles at fixed shifts from it.
func (t Tensor) table(layout Layout) (Table, bool) {
	if t.C%t.P != 0 {
		return Table{}, false
	}
	table, covered := Table{Layout: layout}, make([]bool, t.P)
	for i := range t.C {
		cubes := t.cubes(i)
		if i%t.P == 0 {
			table.Shifts = append(table.Shifts, make([]Shift, len(cubes)))
			clear(covered)
		}
		diagonal := buffer.Wrap(cubes[0].Row-cubes[0].Col, t.P)
		if covered[diagonal] {
			return Table{}, false
		}
		covered[diagonal] = true
		for tile, c := range cubes {
			s := Shift{buffer.Wrap(c.Row-cubes[0].Row, t.P), buffer.Wrap(c.Col-cubes[0].Col, t.P)}
			if i%t.P != 0 && table.Shifts[i/t.P][tile] != s {
				return Table{}, false
			}
			table.Shifts[i/t.P][tile] = s
		}
	}
	return table, true
}
