package contract_test

import (
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/timing"
)

// A timing.Format fixes the shape of its pages.
var timedPage, timedTrack = shape{6, 20}, shape{1, 150}

func timedFormat(s shape, sigma float64) *timing.Format {
	mask := mask2x2
	if s.rows == 1 {
		mask = trackMask
	}
	return must(timing.NewFormat(mask, sigma, s.rows, s.cols, timing.FormatConfig{}))
}

func interpolator(f *timing.Format) *timing.Interpolator {
	return must(timing.NewInterpolator(f, timing.InterpolatorConfig{Method: timing.Sampler, Phases: 64}))
}

var slightWalk = timing.Shift{Row: 0.003, Col: 0.003}

func drift(s shape, phase float64) timing.Drift {
	d := timing.Drift{Phase: timing.Shift{Row: phase, Col: phase}, Walk: slightWalk}
	if s.rows == 1 {
		d.Phase.Row, d.Walk.Row = 0, 0
	}
	return d
}

func timedChannels() (cases []channelCase) {
	for _, s := range []shape{timedPage, timedTrack} {
		f := timedFormat(s, noisy)
		rows, cols := f.Written()
		_, _, first := f.ReadBack()
		place := func(bit int, first float64) int { return int(math.Round(2 * (float64(bit) - first))) }
		cases = append(cases, channelCase{
			name: "timing " + s.String(), shapes: []shape{s, s}, unfit: []shape{{s.rows + 1, s.cols}, {s.rows, s.cols - 1}},
			build: func(sigma float64) channel.Channel {
				return must(timing.NewChannel(timedFormat(s, sigma), drift(s, 0), timing.ChannelConfig{}))
			},
			level: func(y tdmr.Samples, row, col int) float64 {
				return y.At(place(row+rows-s.rows, first.Row), place(col+cols-s.cols, first.Col))
			},
		})
	}
	return cases
}

func timedDetectors() []detectorCase {
	timed := func(name string, s shape, phase float64, build func(*timing.Interpolator, detector.Detector) detector.Detector) detectorCase {
		// A format's variance may not be less than 1e-100.
		return detectorCase{name: name, shapes: []shape{s}, fixed: true, quiet: []float64{1e-2, 1e-9, 1e-49}, build: func(sigma float64) (detector.Detector, channel.Channel) {
			f := timedFormat(s, sigma)
			inner := must(detector.NewRowBCJR(must(f.Model()), detector.RowBCJRConfig{}))
			return build(interpolator(f), inner), must(timing.NewChannel(f, drift(s, phase), timing.ChannelConfig{}))
		}}
	}
	return []detectorCase{
		timed("timing free", timedTrack, 0, func(in *timing.Interpolator, det detector.Detector) detector.Detector {
			return must(timing.NewSynchronized(in, timing.FreeRunning{}, det, timing.SynchronizedConfig{}))
		}),
		timed("timing TrackLoop", timedTrack, 0.3, func(in *timing.Interpolator, det detector.Detector) detector.Detector {
			return must(timing.NewSynchronized(in, must(timing.NewTrackLoop(in, timing.TrackLoopConfig{})), det, timing.SynchronizedConfig{}))
		}),
		timed("timing PageLoop", timedPage, 0.3, func(in *timing.Interpolator, det detector.Detector) detector.Detector {
			return must(timing.NewSynchronized(in, must(timing.NewPageLoop(in, timing.PageLoopConfig{})), det, timing.SynchronizedConfig{}))
		}),
		timed("timing Joint", timedPage, 0.3, func(in *timing.Interpolator, det detector.Detector) detector.Detector {
			return must(timing.NewJoint(in, slightWalk, det, timing.JointConfig{Levels: 2}))
		}),
	}
}
