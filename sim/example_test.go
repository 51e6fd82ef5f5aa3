package sim_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/gotdmr/tdmr/sim"
)

// uncoded sends 1000 bits through Gaussian noise at Eb/N0 = x dB.
var uncoded = sim.Curve{Name: "uncoded", NewTrial: func(x float64) (sim.Trial, error) {
	sigma := math.Pow(10, -x/20) / math.Sqrt2
	return func(rng *rand.Rand) (sim.Outcome, error) {
		out := sim.Outcome{Bits: 1000}
		for range out.Bits {
			if sent := float64(2*rng.IntN(2) - 1); sent*(sent+sigma*rng.NormFloat64()) < 0 {
				out.BitErrors++
			}
		}
		return out, nil
	}, nil
}}

func ExampleSweep() {
	points, err := sim.Sweep(context.Background(), []sim.Curve{uncoded}, sim.Range(6, 0.5, 7), sim.Config{Stop: sim.Stop{Errors: 500}})
	if err != nil {
		log.Fatal(err)
	}
	x, err := sim.Crossing(points, "uncoded", sim.BER, 1e-3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("BER 1e-3 at %.1f dB\n", x.Value)
	// Output: BER 1e-3 at 6.8 dB
}

func ExampleReplay() {
	p, err := sim.Measure(context.Background(), uncoded, 9, sim.Config{Seed: 7, Stop: sim.Stop{Errors: 1}})
	if err != nil {
		log.Fatal(err)
	}
	out, err := sim.Replay(uncoded, 9, 7, p.FirstFailure)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the same errors again:", int64(out.BitErrors) == p.BitErrors)
	// Output: the same errors again: true
}

// A search for the least whole Eb/N0 that meets a BER of 10^x. A failing
// point ends as soon as it has too many errors.
func ExampleJob_Measure() {
	least := func(ctx context.Context, x float64, job *sim.Job) (sim.Value, error) {
		stop := sim.Stop{Frames: 500, BitErrors: int64(500 * 1000 * math.Pow(10, x))}
		for _, db := range sim.Range(0, 1, 12) {
			p, err := job.Measure(ctx, uncoded, db, stop)
			if err != nil || p.Stopped == sim.StoppedOnFrames {
				return sim.Value{Y: db}, err
			}
		}
		return sim.Value{}, sim.ErrNoValue
	}

	dir, err := os.MkdirTemp("", "search")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	study := sim.NewStudy("search", nil)
	if err := study.Parse([]string{"-out", dir, "-shard", "none"}); err != nil {
		log.Fatal(err)
	}
	figure := sim.ValueFigure{X: []float64{-2, -3}, Curves: []sim.ValueCurve{{Name: "least", Compute: least}}}
	if err := study.Run(context.Background(), figure); err != nil {
		log.Fatal(err)
	}
	// Output:
	// search
	// curve  x   y
	// least  -3  7
	// least  -2  5
}
