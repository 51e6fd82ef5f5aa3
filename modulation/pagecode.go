package modulation

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// The limits of a tile.
const maxTileRows, maxTileCells = 10, 200

// PageCodeConfig holds the options of a [PageCode].
type PageCodeConfig struct {
	// TileRows and TileCols give the size of a tile: 2 to 10 rows, 2 or more
	// columns, and at most 200 cells and 125 data bits. Zero means 8 rows and 16
	// columns. Larger tiles raise the rate and spread an error further. The
	// tables of a no-isolated-bit tile take 10 MB at the default size, and grow
	// 2.6 times with each row.
	TileRows, TileCols int
}

// PageCode maps data onto pages of one size that obey a [PageConstraint].
//
// It cuts the page into tiles, and numbers all the ways to fill a tile that are
// allowed whatever its neighbours hold. So the rate is fixed, an error stays
// within the data of its tile, and pages may lie edge to edge. A PageCode is
// immutable, may be shared, and allocates nothing.
type PageCode struct {
	rows, cols, dataLen int
	down, across        cut
	// words holds the enumerator for a tile, by whether it is shorter and
	// whether it is narrower than the others.
	words [2][2]*enumerator
}

// cut divides a side of a page into full parts of one size, and then parts that
// are one shorter.
type cut struct{ parts, full, size int }

func newCut(length, most int) cut {
	parts := (length + most - 1) / most
	size := (length + parts - 1) / parts
	return cut{parts, length - parts*(size-1), size}
}

// part returns where part i starts, and 1 if it is a short one.
func (c cut) part(i int) (start, short int) {
	if i < c.full {
		return i * c.size, 0
	}
	return i*(c.size-1) + c.full, 1
}

// NewPageCode returns the code for pages of the given size. If tiles of the
// size in cfg do not fill the page, they shrink evenly until they do.
func NewPageCode(constraint PageConstraint, rows, cols int, cfg PageCodeConfig) (*PageCode, error) {
	tileRows, tileCols := cmp.Or(cfg.TileRows, 8), cmp.Or(cfg.TileCols, 16)
	if err := cmp.Or(
		constraint.validate(), check.Positive("rows", float64(rows)), check.Positive("columns", float64(cols)),
		check.Range("TileRows", tileRows, 2, maxTileRows), check.Range("TileCols", tileCols, 2, maxTileCells/max(tileRows, 1)),
	); err != nil {
		return nil, err
	}
	if cols > tdmr.MaxCells/rows {
		return nil, fmt.Errorf("%w: a page of %dx%d is past the limit of %d cells", tdmr.ErrTooLarge, rows, cols, tdmr.MaxCells)
	}
	c := &PageCode{rows: rows, cols: cols, down: newCut(rows, tileRows), across: newCut(cols, tileCols)}
	for short, down := range [2]int{c.down.full, c.down.parts - c.down.full} {
		for narrow, across := range [2]int{c.across.full, c.across.parts - c.across.full} {
			if down*across == 0 {
				continue
			}
			t := tile{constraint: constraint, rows: c.down.size - short, cols: c.across.size - narrow}
			c.words[short][narrow] = t.enumerator()
			bits := c.words[short][narrow].dataBits()
			if bits < 0 {
				return nil, fmt.Errorf("%w: a page of %dx%d leaves a tile of %dx%d, which cannot obey %v alone",
					tdmr.ErrParameter, rows, cols, t.rows, t.cols, constraint)
			}
			if bits >= maxRankBits {
				return nil, fmt.Errorf("%w: a %v tile of %dx%d passes the limit of %d data bits",
					tdmr.ErrTooLarge, constraint, t.rows, t.cols, maxRankBits-1)
			}
			c.dataLen += down * across * bits
		}
	}
	return c, nil
}

// K returns the number of data bits that a page holds.
func (c *PageCode) K() int { return c.dataLen }

// Rate returns the number of data bits for each bit of a page.
func (c *PageCode) Rate() float64 { return float64(c.dataLen) / float64(c.rows*c.cols) }

// Encode writes to dst the page for data, which is padded with zeros if it is
// shorter than K.
func (c *PageCode) Encode(dst *tdmr.Bits, data []uint8) error {
	if err := cmp.Or(c.checkDataLen(data), checkBits("data", data)); err != nil {
		return err
	}
	if err := dst.Resize(c.rows, c.cols); err != nil {
		return err
	}
	var word [maxTileCells]uint8
	c.eachTile(func(t placedTile) {
		t.words.spell(word[:], readRank(data, t.at, t.words.dataBits()))
		for r := range t.rows {
			row := dst.Data[t.corner+r*c.cols:][:t.cols]
			for col := range row {
				row[col] = word[col*t.rows+r]
			}
		}
	})
	return nil
}

// Decode fills data, which may be shorter than K, from a page. Channel
// errors are no error: it writes its best guess, and returns the number of tiles
// that could not have come from the encoder. Many channel errors go unseen.
func (c *PageCode) Decode(data []uint8, page tdmr.Bits) (invalid int, err error) {
	if err := cmp.Or(c.checkDataLen(data), check.Shape("page", page, c.rows, c.cols), check.Bits("page", page)); err != nil {
		return 0, err
	}
	var word [maxTileCells]uint8
	c.eachTile(func(t placedTile) {
		for r := range t.rows {
			for col, bit := range page.Data[t.corner+r*c.cols:][:t.cols] {
				word[col*t.rows+r] = bit
			}
		}
		rank, ok := t.words.rank(word[:])
		if !ok || rank.bitLen() > t.words.dataBits() {
			invalid++
		}
		writeRank(data, t.at, t.words.dataBits(), rank)
	})
	return invalid, nil
}

func (c *PageCode) checkDataLen(data []uint8) error {
	if len(data) > c.dataLen {
		return fmt.Errorf("data: %w: %d bits, and a page holds %d", tdmr.ErrShape, len(data), c.dataLen)
	}
	return nil
}

type placedTile struct {
	words *enumerator
	// corner is its first index in the page, and at its first in the data.
	corner, at, rows, cols int
}

func (c *PageCode) eachTile(visit func(placedTile)) {
	at := 0
	for i := range c.down.parts {
		top, short := c.down.part(i)
		for j := range c.across.parts {
			left, narrow := c.across.part(j)
			words := c.words[short][narrow]
			visit(placedTile{words, top*c.cols + left, at, c.down.size - short, c.across.size - narrow})
			at += words.dataBits()
		}
	}
}
