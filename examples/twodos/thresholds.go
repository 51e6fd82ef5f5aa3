package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/sim"
)

var tableII = []sim.Value{
	{X: 3, Y: 0.0670}, {X: 4, Y: 0.0436}, {X: 5, Y: 0.0283}, {X: 6, Y: 0.0215}, {X: 9, Y: 0.0140}, {X: 12, Y: 0.0117},
	{X: 15, Y: 0.0103}, {X: 30, Y: 0.0061}, {X: 60, Y: 0.0035}, {X: 90, Y: 0.0030}, {X: 120, Y: 0.0027}, {X: 150, Y: 0.0025},
}

func thresholds(study *sim.Study) sim.Figure {
	side, cfg := 240, capacity.EvolutionConfig{Rows: 400, Cols: 400, Tolerance: 0.004}
	if study.Quick() {
		side, cfg = 120, capacity.EvolutionConfig{Rows: 128, Cols: 128, Tolerance: 0.01}
	}
	asPrinted := cfg
	asPrinted.AsPrinted = true
	return sim.ValueFigure{
		Name: "thresholds", Title: "TWODOS thresholds of (3,x) codes", XLabel: "Check degree", YLabel: "Noise variance", LogX: true, LogY: true,
		X: []float64{3, 4, 5, 6, 9, 12, 15, 30, 60, 90, 120, 150}, QuickX: []float64{4, 5, 6, 9, 12, 15, 30},
		Curves: []sim.ValueCurve{
			{Name: "table", Given: tableII},
			evolution("serial", detector.Serial, cfg, nil, nil),
			evolution("flooding", detector.FloodingAsPrinted, cfg, []float64{6, 15, 30}, []float64{6}),
			evolution("serial-printed", detector.Serial, asPrinted, []float64{6, 15, 30}, []float64{6}),
			{Name: "decoding", Compute: decoding(side, study.Rand), X: []float64{4, 5, 6, 9, 12, 15, 30, 60}},
		},
	}
}

func evolution(name string, schedule detector.GraphSchedule, cfg capacity.EvolutionConfig, x, quickX []float64) sim.ValueCurve {
	system := func(sigma float64) (channel.Channel, detector.Detector, error) {
		model, err := channel.NewTWODOS(levels, sigma, channel.ModelConfig{})
		if err != nil {
			return nil, nil, err
		}
		det, err := detector.NewSumProduct(model, detector.SumProductConfig{Schedule: schedule, Iterations: 1})
		return model, det, err
	}
	return sim.ValueCurve{Name: name, X: x, QuickX: quickX, Compute: func(ctx context.Context, degree float64, job *sim.Job) (sim.Value, error) {
		ensemble, err := ldpc.RegularEnsemble(3, int(degree))
		if err := cmp.Or(wholeDegree(degree), err); err != nil {
			return sim.Value{}, err
		}
		sigma, err := capacity.Threshold(ctx, system, ensemble, guess(degree), job.Rand, cfg)
		return sim.Value{Y: sigma * sigma}, err
	}}
}

// guess is a rough threshold, as a standard deviation, from which to search.
func guess(degree float64) float64 { return 0.06 + 0.55/degree }

func wholeDegree(degree float64) error {
	if degree != math.Round(degree) || degree < 3 {
		return fmt.Errorf("check degree %v: want a whole number from 3", degree)
	}
	return nil
}

// decoding bisects for the noise at which two frames of three decode in 300 rounds.
func decoding(side int, rng func(string) *rand.Rand) func(context.Context, float64, *sim.Job) (sim.Value, error) {
	return func(ctx context.Context, degree float64, job *sim.Job) (sim.Value, error) {
		if err := wholeDegree(degree); err != nil || degree == 3 {
			return sim.Value{}, cmp.Or(err, sim.ErrNoValue) // A rate of 0 carries no data.
		}
		curve := coded("decoding", side, int(degree), detector.Serial, 300, rng)
		least, most := guess(degree)/1.3, guess(degree)*1.3
		low, high := least, most
		for range 7 {
			sigma := math.Sqrt(low * high)
			point, err := job.Measure(ctx, curve, channel.EbN0FromSigma(sigma, levels.Energy(), 1-3/degree), sim.Stop{Errors: 2, Frames: 3})
			if err != nil {
				return sim.Value{}, err
			}
			if point.FrameErrors < 2 {
				low = sigma
			} else {
				high = sigma
			}
		}
		if low == least || high == most {
			return sim.Value{}, sim.ErrNoValue
		}
		return sim.Value{Y: low * high}, nil
	}
}
