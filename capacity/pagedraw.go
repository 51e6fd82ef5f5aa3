package capacity

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

// PagesConfig holds the options of [PageRates] and [RowRates].
type PagesConfig struct {
	// Pages is the number of random pages, at least 2. Zero means 20.
	Pages int
	// Channel draws the read-back in place of the model, which then serves only
	// as the receiver's metric. A lower bound remains one, on the rate of this
	// channel; an upper bound holds only as far as the model is true.
	Channel channel.Channel
}

// maxPages is the most pages in one estimate.
const maxPages = 1 << 24

// pageDraw writes and reads a block of random bits amid others.
type pageDraw struct {
	model   *channel.Model
	channel channel.Channel
	pages   int
	lo, hi  channel.Offset
	block   pageBox
	x       tdmr.Bits
	y       tdmr.Samples
}

// pageBox is the cells from top and left up to, but not including, bottom and
// right.
type pageBox struct{ top, left, bottom, right int }

func (b pageBox) rows() int { return b.bottom - b.top }
func (b pageBox) cols() int { return b.right - b.left }

func (b pageBox) has(r, c int) bool {
	return b.top <= r && r < b.bottom && b.left <= c && c < b.right
}

func newPageDraw(model *channel.Model, rows, cols int, rng *rand.Rand, cfg PagesConfig) (*pageDraw, error) {
	d := &pageDraw{model: model, channel: cfg.Channel, pages: cmp.Or(cfg.Pages, 20)}
	if err := cmp.Or(check.NotNil("model", model), check.Rand(rng), check.Range("pages", d.pages, 2, maxPages)); err != nil {
		return nil, err
	}
	if model.Patterns() == 0 {
		return nil, fmt.Errorf("model: %w: no stencil", tdmr.ErrShape)
	}
	if min(rows, cols) < 1 || max(rows, cols) > tdmr.MaxCells {
		return nil, fmt.Errorf("%w: a page of %dx%d", tdmr.ErrShape, rows, cols)
	}
	if d.channel == nil {
		d.channel = model
	}
	// No sample that sees the block sees the border, even if the channel reaches
	// two cells farther than the model.
	d.lo, d.hi = model.Bounds()
	down, across := 2+max(d.hi.Row, 0)-min(d.lo.Row, 0), 2+max(d.hi.Col, 0)-min(d.lo.Col, 0)
	d.block = pageBox{down, across, down + rows, across + cols}
	return d, nil
}

func (d *pageDraw) next(rng *rand.Rand) error {
	if err := d.x.Resize(d.block.bottom+d.block.top, d.block.right+d.block.left); err != nil {
		return err
	}
	tdmr.RandomBits(d.x.Data, rng)
	if err := d.channel.Transmit(&d.y, d.x, rng); err != nil {
		return fmt.Errorf("channel: %w", err)
	}
	return cmp.Or(check.Shape("read-back", d.y, d.x.Rows, d.x.Cols), check.Samples("read-back", d.y))
}

// touching returns the samples that see the block.
func (d *pageDraw) touching() pageBox {
	b := d.block
	return pageBox{b.top - d.hi.Row, b.left - d.hi.Col, b.bottom - d.lo.Row, b.right - d.lo.Col}
}

// knownBit returns the LLR of a bit that the receiver is told.
func (d *pageDraw) knownBit(r, c int) float64 { return math.Inf(-int(d.x.At(r, c))) }
