// Command timing recovers the timing of tracks and pages, after section IV of
// Garani and Vasić, "Channels Engineering in Magnetic Recording": the loops of
// Figs. 13, 14, 18 and 19, and the joint scheme of Fig. 23.
//
//	timing           BER of a page with drift: perfect, none, pll, itr and joint
//	timing-walk      BER against the step of the random walk
//	timing-filters   BER of itr against the length of its filters
//	timing-tracking  true and recovered timing, on a track and on a page
//	timing-jitter    jitter against bandwidth, measured and by linear theory
//	timing-slips     cycle slips on a track
//
// The curve perfect is a bound: it is told the true timing. SNR is Σh²/σ².
package main

import (
	"context"

	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
	"github.com/gotdmr/tdmr/timing"
)

// setting is a point of a figure.
type setting struct {
	snr, frequency, walk, oversampling float64
	filters                            timing.InterpolatorConfig
}

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("timing", chart.Plotter{})
	var base setting
	study.Flags.Float64Var(&base.snr, "snr", 12, "SNR in dB, where it is not the x axis")
	study.Flags.Float64Var(&base.frequency, "frequency", 0.005, "frequency offset in each direction; the skew is 0.4 times it")
	study.Flags.Float64Var(&base.walk, "walk", 0.01, "step of the page's random walk, in bit periods")
	study.Flags.Float64Var(&base.oversampling, "oversampling", 1.1, "samples a bit, each way, for itr and joint")
	if err := study.Parse(args); err != nil {
		return err
	}
	if _, err := base.frontEnd(itr); err != nil {
		return err
	}
	bySNR := func(x float64) setting { s := base; s.snr = x; return s }
	byWalk := func(x float64) setting { s := base; s.walk = x; return s }
	filters := func(name string, method timing.Method) sim.Curve {
		c := curve(itr, func(x float64) setting {
			s := base
			s.filters = timing.InterpolatorConfig{Method: method, Taps: int(x)}
			return s
		})
		c.Name = name
		return c
	}
	linear := filters("linear", timing.Linear)
	linear.X, linear.QuickX = []float64{2}, []float64{2}
	lost, quickStop := curve(none, bySNR), sim.Stop{Frames: 8}
	lost.Stop, lost.QuickStop = sim.Stop{Frames: 10}, quickStop
	return study.Run(ctx,
		sim.RateFigure{
			Title: "A page with drift", XLabel: "SNR (dB)", Target: 1e-3,
			X: sim.Range(9, 1, 13), Stop: sim.Stop{BitErrors: 3000, Frames: 200}, QuickX: sim.Range(10, 1, 12), QuickStop: sim.Stop{Frames: 16},
			Curves: []sim.Curve{curve(perfect, bySNR), lost, curve(pll, bySNR), curve(itr, bySNR), curve(joint, bySNR)},
		},
		sim.RateFigure{
			Name: "walk", Title: "Rougher drift", XLabel: "step of the random walk (bit periods)",
			X: sim.Range(0, 0.01, 0.03), Stop: sim.Stop{Frames: 60}, QuickX: []float64{0.01, 0.03}, QuickStop: quickStop,
			Curves: []sim.Curve{curve(perfect, byWalk), curve(printed, byWalk), curve(pll, byWalk), curve(itr, byWalk), curve(joint, byWalk)},
		},
		sim.RateFigure{
			Name: "filters", Title: "Interpolating filters", XLabel: "taps, each way",
			X: sim.Range(4, 2, 8), Stop: sim.Stop{Frames: 60}, QuickX: []float64{4, 8}, QuickStop: quickStop,
			Curves: []sim.Curve{filters("mmse", timing.MMSE), filters("mmse-printed", timing.MMSEAsPrinted), filters("sinc", timing.Sinc), linear},
		},
		sim.Picture{Name: "tracking", Draw: base.drawTracking}, base.jitterFigure(), slipFigure())
}
