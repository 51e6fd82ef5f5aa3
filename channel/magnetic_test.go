package channel_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var bothRecordings = []channel.Recording{channel.Perpendicular, channel.Longitudinal}

func magneticReadBack(t testing.TB, r channel.Recording, density float64, n channel.MagneticNoise, cfg channel.MagneticConfig, x tdmr.Bits) []float64 {
	ch, err := channel.NewMagnetic(r, density, n, cfg)
	require.NoError(t, err)
	var y tdmr.Samples
	require.NoError(t, ch.Transmit(&y, x, testutil.Rand(7)))
	return y.Data
}

func TestTransitionsHaveUnitEnergyAndWidth(t *testing.T) {
	for r, pulse := range map[channel.Recording]func(float64) float64{
		channel.Longitudinal: func(x float64) float64 { return channel.Longitudinal.Transition(x, 1) },
		channel.Perpendicular: func(x float64) float64 {
			return fd.Derivative(func(x float64) float64 { return channel.Perpendicular.Transition(x, 1) }, x, &fd.Settings{Formula: fd.Central})
		},
	} {
		energy := quad.Fixed(func(x float64) float64 { return pulse(x) * pulse(x) }, math.Inf(-1), math.Inf(1), 200, nil, 0)
		assert.InDelta(t, 1, energy, 1e-6, "recording %d", r)
		assert.InDelta(t, 0.5, pulse(0.5)/pulse(0), 1e-8, "recording %d", r)
		assert.True(t, math.IsNaN(r.Transition(0, 0)))
	}
}

// The sum of eq. 5 is taken with no window and no table, on the jitter that
// the channel draws from the same seed.
func TestExactJitterEqualsTheSumOfTransitions(t *testing.T) {
	const density, position, width = 2.5, 0.9, 0.8
	x := testutil.Bits(testutil.Rand(1), 1, 60)
	for _, r := range bothRecordings {
		for _, cfg := range []channel.MagneticConfig{{Oversampling: 1}, {Oversampling: 3, Phase: -0.8, Border: 1}, {Oversampling: 2, Phase: 0.6}} {
			if r == channel.Longitudinal {
				cfg.Span = 1000
			}
			got := magneticReadBack(t, r, density, channel.MagneticNoise{Position: position, Width: width}, cfg, x)
			want, rng, border := make([]float64, len(got)), testutil.Rand(7), 2*float64(cfg.Border)-1
			last := border
			for k := 0; k <= x.Cols; k++ {
				now := border
				if k < x.Cols {
					now = 2*float64(x.Data[k]) - 1
				}
				if now == last {
					continue
				}
				j, w := position*rng.NormFloat64(), width*rng.NormFloat64()
				for i := range want {
					at := float64(i)/float64(cfg.Oversampling) + cfg.Phase - float64(k) + 0.5 + j
					want[i] += (now - last) * r.Transition(at/density, max(1+w/density, 1.0/16))
				}
				last = now
			}
			floats.AddConst(2*border*r.Transition(math.Inf(1), 1), want)
			assert.InDeltaSlice(t, want, got, 1e-7, "recording %d, %+v", r, cfg)
		}
	}
}

func TestMagneticWithoutJitterIsLinear(t *testing.T) {
	x := testutil.Bits(testutil.Rand(2), 2, 150)
	for _, r := range bothRecordings {
		cfg := channel.MagneticConfig{Phase: 0.25, Border: 1}
		ch, err := channel.NewMagnetic(r, 1.7, channel.MagneticNoise{}, cfg)
		require.NoError(t, err)
		mask := ch.Response()
		for i, tap := range mask.Data {
			tolerance := map[channel.Recording]float64{channel.Perpendicular: 1e-8, channel.Longitudinal: 1.2e-3}[r]
			assert.InDelta(t, r.Dibit(float64(i-mask.Cols/2)+cfg.Phase, 1.7), tap, tolerance)
		}
		linear, err := channel.NewISI(mask, 0, channel.ISIConfig{Border: 1})
		require.NoError(t, err)
		var want tdmr.Samples
		require.NoError(t, linear.Transmit(&want, x, testutil.Rand(1)))
		assert.InDeltaSlice(t, want.Data, magneticReadBack(t, r, 1.7, channel.MagneticNoise{}, cfg, x), 1e-12)
	}
}

// Halving the jitter divides the error of a series of order n by 2^(n+1).
func TestTaylorJitterConvergesAtItsOrder(t *testing.T) {
	x := testutil.Bits(testutil.Rand(3), 1, 100)
	for _, r := range bothRecordings {
		for model, ratio := range map[channel.JitterModel]float64{channel.FirstOrderJitter: 4, channel.SecondOrderJitter: 8} {
			miss := func(jitter float64) float64 {
				n := channel.MagneticNoise{Position: jitter, Width: jitter}
				cfg := channel.MagneticConfig{Oversampling: 2, Span: 60}
				exact := magneticReadBack(t, r, 2, n, cfg, x)
				cfg.Jitter = model
				return floats.Distance(exact, magneticReadBack(t, r, 2, n, cfg, x), 2)
			}
			assert.InEpsilon(t, ratio, miss(0.02)/miss(0.01), 0.02, "recording %d, model %d", r, model)
		}
	}
}

// With 50,000 transitions, the standard error of a media noise power is under
// 0.8%, and that of an electronic one 0.5%. The tolerance is 3%.
func TestNoisePowersMatchTheSNR(t *testing.T) {
	const db, density, share = 24, 2, 0.9
	total := math.Pow(10, -db/10.0)
	x := testutil.Bits(testutil.Rand(4), 1, 100000)
	for _, r := range bothRecordings {
		cfg := channel.MagneticConfig{Oversampling: 2, Span: 4}
		clean := magneticReadBack(t, r, density, channel.MagneticNoise{}, cfg, x)
		power := func(n channel.MagneticNoise, model channel.JitterModel) float64 {
			cfg.Jitter = model
			d := floats.Distance(clean, magneticReadBack(t, r, density, n, cfg, x), 2)
			return d * d / float64(len(clean))
		}
		for _, width := range []float64{0, 0.3, 1} {
			n, err := r.NoiseFromSNR(db, density, channel.NoiseMix{Media: share, Width: width})
			require.NoError(t, err)
			media := channel.MagneticNoise{Position: n.Position, Width: n.Width}
			assert.InEpsilon(t, share*total*density, power(media, channel.FirstOrderJitter), 0.03, "recording %d, width %v", r, width)
			if width == 0 {
				assert.InEpsilon(t, share*total*density, power(media, channel.ExactJitter), 0.03, "recording %d", r)
				eq10 := (1 - share) * density / 2 * float64(cfg.Oversampling) * total
				assert.InEpsilon(t, eq10, power(channel.MagneticNoise{Sigma: n.Sigma}, channel.ExactJitter), 0.03)
			}
		}
	}
}

func TestShingledReadersShareMediaNoiseOnly(t *testing.T) {
	weights, err := channel.ReaderWeights(3, 1, 0.75, 1, 1.25)
	require.NoError(t, err)
	assert.InDelta(t, math.Erf(math.Sqrt(math.Ln2)), weights.At(1, 1), 1e-12)
	assert.InDelta(t, weights.At(0, 0), weights.At(2, 2), 1e-12)
	assert.InDelta(t, 1, floats.Sum(weights.Row(1)), 1e-3)

	const sigma = 0.2
	x := testutil.Bits(testutil.Rand(5), 3, 5000)
	cfg := channel.MagneticConfig{Oversampling: 2}
	tracks := magneticReadBack(t, channel.Perpendicular, 2, channel.MagneticNoise{Position: 0.2}, cfg, x)
	track, err := channel.NewMagnetic(channel.Perpendicular, 2, channel.MagneticNoise{Sigma: sigma, Position: 0.2}, cfg)
	require.NoError(t, err)
	ch, err := channel.NewShingled(track, weights, channel.ShingledConfig{})
	require.NoError(t, err)
	var y tdmr.Samples
	require.NoError(t, ch.Transmit(&y, x, testutil.Rand(7)))
	for r := range y.Rows {
		for k := range x.Rows {
			floats.AddScaled(y.Row(r), -weights.At(r, k), tracks[k*y.Cols:][:y.Cols])
		}
		// Four standard errors on 10,000 samples.
		assert.InEpsilon(t, 2*sigma*sigma, stat.Variance(y.Row(r), nil), 0.057)
	}
	assert.InDelta(t, 0, stat.Correlation(y.Row(0), y.Row(1), nil), 0.04)
	assert.ErrorIs(t, ch.Transmit(&y, tdmr.Track(x.Data), testutil.Rand(7)), tdmr.ErrShape)
}

func TestPartialResponsePolynomials(t *testing.T) {
	for powers, want := range map[[2]int][]float64{
		{0, 0}: {1}, {0, 2}: {1, 2, 1}, {1, 0}: {1, -1}, {1, 1}: {1, 0, -1}, {1, 2}: {1, 1, -1, -1}, {1, 3}: {1, 2, 0, -2, -1},
	} {
		got, err := channel.PartialResponse(powers[0], powers[1])
		require.NoError(t, err)
		assert.Equal(t, tdmr.Track(want), got)
	}
	_, err := channel.PartialResponse(-1, 0)
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}

func TestPrecoderInvertsAndMarksTransitions(t *testing.T) {
	data := testutil.Bits(testutil.Rand(6), 3, 50)
	var written, back tdmr.Bits
	for p := range channel.Precoder(16) {
		for border := range uint8(2) {
			require.NoError(t, p.Precode(&written, data, border))
			require.NoError(t, p.Postcode(&back, written, border))
			assert.Equal(t, data, back)
		}
	}
	// After 1/(1⊕D), a dicode sample is non-zero exactly at a data bit of 1.
	dicode, err := channel.NewISI(tdmr.Track([]float64{1, -1}), 0, channel.ISIConfig{Border: 1})
	require.NoError(t, err)
	ch, err := channel.NewPrecoded(dicode, channel.NRZI, channel.PrecodedConfig{Border: 1})
	require.NoError(t, err)
	var y tdmr.Samples
	require.NoError(t, ch.Transmit(&y, data, testutil.Rand(1)))
	for i, bit := range data.Data {
		assert.Equal(t, 2*float64(bit), math.Abs(y.Data[i]))
	}
}

func TestAsperitiesHaveTheirShapeAndRate(t *testing.T) {
	a := channel.Asperity{Start: -2, Amplitude: 3, Rise: 4, Decay: 5}
	y := tdmr.Track(make([]float64, 200))
	require.NoError(t, a.AddTo(y))
	assert.InDeltaSlice(t, []float64{1.5, 3, 3 / math.E, 0}, []float64{y.Data[0], y.Data[2], y.Data[7], y.Data[199]}, 1e-12)

	clean, err := channel.NewAWGN(0, channel.AWGNConfig{})
	require.NoError(t, err)
	const rate, n = 0.05, 100000
	spikes, err := channel.NewAsperities(clean, channel.Asperity{Amplitude: 1, Decay: 1e-3}, rate, channel.AsperitiesConfig{})
	require.NoError(t, err)
	require.NoError(t, spikes.Transmit(&y, tdmr.Bits{Rows: 10, Cols: n / 10, Data: make([]uint8, n)}, testutil.Rand(1)))
	assert.InDelta(t, rate*n, floats.Sum(y.Data)+n, 4*math.Sqrt(n*rate*(1-rate)))
}

func TestTrackChannelsRefuseBadInput(t *testing.T) {
	for _, cfg := range []channel.MagneticConfig{{Oversampling: -1}, {Phase: 2}, {Jitter: 3}, {Span: -1}} {
		_, err := channel.NewMagnetic(channel.Perpendicular, 2, channel.MagneticNoise{}, cfg)
		assert.ErrorIs(t, err, tdmr.ErrParameter, "%+v", cfg)
	}
	_, err := channel.NewMagnetic(channel.Longitudinal, 2, channel.MagneticNoise{}, channel.MagneticConfig{Span: 1e9})
	assert.ErrorIs(t, err, tdmr.ErrTooLarge)
	_, err = channel.NewMagnetic(channel.Longitudinal, math.NaN(), channel.MagneticNoise{}, channel.MagneticConfig{})
	assert.ErrorIs(t, err, tdmr.ErrNotFinite)
	_, err = channel.Perpendicular.NoiseFromSNR(10, 2, channel.NoiseMix{Media: 90})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = channel.NewShingled(nil, tdmr.Track([]float64{1}), channel.ShingledConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = channel.NewPatterned(nil, nil, channel.PatternedConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)

	// The jitter is at its limit, and the span far shorter than it.
	track, err := channel.NewMagnetic(channel.Perpendicular, 2, channel.MagneticNoise{Sigma: 1, Position: 8, Width: 8}, channel.MagneticConfig{Span: 0.01})
	require.NoError(t, err)
	shingled, err := channel.NewShingled(track, tdmr.Track([]float64{0.5}), channel.ShingledConfig{})
	require.NoError(t, err)
	precoded, err := channel.NewPrecoded(track, channel.NRZI, channel.PrecodedConfig{})
	require.NoError(t, err)
	asperities, err := channel.NewAsperities(track, channel.Asperity{Amplitude: 1, Decay: 3}, 1, channel.AsperitiesConfig{})
	require.NoError(t, err)
	patterned, err := channel.NewPatterned(channel.WriteErrors{Slip: 0.1}, track, channel.PatternedConfig{})
	require.NoError(t, err)
	padded, err := channel.NewPadded(track, 4, channel.PaddedConfig{})
	require.NoError(t, err)
	rng := testutil.Rand(8)
	for _, ch := range []channel.Channel{track, shingled, precoded, asperities, patterned, padded} {
		var y tdmr.Samples
		x := testutil.Bits(rng, 1, 100)
		assert.ErrorIs(t, ch.Transmit(&y, tdmr.Bits{}, rng), tdmr.ErrShape, "%T", ch)
		assert.ErrorIs(t, ch.Transmit(nil, x, rng), tdmr.ErrShape, "%T", ch)
		assert.ErrorIs(t, ch.Transmit(&y, x, nil), tdmr.ErrParameter, "%T", ch)
		assert.ErrorIs(t, ch.Transmit(&y, tdmr.Track([]uint8{2}), rng), tdmr.ErrBit, "%T", ch)
		for _, n := range []int{1, 100, 2} {
			require.NoError(t, ch.Transmit(&y, tdmr.Track(x.Data[:n]), rng))
			assert.Len(t, y.Data, n)
			assert.False(t, floats.HasNaN(y.Data))
		}
		assert.Zero(t, testing.AllocsPerRun(20, func() { _ = ch.Transmit(&y, x, rng) }), "%T", ch)
	}
}

func BenchmarkMagnetic(b *testing.B) {
	for name, model := range map[string]channel.JitterModel{"exact": channel.ExactJitter, "second-order": channel.SecondOrderJitter} {
		b.Run(name, func(b *testing.B) {
			ch, err := channel.NewMagnetic(channel.Perpendicular, 2, channel.MagneticNoise{Sigma: 0.03, Position: 0.1}, channel.MagneticConfig{Jitter: model})
			require.NoError(b, err)
			rng := testutil.Rand(1)
			x, y := testutil.Bits(rng, 1, 32768), new(tdmr.Samples)
			for b.Loop() {
				_ = ch.Transmit(y, x, rng)
			}
			b.ReportMetric(float64(b.N*x.Cols)/b.Elapsed().Seconds()/1e6, "Mb/s")
		})
	}
}

func ExampleRecording_NoiseFromSNR() {
	noise, _ := channel.Perpendicular.NoiseFromSNR(20, 2, channel.NoiseMix{Media: 0.9})
	fmt.Printf("sigma %.4f, jitter %.1f%% of a bit\n", noise.Sigma, 100*noise.Position)
	// Output: sigma 0.0316, jitter 13.4% of a bit
}

func TestPadsOfTheBorderChangeNoRawReadBack(t *testing.T) {
	cfg := channel.MagneticConfig{Oversampling: 3, Border: 1}
	track, err := channel.NewMagnetic(channel.Longitudinal, 2, channel.MagneticNoise{Position: 0.1}, cfg)
	require.NoError(t, err)
	padded, err := channel.NewPadded(track, 5, channel.PaddedConfig{Border: 1})
	require.NoError(t, err)
	x := testutil.Bits(testutil.Rand(1), 2, 40)
	var want, got tdmr.Samples
	require.NoError(t, track.Transmit(&want, x, testutil.Rand(2)))
	require.NoError(t, padded.Transmit(&got, x, testutil.Rand(2)))
	assert.Equal(t, want.Cols, got.Cols)
	assert.InDeltaSlice(t, want.Data, got.Data, 1e-12)
}
