package main

import (
	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
)

const (
	// readerWidth is in track pitches. The next track is read at 36% of a reader's own.
	readerWidth = 1.5
	targetTaps  = 3
)

// band returns two tracks with a reader over each, and sectors to train on.
func (d *drive) band(snr float64) (ch channel.Channel, written []tdmr.Bits, read []tdmr.Samples, err error) {
	medium, err := d.medium(snr, 1)
	if err != nil {
		return nil, nil, nil, err
	}
	weights, err := channel.ReaderWeights(2, readerWidth, 0, 1)
	if err != nil {
		return nil, nil, nil, err
	}
	if ch, err = channel.NewShingled(medium, weights, channel.ShingledConfig{}); err != nil {
		return nil, nil, nil, err
	}
	written, read, err = channel.Record(ch, 8, 2, sectorBits, d.study.Rand("training"))
	return ch, written, read, err
}

func bandTrial(equalized channel.Channel, det detector.Detector) (sim.Trial, error) {
	padded, err := channel.NewPadded(equalized, padBits, channel.PaddedConfig{})
	if err != nil {
		return nil, err
	}
	link, err := pipeline.NewUncodedLink(2, sectorBits, padded, det, pipeline.LinkConfig{})
	return link.Trial, err
}

// oneReaderCurve detects each track from its own reader alone.
func (d *drive) oneReaderCurve() sim.Curve {
	return sim.Curve{Name: "one-reader", NewTrial: func(snr float64) (sim.Trial, error) {
		ch, written, read, err := d.band(snr)
		if err != nil {
			return nil, err
		}
		gpr, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{
			EqualizerRows: 1, EqualizerCols: equalizerTaps, TargetRows: 1, TargetCols: targetTaps, Constraint: equalizer.Causal,
		})
		if err != nil {
			return nil, err
		}
		model, err := gpr.Model()
		if err != nil {
			return nil, err
		}
		det, err := detector.NewTrack(model, detector.TrackConfig{Method: detector.TrackViterbi})
		if err != nil {
			return nil, err
		}
		return bandTrial(gpr.After(ch), det)
	}}
}

// twoReaderCurve equalizes both readers together. Unmixed, each track has a
// MISO equalizer that cancels the other; if not, crosstalk stays in the target.
func (d *drive) twoReaderCurve(name string, unmix bool) sim.Curve {
	return sim.Curve{Name: name, X: sim.Range(16, 1, 24), NewTrial: func(snr float64) (sim.Trial, error) {
		ch, written, read, err := d.band(snr)
		if err != nil {
			return nil, err
		}
		mimo, err := equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{EqualizerCols: equalizerTaps, TargetCols: targetTaps, Unmix: unmix})
		if err != nil {
			return nil, err
		}
		det, err := detector.NewJointTracks(mimo.Model(), detector.JointTracksConfig{Method: detector.TrackViterbi})
		if err != nil {
			return nil, err
		}
		return bandTrial(mimo.After(ch), det)
	}}
}
