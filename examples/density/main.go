// Command density finds how many user bits fit on grains 9 nm apart. Matcha et
// al., "2-D LDPC Codes and Joint Detection and Decoding for Two-Dimensional
// Magnetic Recording", work at 1.8 Tb/in².
//
// In density.csv, x is the user density in Tb/in². Each curve is a code, whose
// square bits shrink as x grows while the head and its noise stay as they are.
// The receiver has a 7x7 equalizer, a 3x3 whitening target, the 2-D SOVA with
// noise prediction, the defect finder and an LDPC decoder.
package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

const rows, cols = 128, 256

func main() { sim.Main(run) }

// settings holds what the flags set.
type settings struct {
	width, sigma float64
	defect       int
}

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("density", chart.Plotter{})
	var s settings
	study.Flags.Float64Var(&s.width, "width", 18, "the head's full width at half maximum, in `NM`")
	study.Flags.Float64Var(&s.sigma, "sigma", 0.057, "electronic noise, as a share of the saturated signal; the default is an SNR of 20 dB on bits of 18 nm")
	study.Flags.IntVar(&s.defect, "defect", 0, "the `side` of a deep, square defect on every page")
	if err := study.Parse(args); err != nil {
		return err
	}
	curve := func(name string, build func() (*ldpc2d.Code, error), x, quickX []float64) sim.Curve {
		code := sync.OnceValues(build)
		drives := sim.Shared(func(density float64) (*drive, error) {
			c, err := code()
			if err != nil {
				return nil, err
			}
			return s.train(c, density, study.Rand("training"))
		})
		return sim.Curve{Name: name, X: x, QuickX: quickX, NewTrial: func(density float64) (sim.Trial, error) {
			d, err := drives(density)
			if err != nil {
				return nil, err
			}
			return d.trial(s.defect)
		}}
	}
	regular := func(columnWeight, rowWeight int) func() (*ldpc2d.Code, error) {
		return func() (*ldpc2d.Code, error) {
			code, err := ldpc.NewRandomQuasiCyclic(rows*cols/rowWeight, columnWeight, rowWeight, study.Rand("code"), ldpc.CodeConfig{})
			if err != nil {
				return nil, err
			}
			return ldpc2d.InterleaveWithin(code, rows, cols, study.Rand("interleaver"))
		}
	}
	return study.Run(ctx, sim.RateFigure{
		Title: fmt.Sprintf("9 nm grains, %v nm head", s.width), XLabel: "user density (Tb/in²)", Metric: sim.FER, Target: 1e-2,
		Stop: sim.Stop{Errors: 8, Frames: 400}, QuickStop: sim.Stop{Errors: 2, Frames: 10},
		Curves: []sim.Curve{
			curve("rate-0.875", func() (*ldpc2d.Code, error) { return ldpc2d.Recommended(), nil }, sim.Range(3, 0.05, 3.15), []float64{2.9, 3.2}),
			curve("rate-0.81", regular(3, 16), sim.Range(3.1, 0.05, 3.25), []float64{3, 3.3}),
			curve("rate-0.75", regular(4, 16), sim.Range(3.05, 0.05, 3.2), []float64{2.9, 3.2}),
		},
	})
}

// drive is a code on a medium, and what its receiver learns from sound pages.
type drive struct {
	code      *ldpc2d.Code
	grains    *channel.Voronoi
	design    *equalizer.GPR
	model     *channel.Model
	predictor *detector.NoisePredictor2D
}

func (s settings) train(code *ldpc2d.Code, density float64, rng *rand.Rand) (*drive, error) {
	side := math.Sqrt(code.Rate() * channel.Geometry{BitLength: 1, TrackWidth: 1}.ArealDensity() / density)
	medium, err := channel.NewMedium(channel.Geometry{GrainSpacing: 9, BitLength: side, TrackWidth: side}, rng, channel.MediumConfig{})
	if err != nil {
		return nil, fmt.Errorf("%v Tb/in²: %w", density, err)
	}
	d := &drive{code: code}
	if d.grains, err = channel.NewVoronoi(medium, []channel.Reader{{DownWidth: s.width, CrossWidth: s.width}}, s.sigma, channel.VoronoiConfig{}); err != nil {
		return nil, err
	}
	written, read, err := channel.Record(d.grains, 4, rows, cols, rng)
	if err != nil {
		return nil, err
	}
	if d.design, err = equalizer.DesignGPR(written, read, equalizer.GPRConfig{EqualizerRows: 7, EqualizerCols: 7, Constraint: equalizer.Whitening}); err != nil {
		return nil, err
	}
	if d.model, err = d.design.Model(); err != nil {
		return nil, err
	}
	if written, read, err = channel.Record(d.design.After(d.grains), 16, rows, cols, rng); err != nil {
		return nil, err
	}
	d.predictor, err = detector.TrainNoisePredictor2D(d.model, written, read, detector.NoisePredictor2DConfig{Symmetric: true})
	return d, err
}

func (d *drive) trial(defect int) (sim.Trial, error) {
	var ch channel.Channel = d.grains
	if defect != 0 {
		var err error
		if ch, err = channel.NewRectangularDefect(d.grains, d.grains.Sigma(), defect, defect, channel.DefectConfig{}); err != nil {
			return nil, err
		}
	}
	sova, err1 := detector.NewPredictiveSOVA2D(d.predictor, detector.SOVA2DConfig{})
	finder, err2 := detector.NewDefectFinder(d.model, detector.DefectFinderConfig{})
	decoder, err3 := ldpc2d.NewDecoder(d.code, ldpc.DecoderConfig{Iterations: 10, Rule: ldpc.SumProduct})
	raster, err4 := pipeline.NewRasterInterleaver(rows, cols)
	if err := cmp.Or(err1, err2, err3, err4); err != nil {
		return nil, err
	}
	loop := pipeline.TurboConfig{Rounds: 10, FeedbackWeight: 0.8}
	receiver, err := pipeline.NewDefectReceiver(d.design, sova, finder, decoder, raster, pipeline.DefectReceiverConfig{Turbo: loop})
	if err != nil {
		return nil, err
	}
	link, err := pipeline.NewLink(d.code, raster, ch, receiver, pipeline.LinkConfig{})
	return link.Trial, err
}
