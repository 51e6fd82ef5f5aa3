package channel

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/noise"
)

// JitterModel is the way that a [Magnetic] channel applies jitter.
type JitterModel uint8

const (
	// ExactJitter moves and widens each transition (eq. 5). The response is
	// evaluated to 1e-8 of its peak, and no transition gets narrower than a
	// sixteenth of PW50.
	ExactJitter JitterModel = iota
	// FirstOrderJitter keeps the linear terms of the Taylor series in position
	// and width. Given the bits, the read-back is then Gaussian.
	FirstOrderJitter
	// SecondOrderJitter keeps the quadratic terms too (Fig. 6).
	SecondOrderJitter
)

const (
	// maxTransitionSamples bounds the samples on each side of a transition.
	maxTransitionSamples = 1 << 16
	narrowestTransition  = 1.0 / 16
)

// MagneticConfig holds the options of a [Magnetic] channel.
type MagneticConfig struct {
	// Oversampling is the number of samples a bit, up to 64. Zero means 1.
	Oversampling int
	// Phase delays every sample by this many bit periods, from -1 to 1.
	Phase float64
	// Jitter chooses between the exact response and its Taylor series.
	Jitter JitterModel
	// Span is the distance from a transition, in units of PW50, past which its
	// response counts as settled. Zero means 2.5 for perpendicular recording,
	// which is within 1e-8, and 16 for the slow tails of the Lorentzian, which
	// is within 1e-3 of the peak and leaves out 1e-5 of the energy.
	Span float64
	// Border is the bit that lies before and after the track.
	Border uint8
}

// Magnetic is the read channel of one track, with jitter in the position and
// width of each transition (Garani and Vasić, "Channels Engineering in
// Magnetic Recording", eqs. 1 and 5):
//
//	y(t) = Σ (x[k] - x[k-1]) · h(t - (k-½)T + j[k], PW50 + w[k]) + noise.
//
// Sample k·Oversampling lies at the centre of bit k, so read-back has
// Oversampling times the columns of the page. Each row is a track read alone;
// [Shingled] adds crosstalk. A Magnetic is immutable and may be shared.
type Magnetic struct {
	recording Recording
	density   float64
	noise     MagneticNoise
	cfg       MagneticConfig
	// step is the sample period and lead the time from a transition to the
	// first sample of the bit that it starts, both in units of PW50.
	step, lead float64
	// level is the read-back of a track of ones.
	level float64
	// series[reach+m] belongs to sample m of the bit that a transition starts.
	// Its h leaves out the step of ±level/2 at m = 0.
	series []transitionSeries
	reach  int
}

// NewMagnetic returns the channel at a channel bit density PW50/T.
// [Recording.NoiseFromSNR] gives the noise for an SNR. Position and width
// jitter may each be up to 4 PW50, and Span·density·Oversampling up to 65536.
func NewMagnetic(r Recording, density float64, n MagneticNoise, cfg MagneticConfig) (*Magnetic, error) {
	for _, err := range []error{
		r.validate(), check.Range("density", density, 1e-3, 1e3), check.NonNegative("sigma", n.Sigma),
		check.Range("position jitter", n.Position, 0, 4*density), check.Range("width jitter", n.Width, 0, 4*density),
		check.Range("oversampling", cfg.Oversampling, 0, 64), check.Range("phase", cfg.Phase, -1, 1),
		check.Range("jitter model", cfg.Jitter, ExactJitter, SecondOrderJitter),
		check.NonNegative("span", cfg.Span), checkBorder(cfg.Border),
	} {
		if err != nil {
			return nil, err
		}
	}
	cfg.Oversampling = cmp.Or(cfg.Oversampling, 1)
	c := &Magnetic{recording: r, density: density, noise: n}
	if r == Perpendicular {
		cfg.Span, c.level = cmp.Or(cfg.Span, 2.5), 2*erfLevel
	} else {
		cfg.Span = cmp.Or(cfg.Span, 16)
	}
	c.cfg, c.step, c.lead = cfg, 1/(density*float64(cfg.Oversampling)), (0.5+cfg.Phase)/density
	if samples := cfg.Span / c.step; samples > maxTransitionSamples {
		return nil, fmt.Errorf("span: %w: a transition reaches %.0f samples, and the limit is %d", tdmr.ErrTooLarge, samples, maxTransitionSamples)
	}
	c.reach = int(math.Ceil((cfg.Span + math.Abs(c.lead)) / c.step))
	c.series = make([]transitionSeries, 2*c.reach+1)
	for i := range c.series {
		m := i - c.reach
		c.series[i] = r.series(c.lead + float64(m)*c.step)
		c.series[i].h -= math.Copysign(c.level/2, float64(m))
	}
	return c, nil
}

// Oversampling returns the number of samples a bit.
func (c *Magnetic) Oversampling() int { return c.cfg.Oversampling }

// Response returns the noiseless read-back of one bit, as a mask of one row at
// the sampling rate. Without oversampling, [NewISI] on it is this channel
// without jitter.
func (c *Magnetic) Response() tdmr.Samples {
	os := c.cfg.Oversampling
	centre := c.reach + os
	mask := make([]float64, 2*centre+1)
	for i, s := range c.series {
		mask[i+os] += s.h
		mask[i+2*os] -= s.h
	}
	for m := range os {
		mask[centre+m] += c.level
	}
	return tdmr.Track(mask)
}

// Transmit implements [Channel].
func (c *Magnetic) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := c.prepare(dst, x.Rows, x, rng); err != nil {
		return err
	}
	for r := range x.Rows {
		c.playBack(dst.Row(r), x.Row(r), rng)
	}
	c.addElectronicNoise(dst.Data, rng)
	return nil
}

// prepare checks the arguments of Transmit and gives dst room for that many
// rows of samples.
func (c *Magnetic) prepare(dst *tdmr.Samples, rows int, x tdmr.Bits, rng *rand.Rand) error {
	if c.series == nil {
		return fmt.Errorf("channel: %w: not made by NewMagnetic", tdmr.ErrParameter)
	}
	if err := check.Bits("written page", x); err != nil {
		return err
	}
	if err := check.Rand(rng); err != nil {
		return err
	}
	if x.Cols > tdmr.MaxCells/c.cfg.Oversampling {
		return fmt.Errorf("read-back: %w: %d bits at %d samples each", tdmr.ErrTooLarge, x.Cols, c.cfg.Oversampling)
	}
	return dst.Resize(rows, x.Cols*c.cfg.Oversampling)
}

func (c *Magnetic) addElectronicNoise(y []float64, rng *rand.Rand) {
	noise.Add(y, c.noise.Sigma*math.Sqrt(float64(c.cfg.Oversampling)), rng)
}

// playBack writes to y the read-back of one track, with its media noise only.
func (c *Magnetic) playBack(y []float64, bits []uint8, rng *rand.Rand) {
	os := c.cfg.Oversampling
	for k, bit := range bits {
		for m := range os {
			y[k*os+m] = c.level * level(bit)
		}
	}
	last := c.cfg.Border
	for k, bit := range bits {
		if bit != last {
			c.addTransition(y, k*os, 2*level(bit), rng)
			last = bit
		}
	}
	if last != c.cfg.Border {
		c.addTransition(y, len(y), 2*level(c.cfg.Border), rng)
	}
}

// addTransition adds to y what a transition into the bit at sample start
// differs from a sharp step by.
func (c *Magnetic) addTransition(y []float64, start int, height float64, rng *rand.Rand) {
	var j, w float64
	if c.noise.Position > 0 {
		j = c.noise.Position / c.density * rng.NormFloat64()
	}
	if c.noise.Width > 0 {
		w = c.noise.Width / c.density * rng.NormFloat64()
	}
	if c.cfg.Jitter == ExactJitter && (j != 0 || w != 0) {
		c.addExactTransition(y, start, height, c.lead+j, max(1+w, narrowestTransition))
		return
	}
	first, end := c.window(start, len(y))
	series := c.series[first-start+c.reach:][:end-first]
	y = y[first:end]
	if c.cfg.Jitter == SecondOrderJitter {
		for i := range y {
			s := &series[i]
			y[i] += height * (s.h + j*(s.t+j/2*s.tt+w*s.tw) + w*(s.w+w/2*s.ww))
		}
		return
	}
	for i := range y {
		s := &series[i]
		y[i] += height * (s.h + j*s.t + w*s.w)
	}
}

// addExactTransition is addTransition for h(lead + m·step, width), where m
// counts samples from start.
func (c *Magnetic) addExactTransition(y []float64, start int, height, lead, width float64) {
	du := c.step / width
	if c.recording == Perpendicular {
		// The window takes in the sharp step as well as the transition itself.
		span := c.cfg.Span * width
		first := max(start+min(int(math.Ceil((-span-lead)/c.step)), 0), 0)
		end := min(start+max(int(math.Floor((span-lead)/c.step))+1, 0), len(y))
		u, du := erfSlope*lead/width, erfSlope*du
		addErf(y[first:start], height*erfLevel, 1, u+float64(first-start)*du, du)
		addErf(y[start:end], height*erfLevel, -1, u, du)
		return
	}
	// The tails are cut where they are without jitter, or the cut would be noise.
	first, end := c.window(start, len(y))
	gain, u := height*lorentzianPeak/math.Sqrt(width), lead/width+float64(first-start)*du
	for i := first; i < end; i++ {
		y[i] += gain / (1 + 4*u*u)
		u += du
	}
}

// window returns the samples, of n, that a transition without jitter reaches.
func (c *Magnetic) window(start, n int) (first, end int) {
	return max(start-c.reach, 0), min(start+c.reach+1, n)
}
