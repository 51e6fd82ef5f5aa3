package detector_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
)

func ExampleSOVA2D() {
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.1, .3, .1, .3, 1, .3, .1, .3, .1}}
	model, err := channel.NewLinearModel(mask, 0.1, channel.ModelConfig{})
	if err != nil {
		log.Fatal(err)
	}
	written, read, err := channel.Record(model, 1, 32, 32, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	sova, err := detector.NewSOVA2D(model, detector.SOVA2DConfig{})
	if err != nil {
		log.Fatal(err)
	}
	var llr tdmr.LLRs
	if _, err := sova.Detect(&llr, read[0], tdmr.LLRs{}); err != nil {
		log.Fatal(err)
	}
	var decided tdmr.Bits
	if err := tdmr.Decide(&decided, llr); err != nil {
		log.Fatal(err)
	}
	fmt.Println("recovered:", slices.Equal(decided.Data, written[0].Data))
	// Output: recovered: true
}
