package equalizer

import (
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

// Equalized is a channel followed by a [Filter], a [GPR], a [LowPass] or a
// [MIMO]. It may be shared if that channel may.
type Equalized struct {
	inner channel.Channel
	apply func(dst *tdmr.Samples, y tdmr.Samples) error
	// readers and oversampling, unless zero, are those that apply was made for.
	readers, oversampling int
}

// After returns the channel that is ch followed by the filter.
func (f *Filter) After(ch channel.Channel) *Equalized { return &Equalized{inner: ch, apply: f.Apply} }

// After returns the channel that is ch followed by the filter.
func (f *LowPass) After(ch channel.Channel) *Equalized { return &Equalized{inner: ch, apply: f.Apply} }

// After returns the channel that is ch followed by the equalizer.
func (m *MIMO) After(ch channel.Channel) *Equalized { return &Equalized{inner: ch, apply: m.Apply} }

// After returns the channel that is ch followed by the equalizer.
func (g *GPR) After(ch channel.Channel) *Equalized {
	if g == nil {
		return &Equalized{}
	}
	return &Equalized{inner: ch, apply: g.Apply, readers: g.layout.readers, oversampling: g.layout.oversampling}
}

var rawPages = sync.Pool{New: func() any { return new(tdmr.Samples) }}

// Transmit implements [channel.Channel].
func (e *Equalized) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := check.Present("channel or equalizer", e.inner); err != nil {
		return err
	}
	raw := rawPages.Get().(*tdmr.Samples)
	defer rawPages.Put(raw)
	if err := e.inner.Transmit(raw, x, rng); err != nil {
		return err
	}
	if e.readers > 0 {
		if err := check.Shape("read-back", *raw, x.Rows*e.readers, x.Cols*e.oversampling); err != nil {
			return err
		}
	}
	return e.apply(dst, *raw)
}
