package channel

import (
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Banded writes a page as bands of rows with a guard band between each two, as
// TWODOS lays out its broad tracks. Guard bands hold the inner channel's
// border, are wide enough to part the bands, and are neither in the page nor
// read back. It may be shared if the inner channel may.
type Banded struct {
	inner Channel
	rows  int
}

// BandedConfig holds the options of a [Banded] channel. There are none yet.
type BandedConfig struct{}

// NewBanded returns the channel that sends each band of the given number of
// rows through inner, as a page of its own. The last band may have fewer.
func NewBanded(inner Channel, rows int, _ BandedConfig) (*Banded, error) {
	if err := checkInnerChannel(inner); err != nil {
		return nil, err
	}
	if err := check.Range("rows in a band", rows, 1, tdmr.MaxCells); err != nil {
		return nil, err
	}
	return &Banded{inner: inner, rows: rows}, nil
}

// Transmit implements [Channel].
func (c *Banded) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := checkInnerChannel(c.inner); err != nil {
		return err
	}
	if err := prepare(dst, x, rng); err != nil {
		return err
	}
	// dst itself stands for each band in turn, so that nothing is allocated.
	whole := *dst
	defer func() { *dst = whole }()
	for first := 0; first < x.Rows; first += c.rows {
		rows := min(c.rows, x.Rows-first)
		start, end := first*x.Cols, (first+rows)*x.Cols
		*dst = tdmr.Samples{Rows: rows, Cols: x.Cols, Data: whole.Data[start:end:end]}
		if err := c.inner.Transmit(dst, tdmr.Bits{Rows: rows, Cols: x.Cols, Data: x.Data[start:end]}, rng); err != nil {
			return fmt.Errorf("band at row %d: %w", first, err)
		}
		if err := check.Shape("read-back of a band", *dst, rows, x.Cols); err != nil {
			return err
		}
		copy(whole.Data[start:end], dst.Data)
	}
	return nil
}
