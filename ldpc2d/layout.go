package ldpc2d

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// Raster lays words of a 1-D code end to end on a page, row by row. A whole
// number of words must fill the page, which may have up to [ldpc.MaxColumns]
// cells.
func Raster(code *ldpc.Code, rows, cols int) (*Code, error) {
	switch {
	case code == nil || code.N() == 0:
		return nil, fmt.Errorf("code: %w: nil or empty", tdmr.ErrParameter)
	case rows > 0 && cols > ldpc.MaxColumns/rows:
		return nil, fmt.Errorf("%w: a page of %dx%d is past the limit of %d cells", tdmr.ErrTooLarge, rows, cols, ldpc.MaxColumns)
	case rows < 1 || cols < 1 || rows*cols%code.N() != 0:
		return nil, fmt.Errorf("%w: words of %d bits do not fill a page of %dx%d", tdmr.ErrShape, code.N(), rows, cols)
	}
	return &Code{code: code, rows: rows, cols: cols}, nil
}

// Place is [Raster] with bit i of the words, taken end to end, in the cell
// whose row-major index is cells[i]. Each cell must be named once.
func Place(code *ldpc.Code, rows, cols int, cells []int) (*Code, error) {
	c, err := Raster(code, rows, cols)
	if err != nil {
		return nil, err
	}
	if err := check.Permutation("cells", cells, c.N()); err != nil {
		return nil, err
	}
	if !slices.IsSorted(cells) {
		c.cells = slices.Clone(cells)
	}
	return c, nil
}

// InterleaveWithin is [Raster] with the bits of each word shuffled among that
// word's own cells.
func InterleaveWithin(code *ldpc.Code, rows, cols int, rng *rand.Rand) (*Code, error) {
	c, err := Raster(code, rows, cols)
	if err != nil {
		return nil, err
	}
	if err := check.Rand(rng); err != nil {
		return nil, err
	}
	for w := range c.Words() {
		for _, cell := range rng.Perm(code.N()) {
			c.cells = append(c.cells, w*code.N()+cell)
		}
	}
	return c, nil
}

// InterleaveAcross deals the cells of each row to the words in turn, and starts
// each row about √words further on, so that a burst falls on all words alike.
// The number of words must divide cols. With an rng, each word's bits are also
// shuffled among its cells; with nil they stay in order.
func InterleaveAcross(code *ldpc.Code, rows, cols int, rng *rand.Rand) (*Code, error) {
	c, err := Raster(code, rows, cols)
	if err != nil {
		return nil, err
	}
	words := c.Words()
	if cols%words != 0 {
		return nil, fmt.Errorf("%w: %d words cannot share rows of %d cells equally", tdmr.ErrShape, words, cols)
	}
	stagger := int(math.Round(math.Sqrt(float64(words))))
	for w := range words {
		for r := range rows {
			for col := (w + r%words*stagger) % words; col < cols; col += words {
				c.cells = append(c.cells, r*cols+col)
			}
		}
		if own := c.cells[w*code.N():]; rng != nil {
			rng.Shuffle(len(own), func(i, j int) { own[i], own[j] = own[j], own[i] })
		}
	}
	return c, nil
}
