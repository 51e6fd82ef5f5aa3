package ldpc2d

import (
	"fmt"
	"slices"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// Code is a code whose words are pages: a native 2-D code, or one or more words
// of a 1-D code laid out on a page. As an [ldpc.Encoder] it gives the page in
// row-major order. It is immutable and may be shared.
type Code struct {
	code       *ldpc.Code
	rows, cols int
	// cells holds the cell of each bit, word after word. It is nil for a raster.
	cells   []int
	scratch sync.Pool // of *[]uint8
}

// LDPC returns the code of one word. For a native code, and for the [Raster] of
// one word, its columns are the page's cells in row-major order.
func (c *Code) LDPC() *ldpc.Code { return c.code }

// Shape returns the shape of a page.
func (c *Code) Shape() (rows, cols int) { return c.rows, c.cols }

// Words returns the number of words on a page.
func (c *Code) Words() int { return c.N() / c.code.N() }

// N returns the number of bits on a page.
func (c *Code) N() int { return c.rows * c.cols }

// K returns the number of data bits on a page.
func (c *Code) K() int { return c.Words() * c.code.K() }

// Rate returns K/N, which redundant checks raise above the design rate.
func (c *Code) Rate() float64 { return c.code.Rate() }

// cell returns where the i-th bit of all words lies.
func (c *Code) cell(i int) int {
	if c.cells == nil {
		return i
	}
	return c.cells[i]
}

// Encode implements [ldpc.Encoder].
func (c *Code) Encode(page, data []uint8) error {
	if err := checkCode(c); err != nil {
		return err
	}
	if err := check.Len("data", data, c.K()); err != nil {
		return err
	}
	if err := check.Len("page", page, c.N()); err != nil {
		return err
	}
	words := page
	if c.cells != nil {
		buffer, _ := c.scratch.Get().(*[]uint8)
		if buffer == nil {
			fresh := slices.Clone(page)
			buffer = &fresh
		}
		defer c.scratch.Put(buffer)
		words = *buffer
	}
	n, k := c.code.N(), c.code.K()
	for w := range c.Words() {
		if err := c.code.Encode(words[w*n:][:n], data[w*k:][:k]); err != nil {
			return err
		}
	}
	for i, cell := range c.cells {
		page[cell] = words[i]
	}
	return nil
}

// EncodePage writes to dst the page that carries the K bits of data.
func (c *Code) EncodePage(dst *tdmr.Bits, data []uint8) error {
	if err := checkCode(c); err != nil {
		return err
	}
	if err := dst.Resize(c.rows, c.cols); err != nil {
		return err
	}
	return c.Encode(dst.Data, data)
}

func checkCode(c *Code) error {
	if c == nil || c.code == nil {
		return fmt.Errorf("code: %w: nil or empty", tdmr.ErrParameter)
	}
	return nil
}
