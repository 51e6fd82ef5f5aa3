package equalizer

import (
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
)

// Filtered is a channel followed by a [LowPass] filter or a [MIMO] equalizer.
// It may be shared if that channel may.
type Filtered struct {
	inner channel.Channel
	apply func(dst *tdmr.Samples, y tdmr.Samples) error
}

// After returns the channel that is ch followed by the filter.
func (f *LowPass) After(ch channel.Channel) *Filtered { return &Filtered{ch, f.Apply} }

// After returns the channel that is ch followed by the equalizer.
func (m *MIMO) After(ch channel.Channel) *Filtered { return &Filtered{ch, m.Apply} }

// Transmit implements [channel.Channel].
func (f *Filtered) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if f.inner == nil {
		return fmt.Errorf("filtered channel: %w: nil", tdmr.ErrParameter)
	}
	raw := rawPages.Get().(*tdmr.Samples)
	defer rawPages.Put(raw)
	if err := f.inner.Transmit(raw, x, rng); err != nil {
		return err
	}
	return f.apply(dst, *raw)
}
