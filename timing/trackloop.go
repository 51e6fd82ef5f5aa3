package timing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// TrackLoopConfig holds the options of a [TrackLoop].
type TrackLoopConfig struct {
	// Acquisition is the gains on the preamble, and Tracking those on the data.
	// The defaults are [NewGains] of 0.02 and 0.004, with a damping of 1/√2.
	Acquisition, Tracking Gains
	// Latency, up to 48, is the number of bits from a sample to its effect on
	// the loop, which the loop's detector has for deciding. The default is 8.
	Latency int
	// NoZeroPhaseStart starts the loop at the nominal instant, not at the one
	// that best fits the start of the preamble.
	NoZeroPhaseStart bool
}

// TrackLoop recovers the timing of a track (Figs. 13-14): a [MuellerMuller]
// detector drives the second-order loop of eqs. 39-40. It acquires on the
// preamble, and then tracks on the decisions of a Viterbi detector of its own.
// The first bit must lie less than a bit period from its place.
//
// With a [Sampler] it is a phase-locked loop, and with [MMSE] filters it is
// interpolated timing recovery. It serves one goroutine.
type TrackLoop struct {
	acquirer              *acquirer
	cfg                   TrackLoopConfig
	scale                 errorScale
	viterbi               loopViterbi
	means, costs, samples []float64
}

// NewTrackLoop returns the loop for the track that in reads. It fails if either
// pair of gains is unstable, or if the preamble says nothing of the timing or is
// too short: it must outlast the latency by 16 bits, and by twice the time
// constant 1/α of acquisition.
func NewTrackLoop(in *Interpolator, cfg TrackLoopConfig) (*TrackLoop, error) {
	cfg.Acquisition, cfg.Tracking = cmp.Or(cfg.Acquisition, gainsOf(0.02, usualDamping)), cmp.Or(cfg.Tracking, gainsOf(0.004, usualDamping))
	cfg.Latency = cmp.Or(cfg.Latency, 8)
	if err := cmp.Or(
		checkInterpolator(in), check.Range("latency", cfg.Latency, 1, 48),
		cfg.Acquisition.check("acquisition gains", cfg.Latency), cfg.Tracking.check("tracking gains", cfg.Latency),
	); err != nil {
		return nil, err
	}
	f := in.format
	if !f.isTrack() {
		return nil, fmt.Errorf("format: %w: a page needs a PageLoop", tdmr.ErrShape)
	}
	scale, err := f.dataScale()
	if err != nil {
		return nil, err
	}
	settling := int(min(2/cfg.Acquisition.Proportional, maxSamples))
	a, err := newAcquirer(in, cfg.Latency+max(fewestCols, settling))
	if err != nil {
		return nil, err
	}
	return &TrackLoop{
		acquirer: a, cfg: cfg, scale: scale, viterbi: newLoopViterbi(f.mask.Cols, 1),
		means: f.patternMeans(0, 1), costs: make([]float64, 1<<f.mask.Cols), samples: make([]float64, f.along.bits),
	}, nil
}

// Recover implements [Recoverer].
func (l *TrackLoop) Recover(dst *Field, y tdmr.Samples) error {
	if err := prepareRecover(l.acquirer, dst, y); err != nil {
		return err
	}
	a, f := l.acquirer, l.acquirer.in.format
	var clock oscillator
	if !l.cfg.NoZeroPhaseStart {
		clock.phase = a.zeroPhase(y).Col
	}
	l.viterbi.reset()
	clear(l.costs)
	for k := range f.along.anchor {
		known, value := f.knownColumn(0, k, 1)
		l.viterbi.step(l.costs, known, value)
	}
	for k := range dst.Data {
		dst.Data[k] = Shift{Col: clock.phase}.limited(tdmr.MaxCells)
		l.samples[k] = a.in.sample(y, 0, k, dst.Data[k])
		for pattern, mean := range l.means {
			l.costs[pattern] = (l.samples[k] - mean) * (l.samples[k] - mean)
		}
		known, value := f.knownColumn(0, k+f.along.anchor, 1)
		bits := l.viterbi.step(l.costs, known, value) >> l.cfg.Latency
		at := k - l.cfg.Latency
		if at < 1 {
			continue
		}
		last := uint64(len(l.means) - 1)
		e := MuellerMuller(l.samples[at], l.samples[at-1], l.means[bits&last], l.means[bits>>1&last])
		if at < a.ideal.Cols {
			clock.advance(l.cfg.Acquisition, a.scale.apply(0, e).Col)
		} else {
			clock.advance(l.cfg.Tracking, l.scale.apply(0, e).Col)
		}
	}
	return nil
}

// Jitter returns the rms timing error that noise causes in tracking, by linear
// theory: with right decisions, and small errors.
func (l *TrackLoop) Jitter() Shift {
	density := l.acquirer.in.format.errorNoise(l.scale).Col
	return Shift{Col: math.Sqrt(density * l.cfg.Tracking.noiseGain(l.cfg.Latency, 1))}
}
