// Command custom puts a Channel and a Detector of its own in the library's turbo
// loop. Each is one method, and sweeps, codes and plots come with it.
//
//	go run ./examples/custom
//
// The channel is one that no channel.Model describes. Two bits share each
// sample, at the levels ±1 ±2, and one sample in twenty is hit by an impulse of
// noise. Curves "once" and "turbo" use the exact detector, without and with
// feedback from a rate-1/2 LDPC code. Curve "turbo-gaussian" shows the cost of a
// detector that takes all the noise for Gaussian.
package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

// levels holds the sample of each pair of bits, the first bit high. Their mean
// square is energy. An impulse has impulseGain times the usual noise.
var levels = [4]float64{-3, -1, 1, 3}

const energy, impulseShare, impulseGain = 5, 0.05, 6

// pairs is both the channel.Channel and the detector.Detector that is exact for
// it. share is the probability of an impulse.
type pairs struct{ sigma, share float64 }

// Transmit draws all its randomness from rng, so that a sweep can be repeated.
func (p pairs) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if x.Cols%2 != 0 {
		return fmt.Errorf("%w: %d columns make no pairs", tdmr.ErrShape, x.Cols)
	}
	if err := cmp.Or(x.Validate(), dst.Resize(x.Rows, x.Cols/2)); err != nil {
		return err
	}
	for i := range dst.Data {
		noise := p.sigma * rng.NormFloat64()
		if rng.Float64() < p.share {
			noise *= impulseGain
		}
		dst.Data[i] = levels[2*x.Data[2*i]+x.Data[2*i+1]] + noise
	}
	return nil
}

// Detect writes extrinsic LLRs: each bit's uses its partner's prior, and not its own.
func (p pairs) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := cmp.Or(y.Validate(), dst.Resize(y.Rows, 2*y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	if !prior.Empty() && len(prior.Data) != len(dst.Data) {
		return tdmr.Status{}, fmt.Errorf("%w: %d priors for %d bits", tdmr.ErrShape, len(prior.Data), len(dst.Data))
	}
	for i, sample := range y.Data {
		var fit [4]float64 // ln p(sample | pair), but for a constant
		for pair, level := range levels {
			z := (sample - level) / p.sigma
			fit[pair] = logSum(math.Log(1-p.share)-z*z/2, math.Log(p.share/impulseGain)-z*z/(2*impulseGain*impulseGain))
		}
		var first, second float64
		if !prior.Empty() {
			first, second = prior.Data[2*i], prior.Data[2*i+1]
		}
		dst.Data[2*i] = average(fit[0b00], fit[0b01], second) - average(fit[0b10], fit[0b11], second)
		dst.Data[2*i+1] = average(fit[0b00], fit[0b10], first) - average(fit[0b01], fit[0b11], first)
	}
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}

// average weighs two log-likelihoods by the LLR of the bit that chooses between
// them, but for a constant. The LLR may be infinite.
func average(if0, if1, llr float64) float64 { return logSum(if0+min(llr, 0), if1+min(-llr, 0)) }

func logSum(a, b float64) float64 { return floats.LogSumExp([]float64{a, b}) }

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("custom", chart.Plotter{})
	if err := study.Parse(args); err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(1, 1)) // for the code, which -seed should not change
	code, codeErr := ldpc.NewRandomRegular(24*64, 3, 6, rng, ldpc.CodeConfig{})
	layout, err := pipeline.NewRandomInterleaver(24, 64, rng)
	if err := cmp.Or(codeErr, err); err != nil {
		return err
	}
	curve := func(name string, rounds int, assumed func(pairs) pairs) sim.Curve {
		return sim.Curve{Name: name, NewTrial: func(snr float64) (sim.Trial, error) {
			medium := pairs{channel.SigmaFromSNR(snr, energy), impulseShare}
			decoder, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: 30 / rounds})
			if err != nil {
				return nil, err
			}
			receiver, err := pipeline.NewTurbo(assumed(medium), decoder, layout, pipeline.TurboConfig{Rounds: rounds})
			if err != nil {
				return nil, err
			}
			link, err := pipeline.NewLink(code, layout, medium, receiver, pipeline.LinkConfig{})
			return link.Trial, err
		}}
	}
	exact := func(p pairs) pairs { return p }
	gaussian := func(p pairs) pairs {
		return pairs{sigma: p.sigma * math.Sqrt(1+p.share*(impulseGain*impulseGain-1))}
	}
	return study.Run(ctx, sim.RateFigure{
		Title: "Four levels in impulsive noise", XLabel: "SNR without the impulses (dB)",
		X: sim.Range(7, 0.5, 12), Stop: sim.Stop{Errors: 50, Frames: 2000},
		QuickX: sim.Range(7, 1, 12), QuickStop: sim.Stop{Errors: 10, Frames: 50},
		Curves: []sim.Curve{curve("once", 1, exact), curve("turbo", 6, exact), curve("turbo-gaussian", 6, gaussian)},
	})
}
