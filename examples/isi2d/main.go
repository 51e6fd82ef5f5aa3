// Command isi2d draws Figs. 4, 7 and 8 of Singla, O'Sullivan, Indeck and Wu,
// "Iterative Decoding and Equalization for 2-D Recording Channels": pages of
// 100x100 bits under the mask [[1, .5], [.5, .25]], and a (3,6) LDPC code.
//
//	isi2d-uncoded  Fig. 4, the detectors alone, and three that the paper lacks
//	isi2d-coded    Figs. 7 and 8, each receiver at its most rounds
//	isi2d-rounds   the other curves of Figs. 7 and 8, named rounds x decoder iterations
//	isi2d-exit     the EXIT chart of the detectors and the decoder
//
// SNR is 10 log10(Σh²/(2Rσ²)), where R is the rate of the code, or 1.
package main

import (
	"context"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

const side = 100

// A system is a mask, and a way to build a detector for it.
type system struct {
	mask  tdmr.Samples
	build func(*channel.Model) (detector.Detector, error)
}

func with[D detector.Detector, C any](build func(*channel.Model, C) (D, error), cfg C) system {
	mask := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.5, 0.25}}
	return system{mask, func(model *channel.Model) (detector.Detector, error) { return build(model, cfg) }}
}

var (
	noISI = system{tdmr.Track([]float64{1}), func(m *channel.Model) (detector.Detector, error) {
		return detector.NewMemoryless(m, detector.MemorylessConfig{})
	}}
	wiener      = with(equalizer.NewSoftMMSE, equalizer.SoftMMSEConfig{})
	wienerFixed = with(equalizer.NewSoftMMSE, equalizer.SoftMMSEConfig{FixedFilter: true})
	rowByRow    = with(detector.NewZeroForcingRows, detector.ZeroForcingRowsConfig{})
	colRow      = with(detector.NewColumnRow, detector.ColumnRowConfig{Schedule: detector.ColumnsOnceAsPrinted})
	colRowRerun = with(detector.NewColumnRow, detector.ColumnRowConfig{})
	sumProduct  = with(detector.NewSumProduct, detector.SumProductConfig{})
	// In a turbo loop, one sweep a round makes the receiver of pipeline.NewFullGraph.
	oneSweep = with(detector.NewSumProduct, detector.SumProductConfig{Iterations: 1})
)

func (s system) at(snr, rate float64) (channel.Channel, detector.Detector, error) {
	isi, err := channel.NewISI(s.mask, channel.SigmaFromEbN0(snr, channel.Energy(s.mask), rate), channel.ISIConfig{})
	if err != nil {
		return nil, nil, err
	}
	model, err := isi.Model()
	if err != nil {
		return nil, nil, err
	}
	det, err := s.build(model)
	return isi, det, err
}

func uncoded(name string, s system) sim.Curve {
	return sim.Curve{Name: name, NewTrial: func(snr float64) (sim.Trial, error) {
		ch, det, err := s.at(snr, 1)
		if err != nil {
			return nil, err
		}
		link, err := pipeline.NewUncodedLink(side, side, ch, det, pipeline.LinkConfig{})
		return link.Trial, err
	}}
}

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("isi2d", chart.Plotter{})
	if err := study.Parse(args); err != nil {
		return err
	}
	code, err := ldpc.NewRandomRegular(side*side, 3, 6, study.Rand("code"), ldpc.CodeConfig{})
	if err != nil {
		return err
	}
	raster, err := pipeline.NewRasterInterleaver(side, side)
	if err != nil {
		return err
	}

	// Each curve's points start at from, at the top of its waterfall.
	coded := func(name string, s system, rounds, iterations int, from float64) sim.Curve {
		trial := func(snr float64) (sim.Trial, error) {
			ch, det, err := s.at(snr, code.Rate())
			if err != nil {
				return nil, err
			}
			dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Schedule: ldpc.Flooding, Iterations: iterations})
			if err != nil {
				return nil, err
			}
			rx, err := pipeline.NewTurbo(det, dec, raster, pipeline.TurboConfig{Rounds: rounds})
			if err != nil {
				return nil, err
			}
			link, err := pipeline.NewLink(code, raster, ch, rx, pipeline.LinkConfig{})
			return link.Trial, err
		}
		return sim.Curve{Name: name, NewTrial: trial, X: sim.Range(from, 0.1, from+0.65), QuickX: sim.Range(from, 0.2, from+0.65)}
	}
	waterfalls := func(name, title string, curves ...sim.Curve) sim.Figure {
		return sim.RateFigure{
			Name: name, Title: title, XLabel: "SNR (dB)", Target: 1e-4, Curves: curves,
			Stop: sim.Stop{Errors: 50, Frames: 20_000}, QuickStop: sim.Stop{Errors: 8, Frames: 60},
		}
	}

	return study.Run(ctx,
		sim.RateFigure{
			Name: "uncoded", Title: "Uncoded 2-D interference", XLabel: "SNR (dB)", Target: 1e-4,
			X: sim.Range(0, 1, 13), Stop: sim.Stop{BitErrors: 2000, Frames: 500},
			QuickX: sim.Range(0, 2, 12), QuickStop: sim.Stop{BitErrors: 200, Frames: 20},
			Curves: []sim.Curve{
				uncoded("noisi", noISI), uncoded("dfmap", with(detector.NewDecisionFeedback, detector.DecisionFeedbackConfig{})),
				uncoded("wiener", wiener), uncoded("rowbyrow", rowByRow), uncoded("colrow", colRow), uncoded("sumproduct", sumProduct),
				uncoded("rowcol", with(detector.NewRowColumn, detector.RowColumnConfig{})), uncoded("jted", with(pipeline.NewJTED, pipeline.JTEDConfig{})),
			},
		},
		waterfalls("coded", "(3,6) code of 10000 bits",
			coded("noisi", noISI, 1, 100, 0.9), coded("fullgraph", oneSweep, 100, 1, 1.8),
			coded("wiener1", wiener, 1, 100, 3.2), coded("wiener", wiener, 9, 20, 2.3),
			coded("colrow", colRow, 9, 20, 2.5), coded("colrow-rerun", colRowRerun, 9, 20, 1.9),
			coded("rowbyrow", rowByRow, 5, 20, 3.6),
		),
		waterfalls("rounds", "Fewer rounds",
			coded("fullgraph-9x20", oneSweep, 9, 20, 1.9), coded("fullgraph-9x1", oneSweep, 9, 1, 2.8),
			coded("wiener-fixed-9x20", wienerFixed, 9, 20, 2.5),
			coded("colrow-3x30", colRow, 3, 30, 2.6), coded("colrow-2x50", colRow, 2, 50, 2.7), coded("colrow-1x100", colRow, 1, 100, 3),
			coded("rowbyrow-2x50", rowByRow, 2, 50, 3.7), coded("rowbyrow-1x100", rowByRow, 1, 100, 4),
		),
		exitChart(code),
	)
}
