package timing

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// One seed gives one waveform at every oversampling, so a sampler on the fast
// clock supplies what an interpolator on the slow one should give.
func slowAndSampled(t *testing.T, mask tdmr.Samples, rows, cols int, drift Drift, oversampling float64) (slow rig, y, sampled, ideal tdmr.Samples, truth Field) {
	fast := newRig(mask, 10, rows, cols, drift, FormatConfig{})
	x, y, truth := fast.read(t, testutil.Rand(1))
	sampled = fast.resample(t, y, truth)
	slow.format = must(NewFormat(mask, fast.format.sigma, rows, cols, FormatConfig{Oversampling: oversampling}))
	slow.channel = must(NewChannel(slow.format, drift, ChannelConfig{}))
	_, y, _ = slow.read(t, testutil.Rand(1))
	return slow, y, sampled, fast.ideal(t, x), truth
}

func TestMMSEFiltersEqualARegressionOnReadBack(t *testing.T) {
	const taps = 4
	g, y, sampled, ideal, _ := slowAndSampled(t, skewed, 200, 200, Drift{Phase: Shift{0.25, 0.5}}, 1)
	for method, want := range map[Method]tdmr.Samples{MMSE: sampled, MMSEAsPrinted: ideal} {
		var windows, targets []float64
		for r := 12; r < want.Rows-4; r++ {
			for c := 4; c < want.Cols-4; c++ {
				for i := range taps {
					windows = append(windows, y.Row(r + g.format.down.margin - 1 + i)[c+g.format.along.margin-1:][:taps]...)
				}
				targets = append(targets, want.At(r, c))
			}
		}
		var fitted mat.VecDense
		require.NoError(t, fitted.SolveVec(mat.NewDense(len(targets), taps*taps, windows), mat.NewVecDense(len(targets), targets)))
		in := must(NewInterpolator(g.format, InterpolatorConfig{Method: method, Taps: taps, Phases: 4}))
		// A fitted tap has a standard error under 0.003.
		assert.InDeltaSlice(t, fitted.RawVector().Data, in.whole[(1*4+2)*taps*taps:][:taps*taps], 0.012, "method %d", method)
	}
}

func TestMMSEBeatsSincBeatsLinear(t *testing.T) {
	for _, c := range []struct {
		mask       tdmr.Samples
		rows, cols int
		drift      Drift
	}{{mild, 40, 64, moderate}, {epr4, 1, 4000, Drift{PerCol: Shift{Col: 0.002}}}} {
		g, y, sampled, _, truth := slowAndSampled(t, c.mask, c.rows, c.cols, c.drift, 1.1)
		worse := math.Inf(1)
		for _, method := range []Method{Linear, Sinc, MMSE} {
			g.in = must(NewInterpolator(g.format, InterpolatorConfig{Method: method, Taps: 6}))
			miss := rmsDistance(g.resample(t, y, truth).Data, sampled.Data)
			assert.Less(t, miss, 0.9*worse, "method %d on %d rows", method, c.rows)
			worse = miss
		}
	}
}

func TestKeepingTheNoiseMakesFewerErrorsThanEquation44(t *testing.T) {
	g := newRig(epr4, 11, 1, 300_000, Drift{PerCol: Shift{Col: 0.001}}, FormatConfig{Oversampling: 1.1, Rolloff: 0.15})
	x, y, truth := g.read(t, testutil.Rand(1))
	det := must(detector.NewTrack(must(g.format.Model()), detector.TrackConfig{}))
	errors := func(method Method) float64 {
		g.in = must(NewInterpolator(g.format, InterpolatorConfig{Method: method}))
		var llr tdmr.LLRs
		must(det.Detect(&llr, g.resample(t, y, truth), tdmr.LLRs{}))
		return float64(wrongBits(t, g.written(x), llr))
	}
	// The expected ratio is 1.5, with a standard error of about 0.12.
	assert.Greater(t, errors(MMSEAsPrinted)/errors(MMSE), 1.1)
}

func TestEveryMethodReturnsTheSamplesThemselves(t *testing.T) {
	g := newRig(mild, 10, 8, 16, Drift{}, FormatConfig{})
	_, y, _ := g.read(t, testutil.Rand(1))
	for _, method := range []Method{MMSE, Sampler, Sinc, Linear} {
		g.in = must(NewInterpolator(g.format, InterpolatorConfig{Method: method, Taps: 4, Phases: 2}))
		got := g.resample(t, y, Field{})
		for i, v := range got.Data {
			require.InDelta(t, y.At(2*(i/got.Cols+g.format.down.margin), 2*(i%got.Cols+g.format.along.margin)), v, 1e-4, "method %d", method)
		}
	}
}
