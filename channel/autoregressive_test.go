package channel_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// knownAutoregressive has patterns of two bits, and is symmetric.
func knownAutoregressive(t *testing.T) *channel.Autoregressive {
	signal, err := channel.NewLinearModel(tdmr.Track([]float64{1, 2, 1}), 1, channel.ModelConfig{})
	require.NoError(t, err)
	model, err := channel.NewAutoregressive(signal, []channel.Prediction{
		{Taps: []float64{0.6, -0.2}, Bias: 0.05, Variance: 0.04},
		{Taps: []float64{-0.3, 0.4}, Bias: -0.1, Variance: 0.16},
	}, channel.AutoregressiveConfig{Symmetric: true, Lead: 1})
	require.NoError(t, err)
	return model
}

func assertSamePredictions(t *testing.T, want, got *channel.Autoregressive, taps, variance float64) {
	t.Helper()
	require.Equal(t, want.Stencil(), got.Stencil())
	for pattern := range 4 {
		w, g := want.Prediction(pattern), got.Prediction(pattern)
		assert.InDeltaSlice(t, w.Taps, g.Taps, taps, "pattern %d", pattern)
		assert.InDelta(t, w.Bias, g.Bias, taps/2, "pattern %d", pattern)
		assert.InEpsilon(t, w.Variance, g.Variance, variance, "pattern %d", pattern)
	}
}

// With 25,000 samples for each pattern, four standard errors are under 0.03 on
// a tap and 3.6% on a variance.
func TestAutoregressiveTrainingFindsTheModel(t *testing.T) {
	want := knownAutoregressive(t)
	assert.Equal(t, channel.Prediction{Taps: []float64{-0.3, 0.4}, Bias: 0.1, Variance: 0.16}, want.Prediction(0b10))
	written, read, err := channel.Record(want, 2, 5, 10000, testutil.Rand(1))
	require.NoError(t, err)
	for _, symmetric := range []bool{false, true} {
		got, err := channel.TrainAutoregressive(want.Signal(), 2, 2, written, read, channel.AutoregressiveConfig{Lead: 1, Symmetric: symmetric})
		require.NoError(t, err)
		assertSamePredictions(t, want, got, 0.03, 0.036)
	}
}

func TestAutoregressiveTrainingIsLeastSquares(t *testing.T) {
	const n = 200
	rng := testutil.Rand(2)
	signal, err := channel.NewLinearModel(tdmr.Track([]float64{1}), 1, channel.ModelConfig{})
	require.NoError(t, err)
	x, y := tdmr.Track(make([]uint8, n)), testutil.Normal(rng, 1, n, 1)
	past, now := mat.NewDense(n-2, 3, nil), mat.NewVecDense(n-2, nil)
	for c := 2; c < n; c++ {
		past.SetRow(c-2, []float64{y.Data[c-1] + 1, y.Data[c-2] + 1, 1})
		now.SetVec(c-2, y.Data[c]+1)
	}
	var want, miss mat.VecDense
	require.NoError(t, want.SolveVec(past, now))
	miss.MulVec(past, &want)
	miss.SubVec(&miss, now)

	got, err := channel.TrainAutoregressive(signal, 2, 1, []tdmr.Bits{x}, []tdmr.Samples{y}, channel.AutoregressiveConfig{})
	require.NoError(t, err)
	p := got.Prediction(0)
	assert.InDeltaSlice(t, want.RawVector().Data, append(p.Taps, p.Bias), 1e-12)
	assert.InDelta(t, mat.Dot(&miss, &miss)/(n-2-3), p.Variance, 1e-12)
	assert.Equal(t, p, got.Prediction(1), "a pattern never seen takes the fit to all samples")
}

// At a step of 0.001, a variance has a standard error of √0.001 = 3.2%, and a
// tap one of 0.016.
func TestAutoregressiveLMSConverges(t *testing.T) {
	want := knownAutoregressive(t)
	blank := channel.Prediction{Taps: []float64{0, 0}, Variance: 1}
	start, err := channel.NewAutoregressive(want.Signal(), []channel.Prediction{blank, blank}, channel.AutoregressiveConfig{Symmetric: true, Lead: 1})
	require.NoError(t, err)
	written, read, err := channel.Record(want, 3, 1, 20000, testutil.Rand(3))
	require.NoError(t, err)
	got := start
	for i, step := range []float64{0.5, 0.01, 0.001} {
		got, err = got.Adapt(written[i], read[i], step)
		require.NoError(t, err)
	}
	assertSamePredictions(t, want, got, 0.064, 0.13)
	assert.Equal(t, blank, start.Prediction(0))
	_, err = got.Adapt(written[0], read[0], 0.9)
	assert.ErrorContains(t, err, "unstable")
}

func TestAutoregressiveRefusesBadInput(t *testing.T) {
	model, rng := knownAutoregressive(t), testutil.Rand(4)
	train := func(ch channel.Channel, order, bits, n int) error {
		written, read, err := channel.Record(ch, 1, 1, n, rng)
		require.NoError(t, err)
		_, err = channel.TrainAutoregressive(model.Signal(), order, bits, written, read, channel.AutoregressiveConfig{})
		return err
	}
	assert.ErrorContains(t, train(model, 2, 4, 500), "singular problem: 498 samples for 16 predictions")
	assert.ErrorIs(t, train(model, 25, 0, 500), tdmr.ErrParameter)
	for _, sigma := range []float64{0, 1e-15} {
		clean, err := channel.NewISI(tdmr.Track([]float64{1, 2, 1}), sigma, channel.ISIConfig{})
		require.NoError(t, err)
		assert.ErrorContains(t, train(clean, 2, 0, 500), "singular problem: the noise is nil")
	}
	for _, bank := range [][]channel.Prediction{
		nil, {{Variance: 1}, {Variance: 1}, {Variance: 1}}, {{}}, {{Variance: 1}, {Taps: []float64{1}, Variance: 1}},
		{{Taps: []float64{math.NaN()}, Variance: 1}},
	} {
		_, err := channel.NewAutoregressive(model.Signal(), bank, channel.AutoregressiveConfig{})
		assert.Error(t, err, "%v", bank)
	}
	unstable, err := channel.NewAutoregressive(model.Signal(), []channel.Prediction{{Taps: []float64{3}, Variance: 1}}, channel.AutoregressiveConfig{})
	require.NoError(t, err)
	var y tdmr.Samples
	x := testutil.Bits(rng, 1, 1000)
	assert.ErrorIs(t, unstable.Transmit(&y, x, rng), tdmr.ErrNotFinite)
	assert.ErrorIs(t, new(channel.Autoregressive).Transmit(&y, x, rng), tdmr.ErrParameter)
	assert.Zero(t, testing.AllocsPerRun(2, func() { _ = model.Transmit(&y, x, rng) }))
}

func TestMultiTrackIsCausal(t *testing.T) {
	target := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 10, 100, 1000}}
	ch, err := channel.NewMultiTrack([]tdmr.Samples{target}, []float64{0}, channel.MultiTrackConfig{})
	require.NoError(t, err)
	var y tdmr.Samples
	require.NoError(t, ch.Transmit(&y, tdmr.Bits{Rows: 2, Cols: 2, Data: []uint8{1, 0, 0, 1}}, testutil.Rand(1)))
	assert.Equal(t, tdmr.Track([]float64{1 - 10 - 100 - 1000, -1 + 10 + 100 - 1000}), y)
	assert.ErrorIs(t, ch.Transmit(&y, tdmr.Track([]uint8{1}), testutil.Rand(1)), tdmr.ErrShape)
	_, err = channel.NewMultiTrack([]tdmr.Samples{target, tdmr.Track([]float64{1})}, []float64{1, 1}, channel.MultiTrackConfig{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
}
