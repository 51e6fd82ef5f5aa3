// Command codes2d compares 2-D LDPC codes with 1-D codes laid out on a page.
//
// Figure codes2d is Fig. 33 of Garani and Vasić, "Channels Engineering in
// Magnetic Recording: From Theory to Practice": four codes of 180x180 bits in
// white noise, without and with an erased burst of 45x45, after five iterations
// of unscaled flooding min-sum.
//
// Figure codes2d-bursts gives, for codes of 128x256 bits, the share of all
// positions at which peeling corrects a square burst.
//
// Figure codes2d-noise shows what those codes do in noise, with and without a
// burst.
package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

var (
	large  = ldpc2d.Layout{Tile: 45, Down: 4, Across: 4, Layers: 7}
	sector = ldpc2d.Layout{Tile: 32, Down: 4, Across: 8, Layers: 4}
)

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("codes2d", chart.Plotter{})
	burst := study.Flags.Int("burst", 45, "the `side` of the burst in figure codes2d; move the points to suit it with -x")
	if err := study.Parse(args); err != nil {
		return err
	}
	if *burst < 1 || *burst > 180 {
		return fmt.Errorf("-burst %d: want 1 to 180", *burst)
	}
	return study.Run(ctx, figure33(*burst), burstShares(), sectorsInNoise())
}

const ebn0Label = "Eb/N0 at the design rate (dB)"

func figure33(burst int) sim.RateFigure {
	link := erasureLink{large, ldpc.DecoderConfig{Schedule: ldpc.Flooding, Scale: 1, Iterations: 5}}
	eq80, array, random1d, random2d := equation80(large), array1D(large), random1D(large), random2D(large)
	return sim.RateFigure{
		Title: "180x180 bits, five iterations of min-sum", XLabel: ebn0Label, Metric: sim.FER, Target: 1e-3,
		Stop: sim.Stop{Errors: 50, Frames: 30000}, QuickStop: sim.Stop{Errors: 10, Frames: 300},
		Curves: []sim.Curve{
			link.curve("eq80", eq80, 0, append(sim.Range(3.5, 0.2, 4.5), 4.4, 4.45)),
			link.curve("array1d", array, 0, sim.Range(4, 0.2, 5.2)),
			link.curve("random1d", random1d, 0, append(sim.Range(3.4, 0.2, 4.2), 4.1)),
			link.curve("random2d", random2d, 0, append(sim.Range(3.4, 0.2, 4.2), 4.1)),
			link.curve("eq80+burst", eq80, burst, sim.Range(4.4, 0.2, 5.6)),
			link.curve("array1d+burst", array, burst, sim.Range(4.8, 0.2, 6.2)),
			link.curve("random1d+burst", random1d, burst, append(sim.Range(4, 0.2, 5), 4.9)),
			link.curve("random2d+burst", random2d, burst, append(sim.Range(4, 0.2, 5), 4.9)),
		},
	}
}

func burstShares() sim.ValueFigure {
	curve := func(name string, build pageCode) sim.ValueCurve {
		return sim.ValueCurve{Name: name, Compute: func(ctx context.Context, side float64, _ *sim.Job) (sim.Value, error) {
			if side != math.Trunc(side) {
				return sim.Value{}, fmt.Errorf("a burst's side is a whole number, not %v", side)
			}
			code, err := build()
			if err != nil {
				return sim.Value{}, err
			}
			failures, err := code.BurstFailures(ctx, int(side), int(side))
			return sim.Value{Y: float64(bytes.Count(failures.Data, []byte{0})) / float64(len(failures.Data))}, err
		}}
	}
	return sim.ValueFigure{
		Name: "bursts", Title: "128x256 bits, design rate 0.875", XLabel: "side of the burst (bits)", YLabel: "share of positions corrected",
		X: sim.Range(12, 1, 64), QuickX: []float64{16, 20, 32, 36, 48, 57, 64},
		Curves: []sim.ValueCurve{
			curve("printed", equations3And4(sector)), curve("array1d", array1D(sector)),
			curve("random1d", random1D(sector)), curve("random2d", random2D(sector)), curve("searched", searched),
		},
	}
}

func sectorsInNoise() sim.RateFigure {
	link, random1d := erasureLink{sector, ldpc.DecoderConfig{Iterations: 30}}, random1D(sector)
	return sim.RateFigure{
		Name: "noise", Title: "128x256 bits, 30 iterations of scaled min-sum", XLabel: ebn0Label, Metric: sim.FER, Target: 1e-2,
		Stop: sim.Stop{Errors: 100, Frames: 20000}, QuickStop: sim.Stop{Errors: 10, Frames: 500},
		Curves: []sim.Curve{
			link.curve("random1d", random1d, 0, sim.Range(3.4, 0.05, 3.65)),
			link.curve("searched", searched, 0, sim.Range(3.4, 0.05, 3.65)),
			link.curve("random1d+42", random1d, 42, sim.Range(4.7, 0.1, 5.2)),
			link.curve("searched+42", searched, 42, sim.Range(4.4, 0.1, 4.9)),
			link.curve("random1d+50", random1d, 50, sim.Range(5.6, 0.2, 7)),
			link.curve("searched+50", searched, 50, sim.Range(5.2, 0.2, 6.4)),
		},
	}
}

// erasureLink sends pages through white noise. In a burst, at a random place,
// the read-back is exactly zero, so the detector gives it an LLR of zero.
type erasureLink struct {
	shape    ldpc2d.Layout
	decoding ldpc.DecoderConfig
}

func (l erasureLink) curve(name string, build pageCode, burst int, ebn0 []float64) sim.Curve {
	return sim.Curve{Name: name, X: ebn0, NewTrial: func(ebn0 float64) (sim.Trial, error) {
		code, err := build()
		if err != nil {
			return nil, err
		}
		ch, det, err := erasureChannel(channel.SigmaFromEbN0(ebn0, 1, l.shape.DesignRate()), burst)
		if err != nil {
			return nil, err
		}
		dec, errDecoder := ldpc2d.NewDecoder(code, l.decoding)
		raster, errRaster := pipeline.NewRasterInterleaver(code.Shape())
		receiver, errReceiver := pipeline.NewTurbo(det, dec, raster, pipeline.TurboConfig{Rounds: 1})
		link, errLink := pipeline.NewLink(code, raster, ch, receiver, pipeline.LinkConfig{})
		return link.Trial, cmp.Or(errDecoder, errRaster, errReceiver, errLink)
	}}
}

func erasureChannel(sigma float64, burst int) (channel.Channel, detector.Detector, error) {
	awgn, err := channel.NewAWGN(sigma, channel.AWGNConfig{})
	if err != nil {
		return nil, nil, err
	}
	model, err := awgn.Model()
	if err != nil {
		return nil, nil, err
	}
	det, err := detector.NewMemoryless(model, detector.MemorylessConfig{})
	if err != nil || burst == 0 {
		return awgn, det, err
	}
	erasing, err := channel.NewRectangularDefect(awgn, 0, burst, burst, channel.DefectConfig{})
	return erasing, det, err
}
