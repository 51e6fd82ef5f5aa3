package pipeline

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Interleaver gives each bit of a word a cell of a page. It is immutable and
// may be shared.
type Interleaver struct {
	rows, cols int
	// cells is nil if bit i lies in cell i.
	cells []int32
}

// NewRasterInterleaver returns the interleaver that fills a page row by row.
func NewRasterInterleaver(rows, cols int) (*Interleaver, error) {
	if rows < 1 || cols < 1 {
		return nil, fmt.Errorf("interleaver: %w: a page of %dx%d", tdmr.ErrShape, rows, cols)
	}
	if cols > tdmr.MaxCells/rows {
		return nil, fmt.Errorf("interleaver: %w: a page of %dx%d is past the limit of %d cells", tdmr.ErrTooLarge, rows, cols, tdmr.MaxCells)
	}
	return &Interleaver{rows: rows, cols: cols}, nil
}

// NewInterleaver returns the interleaver that puts bit i in the cell whose
// row-major index is cells[i]. Each cell must be named once.
func NewInterleaver(rows, cols int, cells []int) (*Interleaver, error) {
	il, err := NewRasterInterleaver(rows, cols)
	if err != nil {
		return nil, err
	}
	if err := check.Permutation("interleaver's cells", cells, il.N()); err != nil {
		return nil, err
	}
	if !slices.IsSorted(cells) {
		il.cells = make([]int32, len(cells))
		for i, cell := range cells {
			il.cells[i] = int32(cell)
		}
	}
	return il, nil
}

// NewBlockInterleaver returns the interleaver that fills a page column by column.
func NewBlockInterleaver(rows, cols int) (*Interleaver, error) {
	il, err := NewRasterInterleaver(rows, cols)
	if err != nil {
		return nil, err
	}
	il.cells = make([]int32, il.N())
	for i := range il.cells {
		il.cells[i] = int32(i%rows*cols + i/rows)
	}
	return il, nil
}

// NewRandomInterleaver returns an interleaver drawn uniformly from all.
func NewRandomInterleaver(rows, cols int, rng *rand.Rand) (*Interleaver, error) {
	il, err := NewRasterInterleaver(rows, cols)
	if err != nil {
		return nil, err
	}
	if err := check.Rand(rng); err != nil {
		return nil, err
	}
	return NewInterleaver(rows, cols, rng.Perm(il.N()))
}

// Shape returns the shape of the page.
func (il *Interleaver) Shape() (rows, cols int) { return il.rows, il.cols }

// N returns the number of bits in a word.
func (il *Interleaver) N() int { return il.rows * il.cols }

// Cell returns the row-major index of the cell that holds bit i.
func (il *Interleaver) Cell(i int) int {
	if il.cells == nil {
		return i
	}
	return int(il.cells[i])
}

// Interleave lays word out on dst, which must not share its storage.
func Interleave[T any](dst *tdmr.Page[T], word []T, il *Interleaver) error {
	if err := check.NotNil("interleaver", il); err != nil {
		return err
	}
	if err := check.Len("word", word, il.N()); err != nil {
		return err
	}
	if err := dst.Resize(il.rows, il.cols); err != nil {
		return err
	}
	if il.cells == nil {
		copy(dst.Data, word)
	}
	for i, cell := range il.cells {
		dst.Data[cell] = word[i]
	}
	return nil
}

// Deinterleave is the inverse of [Interleave].
func Deinterleave[T any](dst []T, page tdmr.Page[T], il *Interleaver) error {
	if err := check.NotNil("interleaver", il); err != nil {
		return err
	}
	if err := check.Shape("page", page, il.rows, il.cols); err != nil {
		return err
	}
	if err := check.Len("word", dst, il.N()); err != nil {
		return err
	}
	if il.cells == nil {
		copy(dst, page.Data)
	}
	for i, cell := range il.cells {
		dst[i] = page.Data[cell]
	}
	return nil
}
