// Command twodos draws the results of Singla and O'Sullivan, "Joint
// Equalization and Decoding for Nonlinear Two-Dimensional Intersymbol
// Interference Channels with Application to Optical Storage".
//
//	twodos-iterations  Fig. 3: a (3,30) code after 1 to 5 rounds, and no code
//	twodos-flooding    the same under the printed schedule
//	twodos-lengths     Fig. 4: (3,30) codes of three lengths, beside the threshold
//	twodos-thresholds  Table II: the noise variance that (3,x) codes withstand
//
// SNR is that of eq. 9. Among the thresholds, "table" is Table II as printed,
// "serial" and "flooding" are density evolution under the two schedules,
// "serial-printed" is the evolution as printed, and "decoding" is where real
// decoding of 57,600 bits fails half the time.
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
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

var levels = channel.CoeneLevels()

func twodos(snr, rate float64) (*channel.Model, error) {
	return channel.NewTWODOS(levels, channel.SigmaFromEbN0(snr, levels.Energy(), rate), channel.ModelConfig{})
}

func uncoded(schedule detector.GraphSchedule, sweeps int) sim.Curve {
	return sim.Curve{Name: fmt.Sprint("uncoded-", sweeps), NewTrial: func(snr float64) (sim.Trial, error) {
		model, err := twodos(snr, 1)
		if err != nil {
			return nil, err
		}
		det, err := detector.NewSumProduct(model, detector.SumProductConfig{Schedule: schedule, Iterations: sweeps})
		if err != nil {
			return nil, err
		}
		link, err := pipeline.NewUncodedLink(100, 100, model, det, pipeline.LinkConfig{})
		return link.Trial, err
	}}
}

// coded returns the full-graph receiver of a random (3, degree) code on a square page.
func coded(name string, side, degree int, schedule detector.GraphSchedule, rounds int, rng func(string) *rand.Rand) sim.Curve {
	build := sync.OnceValues(func() (*ldpc.Code, error) {
		return ldpc.NewRandomRegular(side*side, 3, degree, rng("code"), ldpc.CodeConfig{})
	})
	return sim.Curve{Name: name, NewTrial: func(snr float64) (sim.Trial, error) {
		code, err := build()
		if err != nil {
			return nil, err
		}
		model, modelErr := twodos(snr, 1-3/float64(degree))
		raster, err := pipeline.NewRasterInterleaver(side, side)
		if err := cmp.Or(modelErr, err); err != nil {
			return nil, err
		}
		rx, err := pipeline.NewFullGraph(model, code, raster, pipeline.FullGraphConfig{
			Rounds: rounds, CodeSchedule: ldpc.Flooding, Channel: detector.SumProductConfig{Schedule: schedule},
		})
		if err != nil {
			return nil, err
		}
		link, err := pipeline.NewLink(code, raster, model, rx, pipeline.LinkConfig{})
		return link.Trial, err
	}}
}

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("twodos", chart.Plotter{})
	if err := study.Parse(args); err != nil {
		return err
	}
	// The paper has 256² and 512² bits, which no (3,30) code has: 10 must divide n.
	sides := []int{100, 260, 510}
	if study.Quick() {
		sides = sides[:2]
	}

	fig3 := func(name, title string, schedule detector.GraphSchedule, last float64) sim.Figure {
		figure := sim.RateFigure{
			Name: name, Title: "TWODOS, (3,30) code of 10000 bits, " + title, XLabel: "SNR (dB)", Target: 1e-5,
			X: sim.Range(10, 1, last), Stop: sim.Stop{Errors: 100, Frames: 2000},
			QuickX: sim.Range(10, 2, last), QuickStop: sim.Stop{Errors: 10, Frames: 20},
			Curves: []sim.Curve{uncoded(schedule, 1), uncoded(schedule, 3), uncoded(schedule, 10)},
		}
		for rounds := 1; rounds <= 5; rounds++ {
			curve := coded(fmt.Sprint("coded-", rounds), 100, 30, schedule, rounds, study.Rand)
			if rounds >= 3 { // These fall steeply.
				curve.X = sim.Range(12, 0.25, last-8)
			}
			figure.Curves = append(figure.Curves, curve)
		}
		return figure
	}

	printed := channel.EbN0FromSigma(math.Sqrt(0.0061), levels.Energy(), 0.9)
	fig4 := sim.RateFigure{
		Name: "lengths", Title: "TWODOS, (3,30) codes, 100 rounds", XLabel: "SNR (dB)", Target: 1e-4,
		X: sim.Range(12, 0.1, 13), Stop: sim.Stop{Errors: 30},
		QuickX: sim.Range(12, 0.25, 13), QuickStop: sim.Stop{Errors: 3, Frames: 10},
		Guides: []sim.Value{{Curve: "Table II", X: printed, Y: 1e-6}, {Curve: "Table II", X: printed, Y: 0.1}},
	}
	for _, side := range sides {
		curve := coded(fmt.Sprint("n", side*side), side, 30, detector.Serial, 100, study.Rand)
		curve.Stop = sim.Stop{Errors: 30, Frames: 3e7 / int64(side*side)}
		fig4.Curves = append(fig4.Curves, curve)
	}

	return study.Run(ctx,
		fig3("iterations", "serial schedule", detector.Serial, 24),
		fig3("flooding", "flooding as printed", detector.FloodingAsPrinted, 30),
		fig4, thresholds(study))
}
