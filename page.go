package tdmr

import (
	"fmt"
	"slices"
)

// MaxCells is the largest number of cells in a page.
const MaxCells = 1 << 28

// Page is a rectangle of cells in row-major order. Its rows are tracks. The
// zero value is an empty page, ready for use as a destination.
type Page[T any] struct {
	Rows, Cols int
	Data       []T
}

// Bits is a page of bits, one to a byte, each 0 or 1.
type Bits = Page[uint8]

// Samples is a page of read-back samples, or of the taps of a mask or filter.
type Samples = Page[float64]

// LLRs is a page of log-likelihood ratios ln P(0)/P(1).
type LLRs = Page[float64]

// NewPage returns a page of zeros.
func NewPage[T any](rows, cols int) (Page[T], error) {
	var p Page[T]
	err := p.Resize(rows, cols)
	return p, err
}

// PageOf returns a page that holds a copy of rows, which must be of one length.
func PageOf[T any](rows [][]T) (Page[T], error) {
	if len(rows) == 0 {
		return Page[T]{}, nil
	}
	for r, row := range rows {
		if len(row) != len(rows[0]) {
			return Page[T]{}, fmt.Errorf("%w: row %d has %d cells, row 0 has %d", ErrShape, r, len(row), len(rows[0]))
		}
	}
	if err := checkSize(len(rows), len(rows[0])); err != nil {
		return Page[T]{}, err
	}
	return Page[T]{Rows: len(rows), Cols: len(rows[0]), Data: slices.Concat(rows...)}, nil
}

// Track returns a page of one row that shares data.
func Track[T any](data []T) Page[T] {
	return Page[T]{Rows: 1, Cols: len(data), Data: data}
}

// Resize gives p a new shape, and reuses its storage if that is large enough.
// The cells keep their values only if the shape is unchanged.
func (p *Page[T]) Resize(rows, cols int) error {
	if p == nil {
		return fmt.Errorf("%w: the destination page is nil", ErrShape)
	}
	if err := checkSize(rows, cols); err != nil {
		return err
	}
	if n := rows * cols; n <= cap(p.Data) {
		p.Data = p.Data[:n]
	} else {
		p.Data = make([]T, n)
	}
	p.Rows, p.Cols = rows, cols
	return nil
}

func checkSize(rows, cols int) error {
	if rows < 0 || cols < 0 {
		return fmt.Errorf("%w: a page cannot be %dx%d", ErrShape, rows, cols)
	}
	if rows > 0 && cols > MaxCells/rows {
		return fmt.Errorf("%w: a page of %dx%d is past the limit of %d cells", ErrTooLarge, rows, cols, MaxCells)
	}
	return nil
}

// Validate reports an error unless p has at least one cell and Data holds
// exactly Rows*Cols of them.
func (p Page[T]) Validate() error {
	if err := checkSize(p.Rows, p.Cols); err != nil {
		return err
	}
	if len(p.Data) != p.Rows*p.Cols {
		return fmt.Errorf("%w: a page of %dx%d holds %d cells", ErrShape, p.Rows, p.Cols, len(p.Data))
	}
	if len(p.Data) == 0 {
		return fmt.Errorf("%w: the page is empty", ErrShape)
	}
	return nil
}

// Empty reports whether p has no cells and claims none.
func (p Page[T]) Empty() bool { return len(p.Data) == 0 && (p.Rows == 0 || p.Cols == 0) }

// Row returns row r, which shares p's storage. Like a slice index, it panics
// if r is out of range.
func (p Page[T]) Row(r int) []T {
	end := (r + 1) * p.Cols
	return p.Data[:len(p.Data):len(p.Data)][r*p.Cols : end : end]
}

// At returns the cell in row r and column c. Like a slice index, it panics if
// either is out of range.
func (p Page[T]) At(r, c int) T { return p.Row(r)[c] }

// Set stores v in row r and column c. Like a slice index, it panics if either
// is out of range.
func (p Page[T]) Set(r, c int, v T) { p.Row(r)[c] = v }

// Clone returns a copy of p with storage of its own.
func (p Page[T]) Clone() Page[T] {
	p.Data = slices.Clone(p.Data)
	return p
}
