package main

import (
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/sim"
)

// frontEnd is a channel, and the model of it that the receivers use.
type frontEnd struct {
	channel channel.Channel
	model   *channel.Model
}

type readChannel func(snr float64) (frontEnd, error)

func mildMask(snr float64) (frontEnd, error) {
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.1, .3, .1, .3, 1, .3, .1, .3, .1}}
	isi, err := channel.NewISI(mask, channel.SigmaFromSNR(snr, channel.Energy(mask)), channel.ISIConfig{})
	if err != nil {
		return frontEnd{}, err
	}
	model, err := isi.Model()
	return frontEnd{isi, model}, err
}

// voronoi designs an equalizer for each SNR, on pages other than those it counts.
func voronoi(study *sim.Study, width float64) readChannel {
	noiseless := sync.OnceValues(func() (*channel.Voronoi, error) {
		geometry := channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}
		medium, err := channel.NewMedium(geometry, study.Rand("medium"), channel.MediumConfig{})
		if err != nil {
			return nil, err
		}
		return channel.NewVoronoi(medium, []channel.Reader{{DownWidth: width, CrossWidth: width}}, 0, channel.VoronoiConfig{})
	})
	return sim.Shared(func(snr float64) (frontEnd, error) {
		grains, err := noiseless()
		if err == nil {
			grains, err = grains.WithSigma(channel.SigmaFromSNR(snr, grains.Energy()))
		}
		if err != nil {
			return frontEnd{}, err
		}
		written, read, err := channel.Record(grains, 4, 128, 256, study.Rand("training"))
		if err != nil {
			return frontEnd{}, err
		}
		design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{Constraint: equalizer.Monic})
		if err != nil {
			return frontEnd{}, err
		}
		model, err := design.Model()
		return frontEnd{design.After(grains), model}, err
	})
}
