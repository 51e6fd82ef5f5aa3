package channel

import (
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Asperity is a thermal asperity: the reader strikes a particle, heats, and
// cools again, which lifts the baseline of the read-back. The baseline rises
// in a straight line and decays exponentially. Times are in samples.
type Asperity struct {
	// Row and Start are the row and column at which the rise begins.
	Row, Start int
	// Amplitude is the peak, Rise the time to reach it, and Decay the time
	// constant of the fall.
	Amplitude, Rise, Decay float64
}

// asperityDecays is the number of time constants after which the tail of an
// asperity, by then 2e-9 of its peak, is dropped.
const asperityDecays = 20

// At returns the baseline in a column of the asperity's row.
func (a Asperity) At(col int) float64 {
	t := float64(col) - float64(a.Start)
	switch {
	case t < 0 || t > a.Rise+asperityDecays*a.Decay:
		return 0
	case t < a.Rise:
		return a.Amplitude * t / a.Rise
	}
	return a.Amplitude * math.Exp((a.Rise-t)/a.Decay)
}

func (a Asperity) validate() error {
	if err := check.Finite("asperity amplitude", a.Amplitude); err != nil {
		return err
	}
	if err := check.NonNegative("asperity rise", a.Rise); err != nil {
		return err
	}
	return check.Positive("asperity decay", a.Decay)
}

// AddTo adds the asperity to the read-back y. Start may lie off the page.
func (a Asperity) AddTo(y tdmr.Samples) error {
	if err := check.Page("read-back", y); err != nil {
		return err
	}
	if err := check.Range("asperity row", a.Row, 0, y.Rows-1); err != nil {
		return err
	}
	if err := a.validate(); err != nil {
		return err
	}
	row, end := y.Row(a.Row), float64(a.Start)+a.Rise+asperityDecays*a.Decay
	for c := max(a.Start, 0); c < len(row) && float64(c) <= end; c++ {
		row[c] += a.At(c)
	}
	return nil
}

// Asperities is a channel whose read-back suffers thermal asperities at random
// places. It may be shared if the inner channel may.
type Asperities struct {
	inner Channel
	shape Asperity
	rate  float64
}

// AsperitiesConfig holds the options of [Asperities]. There are none yet.
type AsperitiesConfig struct{}

// NewAsperities returns the channel that adds asperities of the given shape to
// the read-back of inner. One starts at each sample with probability rate, so
// the Row and Start of shape are ignored.
func NewAsperities(inner Channel, shape Asperity, rate float64, _ AsperitiesConfig) (*Asperities, error) {
	for _, err := range []error{checkInnerChannel(inner), shape.validate(), check.Range("asperity rate", rate, 0, 1)} {
		if err != nil {
			return nil, err
		}
	}
	return &Asperities{inner: inner, shape: shape, rate: rate}, nil
}

// Transmit implements [Channel].
func (c *Asperities) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := checkInnerChannel(c.inner); err != nil {
		return err
	}
	if err := check.Rand(rng); err != nil {
		return err
	}
	if err := c.inner.Transmit(dst, x, rng); err != nil || c.rate == 0 {
		return err
	}
	// The gaps between starts are geometric.
	gap := func() float64 { return math.Floor(-rng.ExpFloat64() / math.Log1p(-c.rate)) }
	for at := gap(); at < float64(len(dst.Data)); at += 1 + gap() {
		a := c.shape
		a.Row, a.Start = int(at)/dst.Cols, int(at)%dst.Cols
		if err := a.AddTo(*dst); err != nil {
			return err
		}
	}
	return nil
}
