package main

import (
	"context"
	"math"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/sim"
)

// exitChart shows which detectors stay above the decoder's curve, as a turbo
// loop needs, at 2.5 dB.
func exitChart(code *ldpc.Code) sim.Figure {
	gives := func(name string, s system) sim.ValueCurve {
		return sim.ValueCurve{Name: name, Compute: func(ctx context.Context, prior float64, job *sim.Job) (sim.Value, error) {
			ch, det, err := s.at(2.5, code.Rate())
			if err != nil {
				return sim.Value{}, err
			}
			curve, err := capacity.DetectorEXIT(ctx, ch, det, side, side, []float64{prior}, job.Rand, capacity.EXITConfig{})
			if err != nil {
				return sim.Value{}, err
			}
			return sim.Value{Y: curve[0].Extrinsic}, nil
		}}
	}
	// The decoder's axes are swapped, so bisect for the input that gives x.
	needs := func(ctx context.Context, x float64, job *sim.Job) (sim.Value, error) {
		if x <= 0 || x >= 1 {
			return sim.Value{}, sim.ErrNoValue
		}
		dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: 30, NoEarlyStop: true})
		if err != nil {
			return sim.Value{}, err
		}
		y := 0.5
		for step := 0.25; step > 0.001; step /= 2 {
			curve, err := capacity.DecoderEXIT(ctx, code, dec, []float64{y}, job.Rand, capacity.EXITConfig{Bits: 80_000})
			if err != nil {
				return sim.Value{}, err
			}
			y += math.Copysign(step, x-curve[0].Extrinsic)
		}
		return sim.Value{Y: y}, nil
	}
	return sim.ValueFigure{
		Name: "exit", Title: "EXIT chart at 2.5 dB", XLabel: "Information into the detector", YLabel: "Information out of the detector",
		X: sim.Range(0, 0.1, 1), QuickX: sim.Range(0, 0.25, 1),
		Curves: []sim.ValueCurve{
			gives("sumproduct", sumProduct), gives("wiener", wiener), gives("colrow", colRow), gives("rowbyrow", rowByRow),
			{Name: "decoder", Compute: needs},
		},
	}
}
