package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/track"
	"github.com/gotdmr/tdmr/internal/trellis"
	"github.com/gotdmr/tdmr/internal/vmath"
	"github.com/gotdmr/tdmr/sim"
)

// rateBlock is the length of each simulated track. The two ends of one move
// the rate by about 1e-4 bit.
const rateBlock = 1 << 13

// MarkovSource gives the probability that the next bit is 1 after each history
// of m bits, so its length is 2^m. Bit i of a history is the bit i+1 places
// back. {p} is independent bits, and {p, 1-p} has a transition with the
// probability p. Entries of 0 and 1 make a constraint.
type MarkovSource []float64

// TrackRateConfig holds the options of [TrackRate].
type TrackRateConfig struct {
	// Source draws the written bits. By default they are independent and
	// equiprobable.
	Source MarkovSource
	// Bits is how many to simulate, rounded up to two or more tracks of 8192.
	// Zero means 2^20, for an interval of about ±0.002.
	Bits int
}

// TrackRate estimates the information rate of a track, in bits for each written
// bit and with its 95% interval, by the forward recursion (Garani and Vasić,
// "Channels Engineering in Magnetic Recording", eqs. 23-28). It sends bits x
// through ch, and averages
//
//	log₂ q(y|x) - log₂ Σ P(x')·q(y|x'),
//
// where q is the likelihood of model. If that is the channel's own, this is the
// information rate. Otherwise it is a lower bound on it, which a receiver built
// on model can reach; an [channel.Autoregressive] model trained on equalized
// read-back gives that of DDNP. The model and the source may each remember 16
// bits.
func TrackRate[M channel.TrackModel](ctx context.Context, ch channel.Channel, model M, rng *rand.Rand, cfg TrackRateConfig) (sim.Estimate, error) {
	if ch == nil {
		return sim.Estimate{}, fmt.Errorf("channel: %w: nil", tdmr.ErrParameter)
	}
	likelihood, err := track.NewLikelihood(model)
	if err := cmp.Or(err, check.Rand(rng), check.NonNegative("bits", float64(cfg.Bits))); err != nil {
		return sim.Estimate{}, err
	}
	f, err := newTrackForward(likelihood, cfg.Source)
	if err != nil {
		return sim.Estimate{}, err
	}
	var rates []float64
	for left := max(cmp.Or(cfg.Bits, 1<<20), 2*rateBlock); left > 0; left -= rateBlock {
		if err := ctx.Err(); err != nil {
			return sim.Estimate{}, err
		}
		rate, err := f.simulate(ch, rng)
		if err != nil {
			return sim.Estimate{}, err
		}
		rates = append(rates, rate)
	}
	return meanOf(rates), nil
}

// trackForward runs the forward recursion on tracks of rateBlock bits.
type trackForward struct {
	*track.Likelihood
	source MarkovSource
	// lnSource is the log-probability of the newest bit of each branch.
	lnSource []float64
	problem  trellis.Problem
	engine   trellis.Workspace
	x        []uint8
	y        tdmr.Samples
	// lowered sums what the metrics have had taken from them.
	lowered float64
}

func newTrackForward(l *track.Likelihood, source MarkovSource) (*trackForward, error) {
	if len(source) == 0 {
		source = MarkovSource{0.5}
	}
	if len(source)&(len(source)-1) != 0 {
		return nil, fmt.Errorf("source: %w: %d probabilities, want a power of two", tdmr.ErrShape, len(source))
	}
	for history, p := range source {
		if err := check.Range("probability", p, 0, 1); err != nil {
			return nil, fmt.Errorf("source: history %d: %w", history, err)
		}
	}
	memory := max(l.Memory, bits.TrailingZeros(uint(len(source))))
	if memory > track.MaxMemory {
		return nil, fmt.Errorf("trellis: %w: states of %d bits, and the limit is %d", tdmr.ErrTooLarge, memory, track.MaxMemory)
	}
	t, err := trellis.Shift(memory, 1)
	if err != nil {
		return nil, err
	}
	f := &trackForward{Likelihood: l, source: source, x: make([]uint8, rateBlock)}
	for state := range t.States() {
		p := source[state%len(source)]
		f.lnSource = append(f.lnSource, math.Log1p(-p), math.Log(p))
	}
	f.problem = trellis.Problem{Trellis: t, Steps: rateBlock + l.Lead, Metrics: f.metrics, Start: t.Known(int(l.Border) * (t.States() - 1))}
	return f, nil
}

// metrics writes γ of eq. 26. Past the end of the track lies the border.
func (f *trackForward) metrics(step int, gamma []float64) {
	for b := range gamma {
		gamma[b] = f.LogDensity(f.y.Data, step, uint64(b))
		if step < rateBlock {
			gamma[b] += f.lnSource[b]
		} else if uint8(b&1) != f.Border {
			gamma[b] = math.Inf(-1)
		}
	}
	if f.lowered += track.Lower(gamma); f.problem.Arithmetic == trellis.Linear {
		vmath.Exp(gamma, gamma)
	}
}

// simulate returns the estimate from one new track.
func (f *trackForward) simulate(ch channel.Channel, rng *rand.Rand) (float64, error) {
	history, lnSent := f.Start(), 0.0
	for k := range f.x {
		if f.x[k] = 0; rng.Float64() < f.source[history%uint64(len(f.source))] {
			f.x[k] = 1
		}
		history = history<<1 | uint64(f.x[k])
		lnSent += f.lnSource[history%uint64(len(f.lnSource))]
	}
	if err := ch.Transmit(&f.y, tdmr.Track(f.x), rng); err != nil {
		return 0, err
	}
	if err := cmp.Or(check.Shape("read-back", f.y, 1, rateBlock), check.Samples("read-back", f.y)); err != nil {
		return 0, err
	}
	history, lnGiven := f.Start(), 0.0
	for step := range f.problem.Steps {
		bit := f.Border
		if step < rateBlock {
			bit = f.x[step]
		}
		history = history<<1 | uint64(bit)
		lnGiven += f.LogDensity(f.y.Data, step, history)
	}
	// The sum over all paths takes in the one that was sent. If it comes out
	// smaller, probabilities have underflowed.
	lnAll, err := f.forward(trellis.Linear)
	if least := lnGiven + lnSent; err != nil || lnAll < least-1e-9*math.Abs(least) {
		lnAll, err = f.forward(trellis.LogSum)
	}
	rate := (lnGiven - lnAll) / (rateBlock * math.Ln2)
	return rate, cmp.Or(err, check.Finite("likelihood of the sent bits", rate))
}

// forward returns ln q(y), eq. 27.
func (f *trackForward) forward(a trellis.Arithmetic) (float64, error) {
	f.problem.Arithmetic, f.lowered = a, 0
	lnZ, err := f.engine.Forward(f.problem)
	return lnZ + f.lowered, err
}
