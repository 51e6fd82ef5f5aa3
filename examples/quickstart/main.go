// Command quickstart writes a 4 KB sector through two-dimensional interference
// and reads it back, with and without a code.
//
//	go run ./examples/quickstart
//
// The page has 128x256 bits, and the mask is that of Singla, O'Sullivan, Indeck
// and Wu, "Iterative Decoding and Equalization for 2-D Recording Channels".
// Curve "uncoded" is the detector alone. In curve "turbo" the page is a word of
// a (4,32) quasi-cyclic LDPC code, and detector and decoder take turns. Both
// are plotted against the same SNR, Σh²/σ², so the gap between them does not
// allow for the code's rate of 0.875, which costs 0.58 dB.
package main

import (
	"context"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

const rows, cols = 128, 256

var mask = tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{
	1, 0.5,
	0.5, 0.25,
}}

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("quickstart", chart.Plotter{})
	if err := study.Parse(args); err != nil {
		return err
	}
	// The code has a seed of its own, so that -seed changes only data and noise.
	code, err := ldpc.NewRandomQuasiCyclic(1024, 4, 32, rand.New(rand.NewPCG(1, 1)), ldpc.CodeConfig{})
	if err != nil {
		return err
	}
	return study.Run(ctx, sim.RateFigure{
		Title: "A 4 KB sector through 2-D interference", XLabel: "SNR (dB)",
		Curves: []sim.Curve{{
			Name: "uncoded", NewTrial: uncoded,
			X: sim.Range(6, 1, 14), Stop: sim.Stop{Errors: 50, Frames: 500}, QuickStop: sim.Stop{Errors: 10, Frames: 50},
		}, {
			Name: "turbo", NewTrial: func(snr float64) (sim.Trial, error) { return turbo(code, snr) },
			X: sim.Range(6.6, 0.1, 7.1), Stop: sim.Stop{Errors: 30, Frames: 1000}, QuickStop: sim.Stop{Errors: 10, Frames: 50},
		}},
	})
}

// channelAt returns the channel at an SNR, and a detector that knows its model.
func channelAt(snr float64) (*channel.ISI, *detector.RowBCJR, error) {
	isi, err := channel.NewISI(mask, channel.SigmaFromSNR(snr, channel.Energy(mask)), channel.ISIConfig{})
	if err != nil {
		return nil, nil, err
	}
	model, err := isi.Model()
	if err != nil {
		return nil, nil, err
	}
	det, err := detector.NewRowBCJR(model, detector.RowBCJRConfig{})
	return isi, det, err
}

func uncoded(snr float64) (sim.Trial, error) {
	isi, det, err := channelAt(snr)
	if err != nil {
		return nil, err
	}
	link, err := pipeline.NewUncodedLink(rows, cols, isi, det, pipeline.LinkConfig{})
	return link.Trial, err
}

func turbo(code *ldpc.Code, snr float64) (sim.Trial, error) {
	isi, det, err := channelAt(snr)
	if err != nil {
		return nil, err
	}
	dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Iterations: 10})
	if err != nil {
		return nil, err
	}
	raster, err := pipeline.NewRasterInterleaver(rows, cols)
	if err != nil {
		return nil, err
	}
	receiver, err := pipeline.NewTurbo(det, dec, raster, pipeline.TurboConfig{Rounds: 10})
	if err != nil {
		return nil, err
	}
	link, err := pipeline.NewLink(code, raster, isi, receiver, pipeline.LinkConfig{})
	return link.Trial, err
}
