package channel

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/noise"
)

const (
	maxPredictionOrder = 24
	maxPredictionBits  = 12
	maxPredictionTap   = 1e6
)

// TrackModel is a likelihood of one track: a [Model] whose stencil lies in the
// sample's own row, or an [Autoregressive].
type TrackModel interface {
	*Model | *Autoregressive
}

// Prediction describes the noise n of a sample from that of those before it:
//
//	n[c] = Bias + Σ Taps[l]·n[c-1-l] + e[c],
//
// where e is white and Gaussian with the given Variance.
type Prediction struct {
	Taps           []float64
	Bias, Variance float64
}

// AutoregressiveConfig holds the options of an [Autoregressive] model.
type AutoregressiveConfig struct {
	// Lead, from 0 to 8, moves the bits that choose a prediction that far past
	// the last bit of the signal's stencil. The jitter of a transition is felt
	// before its signal is.
	Lead int
	// Symmetric states that inverting every bit negates the noise. A pattern
	// and its inverse then share a prediction, but for the sign of its bias,
	// which halves the bank and doubles the data that trains it.
	Symmetric bool
}

// Autoregressive is the likelihood of a track whose noise is coloured and may
// depend on the data (Garani and Vasić, "Channels Engineering in Magnetic
// Recording", eq. 49). A sample is the mean of a signal [Model] plus noise, and
// a pattern of nearby bits chooses the [Prediction] of that noise. With one
// prediction it is the model of noise-predictive detection (NPML), and with
// several that of data-dependent noise prediction (DDNP).
//
// Bit i of a pattern is the bit i places before the last bit of the signal's
// stencil, moved on by the lead. Each row of a page is a track, and the noise
// before its start is zero. An Autoregressive is also the [Channel] that it
// describes. It is immutable and may be shared.
type Autoregressive struct {
	signal *Model
	cfg    AutoregressiveConfig
	// bank holds the predictions of all patterns, or if symmetric of the lower
	// half of them.
	bank        []Prediction
	order, bits int
}

// NewAutoregressive returns the model with a prediction for each pattern, or
// if it is symmetric for each whose top bit is 0. Their number is a power of
// two, for patterns of up to 12 bits, and each has as many taps, up to 24. The
// variances of signal are not used.
func NewAutoregressive(signal *Model, predictions []Prediction, cfg AutoregressiveConfig) (*Autoregressive, error) {
	n := len(predictions)
	if n == 0 || n&(n-1) != 0 {
		return nil, fmt.Errorf("predictions: %w: %d of them, want a power of two", tdmr.ErrShape, n)
	}
	patternBits := bits.TrailingZeros(uint(n))
	if cfg.Symmetric {
		patternBits++
	}
	a, err := newAutoregressive(signal, len(predictions[0].Taps), patternBits, cfg)
	if err != nil {
		return nil, err
	}
	for pattern, p := range predictions {
		err := cmp.Or(check.Len("taps", p.Taps, a.order), check.Finite("bias", p.Bias), check.Positive("variance", p.Variance))
		for _, tap := range p.Taps {
			err = cmp.Or(err, check.Range("tap", tap, -maxPredictionTap, maxPredictionTap))
		}
		if err != nil {
			return nil, fmt.Errorf("pattern %d: %w", pattern, err)
		}
		a.bank[pattern] = Prediction{slices.Clone(p.Taps), p.Bias, p.Variance}
	}
	return a, nil
}

// newAutoregressive leaves the bank to be filled.
func newAutoregressive(signal *Model, order, patternBits int, cfg AutoregressiveConfig) (*Autoregressive, error) {
	if signal == nil || signal.Patterns() == 0 {
		return nil, fmt.Errorf("signal: %w: not made by a constructor", tdmr.ErrParameter)
	}
	if signal.lo.Row != 0 || signal.hi.Row != 0 {
		return nil, fmt.Errorf("signal: %w: its stencil leaves the track", tdmr.ErrParameter)
	}
	if err := cmp.Or(check.Range("order", order, 0, maxPredictionOrder), check.Range("bits of a pattern", patternBits, 0, maxPredictionBits),
		check.Range("lead", cfg.Lead, 0, 8)); err != nil {
		return nil, err
	}
	n := 1 << patternBits
	if cfg.Symmetric {
		if patternBits == 0 {
			return nil, fmt.Errorf("symmetry: %w: it needs patterns of one bit or more", tdmr.ErrParameter)
		}
		n /= 2
	}
	return &Autoregressive{signal: signal, cfg: cfg, bank: make([]Prediction, n), order: order, bits: patternBits}, nil
}

// Signal returns the model whose means are the noiseless samples.
func (a *Autoregressive) Signal() *Model { return a.signal }

// Stencil returns the offsets of a pattern's bits, in order.
func (a *Autoregressive) Stencil() []Offset {
	stencil := make([]Offset, a.bits)
	for i := range stencil {
		stencil[i].Col = a.signal.hi.Col + a.cfg.Lead - i
	}
	return stencil
}

// Prediction returns a copy of the prediction for a pattern.
func (a *Autoregressive) Prediction(pattern int) Prediction {
	entry, sign := a.entry(pattern)
	p := a.bank[entry]
	return Prediction{slices.Clone(p.Taps), sign * p.Bias, p.Variance}
}

// entry returns a pattern's place in the bank, and the sign of its noise there.
func (a *Autoregressive) entry(pattern int) (int, float64) {
	if pattern >= len(a.bank) {
		return 2*len(a.bank) - 1 - pattern, -1
	}
	return pattern, 1
}

// entryAt is entry for the sample in column c of a track.
func (a *Autoregressive) entryAt(track []uint8, c int) (int, float64) {
	pattern := 0
	for i := range a.bits {
		bit := a.signal.border
		if j := c + a.signal.hi.Col + a.cfg.Lead - i; uint(j) < uint(len(track)) {
			bit = track[j]
		}
		pattern |= int(bit) << i
	}
	return a.entry(pattern)
}

func (a *Autoregressive) validate() error {
	if a.signal == nil {
		return fmt.Errorf("autoregressive model: %w: not made by a constructor", tdmr.ErrParameter)
	}
	return nil
}

// Transmit implements [Channel]. It fails if the predictions are so unstable
// that the noise overflows.
func (a *Autoregressive) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := cmp.Or(a.validate(), prepare(dst, x, rng)); err != nil {
		return err
	}
	clear(dst.Data)
	noise.Add(dst.Data, 1, rng)
	for r := range x.Rows {
		row := dst.Row(r)
		for c, unit := range row {
			entry, sign := a.entryAt(x.Row(r), c)
			p := &a.bank[entry]
			row[c] = sign*p.Bias + math.Sqrt(p.Variance)*unit
			for l, tap := range p.Taps[:min(c, a.order)] {
				row[c] += tap * row[c-1-l]
			}
		}
		for c := range row {
			row[c] += a.signal.mean[a.signal.Pattern(x, r, c)]
		}
	}
	return check.Samples("autoregressive noise", *dst)
}
