// Command joint compares joint detection and decoding with turbo loops, as in
// Fig. 8 of Matcha, Roy, Bahrami, Vasic and Garani Srinivasa, "2-D LDPC Codes and
// Joint Detection and Decoding for Two-Dimensional Magnetic Recording". Their
// Fig. 7 is the block diagram of turbo-cold and of joint.
//
// joint.csv has the paper's 16x16 page: two 8x16 words on alternate rows.
// joint-sector.csv has a 128x256 sector of the recommended code. The curves are
//
//	turbo-cold  the paper's loop: GBP and 10 decoder iterations, 6 times afresh
//	turbo-warm  GBP and 1 decoder iteration a round, both keeping their messages
//	joint       1 GBP pass and 1 decoder iteration a round, keeping all messages
//	regions     the paper's own region graph, with -regions, on 16x16 only
//
// The channel is a 3x3 mask in white noise, and x is 10 log10(Σh²/σ²). With
// -channel voronoi it is the paper's: grains 9 nm apart under bits of 18x18 nm,
// behind a 5x5 equalizer with a monic 3x3 target, and x is the electronic SNR.
package main

import (
	"context"
	"fmt"

	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("joint", chart.Plotter{})
	kind := study.Flags.String("channel", "mask", "`mask` or voronoi")
	width := study.Flags.Float64("width", 18, "with -channel voronoi, the head's full width at half maximum, in `NM`")
	regions := study.Flags.Bool("regions", false, "add the paper's own region graph, at about a second a page")
	study.Ignore("regions")
	if err := study.Parse(args); err != nil {
		return err
	}
	small := sim.RateFigure{
		Title: "16x16 page, two interleaved words", Target: 1e-3,
		Stop: sim.Stop{Errors: 1000, Frames: 10000}, QuickStop: sim.Stop{Frames: 1000},
	}
	large := sim.RateFigure{
		Name: "sector", Title: "128x256 sector, rate 0.875",
		Stop: sim.Stop{Errors: 20, Frames: 100}, QuickStop: sim.Stop{Frames: 3},
	}
	var read readChannel
	switch *kind {
	case "mask":
		read, small.XLabel = mildMask, "SNR (dB)"
		small.X, small.QuickX = sim.Range(6, 1, 10), sim.Range(7, 1, 9)
		large.X, large.QuickX = sim.Range(7.2, 0.1, 7.8), []float64{7.2, 7.5, 7.8}
	case "voronoi":
		if !(*width >= 1 && *width <= 100) {
			return fmt.Errorf("-width: %v nm, want 1 to 100", *width)
		}
		read, small.XLabel = voronoi(study, *width), "electronic SNR (dB)"
		small.X, small.QuickX = sim.Range(7, 1, 13), sim.Range(7, 2, 11)
		large.X, large.QuickX = sim.Range(8, 0.2, 9), []float64{8, 8.4, 8.8}
	default:
		return fmt.Errorf("-channel: %q, want mask or voronoi", *kind)
	}
	large.XLabel = small.XLabel

	page, err := interleavedPage()
	if err != nil {
		return err
	}
	sector, err := sectorPage()
	if err != nil {
		return err
	}
	small.Curves, large.Curves = page.curves(read), sector.curves(read)
	if *regions {
		curve := page.curve("regions", read, func(model *channel.Model) (pipeline.Receiver, error) {
			return pipeline.NewRegionJoint(model, page.code, page.layout, pipeline.RegionJointConfig{Solver: gbp.SolverConfig{Tolerance: 1e-3}})
		})
		curve.Stop, curve.QuickStop = sim.Stop{Errors: 30, Frames: 300}, sim.Stop{Frames: 2}
		small.Curves = append(small.Curves, curve)
	}
	return study.Run(ctx, small, large)
}

func (p codedPage) curves(read readChannel) []sim.Curve {
	const rounds = 30
	return []sim.Curve{
		p.curve("turbo-cold", read, p.turbo(10, pipeline.TurboConfig{Rounds: 6, ColdDetector: true, ColdDecoder: true})),
		p.curve("turbo-warm", read, p.turbo(1, pipeline.TurboConfig{Rounds: rounds})),
		p.curve("joint", read, func(model *channel.Model) (pipeline.Receiver, error) {
			return pipeline.NewJoint(model, p.code, p.layout, pipeline.JointConfig{Rounds: rounds, NoEarlyStop: !p.earlyStop})
		}),
	}
}

type newReceiver func(*channel.Model) (pipeline.Receiver, error)

func (p codedPage) turbo(iterations int, cfg pipeline.TurboConfig) newReceiver {
	cfg.NoEarlyStop = !p.earlyStop
	return func(model *channel.Model) (pipeline.Receiver, error) {
		det, err := detector.NewGBP(model, detector.GBPConfig{})
		if err != nil {
			return nil, err
		}
		dec, err := ldpc.NewDecoderBank(func() (*ldpc.BPDecoder, error) {
			return ldpc.NewBPDecoder(p.code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: iterations, NoEarlyStop: !p.earlyStop})
		}, p.words, ldpc.DecoderBankConfig{})
		if err != nil {
			return nil, err
		}
		return pipeline.NewTurbo(det, dec, p.layout, cfg)
	}
}

func (p codedPage) curve(name string, read readChannel, build newReceiver) sim.Curve {
	return sim.Curve{Name: name, NewTrial: func(snr float64) (sim.Trial, error) {
		front, err := read(snr)
		if err != nil {
			return nil, err
		}
		rx, err := build(front.model)
		if err != nil {
			return nil, err
		}
		enc, err := ldpc.NewEncoderBank(p.code, p.words)
		if err != nil {
			return nil, err
		}
		link, err := pipeline.NewLink(enc, p.layout, front.channel, rx, pipeline.LinkConfig{})
		if err != nil {
			return nil, err
		}
		return link.Trial, nil
	}}
}
