package timing

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func textbookRaisedCosine(t, rolloff float64) float64 {
	t += 1e-7
	return math.Sin(math.Pi*t) / (math.Pi * t) * math.Cos(math.Pi*rolloff*t) / (1 - 4*rolloff*rolloff*t*t)
}

// sumOfPulses is eq. 56, term by term.
func sumOfPulses(f *Format, x tdmr.Bits, timing Field, at Shift) (sum float64) {
	const reach = 24
	for r := int(at.Row) - reach; r <= int(at.Row)+reach; r++ {
		for c := int(at.Col) - reach; c <= int(at.Col)+reach && (x.Rows > 1 || r == 0); c++ {
			nearRow, nearCol := min(max(r, 0), x.Rows-1), min(max(c, 0), x.Cols-1)
			value, s := -1.0, timing.At(nearRow, nearCol)
			if r == nearRow && c == nearCol {
				value = level(x.At(r, c))
			}
			for i, h := range f.mask.Data {
				tap := Shift{float64(r + i/f.mask.Cols - (f.mask.Rows-1)/2), float64(c + i%f.mask.Cols - (f.mask.Cols-1)/2)}
				d := at.minus(tap).minus(s)
				sum += value * h * textbookRaisedCosine(d.Row, float64(f.pulse)) * textbookRaisedCosine(d.Col, float64(f.pulse))
			}
		}
	}
	return sum
}

func TestChannelIsTheSumOfShiftedPulses(t *testing.T) {
	rough := Drift{Phase: Shift{0.7, -1.2}, PerRow: Shift{0.02, 0.01}, PerCol: Shift{-0.01, 0.03}, Walk: Shift{0.05, 0.05}}
	alongOnly := Drift{Phase: Shift{Col: 0.4}, PerCol: Shift{Col: -0.01}, Walk: Shift{Col: 0.05}}
	for i, g := range []rig{
		newRig(skewed, 400, 9, 17, rough, FormatConfig{}),
		newRig(square, 400, 9, 17, rough, FormatConfig{Oversampling: 2.3, Rolloff: 0.5}),
		newRig(epr4, 400, 1, 40, alongOnly, FormatConfig{Oversampling: 1.05, Rolloff: 0.15}),
		newRig(pr4, 400, 1, 40, alongOnly, FormatConfig{Oversampling: 1, Rolloff: 0.05}),
	} {
		rng := testutil.Rand(uint64(i))
		x, y, truth := g.read(t, rng)
		rows, cols, first := g.format.ReadBack()
		require.Equal(t, [2]int{rows, cols}, [2]int{y.Rows, y.Cols})
		var got, want []float64
		for range 40 {
			r, c := rng.IntN(rows), rng.IntN(cols)
			at := first.plus(Shift{float64(r), float64(c)}.times(1 / g.format.oversampling))
			got, want = append(got, y.At(r, c)), append(want, sumOfPulses(g.format, g.written(x), truth, at))
		}
		assert.Less(t, rmsDistance(got, want), 0.01*math.Sqrt(channel.Energy(g.format.mask)), "case %d", i)
	}
}

func TestSamplesAtTheRightInstantsAreThoseOfTheISIChannel(t *testing.T) {
	for _, phase := range []Shift{{}, {0.5, 0.25}, {-1.37, 0.81}} {
		const snr = 10
		g := newRig(skewed, snr, 120, 128, Drift{Phase: phase}, FormatConfig{})
		x, y, truth := g.read(t, testutil.Rand(1))
		noise := g.resample(t, y, truth)
		floats.Sub(noise.Data, g.ideal(t, x).Data)
		// Each bound is four standard errors.
		n := float64(len(noise.Data))
		assert.InEpsilon(t, channel.Energy(skewed)/snr, floats.Dot(noise.Data, noise.Data)/n, 4*math.Sqrt(2/n), "%v", phase)
		for _, lag := range []int{1, 2, noise.Cols, noise.Cols + 1} {
			assert.InDelta(t, 0, stat.Correlation(noise.Data[lag:], noise.Data[:len(noise.Data)-lag], nil), 4/math.Sqrt(n), "%v, lag %d", phase, lag)
		}
	}
}

func TestDriftIsAPlaneAndAWalk(t *testing.T) {
	d := Drift{Phase: Shift{0.3, -0.2}, PerRow: Shift{0.01, 0.02}, PerCol: Shift{-0.03, 0.04}}
	var f Field
	require.NoError(t, d.Draw(&f, 4, 6, testutil.Rand(1)))
	assert.InDelta(t, 0.3+3*0.01-5*0.03, f.At(3, 5).Row, 1e-12)
	assert.InDelta(t, -0.2+3*0.02+5*0.04, f.At(3, 5).Col, 1e-12)

	// Standard deviations of 10,000 steps, to four standard errors.
	for _, shape := range [][2]int{{1, 10001}, {10001, 1}, {101, 101}} {
		require.NoError(t, Drift{Walk: Shift{0.1, 0.02}}.Draw(&f, shape[0], shape[1], testutil.Rand(2)))
		var rows, cols []float64
		for r := min(1, f.Rows-1); r < f.Rows; r++ {
			for c := min(1, f.Cols-1); c < f.Cols; c++ {
				from := f.At(max(r-1, 0), c).plus(f.At(r, max(c-1, 0))).times(0.5)
				step := f.At(r, c).minus(from)
				if r == 0 || c == 0 {
					step = step.times(2)
				}
				rows, cols = append(rows, step.Row), append(cols, step.Col)
			}
		}
		assert.InEpsilon(t, 0.1, stat.StdDev(rows, nil), 0.028, fmt.Sprint(shape))
		assert.InEpsilon(t, 0.02, stat.StdDev(cols, nil), 0.028, fmt.Sprint(shape))
	}
}

func TestCompareCountsSlips(t *testing.T) {
	track := func(errors ...float64) (estimate, truth Field) {
		for i, e := range errors {
			estimate.Data, truth.Data = append(estimate.Data, Shift{Col: float64(i) + e}), append(truth.Data, Shift{Col: float64(i)})
		}
		return tdmr.Track(estimate.Data), tdmr.Track(truth.Data)
	}
	a := must(Compare(track(0.1, 0.6, 0.4, 0.6, 0.1)))
	assert.Zero(t, a.Slips, "an error that hovers at half a bit has not slipped")
	assert.InDelta(t, 0.36, a.Bias.Col, 1e-12)

	a = must(Compare(track(0, 0.9, 1.1, 0.1, -0.9, -1)))
	assert.Equal(t, [2]int{3, 4}, [2]int{a.Slips, a.Slipped})
	assert.InDelta(t, math.Sqrt(0.04/6), a.Jitter.Col, 1e-12)

	estimate := must(tdmr.PageOf([][]Shift{{{}, {}}, {{1, 0}, {1, 0}}, {{1, 0}, {1, 0}}}))
	a = must(Compare(estimate, must(tdmr.NewPage[Shift](3, 2))))
	assert.Equal(t, Accuracy{Slips: 1, Slipped: 4}, a, "a page that slips by a whole row")
}
