package ldpc

import (
	"fmt"
	"slices"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bp"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/gf2"
)

const (
	// MaxColumns is the most columns, and the most rows, in a parity-check matrix.
	MaxColumns = 1 << 22
	// MaxOnes is the most ones in a parity-check matrix.
	MaxOnes = 1 << 25
)

// CodeConfig holds the options of a [Code].
type CodeConfig struct {
	// Punctured lists the columns whose bits are not sent.
	Punctured []int
}

// Code is the binary linear code of a sparse parity-check matrix H, with a
// systematic encoder. H may have redundant rows. A Code is immutable and may be
// shared.
//
// Building the encoder is dense work on a few percent of the rows. A matrix
// for which that part passes 32768 rows, such as a random (3,6) one of two
// million columns, is refused with [tdmr.ErrTooLarge].
type Code struct {
	h      *gf2.Sparse // rows are sorted
	tiling *bp.Tiling  // nil if H has no known structure
	solver *gf2.Solver
	// data and sent select columns.
	data, sent selection
	scratch    sync.Pool // of *encoderScratch
}

// FromRows returns the code of the given length whose check r involves the
// columns rows[r], counted from 0. If the matrix is made of circulants, the
// decoders make use of that.
func FromRows(columns int, rows [][]int, cfg CodeConfig) (*Code, error) {
	ones := 0
	for _, row := range rows {
		ones += min(len(row), MaxOnes+1-ones)
	}
	if err := checkMatrixSize(float64(columns), float64(len(rows)), float64(ones)); err != nil {
		return nil, err
	}
	h := &gf2.Sparse{Cols: columns}
	var sorted []int32
	for r, row := range rows {
		sorted = sorted[:0]
		for _, c := range row {
			if c < 0 || c >= columns {
				return nil, fmt.Errorf("row %d: %w: column %d, want 0 to %d", r, tdmr.ErrParameter, c, columns-1)
			}
			sorted = append(sorted, int32(c))
		}
		if c, ok := sortAndFindRepeat(sorted); ok {
			return nil, fmt.Errorf("row %d: %w: column %d is repeated", r, tdmr.ErrParameter, c)
		}
		h.AppendRow(sorted)
	}
	return newCode(h, nil, cfg)
}

func sortAndFindRepeat(list []int32) (value int32, found bool) {
	slices.Sort(list)
	for i := 1; i < len(list); i++ {
		if list[i] == list[i-1] {
			return list[i], true
		}
	}
	return 0, false
}

// checkMatrixSize takes floats so that callers' products cannot overflow.
func checkMatrixSize(columns, rows, ones float64) error {
	switch {
	case columns < 1 || rows < 1:
		return fmt.Errorf("%w: a parity-check matrix of %.0f rows and %.0f columns", tdmr.ErrShape, rows, columns)
	case columns > MaxColumns || rows > MaxColumns:
		return fmt.Errorf("%w: a parity-check matrix of %.0f rows and %.0f columns, and the limit is %d of each", tdmr.ErrTooLarge, rows, columns, MaxColumns)
	case ones > MaxOnes:
		return fmt.Errorf("%w: the parity-check matrix is past the limit of %d ones", tdmr.ErrTooLarge, MaxOnes)
	}
	return nil
}

// newCode looks for circulants if tiling is nil.
func newCode(h *gf2.Sparse, tiling *bp.Tiling, cfg CodeConfig) (*Code, error) {
	punctured := make([]int32, len(cfg.Punctured))
	for i, c := range cfg.Punctured {
		if err := check.Range("punctured column", c, 0, h.Cols-1); err != nil {
			return nil, err
		}
		punctured[i] = int32(c)
	}
	if c, ok := sortAndFindRepeat(punctured); ok {
		return nil, fmt.Errorf("punctured column: %w: %d is repeated", tdmr.ErrParameter, c)
	}
	if len(punctured) == h.Cols {
		return nil, fmt.Errorf("%w: every column is punctured", tdmr.ErrParameter)
	}
	if tiling == nil || tiling.Size() == 1 {
		tiling = findCirculants(h)
	}
	solver, err := gf2.NewSolver(h)
	if err != nil {
		return nil, err
	}
	return &Code{
		h: h, tiling: tiling, solver: solver,
		data: allBut(h.Cols, solver.Dependent()), sent: allBut(h.Cols, punctured),
	}, nil
}

// N returns the number of sent bits: the columns that are not punctured.
func (c *Code) N() int { return c.sent.size }

// K returns the number of data bits: the columns less the rank.
func (c *Code) K() int { return c.data.size }

// Rate returns K/N.
func (c *Code) Rate() float64 { return float64(c.K()) / float64(c.N()) }

// Columns returns the number of columns of H, the punctured ones included.
func (c *Code) Columns() int { return c.h.Cols }

// Checks returns the number of rows of H, the redundant ones included.
func (c *Code) Checks() int { return c.h.Rows() }

// Rank returns the rank of H over GF(2).
func (c *Code) Rank() int { return c.Columns() - c.K() }

// Rows returns a copy of H: for each check, its columns in rising order.
func (c *Code) Rows() [][]int {
	rows, cells := make([][]int, c.Checks()), make([]int, 0, c.h.Ones())
	for r := range rows {
		start := len(cells)
		for _, col := range c.h.Row(r) {
			cells = append(cells, int(col))
		}
		rows[r] = cells[start:len(cells):len(cells)]
	}
	return rows
}

// DataColumns returns the column that carries each data bit, in rising order.
// They are the first K columns if the last N-K are independent, except in some
// codes of more than 4096 checks, where another choice encodes much faster.
func (c *Code) DataColumns() []int { return c.data.columns() }

// SentColumns returns the column of each sent bit, in rising order.
func (c *Code) SentColumns() []int { return c.sent.columns() }

// Circulant returns the size of the circulants of which H is made, or 1.
func (c *Code) Circulant() int {
	if c.tiling == nil || c.tiling.Rows > 1 {
		return 1
	}
	return c.tiling.Cols
}

// Syndrome writes H·word to dst. word holds a bit for each column, punctured
// or not, and dst one for each check.
func (c *Code) Syndrome(dst, word []uint8) error {
	if err := checkBits("word", word, c.Columns()); err != nil {
		return err
	}
	if err := check.Len("syndrome", dst, c.Checks()); err != nil {
		return err
	}
	c.h.Multiply(dst, word)
	return nil
}

func checkBits(name string, bits []uint8, n int) error {
	if err := check.Len(name, bits, n); err != nil || n == 0 {
		return err
	}
	return check.Bits(name, tdmr.Track(bits))
}

// checkCode refuses nil and the zero value.
func checkCode(c *Code) error {
	if c == nil || c.h == nil {
		return fmt.Errorf("code: %w: nil or empty", tdmr.ErrParameter)
	}
	return nil
}
