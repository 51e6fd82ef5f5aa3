package equalizer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// shingledPair records two tracks under three readers.
func shingledPair(t *testing.T, oversampling, bits int) ([]tdmr.Bits, []tdmr.Samples) {
	track, err := channel.NewMagnetic(channel.Perpendicular, 1.5, channel.MagneticNoise{Sigma: 0.05, Position: 0.05}, channel.MagneticConfig{Oversampling: oversampling})
	require.NoError(t, err)
	weights, err := channel.ReaderWeights(2, 1.5, 0, 0.4, 1)
	require.NoError(t, err)
	ch, err := channel.NewShingled(track, weights, channel.ShingledConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(ch, 1, 2, bits, testutil.Rand(1))
	require.NoError(t, err)
	return written, read
}

// Output 1 is a regression of its own bit on the samples, the free bits and a
// constant.
func TestMIMOEqualsLeastSquares(t *testing.T) {
	const n = 2000
	written, read := shingledPair(t, 1, n)
	m, err := equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{EqualizerCols: 3, TargetCols: 2})
	require.NoError(t, err)
	level := func(r, c int) float64 { return 2*float64(written[0].At(r, c)) - 1 }
	terms, own := mat.NewDense(n-2, 13, nil), mat.NewVecDense(n-2, nil)
	for c := 1; c < n-1; c++ {
		y := read[0]
		terms.SetRow(c-1, slices.Concat(y.Row(0)[c-1:c+2], y.Row(1)[c-1:c+2], y.Row(2)[c-1:c+2],
			[]float64{-level(0, c), -level(0, c-1), -level(1, c-1), 1}))
		own.SetVec(c-1, level(1, c))
	}
	var fit mat.VecDense
	require.NoError(t, fit.SolveVec(terms, own))
	want := fit.RawVector().Data
	assert.InDeltaSlice(t, []float64{want[9], want[10], 1, want[11]}, m.Model().Target(1).Data, 1e-8)
	slices.Reverse(want[:9])
	assert.InDeltaSlice(t, want[:9], m.Taps(1).Data, 1e-8)
	assert.InDelta(t, want[12], m.Bias(1), 1e-8)
	first := m.Model().Target(0)
	assert.Equal(t, []float64{1, 0}, []float64{first.At(0, 0), first.At(1, 0)})
}

func TestMIMOErrorsAreThoseOfItsModel(t *testing.T) {
	const n = 5000
	written, read := shingledPair(t, 2, n)
	m, err := equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{EqualizerCols: 17})
	require.NoError(t, err)
	model := m.Model()
	clean, err := channel.NewMultiTrack([]tdmr.Samples{model.Target(0), model.Target(1)}, []float64{0, 0}, channel.MultiTrackConfig{})
	require.NoError(t, err)
	var z, ideal tdmr.Samples
	require.NoError(t, m.Apply(&z, read[0]))
	require.NoError(t, clean.Transmit(&ideal, written[0], testutil.Rand(1)))
	floats.Sub(z.Data, ideal.Data)
	// These are the outputs whose windows lie on the page.
	first, second := z.Row(0)[4:n-4], z.Row(1)[4:n-4]
	assert.InEpsilon(t, model.Sigma(0), floats.Norm(first, 2)/math.Sqrt(n-8), 1e-9)
	assert.InEpsilon(t, model.Sigma(1), floats.Norm(second, 2)/math.Sqrt(n-8), 1e-9)
	assert.InDelta(t, 0, stat.Correlation(first, second, nil), 1e-3)
	assert.Zero(t, testing.AllocsPerRun(3, func() { _ = m.Apply(&z, read[0]) }))
	assert.ErrorIs(t, m.Apply(&z, tdmr.Track(read[0].Row(0))), tdmr.ErrShape)
}

func TestUnmixedMIMOIsAMISOForEachTrack(t *testing.T) {
	written, read := shingledPair(t, 1, 2000)
	m, err := equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{Unmix: true})
	require.NoError(t, err)
	var z, want tdmr.Samples
	require.NoError(t, m.Apply(&z, read[0]))
	for track := range 2 {
		miso, err := equalizer.DesignGPR([]tdmr.Bits{tdmr.Track(written[0].Row(track))}, read, equalizer.GPRConfig{Constraint: equalizer.Causal})
		require.NoError(t, err)
		require.NoError(t, miso.Apply(&want, read[0]))
		assert.InDeltaSlice(t, want.Data, z.Row(track), 1e-8)
		assert.Equal(t, make([]float64, 3), m.Model().Target(track).Row(1-track))
	}
}

func TestMIMONamesSingularTraining(t *testing.T) {
	written, read := shingledPair(t, 1, 100)
	_, err := equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{})
	assert.ErrorContains(t, err, "singular problem: 96 whole windows")
	written, read = shingledPair(t, 1, 1000)
	copy(written[0].Row(1), written[0].Row(0))
	_, err = equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{})
	assert.ErrorContains(t, err, "singular problem: the written bits are too regular")
	_, err = equalizer.DesignMIMO(nil, nil, equalizer.MIMOConfig{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
}
