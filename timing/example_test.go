package timing_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/timing"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// Interpolated recovery of a PR4 track whose clock is 0.2% off.
func Example() {
	const bits, sigma = 4096, 0.2
	format := must(timing.NewFormat(tdmr.Track([]float64{1, 0, -1}), sigma, 1, bits, timing.FormatConfig{Oversampling: 1.05}))
	ch := must(timing.NewChannel(format, timing.Drift{Phase: timing.Shift{Col: 0.4}, PerCol: timing.Shift{Col: 0.002}}, timing.ChannelConfig{}))
	filters := must(timing.NewInterpolator(format, timing.InterpolatorConfig{}))
	det := must(detector.NewTrack(must(format.Model()), detector.TrackConfig{}))

	for _, clock := range []timing.Recoverer{timing.FreeRunning{}, must(timing.NewTrackLoop(filters, timing.TrackLoopConfig{}))} {
		link := must(pipeline.NewUncodedLink(1, bits, ch, must(timing.NewSynchronized(filters, clock, det, timing.SynchronizedConfig{})), pipeline.LinkConfig{}))
		outcome := must(link.Trial(rand.New(rand.NewPCG(1, 2))))
		fmt.Printf("%T: BER %.1f\n", clock, float64(outcome.BitErrors)/bits)
	}
	// Output:
	// timing.FreeRunning: BER 0.5
	// *timing.TrackLoop: BER 0.0
}

// A second-order loop learns a frequency offset, and is left with no error.
func ExampleLoop() {
	loop := must(timing.NewLoop(must(timing.NewGains(0.01, 0.707)), 4))
	for k := range 2000 {
		must(loop.Update(0.3 + 0.002*float64(k) - loop.Phase()))
	}
	fmt.Printf("phase %.4f, frequency %.4f\n", loop.Phase(), loop.Frequency())

	_, err := timing.NewLoop(must(timing.NewGains(0.1, 0.707)), 8)
	fmt.Println(err)
	// Output:
	// phase 4.3000, frequency 0.0020
	// gains: bad parameter: the loop is unstable with proportional gain 0.2334, integral gain 0.03113 and latency 8
}
