package detector_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestMemorylessGivesTheLikelihoodRatio(t *testing.T) {
	y := testutil.Normal(testutil.Rand(1), 3, 5, 1)
	for _, c := range []struct{ mean, variance []float64 }{
		{[]float64{-1, 1}, []float64{0.3}}, {[]float64{0.2, 0.9}, []float64{0.3}}, {[]float64{-1, 0.5}, []float64{0.1, 0.4}},
	} {
		model, err := channel.NewModel([]channel.Offset{{}}, c.mean, c.variance, channel.ModelConfig{})
		require.NoError(t, err)
		d, err := detector.NewMemoryless(model, detector.MemorylessConfig{})
		require.NoError(t, err)
		var llr tdmr.LLRs
		_, err = d.Detect(&llr, y, y)
		require.NoError(t, err)
		for i, v := range y.Data {
			require.InDelta(t, model.LogLikelihood(v, 0)-model.LogLikelihood(v, 1), llr.Data[i], 1e-12)
		}
	}
}

func TestMemorylessRefusesInterference(t *testing.T) {
	model, err := channel.NewLinearModel(tdmr.Track([]float64{1, 0.5}), 1, channel.ModelConfig{})
	require.NoError(t, err)
	_, err = detector.NewMemoryless(model, detector.MemorylessConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
}
