package equalizer_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
)

// The best causal target for a track with the response 0.5 + D is its
// minimum-phase twin, 1 + 0.5D.
func ExampleDesignGPR() {
	track, err := channel.NewISI(tdmr.Track([]float64{0.5, 1}), 0.02, channel.ISIConfig{})
	if err != nil {
		log.Fatal(err)
	}
	written, read, err := channel.Record(track, 1, 1, 5000, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{EqualizerCols: 21, TargetCols: 2, Constraint: equalizer.Causal})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", design.Target().Data)
	// Output: [0.0 1.0 0.5]
}
