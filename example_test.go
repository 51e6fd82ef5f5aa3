package tdmr_test

import (
	"errors"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
)

// A page goes through a channel and a detector. Each destination starts empty,
// and is sized by the call that fills it.
func Example() {
	written, _ := tdmr.PageOf([][]uint8{{1, 0, 0}, {0, 1, 1}})
	mask, _ := tdmr.PageOf([][]float64{{1, .5}, {.5, .25}})
	model, err := channel.NewLinearModel(mask, 0.1, channel.ModelConfig{})
	if err != nil {
		log.Fatal(err)
	}
	det, err := detector.NewExactMAP(model, detector.ExactMAPConfig{})
	if err != nil {
		log.Fatal(err)
	}

	var (
		read    tdmr.Samples
		llr     tdmr.LLRs
		decided tdmr.Bits
	)
	if err := model.Transmit(&read, written, rand.New(rand.NewPCG(1, 2))); err != nil {
		log.Fatal(err)
	}
	if _, err := det.Detect(&llr, read, tdmr.LLRs{}); err != nil {
		log.Fatal(err)
	}
	if err := tdmr.Decide(&decided, llr); err != nil {
		log.Fatal(err)
	}
	fmt.Println(decided.Row(0), decided.Row(1))
	fmt.Println("a 1 has a negative LLR:", llr.At(0, 0) < 0)
	// Output:
	// [1 0 0] [0 1 1]
	// a 1 has a negative LLR: true
}

func ExamplePageOf() {
	page, _ := tdmr.PageOf([][]float64{{1, 2, 3}, {4, 5, 6}})
	fmt.Println(page.Rows, page.Cols, page.Data)

	_, err := tdmr.PageOf([][]float64{{1, 2, 3}, {4, 5}})
	fmt.Println(errors.Is(err, tdmr.ErrShape))
	// Output:
	// 2 3 [1 2 3 4 5 6]
	// true
}
