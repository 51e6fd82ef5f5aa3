package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
)

// At this SNR the detector alone gets about 30 of the page's 1024 bits wrong.
func ExampleJoint() {
	rng := rand.New(rand.NewPCG(1, 2))
	code, err := ldpc.NewRandomRegular(1024, 3, 8, rng, ldpc.CodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.1, .3, .1, .3, 1, .3, .1, .3, .1}}
	model, _ := channel.NewLinearModel(mask, channel.SigmaFromSNR(8, channel.Energy(mask)), channel.ModelConfig{})
	layout, _ := pipeline.NewRasterInterleaver(32, 32)
	joint, err := pipeline.NewJoint(model, code, layout, pipeline.JointConfig{})
	if err != nil {
		log.Fatal(err)
	}
	link, _ := pipeline.NewLink(code, layout, model, joint, pipeline.LinkConfig{})
	outcome, err := link.Trial(rng)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Status.Converged, outcome.BitErrors)
	// Output: true 0
}

// On the same read-back, a second and later rounds mend what one cannot.
func ExampleTurbo() {
	code, err := ldpc.NewRandomQuasiCyclic(256, 4, 16, rand.New(rand.NewPCG(1, 2)), ldpc.CodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	mask := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, .5, .5, .25}}
	sigma := channel.SigmaFromEbN0(3.9, channel.Energy(mask), code.Rate())
	model, _ := channel.NewLinearModel(mask, sigma, channel.ModelConfig{})
	layout, _ := pipeline.NewRasterInterleaver(64, 64)
	det, _ := detector.NewRowBCJR(model, detector.RowBCJRConfig{})
	dec, _ := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Iterations: 10})

	var failed [2]int
	for i, rounds := range []int{1, 10} {
		turbo, _ := pipeline.NewTurbo(det, dec, layout, pipeline.TurboConfig{Rounds: rounds})
		link, _ := pipeline.NewLink(code, layout, model, turbo, pipeline.LinkConfig{})
		for frame := range uint64(20) {
			outcome, err := link.Trial(rand.New(rand.NewPCG(3, frame)))
			if err != nil {
				log.Fatal(err)
			}
			failed[i] += min(outcome.BitErrors, 1)
		}
	}
	fmt.Println("most pages fail after one round:", failed[0] > 10)
	fmt.Println("most pages fail after ten:", failed[1] > 10)
	// Output:
	// most pages fail after one round: true
	// most pages fail after ten: false
}

// A repetition code of two bits gains nothing on white noise: at an Eb/N0 of
// 0 dB its error rate is Q(√2) = 0.079.
func ExampleAWGNLink() {
	code, err := ldpc.FromRows(2, [][]int{{0, 1}}, ldpc.CodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	curve := sim.Curve{Name: "repetition", NewBatch: func(db float64) (sim.BatchTrial, error) {
		sigma := channel.SigmaFromEbN0(db, 1, code.Rate())
		link, err := pipeline.NewAWGNLink(code, sigma, ldpc.DecoderConfig{Rule: ldpc.SumProduct})
		return link.Trials, err
	}}
	point, err := sim.Measure(context.Background(), curve, 0, sim.Config{Stop: sim.Stop{Frames: 100_000}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", point.BER.Value)
	// Output: 0.08
}

func ExampleInterleave() {
	layout, err := pipeline.NewBlockInterleaver(2, 3)
	if err != nil {
		log.Fatal(err)
	}
	var page tdmr.Page[string]
	if err := pipeline.Interleave(&page, []string{"a", "b", "c", "d", "e", "f"}, layout); err != nil {
		log.Fatal(err)
	}
	fmt.Println(page.Row(0), page.Row(1))
	// Output: [a c e] [b d f]
}
