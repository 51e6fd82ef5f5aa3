// Command prml is the read channel of one track, after sections II.A, III.A and
// IV of Garani and Vasić, "Channels Engineering in Magnetic Recording".
//
//	prml-responses  Fig. 5: the transition responses
//	prml            Viterbi on a fixed target, NPML and DDNP (Figs. 4 and 16)
//	prml-turbo      an LDPC code behind DDNP, without and with the turbo loop
//	prml-shingled   two shingled tracks: one reader, two, and joint detection
//	prml-rates      information rates by the forward recursion (eqs. 23-28)
//
// The SNR of the error rates is that of eqs 6 and 10, on a perpendicular medium.
package main

import (
	"context"
	"math/rand/v2"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	d := drive{study: sim.NewStudy("prml", chart.Plotter{})}
	d.study.Flags.Float64Var(&d.density, "density", 2, "channel bit density, PW50/T")
	d.study.Flags.Float64Var(&d.mix.Media, "jitter", 0.9, "share of jitter in the noise, from 0 to 1")
	if err := d.study.Parse(args); err != nil {
		return err
	}
	if _, err := d.medium(20, 1); err != nil {
		return err
	}
	chains := sim.Shared(d.design)
	stop, quickStop := sim.Stop{Errors: 200, Frames: 10_000}, sim.Stop{Errors: 30, Frames: 500}
	return d.study.Run(ctx,
		sim.Picture{Name: "responses", Draw: drawResponses},
		sim.RateFigure{
			Title: "Detection in jitter noise", XLabel: "SNR (dB)", Target: 1e-4,
			X: sim.Range(14, 1, 24), Stop: stop, QuickX: sim.Range(16, 2, 24), QuickStop: quickStop,
			Curves: detectorCurves(chains),
		},
		sim.RateFigure{
			Name: "turbo", Title: "LDPC code of rate 0.89 behind DDNP", XLabel: "SNR (dB)", Target: 1e-3,
			X: sim.Range(14.5, 0.25, 16.5), Stop: sim.Stop{Errors: 50, Frames: 5000},
			QuickX: sim.Range(14.5, 0.5, 16), QuickStop: sim.Stop{Errors: 20, Frames: 200},
			Curves: []sim.Curve{d.turboCurve("once", 1, chains), d.turboCurve("turbo", 10, chains)},
		},
		sim.RateFigure{
			Name: "shingled", Title: "Two shingled tracks", XLabel: "SNR (dB)", Target: 1e-3,
			X: sim.Range(16, 1, 30), Stop: sim.Stop{Errors: 100, Frames: 500},
			QuickX: sim.Range(16, 4, 28), QuickStop: sim.Stop{Errors: 15, Frames: 40},
			Curves: []sim.Curve{d.oneReaderCurve(), d.twoReaderCurve("two-readers", true), d.twoReaderCurve("two-tracks", false)},
		},
		sim.ValueFigure{
			Name: "rates", Title: "Information rates of equiprobable bits", XLabel: "Σh²/σ² (dB)", YLabel: "bits for each written bit",
			X: sim.Range(-6, 1, 12), QuickX: sim.Range(-4, 4, 12),
			Curves: []sim.ValueCurve{rateCurve("noisi", 0, 0), rateCurve("dicode", 1, 0), rateCurve("epr4", 1, 2)},
		})
}

func drawResponses(context.Context, *rand.Rand) (sim.Drawing, error) {
	response := func(name string, r channel.Recording) chart.Series {
		s := chart.Series{Name: name, X: sim.Range(-3, 0.02, 3)}
		for _, t := range s.X {
			s.Y = append(s.Y, r.Transition(t, 1))
		}
		return s
	}
	return chart.Lines{Title: "Transition responses", XLabel: "t / PW50", YLabel: "h(t)", Series: []chart.Series{
		response("longitudinal", channel.Longitudinal), response("perpendicular", channel.Perpendicular),
	}}, nil
}

// rateCurve is the information rate of (1-D)^m (1+D)^n, with its 95% interval.
func rateCurve(name string, m, n int) sim.ValueCurve {
	return sim.ValueCurve{Name: name, Compute: func(ctx context.Context, snr float64, job *sim.Job) (sim.Value, error) {
		mask, err := channel.PartialResponse(m, n)
		if err != nil {
			return sim.Value{}, err
		}
		model, err := channel.NewLinearModel(mask, channel.SigmaFromSNR(snr, channel.Energy(mask)), channel.ModelConfig{})
		if err != nil {
			return sim.Value{}, err
		}
		e, err := capacity.TrackRate(ctx, model, model, job.Rand, capacity.TrackRateConfig{})
		return sim.Value{Y: e.Value, Low: e.Low, High: e.High}, err
	}}
}
