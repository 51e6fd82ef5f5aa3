// Command voronoi shows the Voronoi medium and compares detectors on it. It
// follows Garani and Vasić, "Channels Engineering in Magnetic Recording: From
// Theory to Practice".
//
// voronoi-medium and voronoi-readback are the pictures of Figs. 7 and 8.
// voronoi.csv is the BER of uncoded 128x256 pages against electronic SNR, on
// grains 9 nm apart under bits of 18x18 nm, behind a 5x5 equalizer:
//
//	threshold  the sign of the sample, with a target of one tap
//	sova       2-D SOVA on a 3x3 target, taking the noise to be white
//	sova-ddnp  the same with data-dependent noise prediction (Fig. 21)
//	rowcol     multi-row and multi-column BCJR (Fig. 22a), on a trained model
//	gbp        generalized belief propagation, on the same model
package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

const rows, cols = 128, 256

var geometry = channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("voronoi", chart.Plotter{})
	width := study.Flags.Float64("width", 18, "the head's full width at half maximum, in `NM`")
	monic := study.Flags.Bool("monic", false, "use the survey's monic target instead of the whitening one")
	if err := study.Parse(args); err != nil {
		return err
	}
	if !(*width >= 1 && *width <= 100) {
		return fmt.Errorf("-width: %v nm, want 1 to 100", *width)
	}
	target := equalizer.GPRConfig{Constraint: equalizer.Whitening}
	if *monic {
		target.Constraint = equalizer.Monic
	}

	grains := sync.OnceValues(func() (*channel.Voronoi, error) {
		medium, err := channel.NewMedium(geometry, study.Rand("medium"), channel.MediumConfig{})
		if err != nil {
			return nil, err
		}
		return channel.NewVoronoi(medium, []channel.Reader{{DownWidth: *width, CrossWidth: *width}}, 0, channel.VoronoiConfig{})
	})
	trained := func(cfg equalizer.GPRConfig) func(snr float64) (*frontEnd, error) {
		return sim.Shared(func(snr float64) (*frontEnd, error) {
			quiet, err := grains()
			if err != nil {
				return nil, err
			}
			return train(quiet, snr, cfg, study.Rand("training"))
		})
	}
	fullResponse, partialResponse := trained(equalizer.GPRConfig{TargetRows: 1, TargetCols: 1}), trained(target)

	return study.Run(ctx,
		sim.Picture{Name: "medium", Draw: drawMedium},
		sim.Picture{Name: "readback", Draw: func(_ context.Context, rng *rand.Rand) (sim.Drawing, error) { return drawReadBack(*width, rng) }},
		sim.RateFigure{
			Title: fmt.Sprintf("9 nm grains, 18x18 nm bits, %v nm head", *width), XLabel: "electronic SNR (dB)",
			X: sim.Range(8, 2, 26), Stop: sim.Stop{BitErrors: 2000, Frames: 100},
			QuickX: sim.Range(10, 5, 25), QuickStop: sim.Stop{Frames: 8},
			Curves: []sim.Curve{
				curve("threshold", fullResponse, func(f *frontEnd) (detector.Detector, error) {
					return detector.NewMemoryless(f.linear, detector.MemorylessConfig{})
				}),
				curve("sova", partialResponse, func(f *frontEnd) (detector.Detector, error) {
					return detector.NewSOVA2D(f.linear, detector.SOVA2DConfig{})
				}),
				curve("sova-ddnp", partialResponse, func(f *frontEnd) (detector.Detector, error) {
					return detector.NewPredictiveSOVA2D(f.predictor, detector.SOVA2DConfig{})
				}),
				curve("rowcol", partialResponse, func(f *frontEnd) (detector.Detector, error) {
					return detector.NewRowColumn(f.trained, detector.RowColumnConfig{})
				}),
				curve("gbp", partialResponse, func(f *frontEnd) (detector.Detector, error) {
					return detector.NewGBP(f.trained, detector.GBPConfig{Iterations: 20, Tolerance: 1e-2})
				}),
			},
		})
}

// frontEnd is the equalized channel at one SNR, and what training says of it.
type frontEnd struct {
	equalized       channel.Channel
	linear, trained *channel.Model
	predictor       *detector.NoisePredictor2D
}

func train(quiet *channel.Voronoi, snr float64, cfg equalizer.GPRConfig, rng *rand.Rand) (*frontEnd, error) {
	grains, err := quiet.WithSigma(channel.SigmaFromSNR(snr, quiet.Energy()))
	if err != nil {
		return nil, err
	}
	written, read, err := channel.Record(grains, 4, rows, cols, rng)
	if err != nil {
		return nil, err
	}
	design, err := equalizer.DesignGPR(written, read, cfg)
	if err != nil {
		return nil, err
	}
	f := &frontEnd{equalized: design.After(grains)}
	if f.linear, err = design.Model(); err != nil {
		return nil, err
	}
	if written, read, err = channel.Record(f.equalized, 16, rows, cols, rng); err != nil {
		return nil, err
	}
	if f.trained, err = channel.TrainModel(f.linear.Stencil(), written, read, channel.TrainConfig{Symmetric: true}); err != nil {
		return nil, err
	}
	f.predictor, err = detector.TrainNoisePredictor2D(f.linear, written, read, detector.NoisePredictor2DConfig{Symmetric: true})
	return f, err
}

func curve(name string, front func(snr float64) (*frontEnd, error), build func(*frontEnd) (detector.Detector, error)) sim.Curve {
	return sim.Curve{Name: name, NewTrial: func(snr float64) (sim.Trial, error) {
		f, err := front(snr)
		if err != nil {
			return nil, err
		}
		det, err := build(f)
		if err != nil {
			return nil, err
		}
		link, err := pipeline.NewUncodedLink(rows, cols, f.equalized, det, pipeline.LinkConfig{})
		if err != nil {
			return nil, err
		}
		return link.Trial, nil
	}}
}
