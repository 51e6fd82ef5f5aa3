// Command inforate bounds the information rate of the Voronoi channel against
// track width: Fig. 11 of Garani and Vasić, "Channels Engineering in Magnetic
// Recording: From Theory to Practice". The system is TDMR1 of their Table I:
// grains 10 nm apart, bits 7 nm long, and a head of 20x14 nm.
//
// As in the survey, a mean and a variance are trained for each 3x3 pattern, and
// that model stands for the channel. In inforate.csv, y is in bits for each bit
// cell, and tb_per_in2 is the same as an areal density:
//
//	lower-20, lower-40  pages of 20x20 and 40x40, the bits round them unknown
//	upper-20, upper-40  the same with those bits known
//	achievable          what a receiver with an equalizer and such a model
//	                    gets from the grains themselves, on 40x40
package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

func main() { sim.Main(run) }

func geometry(trackWidth float64) channel.Geometry {
	return channel.Geometry{GrainSpacing: 10, BitLength: 7, TrackWidth: trackWidth}
}

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("inforate", chart.Plotter{})
	snr := study.Flags.Float64("snr", 30, "electronic SNR in `dB`; the survey states none")
	if err := study.Parse(args); err != nil {
		return err
	}
	systems := sim.Shared(func(trackWidth float64) (*system, error) {
		return train(geometry(trackWidth), *snr, study.Rand("training"))
	})
	// A lower and an upper curve draw the same pages, so their gap is not blurred.
	curve := func(name string, side int, upper, onGrains bool) sim.ValueCurve {
		return sim.ValueCurve{Name: name, Compute: func(ctx context.Context, trackWidth float64, job *sim.Job) (sim.Value, error) {
			s, err := systems(trackWidth)
			if err != nil {
				return sim.Value{}, err
			}
			// -frames counts pages of 40x40; smaller pages cover the same area.
			model, cfg := s.model, capacity.PagesConfig{Pages: int(min(job.Stop.Frames, math.MaxInt32/4)) * (40 * 40 / (side * side))}
			if onGrains {
				model, cfg.Channel = s.equalizedModel, s.equalized
			}
			bounds, err := capacity.PageRates(ctx, model, side, side, study.Rand(fmt.Sprint("pages of ", side)), cfg)
			rate := bounds.Lower
			if upper {
				rate = bounds.Upper
			}
			return sim.Value{
				Y: rate.Value, Low: rate.Low, High: rate.High,
				Extra: []float64{rate.Value * geometry(trackWidth).ArealDensity(), s.grainsPerBit, float64(bounds.Unconverged)},
			}, err
		}}
	}
	return study.Run(ctx, sim.ValueFigure{
		Title: "10 nm grains, 7 nm bits, 20x14 nm head", XLabel: "track width (nm)", YLabel: "information (bits a cell)",
		X: sim.Range(10, 1, 20), Stop: sim.Stop{Frames: 40},
		QuickX: sim.Range(10, 5, 20), QuickStop: sim.Stop{Frames: 8},
		Columns: []string{"tb_per_in2", "grains_per_bit", "unconverged"},
		Curves: []sim.ValueCurve{
			curve("lower-20", 20, false, false), curve("upper-20", 20, true, false),
			curve("lower-40", 40, false, false), curve("upper-40", 40, true, false),
			curve("achievable", 40, false, true),
		},
	})
}

// system holds the trained models of one geometry, without and with an equalizer.
type system struct {
	model, equalizedModel *channel.Model
	equalized             channel.Channel
	grainsPerBit          float64
}

func train(g channel.Geometry, snr float64, rng *rand.Rand) (*system, error) {
	const pages, rows, cols = 4, 128, 256
	medium, err := channel.NewMedium(g, rng, channel.MediumConfig{Rows: rows, Cols: cols})
	if err != nil {
		return nil, err
	}
	grains, err := channel.NewVoronoi(medium, []channel.Reader{{DownWidth: 20, CrossWidth: 14}}, 0, channel.VoronoiConfig{})
	if err != nil {
		return nil, err
	}
	if grains, err = grains.WithSigma(channel.SigmaFromSNR(snr, grains.Energy())); err != nil {
		return nil, err
	}
	written, read, err := channel.Record(grains, pages, rows, cols, rng)
	if err != nil {
		return nil, err
	}
	design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{EqualizerCols: 11, Constraint: equalizer.Whitening})
	if err != nil {
		return nil, err
	}
	s := &system{equalized: design.After(grains), grainsPerBit: medium.GrainsPerBit()}
	stencil, cfg := channel.BoxStencil(3, 3), channel.TrainConfig{Symmetric: true}
	if s.model, err = channel.TrainModel(stencil, written, read, cfg); err != nil {
		return nil, err
	}
	if written, read, err = channel.Record(s.equalized, pages, rows, cols, rng); err != nil {
		return nil, err
	}
	s.equalizedModel, err = channel.TrainModel(stencil, written, read, cfg)
	return s, err
}
