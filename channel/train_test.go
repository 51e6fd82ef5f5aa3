package channel_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestTrainerRecoversANonlinearModel(t *testing.T) {
	rng, stencil := testutil.Rand(1), []channel.Offset{{0, 0}, {-1, 2}, {1, 0}, {0, -1}}
	mean, variance := make([]float64, 16), make([]float64, 16)
	for p := range 8 {
		mean[p], variance[p] = rng.NormFloat64(), 0.05+0.2*rng.Float64()
		mean[15-p], variance[15-p] = -mean[p], variance[p]
	}
	truth, err := channel.NewModel(stencil, mean, variance, channel.ModelConfig{Border: 1})
	require.NoError(t, err)
	written, read, err := channel.Record(truth, 40, 30, 50, rng)
	require.NoError(t, err)
	for cfg, samples := range map[channel.TrainConfig]int{
		{Border: 1}: 40 * 30 * 50, {Border: 1, Symmetric: true}: 2 * 40 * 30 * 50, {SkipEdges: true}: 40 * 28 * 47,
	} {
		trainer, err := channel.NewTrainer(stencil, cfg)
		require.NoError(t, err)
		for i := range written {
			require.NoError(t, trainer.Add(written[i], read[i]))
		}
		model, err := trainer.Model()
		require.NoError(t, err)
		assert.Equal(t, cfg.Border, model.Border())
		for p := range mean {
			// Four standard errors.
			n := float64(trainer.Count(p))
			assert.InDelta(t, mean[p], model.Mean(p), 4*math.Sqrt(variance[p]/n))
			assert.InEpsilon(t, variance[p], model.Variance(p), 4*math.Sqrt(2/n))
			samples -= trainer.Count(p)
		}
		assert.Zero(t, samples)
	}
}

func TestUnseenPatternTakesTheLinearFit(t *testing.T) {
	rng := testutil.Rand(2)
	x := testutil.Bits(rng, 1, 20000)
	for i := 2; i < x.Cols; i++ {
		x.Data[i] &^= x.Data[i-1] & x.Data[i-2]
	}
	isi, err := channel.NewISI(tdmr.Track([]float64{0.2, 1, 0.5}), 0.1, channel.ISIConfig{})
	require.NoError(t, err)
	var y tdmr.Samples
	require.NoError(t, isi.Transmit(&y, x, rng))
	trainer, err := channel.NewTrainer(channel.BoxStencil(1, 3), channel.TrainConfig{})
	require.NoError(t, err)
	require.NoError(t, trainer.Add(x, y))
	require.Zero(t, trainer.Count(7))
	model, err := trainer.Model()
	require.NoError(t, err)
	assert.InDelta(t, 1.7, model.Mean(7), 0.01)
	assert.InEpsilon(t, 0.01, model.Variance(7), 0.04)
	assert.InDelta(t, 0.2-1-0.5, model.Mean(1), 0.01)
}

func TestTrainingRefusesPoorData(t *testing.T) {
	rng := testutil.Rand(3)
	train := func(x tdmr.Bits, y tdmr.Samples) error {
		_, err := channel.TrainModel(channel.BoxStencil(3, 3), []tdmr.Bits{x}, []tdmr.Samples{y}, channel.TrainConfig{SkipEdges: true})
		return err
	}
	x, y := testutil.Bits(rng, 64, 64), testutil.Normal(rng, 64, 64, 1)
	require.NoError(t, train(x, y))
	assert.ErrorIs(t, train(testutil.Bits(rng, 16, 16), testutil.Normal(rng, 16, 16, 1)), tdmr.ErrSingular)
	assert.ErrorIs(t, train(tdmr.Bits{Rows: 64, Cols: 64, Data: make([]uint8, 4096)}, y), tdmr.ErrSingular)
	assert.ErrorIs(t, train(x, testutil.Normal(rng, 64, 64, 0)), tdmr.ErrSingular)
	assert.ErrorIs(t, train(x, testutil.Normal(rng, 64, 64, 1e300)), tdmr.ErrNotFinite)
	assert.ErrorIs(t, train(x, testutil.Normal(rng, 64, 63, 1)), tdmr.ErrShape)
	y.Data[7] = math.NaN()
	assert.ErrorIs(t, train(x, y), tdmr.ErrNotFinite)
	_, err := channel.TrainModel(channel.BoxStencil(3, 3), []tdmr.Bits{x}, nil, channel.TrainConfig{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
	_, err = channel.NewTrainer(channel.BoxStencil(5, 5), channel.TrainConfig{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
	_, _, err = channel.Record(nil, 1, 1, 1, rng)
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}

func TestTrainerRefusesAFalseSymmetry(t *testing.T) {
	optical, err := channel.NewTWODOS(channel.CoeneLevels(), 0.04, channel.ModelConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(optical, 1, 64, 64, testutil.Rand(1))
	require.NoError(t, err)
	_, err = channel.TrainModel(channel.HexStencil(), written, read, channel.TrainConfig{})
	require.NoError(t, err)
	_, err = channel.TrainModel(channel.HexStencil(), written, read, channel.TrainConfig{Symmetric: true})
	require.ErrorIs(t, err, tdmr.ErrParameter)

	// A true one passes on the fewest samples that training takes.
	white, err := channel.NewAWGN(1, channel.AWGNConfig{})
	require.NoError(t, err)
	for seed := range uint64(200) {
		written, read, err := channel.Record(white, 1, 10, 10, testutil.Rand(seed))
		require.NoError(t, err)
		_, err = channel.TrainModel(channel.BoxStencil(2, 2), written, read, channel.TrainConfig{Symmetric: true})
		require.NoError(t, err)
	}
}
