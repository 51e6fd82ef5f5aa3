package detector_test

import (
	"fmt"
	"log"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
)

// A cell that differs from its neighbours to the right and below is the last of
// its grain, so its bit is certain.
func ExampleFourGrain() {
	ch, err := channel.NewFourGrain(0.25, channel.FourGrainConfig{})
	if err != nil {
		log.Fatal(err)
	}
	det, err := detector.NewFourGrain(ch, detector.FourGrainConfig{})
	if err != nil {
		log.Fatal(err)
	}
	y := tdmr.Samples{Rows: 2, Cols: 3, Data: []float64{-1, -1, 1, -1, -1, -1}}
	var llr tdmr.LLRs
	if _, err := det.Detect(&llr, y, tdmr.LLRs{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n%.1f\n", llr.Row(0), llr.Row(1))
	// Output:
	// [0.2 0.9 -Inf]
	// [0.7 2.5 +Inf]
}
