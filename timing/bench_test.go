package timing

import (
	"testing"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func BenchmarkTiming(b *testing.B) {
	const side = 128
	track := newRig(epr4, 12, 1, side*side, Drift{PerCol: Shift{Col: 0.001}}, FormatConfig{})
	page := newRig(mild, 12, side, side, moderate, FormatConfig{Oversampling: 1.1})
	rng := testutil.Rand(1)
	trackBits, trackY, _ := track.read(b, rng)
	pageBits, pageY, _ := page.read(b, rng)
	trackLoop, pageLoop := must(NewTrackLoop(track.in, TrackLoopConfig{})), must(NewPageLoop(page.in, PageLoopConfig{}))
	joint := must(NewJoint(page.in, moderate.Walk, must(detector.NewSOVA2D(must(page.format.Model()), detector.SOVA2DConfig{})), JointConfig{Iterations: 1}))
	var out tdmr.Samples
	var estimate Field
	for _, c := range []struct {
		name string
		run  func() error
	}{
		{"TrackChannel", func() error { return track.channel.Transmit(&out, trackBits, rng) }},
		{"TrackLoop", func() error { return trackLoop.Recover(&estimate, trackY) }},
		{"PageChannel", func() error { return page.channel.Transmit(&out, pageBits, rng) }},
		{"PageResample", func() error { return page.in.Resample(&out, pageY, Field{}) }},
		{"PageLoop", func() error { return pageLoop.Recover(&estimate, pageY) }},
		{"JointRoundWithSOVA", func() error { return testutil.Err(joint.Detect(&out, pageY, tdmr.LLRs{})) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if err := c.run(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*side*side), "ns/bit")
		})
	}
}
