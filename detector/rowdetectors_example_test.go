package detector_test

import (
	"fmt"
	"log"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
)

// The read-back is of the bits 1 0 1 over 0 1 1, in noise. A second look, with
// one bit known, starts from the messages of the first.
func ExampleRowBCJR() {
	mask := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.5, 0.25}}
	model, err := channel.NewLinearModel(mask, 0.6, channel.ModelConfig{})
	if err != nil {
		log.Fatal(err)
	}
	det, err := detector.NewRowBCJR(model, detector.RowBCJRConfig{})
	if err != nil {
		log.Fatal(err)
	}
	y := tdmr.Samples{Rows: 2, Cols: 3, Data: []float64{-0.6, -1.1, 0.1, -0.9, 0.2, 1.6}}
	var llr tdmr.LLRs
	if _, err := det.Detect(&llr, y, tdmr.LLRs{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", llr.Data)

	prior := tdmr.LLRs{Rows: 2, Cols: 3, Data: []float64{0, 0, 0, math.Inf(1), 0, 0}}
	if _, err := det.Resume(&llr, y, prior); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", llr.Data)
	// Output:
	// [-6 6 -8 4 -5 -5]
	// [-8 6 -8 4 -5 -5]
}

func ExampleExactMAP() {
	mask := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.5, 0.25}}
	model, err := channel.NewLinearModel(mask, 0.6, channel.ModelConfig{})
	if err != nil {
		log.Fatal(err)
	}
	det, err := detector.NewExactMAP(model, detector.ExactMAPConfig{})
	if err != nil {
		log.Fatal(err)
	}
	y := tdmr.Samples{Rows: 2, Cols: 3, Data: []float64{-0.6, -1.1, 0.1, -0.9, 0.2, 1.6}}
	var llr tdmr.LLRs
	if _, err := det.Detect(&llr, y, tdmr.LLRs{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("LLRs %.2f, ln p(y) = %.3f\n", llr.Data, det.LogDensity())
	// Output: LLRs [-5.18 5.13 -7.62 4.28 -4.67 -4.72], ln p(y) = -7.156
}
