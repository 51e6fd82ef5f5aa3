// Command burst recovers 4 KB sectors through media defects: Fig. 6 of Matcha
// et al., "2-D LDPC Codes and Joint Detection and Decoding for Two-Dimensional
// Magnetic Recording", at full size.
//
// Pages of 128x256 bits of 18x18 nm lie on grains 9 nm apart. Each has a square
// defect at a random place, which the receiver must find. It has a 5x5
// equalizer, a 3x3 monic target, the 2-D SOVA, the defect finder and an LDPC
// decoder. The plot shows the BER, as the paper's does, and burst.csv has the FER
// too. x is the electronic SNR, and a curve's name gives the code and the side of
// the defect. All codes have a design rate of 0.875:
//
//	1d        quasi-cyclic, with random shifts of size 1024, in raster order
//	printed   the paper's 2-D code, eqs. 3-4
//	searched  the 2-D code that package ldpc2d recommends
//
// burst-defect is a picture like Fig. 34 of Garani and Vasić, "Channels
// Engineering in Magnetic Recording: From Theory to Practice".
package main

import (
	"cmp"
	"context"
	"fmt"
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

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("burst", chart.Plotter{})
	width := study.Flags.Float64("width", 18, "the head's full width at half maximum, in `NM`")
	gain := study.Flags.Float64("gain", 0, "the share of the signal that is left in a defect")
	noFinder := study.Flags.Bool("no-finder", false, "leave the defect finder out; move the points to suit that with -x")
	if err := study.Parse(args); err != nil {
		return err
	}
	if !(*width >= 1 && *width <= 100 && *gain >= 0 && *gain <= 1) {
		return fmt.Errorf("-width %v and -gain %v: want 1 to 100 nm, and 0 to 1", *width, *gain)
	}
	depth := channel.DefectConfig{Gain: *gain}

	quiet := sync.OnceValues(func() (*channel.Voronoi, error) {
		geometry := channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}
		medium, err := channel.NewMedium(geometry, study.Rand("medium"), channel.MediumConfig{})
		if err != nil {
			return nil, err
		}
		return channel.NewVoronoi(medium, []channel.Reader{{DownWidth: *width, CrossWidth: *width}}, 0, channel.VoronoiConfig{})
	})
	drives := sim.Shared(func(snr float64) (*drive, error) {
		grains, err := quiet()
		if err != nil {
			return nil, err
		}
		return train(grains, snr, study.Rand("training"))
	})
	oneD := sync.OnceValues(func() (*ldpc2d.Code, error) {
		code, err := ldpc.NewRandomQuasiCyclic(1024, 4, 32, study.Rand("code"), ldpc.CodeConfig{})
		if err != nil {
			return nil, err
		}
		return ldpc2d.Raster(code, rows, cols)
	})
	printed := sync.OnceValues(ldpc2d.MatchaTensorAsPrinted(32, 128, 4, 8).Code)
	searched := sync.OnceValues(func() (*ldpc2d.Code, error) { return ldpc2d.Recommended(), nil })

	curve := func(name string, code func() (*ldpc2d.Code, error), side int, x, quickX []float64) sim.Curve {
		return sim.Curve{Name: fmt.Sprint(name, "-", side), X: x, QuickX: quickX, NewTrial: func(snr float64) (sim.Trial, error) {
			c, err := code()
			if err != nil {
				return nil, err
			}
			d, err := drives(snr)
			if err != nil {
				return nil, err
			}
			return d.trial(c, side, depth, *noFinder)
		}}
	}
	return study.Run(ctx,
		sim.RateFigure{
			Title: "Sectors with a defect on 9 nm grains", XLabel: "electronic SNR (dB)", Metric: sim.BER, Target: 1e-3,
			Stop: sim.Stop{Errors: 20, Frames: 600}, QuickStop: sim.Stop{Errors: 10, Frames: 40},
			Curves: []sim.Curve{
				curve("1d", oneD, 38, sim.Range(9.8, 0.2, 10.4), []float64{9.8, 10.5}),
				curve("1d", oneD, 42, sim.Range(10.2, 0.2, 11.2), []float64{10, 10.5, 11}),
				curve("printed", printed, 42, sim.Range(10, 1, 12), []float64{10, 12}),
				curve("searched", searched, 42, sim.Range(10.2, 0.2, 10.8), []float64{10, 10.5, 11}),
				curve("searched", searched, 48, sim.Range(11, 0.2, 11.8), []float64{11, 12}),
			},
		},
		sim.Picture{Name: "defect", Draw: func(_ context.Context, rng *rand.Rand) (sim.Drawing, error) {
			d, err := drives(12)
			if err != nil {
				return nil, err
			}
			return d.drawDefect(depth, rng)
		}})
}

// drive is the channel at one SNR, and what its receiver learns from sound pages.
type drive struct {
	grains *channel.Voronoi
	design *equalizer.GPR
	model  *channel.Model
}

func train(quiet *channel.Voronoi, snr float64, rng *rand.Rand) (*drive, error) {
	grains, err := quiet.WithSigma(channel.SigmaFromSNR(snr, quiet.Energy()))
	if err != nil {
		return nil, err
	}
	written, read, err := channel.Record(grains, 4, rows, cols, rng)
	if err != nil {
		return nil, err
	}
	design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{Constraint: equalizer.Monic})
	if err != nil {
		return nil, err
	}
	model, err := design.Model()
	return &drive{grains, design, model}, err
}

func (d *drive) trial(code *ldpc2d.Code, side int, depth channel.DefectConfig, noFinder bool) (sim.Trial, error) {
	defective, err1 := channel.NewRectangularDefect(d.grains, d.grains.Sigma(), side, side, depth)
	sova, err2 := detector.NewSOVA2D(d.model, detector.SOVA2DConfig{})
	finder, err3 := detector.NewDefectFinder(d.model, detector.DefectFinderConfig{})
	decoder, err4 := ldpc2d.NewDecoder(code, ldpc.DecoderConfig{Iterations: 20, Arithmetic: ldpc.Float32})
	raster, err5 := pipeline.NewRasterInterleaver(rows, cols)
	if err := cmp.Or(err1, err2, err3, err4, err5); err != nil {
		return nil, err
	}
	loop := pipeline.TurboConfig{Rounds: 6, FeedbackWeight: 0.7}
	if noFinder {
		turbo, errTurbo := pipeline.NewTurbo(sova, decoder, raster, loop)
		link, errLink := pipeline.NewLink(code, raster, d.design.After(defective), turbo, pipeline.LinkConfig{})
		return link.Trial, cmp.Or(errTurbo, errLink)
	}
	receiver, err := pipeline.NewDefectReceiver(d.design, sova, finder, decoder, raster, pipeline.DefectReceiverConfig{Turbo: loop})
	if err != nil {
		return nil, err
	}
	link, err := pipeline.NewLink(code, raster, defective, receiver, pipeline.LinkConfig{})
	return link.Trial, err
}
