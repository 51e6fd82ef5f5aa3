package detector_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
)

func ExampleGBP() {
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.25, .5, .25, .5, 1, .5, .25, .5, .25}}
	model, err := channel.NewLinearModel(mask, channel.SigmaFromSNR(18, channel.Energy(mask)), channel.ModelConfig{})
	if err != nil {
		log.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	written, _ := tdmr.NewPage[uint8](32, 32)
	tdmr.RandomBits(written.Data, rng)
	var y tdmr.Samples
	if err := model.Transmit(&y, written, rng); err != nil {
		log.Fatal(err)
	}

	det, err := detector.NewGBP(model, detector.GBPConfig{})
	if err != nil {
		log.Fatal(err)
	}
	var llr tdmr.LLRs
	status, err := det.Detect(&llr, y, tdmr.LLRs{})
	if err != nil {
		log.Fatal(err)
	}
	var read tdmr.Bits
	if err := tdmr.Decide(&read, llr); err != nil {
		log.Fatal(err)
	}
	wrong, _ := tdmr.BitErrors(written.Data, read.Data)
	fmt.Println(status.Converged, wrong)
	// Output: true 0
}
