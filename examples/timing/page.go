package main

import (
	"cmp"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/timing"
)

const (
	side    = 128
	rolloff = 0.15
)

var pageMask = tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{0.1, 0.3, 0.1, 0.3, 1, 0.3, 0.1, 0.3, 0.1}}

type scheme string

const (
	perfect scheme = "perfect"
	none    scheme = "none"
	pll     scheme = "pll"
	printed scheme = "pll-printed"
	itr     scheme = "itr"
	joint   scheme = "joint"
)

// frontEnd is what all the workers of a point share.
type frontEnd struct {
	format  *timing.Format
	channel *timing.Channel
	reader  *timing.Interpolator
}

func newFrontEnd(mask tdmr.Samples, snr float64, rows, cols int, drift timing.Drift, oversampling float64, filters timing.InterpolatorConfig) (f frontEnd, err error) {
	sigma := channel.SigmaFromSNR(snr, channel.Energy(mask))
	if f.format, err = timing.NewFormat(mask, sigma, rows, cols, timing.FormatConfig{Oversampling: oversampling, Rolloff: rolloff}); err != nil {
		return f, err
	}
	if f.channel, err = timing.NewChannel(f.format, drift, timing.ChannelConfig{}); err != nil {
		return f, err
	}
	f.reader, err = timing.NewInterpolator(f.format, filters)
	return f, err
}

// sampler reads a waveform of two samples a bit at any instant.
var sampler = timing.InterpolatorConfig{Method: timing.Sampler}

func (s setting) frontEnd(k scheme) (frontEnd, error) {
	drift := timing.Drift{
		Phase:  timing.Shift{Row: 0.3, Col: -0.2},
		PerRow: timing.Shift{Row: s.frequency, Col: 0.4 * s.frequency},
		PerCol: timing.Shift{Row: -0.4 * s.frequency, Col: s.frequency},
		Walk:   timing.Shift{Row: s.walk, Col: s.walk},
	}
	if k == itr || k == joint {
		return newFrontEnd(pageMask, s.snr, side, side, drift, s.oversampling, s.filters)
	}
	return newFrontEnd(pageMask, s.snr, side, side, drift, 2, sampler)
}

func curve(k scheme, at func(x float64) setting) sim.Curve {
	shared := sim.Shared(func(x float64) (frontEnd, error) { return at(x).frontEnd(k) })
	return sim.Curve{Name: string(k), NewTrial: func(x float64) (sim.Trial, error) {
		f, err := shared(x)
		if err != nil {
			return nil, err
		}
		ch, rx, err := f.receiver(k, at(x).walk)
		if err != nil {
			return nil, err
		}
		link, err := pipeline.NewUncodedLink(side, side, ch, rx, pipeline.LinkConfig{})
		return link.Trial, err
	}}
}

type receiver interface {
	detector.Detector
	Timing() timing.Field
}

func (f frontEnd) receiver(k scheme, walk float64) (channel.Channel, receiver, error) {
	model, err := f.format.Model()
	if err != nil {
		return nil, nil, err
	}
	det, err := detector.NewRowColumn(model, detector.RowColumnConfig{Iterations: 2})
	if err != nil {
		return nil, nil, err
	}
	var ch channel.Channel = f.channel
	var recoverer timing.Recoverer = timing.FreeRunning{}
	switch k {
	case perfect:
		g := &genie{channel: f.channel}
		ch, recoverer = g, g
	case pll, itr:
		recoverer, err = timing.NewPageLoop(f.reader, timing.PageLoopConfig{})
	case printed:
		// Its diagonals do not share their noise, so it needs a narrower loop.
		narrow, _ := timing.NewGains(0.015, 1.5)
		recoverer, err = timing.NewPageLoop(f.reader, timing.PageLoopConfig{AsPrinted: true, Acquisition: narrow, Tracking: narrow})
	case joint:
		walk = max(walk, 0.003)
		rx, err := timing.NewJoint(f.reader, timing.Shift{Row: walk, Col: walk}, det, timing.JointConfig{})
		return ch, rx, err
	}
	rx, buildErr := timing.NewSynchronized(f.reader, recoverer, det, timing.SynchronizedConfig{})
	return ch, rx, cmp.Or(err, buildErr)
}

// genie passes the true timing from the channel to the receiver, for the bound.
type genie struct {
	channel *timing.Channel
	truth   timing.Field
}

func (g *genie) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	return g.channel.TransmitRevealing(dst, &g.truth, x, rng)
}

func (g *genie) Recover(dst *timing.Field, _ tdmr.Samples) error {
	*dst = g.truth
	return nil
}
