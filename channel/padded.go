package channel

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// PaddedConfig holds the options of a [Padded] channel.
type PaddedConfig struct {
	// Border is the bit of the pads. It should be the inner channel's border.
	Border uint8
}

// Padded writes each track between two pads of border bits, as a drive writes
// a sector between known fields, and returns the read-back of the track alone.
// Around a channel that ends in an equalizer, it gives the filter real samples
// beyond the track's ends, without which the first and last bits set an error
// floor. It may be shared if the inner channel may.
type Padded struct {
	inner   Channel
	pad     int
	border  uint8
	scratch sync.Pool
}

type paddedPages struct {
	x tdmr.Bits
	y tdmr.Samples
}

// NewPadded returns the channel whose pads have that many bits each.
func NewPadded(inner Channel, pad int, cfg PaddedConfig) (*Padded, error) {
	if err := cmp.Or(checkInnerChannel(inner), check.Range("pad", pad, 0, tdmr.MaxCells), checkBorder(cfg.Border)); err != nil {
		return nil, err
	}
	return &Padded{inner: inner, pad: pad, border: cfg.Border}, nil
}

// Transmit implements [Channel].
func (c *Padded) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := cmp.Or(checkInnerChannel(c.inner), check.Bits("written page", x)); err != nil {
		return err
	}
	long, ok := c.scratch.Get().(*paddedPages)
	if !ok {
		long = new(paddedPages)
	}
	defer c.scratch.Put(long)
	if err := long.x.Resize(x.Rows, x.Cols+2*c.pad); err != nil {
		return err
	}
	for r := range x.Rows {
		row := long.x.Row(r)
		for k := range c.pad {
			row[k], row[len(row)-1-k] = c.border, c.border
		}
		copy(row[c.pad:], x.Row(r))
	}
	if err := c.inner.Transmit(&long.y, long.x, rng); err != nil {
		return err
	}
	if long.y.Validate() != nil || long.y.Cols%long.x.Cols != 0 {
		return fmt.Errorf("read-back: %w: %dx%d for tracks of %d bits", tdmr.ErrShape, long.y.Rows, long.y.Cols, long.x.Cols)
	}
	oversampling := long.y.Cols / long.x.Cols
	if err := dst.Resize(long.y.Rows, x.Cols*oversampling); err != nil {
		return err
	}
	for r := range dst.Rows {
		copy(dst.Row(r), long.y.Row(r)[c.pad*oversampling:])
	}
	return nil
}
