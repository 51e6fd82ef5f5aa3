package main

import (
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
)

const (
	sectorBits    = 4096
	padBits       = 16
	oversampling  = 2
	equalizerTaps = 15
	// The predictors have three taps, and DDNP chooses one by six bits. With a
	// target of three taps, both need 32 states.
	order, patternBits = 3, 6
)

// drive holds the settings that all the figures share.
type drive struct {
	study   *sim.Study
	density float64
	mix     channel.NoiseMix
}

func (d *drive) medium(snr float64, oversampling int) (*channel.Magnetic, error) {
	noise, err := channel.Perpendicular.NoiseFromSNR(snr, d.density, d.mix)
	if err != nil {
		return nil, err
	}
	return channel.NewMagnetic(channel.Perpendicular, d.density, noise, channel.MagneticConfig{Oversampling: oversampling})
}

// chain is all that comes before the detector, and three models of its output.
type chain struct {
	channel.Channel
	target     *channel.Model
	npml, ddnp *channel.Autoregressive
}

// design trains the chain on sectors of its own: medium, low-pass filter and
// sampler, equalizer to the target (1+D)², and noise predictors.
func (d *drive) design(snr float64) (c chain, err error) {
	rng := d.study.Rand("training")
	medium, err := d.medium(snr, oversampling)
	if err != nil {
		return c, err
	}
	lowPass, err := equalizer.NewLowPass(oversampling, equalizer.LowPassConfig{})
	if err != nil {
		return c, err
	}
	written, read, err := channel.Record(lowPass.After(medium), 16, 1, sectorBits, rng)
	if err != nil {
		return c, err
	}
	gpr, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{EqualizerCols: equalizerTaps, Target: tdmr.Track([]float64{1, 2, 1})})
	if err != nil {
		return c, err
	}
	if c.target, err = gpr.Model(); err != nil {
		return c, err
	}
	if c.Channel, err = channel.NewPadded(gpr.After(lowPass.After(medium)), padBits, channel.PaddedConfig{}); err != nil {
		return c, err
	}
	if written, read, err = channel.Record(c, 64, 1, sectorBits, rng); err != nil {
		return c, err
	}
	if c.npml, err = channel.TrainAutoregressive(c.target, order, 0, written, read, channel.AutoregressiveConfig{}); err != nil {
		return c, err
	}
	c.ddnp, err = channel.TrainAutoregressive(c.target, order, patternBits, written, read, channel.AutoregressiveConfig{Symmetric: true})
	return c, err
}

func detectorCurves(chains func(snr float64) (chain, error)) []sim.Curve {
	curve := func(name string, newDetector func(chain) (*detector.Track, error)) sim.Curve {
		return sim.Curve{Name: name, NewTrial: func(snr float64) (sim.Trial, error) {
			c, err := chains(snr)
			if err != nil {
				return nil, err
			}
			det, err := newDetector(c)
			if err != nil {
				return nil, err
			}
			link, err := pipeline.NewUncodedLink(1, sectorBits, c, det, pipeline.LinkConfig{})
			return link.Trial, err
		}}
	}
	viterbi := detector.TrackConfig{Method: detector.TrackViterbi}
	return []sim.Curve{
		curve("viterbi", func(c chain) (*detector.Track, error) { return detector.NewTrack(c.target, viterbi) }),
		curve("npml", func(c chain) (*detector.Track, error) { return detector.NewTrack(c.npml, viterbi) }),
		curve("ddnp", func(c chain) (*detector.Track, error) { return detector.NewTrack(c.ddnp, viterbi) }),
	}
}

// sectorCode is an array code of 4572 bits, with column weight 4.
var sectorCode = sync.OnceValues(func() (*ldpc.Code, error) {
	return ldpc.NewArrayCode(127, 4, 36, ldpc.CodeConfig{})
})

// turboCurve shares 100 decoder iterations among the rounds of BCJR.
func (d *drive) turboCurve(name string, rounds int, chains func(snr float64) (chain, error)) sim.Curve {
	return sim.Curve{Name: name, NewTrial: func(snr float64) (sim.Trial, error) {
		c, err := chains(snr)
		if err != nil {
			return nil, err
		}
		code, err := sectorCode()
		if err != nil {
			return nil, err
		}
		det, err := detector.NewTrack(c.ddnp, detector.TrackConfig{})
		if err != nil {
			return nil, err
		}
		dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: 100 / rounds})
		if err != nil {
			return nil, err
		}
		il, err := pipeline.NewRandomInterleaver(1, code.N(), d.study.Rand("interleaver"))
		if err != nil {
			return nil, err
		}
		rx, err := pipeline.NewTurbo(det, dec, il, pipeline.TurboConfig{Rounds: rounds})
		if err != nil {
			return nil, err
		}
		link, err := pipeline.NewLink(code, il, c, rx, pipeline.LinkConfig{})
		return link.Trial, err
	}}
}
