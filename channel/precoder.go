package channel

import (
	"math/bits"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Precoder is the recursive filter 1/(1 ⊕ p₁D ⊕ p₂D² ⊕ …) that turns data u
// into written bits x along each track:
//
//	x[k] = u[k] ⊕ p₁·x[k-1] ⊕ p₂·x[k-2] ⊕ …
//
// Bit i-1 of a Precoder is pᵢ, so the zero Precoder changes nothing. The
// written bits before a track are the border.
type Precoder uint16

const (
	// NRZI is 1/(1⊕D): a data bit of 1 is written as a transition.
	NRZI Precoder = 0b01
	// InterleavedNRZI is 1/(1⊕D²), the usual precoder for PR4 and EPR4.
	InterleavedNRZI Precoder = 0b10
)

// Memory returns the number of past written bits that p uses.
func (p Precoder) Memory() int { return bits.Len16(uint16(p)) }

// Feedback returns what p adds to the data after the written bits in history,
// whose bit i-1 is x[k-i].
func (p Precoder) Feedback(history uint) uint8 { return uint8(bits.OnesCount(history&uint(p)) & 1) }

// Precode writes to dst the written bits for data. dst may be &data.
func (p Precoder) Precode(dst *tdmr.Bits, data tdmr.Bits, border uint8) error {
	return p.filter(dst, data, border, true)
}

// Postcode is the inverse of [Precoder.Precode]. dst may be &written.
func (p Precoder) Postcode(dst *tdmr.Bits, written tdmr.Bits, border uint8) error {
	return p.filter(dst, written, border, false)
}

func (p Precoder) filter(dst *tdmr.Bits, src tdmr.Bits, border uint8, recursive bool) error {
	if err := check.Bits("precoder input", src); err != nil {
		return err
	}
	if err := checkBorder(border); err != nil {
		return err
	}
	if err := dst.Resize(src.Rows, src.Cols); err != nil {
		return err
	}
	for r := range src.Rows {
		history, row := -uint(border), dst.Row(r)
		for k, written := range src.Row(r) {
			row[k] = written ^ p.Feedback(history)
			if recursive {
				written = row[k]
			}
			history = history<<1 | uint(written)
		}
	}
	return nil
}

// PrecodedConfig holds the options of a [Precoded] channel.
type PrecodedConfig struct {
	// Border is the written bit that lies before each track. It should be the
	// border of the inner channel.
	Border uint8
}

// Precoded is a channel with a [Precoder] before it. It may be shared if the
// inner channel may.
type Precoded struct {
	inner    Channel
	precoder Precoder
	border   uint8
	scratch  sync.Pool
}

// NewPrecoded returns the channel that precodes each track and sends it
// through inner.
func NewPrecoded(inner Channel, p Precoder, cfg PrecodedConfig) (*Precoded, error) {
	if err := checkInnerChannel(inner); err != nil {
		return nil, err
	}
	if err := checkBorder(cfg.Border); err != nil {
		return nil, err
	}
	return &Precoded{inner: inner, precoder: p, border: cfg.Border}, nil
}

// Transmit implements [Channel].
func (c *Precoded) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := checkInnerChannel(c.inner); err != nil {
		return err
	}
	written := pooledBits(&c.scratch)
	defer c.scratch.Put(written)
	if err := c.precoder.Precode(written, x, c.border); err != nil {
		return err
	}
	return c.inner.Transmit(dst, *written, rng)
}

func pooledBits(pool *sync.Pool) *tdmr.Bits {
	if page, ok := pool.Get().(*tdmr.Bits); ok {
		return page
	}
	return new(tdmr.Bits)
}

func checkInnerChannel(inner Channel) error { return check.Present("inner channel", inner) }
