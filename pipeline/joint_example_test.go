package pipeline_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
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
