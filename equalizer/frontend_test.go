package equalizer_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// lowPassGain measures the complex gain at a frequency in cycles a bit, which
// must be a multiple of 1/100, from 4 samples a bit.
func lowPassGain(t *testing.T, cfg equalizer.LowPassConfig, frequency float64) complex128 {
	cfg.Keep = 4
	f, err := equalizer.NewLowPass(4, cfg)
	require.NoError(t, err)
	y := tdmr.Track(make([]float64, 2000))
	for i := range y.Data {
		y.Data[i] = math.Cos(2 * math.Pi * frequency * float64(i) / 4)
	}
	var z tdmr.Samples
	require.NoError(t, f.Apply(&z, y))
	var gain complex128
	for i := 1200; i < 1600; i++ {
		gain += cmplx.Rect(z.Data[i]/200, -2*math.Pi*frequency*float64(i)/4)
	}
	return gain
}

func TestButterworthMatchesItsClosedForm(t *testing.T) {
	for _, order := range []int{1, 2, 7, 8} {
		for _, frequency := range []float64{0.01, 0.2, 0.4, 0.6, 1.5} {
			gain := lowPassGain(t, equalizer.LowPassConfig{Cutoff: 0.4, Order: order}, frequency)
			warped := math.Tan(math.Pi*frequency/4) / math.Tan(math.Pi*0.4/4)
			assert.InDelta(t, 1/math.Sqrt(1+math.Pow(warped, float64(2*order))), cmplx.Abs(gain), 1e-9)
			if frequency == 0.01 {
				delay := -cmplx.Phase(gain) / (2 * math.Pi * frequency / 4)
				assert.InDelta(t, 0, delay, 0.5, "order %d", order)
			}
		}
	}
}

func TestLinearPhaseLowPass(t *testing.T) {
	for frequency, want := range map[float64]float64{0.05: 1, 0.35: 1, 0.5: 0.5, 0.65: 0, 1.3: 0} {
		gain := lowPassGain(t, equalizer.LowPassConfig{Shape: equalizer.LinearPhase}, frequency)
		assert.InDelta(t, want, real(gain), 0.005, "frequency %v", frequency)
		assert.InDelta(t, 0, imag(gain), 1e-12)
	}
}

func TestLowPassKeepsTheNoiseOfTheBand(t *testing.T) {
	const sigma, bits = 0.3, 40000
	ch, err := channel.NewMagnetic(channel.Longitudinal, 2, channel.MagneticNoise{Sigma: sigma}, channel.MagneticConfig{Oversampling: 4})
	require.NoError(t, err)
	f, err := equalizer.NewLowPass(4, equalizer.LowPassConfig{})
	require.NoError(t, err)
	var z tdmr.Samples
	require.NoError(t, f.After(ch).Transmit(&z, tdmr.Track(make([]uint8, bits)), testutil.Rand(1)))
	require.Equal(t, bits, z.Cols)
	// Four standard errors are 2.8%, and the noise bandwidth is within 1% of ½.
	assert.InEpsilon(t, sigma*sigma, stat.Variance(z.Data, nil), 0.038)
}

func TestLowPassPassesAConstantToItsEnds(t *testing.T) {
	for _, shape := range []equalizer.LowPassShape{equalizer.Butterworth, equalizer.LinearPhase} {
		f, err := equalizer.NewLowPass(6, equalizer.LowPassConfig{Shape: shape, Keep: 2})
		require.NoError(t, err)
		var z tdmr.Samples
		for _, n := range []int{200, 1, 7} {
			y := tdmr.Samples{Rows: 2, Cols: n, Data: slices.Repeat([]float64{-3}, 2*n)}
			require.NoError(t, f.Apply(&z, y))
			assert.InDeltaSlice(t, y.Data[:2*((n+2)/3)], z.Data, 1e-12)
			assert.Zero(t, testing.AllocsPerRun(2, func() { _ = f.Apply(&z, y) }))
		}
	}
}

// frontEndTrack returns noiseless and noisy read-back of random bits.
func frontEndTrack(t *testing.T, r channel.Recording, bits int) (ideal, y tdmr.Samples) {
	rng := testutil.Rand(2)
	ch, err := channel.NewMagnetic(r, 2, channel.MagneticNoise{}, channel.MagneticConfig{})
	require.NoError(t, err)
	require.NoError(t, ch.Transmit(&ideal, testutil.Bits(rng, 1, bits), rng))
	y = ideal.Clone()
	require.NoError(t, channel.AddNoise(y.Data, 0.1, rng))
	return ideal, y
}

func TestLevelLoopUndoesGainAndOffset(t *testing.T) {
	ideal, clean := frontEndTrack(t, channel.Longitudinal, 20000)
	y := clean.Clone()
	floats.Scale(0.6, y.Data)
	floats.AddConst(0.4, y.Data)
	power := channel.Energy(clean) / float64(clean.Cols)
	for name, c := range map[string]struct {
		ideal     tdmr.Samples
		hold      bool
		from      int
		tolerance float64
	}{
		"blind":     {from: 10000, tolerance: 0.02},
		"decisions": {ideal: ideal, from: 10000, tolerance: 0.005},
		"preamble":  {ideal: tdmr.Track(ideal.Data[:300]), from: 300, tolerance: 0.02},
		// Frozen loops keep the jitter of the acquisition step, 0.1·√(1/64), on
		// both gain and offset: allow four times that.
		"held": {ideal: tdmr.Track(ideal.Data[:300]), hold: true, from: 300, tolerance: 0.05},
	} {
		loop, err := equalizer.NewLevelLoop(power, equalizer.LevelLoopConfig{Hold: c.hold})
		require.NoError(t, err)
		var z tdmr.Samples
		require.NoError(t, loop.Apply(&z, y, c.ideal))
		offset, gain := stat.LinearRegression(clean.Data[c.from:], z.Data[c.from:], nil, false)
		assert.InDelta(t, 1, gain, c.tolerance, name)
		assert.InDelta(t, 0, offset, c.tolerance, name)
		if c.hold {
			assert.InDelta(t, 1, stat.Correlation(clean.Data[c.from:], z.Data[c.from:], nil), 1e-12)
		}
		assert.Zero(t, testing.AllocsPerRun(3, func() { _ = loop.Apply(&z, y, c.ideal) }))
	}
}

func TestLevelLoopHasItsTimeConstant(t *testing.T) {
	loop, err := equalizer.NewLevelLoop(1, equalizer.LevelLoopConfig{OffsetStep: 0.01})
	require.NoError(t, err)
	var z tdmr.Samples
	require.NoError(t, loop.Apply(&z, tdmr.Track(slices.Repeat([]float64{2}, 101)), tdmr.Track(make([]float64, 101))))
	assert.InDelta(t, 2*math.Pow(0.99, 100), z.Data[100], 1e-12)
}

func TestAsperityFilterRemovesWhatWasAdded(t *testing.T) {
	for _, r := range []channel.Recording{channel.Perpendicular, channel.Longitudinal} {
		_, clean := frontEndTrack(t, r, 12000)
		f, err := equalizer.NewAsperityFilter(1.3, equalizer.AsperityFilterConfig{})
		require.NoError(t, err)
		var z tdmr.Samples
		found, err := f.Remove(&z, clean)
		require.NoError(t, err)
		assert.Empty(t, found)
		assert.Equal(t, clean, z)

		added := []channel.Asperity{
			{Start: 1000, Amplitude: 4, Rise: 20, Decay: 250},
			{Start: 3000, Amplitude: -6, Rise: 5, Decay: 100},
			{Start: 7000, Amplitude: 3, Rise: 30, Decay: 600},
		}
		y := clean.Clone()
		for _, a := range added {
			require.NoError(t, a.AddTo(y))
		}
		found, err = f.Remove(&z, y)
		require.NoError(t, err)
		require.Len(t, found, len(added))
		for i, a := range added {
			assert.InDelta(t, a.Start, found[i].Start, 12)
			assert.InEpsilon(t, a.Amplitude, found[i].Amplitude, 0.15)
			assert.InEpsilon(t, a.Decay, found[i].Decay, 0.2)
		}
		// Less than 1% of the asperities' energy is left.
		assert.Less(t, floats.Distance(z.Data, clean.Data, 2), 0.1*floats.Distance(y.Data, clean.Data, 2))
		assert.Zero(t, testing.AllocsPerRun(3, func() { _, _ = f.Remove(&z, y) }))
	}
}

func TestAsperityFilterIsExactWithoutData(t *testing.T) {
	want := channel.Asperity{Row: 1, Start: 200, Amplitude: 5, Rise: 12, Decay: 128}
	y := tdmr.Samples{Rows: 2, Cols: 3000, Data: make([]float64, 6000)}
	require.NoError(t, want.AddTo(y))
	f, err := equalizer.NewAsperityFilter(1, equalizer.AsperityFilterConfig{})
	require.NoError(t, err)
	found, err := f.Remove(&y, y)
	require.NoError(t, err)
	require.Len(t, found, 1)
	assert.InDelta(t, want.Amplitude, found[0].Amplitude, 1e-6)
	want.Amplitude = found[0].Amplitude
	assert.Equal(t, want, found[0])
}

func TestFrontEndRefusesBadInput(t *testing.T) {
	for _, cfg := range []equalizer.LowPassConfig{{Cutoff: 2}, {Cutoff: -1}, {Order: 33}, {Keep: 3}, {Shape: 2}} {
		_, err := equalizer.NewLowPass(4, cfg)
		assert.ErrorIs(t, err, tdmr.ErrParameter, "%+v", cfg)
	}
	_, err := equalizer.NewLowPass(1, equalizer.LowPassConfig{})
	assert.ErrorContains(t, err, "needs more than 1 samples a bit")
	_, err = equalizer.NewLevelLoop(1, equalizer.LevelLoopConfig{GainStep: 0.9})
	assert.ErrorContains(t, err, "gain step: bad parameter: the loop is unstable")
	_, err = equalizer.NewAsperityFilter(0, equalizer.AsperityFilterConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)

	low, err := equalizer.NewLowPass(4, equalizer.LowPassConfig{})
	require.NoError(t, err)
	loop, err := equalizer.NewLevelLoop(1, equalizer.LevelLoopConfig{})
	require.NoError(t, err)
	asperity, err := equalizer.NewAsperityFilter(1, equalizer.AsperityFilterConfig{})
	require.NoError(t, err)
	var z tdmr.Samples
	y := testutil.Normal(testutil.Rand(3), 1, 200, 1)
	assert.ErrorContains(t, loop.Apply(&z, y, tdmr.Track(y.Data[:20])), "preamble: wrong shape: too short")
	assert.ErrorIs(t, loop.Apply(&z, tdmr.Track(y.Data[:20]), y), tdmr.ErrShape)
	shared := y
	assert.ErrorContains(t, low.Apply(&shared, y), "shares storage")

	for name, apply := range map[string]func(dst *tdmr.Samples, y tdmr.Samples) error{
		"low-pass": low.Apply,
		"levels":   func(dst *tdmr.Samples, y tdmr.Samples) error { return loop.Apply(dst, y, tdmr.Samples{}) },
		"asperity": func(dst *tdmr.Samples, y tdmr.Samples) error { _, err := asperity.Remove(dst, y); return err },
	} {
		assert.ErrorIs(t, apply(&z, tdmr.Samples{}), tdmr.ErrShape, name)
		assert.ErrorIs(t, apply(nil, y), tdmr.ErrShape, name)
		assert.ErrorIs(t, apply(&z, tdmr.Track([]float64{1, math.NaN()})), tdmr.ErrNotFinite, name)
		if err := apply(&z, testutil.Normal(testutil.Rand(4), 1, 200, 3e307)); err != nil {
			assert.ErrorIs(t, err, tdmr.ErrNotFinite, name)
		} else {
			assert.False(t, floats.HasNaN(z.Data), name)
		}
	}
}

func ExampleAsperityFilter() {
	y := tdmr.Track(make([]float64, 2000))
	_ = channel.Asperity{Start: 300, Amplitude: 4, Rise: 10, Decay: 256}.AddTo(y)

	filter, _ := equalizer.NewAsperityFilter(1.5, equalizer.AsperityFilterConfig{})
	found, _ := filter.Remove(&y, y)
	fmt.Printf("start %d, amplitude %.2f, decay %.0f\n", found[0].Start, found[0].Amplitude, found[0].Decay)
	// Output: start 300, amplitude 4.00, decay 256
}
