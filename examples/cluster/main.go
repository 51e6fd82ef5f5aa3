// Command cluster is the smallest whole study: bits through Gaussian noise, sent
// once or three times, beside the closed form. At equal energy for each data bit,
// repetition gains nothing, and loses if the copies are decided by a vote.
//
// Its points have fixed frame counts, so a run in shards gives exactly the
// file that one machine gives. The script sweep.sbatch beside it runs this or
// any other example as a Slurm job array.
package main

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

const dataBits = 1024

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("cluster", chart.Plotter{})
	if err := study.Parse(args); err != nil {
		return err
	}
	var theory []sim.Value
	for _, db := range sim.Range(0, 0.25, 12) {
		theory = append(theory, sim.Value{Curve: "closed form", X: db, Y: math.Erfc(math.Pow(10, db/20)) / 2})
	}
	sign := func(y float64) float64 { return math.Copysign(1, y) }
	whole := func(y float64) float64 { return y }
	return study.Run(ctx, sim.RateFigure{
		Title: "Repetition in Gaussian noise", XLabel: "Eb/N0 (dB)", Target: 1e-4, Guides: theory,
		X: sim.Range(0, 1, 12), Stop: sim.Stop{Frames: 20_000},
		QuickX: sim.Range(0, 2, 12), QuickStop: sim.Stop{Frames: 1000},
		Curves: []sim.Curve{repeated("once", 1, whole), repeated("sum-of-3", 3, whole), repeated("vote-of-3", 3, sign)},
	})
}

// repeated sends each bit on several tracks, and adds the evidence of each.
func repeated(name string, copies int, evidence func(sample float64) float64) sim.Curve {
	return sim.Curve{Name: name, NewTrial: func(db float64) (sim.Trial, error) {
		noise, err := channel.NewAWGN(math.Sqrt(float64(copies)/2)*math.Pow(10, -db/20), channel.AWGNConfig{})
		if err != nil {
			return nil, err
		}
		// Each worker calls NewTrial, and so has these buffers to itself.
		data, sums := tdmr.Track(make([]uint8, dataBits)), make([]float64, dataBits)
		var read tdmr.Samples
		return func(rng *rand.Rand) (sim.Outcome, error) {
			tdmr.RandomBits(data.Data, rng)
			clear(sums)
			for range copies {
				if err := noise.Transmit(&read, data, rng); err != nil {
					return sim.Outcome{}, err
				}
				for i, y := range read.Data {
					sums[i] += evidence(y)
				}
			}
			out := sim.Outcome{Bits: dataBits}
			for i, bit := range data.Data {
				if (sums[i] > 0) != (bit == 1) {
					out.BitErrors++
				}
			}
			return out, nil
		}, nil
	}}
}
