package channel_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestISIAndItsModelAreTrueConvolution(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := func(name string, most int) int { return rapid.IntRange(1, most).Draw(t, name) }
		rng, border := testutil.Rand(rapid.Uint64().Draw(t, "seed")), rapid.Uint8Range(0, 1).Draw(t, "border")
		mask := testutil.Normal(rng, size("mask rows", 3), size("mask cols", 4), 1)
		x := testutil.Bits(rng, size("rows", 5), size("cols", 7))
		isi, err := channel.NewISI(mask, 0, channel.ISIConfig{Border: border})
		require.NoError(t, err)
		model, err := channel.NewLinearModel(mask, 0.5, channel.ModelConfig{Border: border})
		require.NoError(t, err)
		var y tdmr.Samples
		require.NoError(t, isi.Transmit(&y, x, rng))
		for cell, got := range y.Data {
			r, c, want := cell/x.Cols, cell%x.Cols, 0.0
			for tap, h := range mask.Data {
				i, j, bit := r-tap/mask.Cols+(mask.Rows-1)/2, c-tap%mask.Cols+(mask.Cols-1)/2, border
				if i >= 0 && i < x.Rows && j >= 0 && j < x.Cols {
					bit = x.At(i, j)
				}
				want += h * (2*float64(bit) - 1)
			}
			require.InDelta(t, want, got, 1e-12)
			require.InDelta(t, distuv.Normal{Mu: want, Sigma: 0.5}.LogProb(1), model.LogLikelihood(1, model.Pattern(x, r, c)), 1e-11)
		}

		back, sigma, err := model.Linear()
		require.NoError(t, err)
		require.Equal(t, []float64{0.5, float64(mask.Rows), float64(mask.Cols)}, []float64{sigma, float64(back.Rows), float64(back.Cols)})
		require.InDeltaSlice(t, mask.Data, back.Data, 1e-12)
	})
}

// Means and variances are right to four standard errors.
func TestNoiseHasTheStatedPower(t *testing.T) {
	const n = 20000
	awgn, err := channel.NewAWGN(0.3, channel.AWGNConfig{})
	require.NoError(t, err)
	isi, err := channel.NewISI(tdmr.Track([]float64{2}), 0.3, channel.ISIConfig{})
	require.NoError(t, err)
	table, err := channel.NewModel([]channel.Offset{{}}, []float64{0.1, 0.7}, []float64{0.04, 0.25}, channel.ModelConfig{})
	require.NoError(t, err)
	for _, c := range []struct {
		channel     channel.Channel
		mean, sigma [2]float64
	}{{awgn, [2]float64{-1, 1}, [2]float64{0.3, 0.3}}, {isi, [2]float64{-2, 2}, [2]float64{0.3, 0.3}}, {table, [2]float64{0.1, 0.7}, [2]float64{0.2, 0.5}}} {
		rng := testutil.Rand(1)
		x, y := testutil.Bits(rng, 100, n/100), tdmr.Samples{}
		require.NoError(t, c.channel.Transmit(&y, x, rng))
		standard := make([]float64, n)
		for i, bit := range x.Data {
			standard[i] = (y.Data[i] - c.mean[bit]) / c.sigma[bit]
		}
		require.InDelta(t, 0, stat.Mean(standard, nil), 4/math.Sqrt(n))
		require.InDelta(t, 1, floats.Dot(standard, standard)/n, 4*math.Sqrt(2.0/n))
		require.Zero(t, testing.AllocsPerRun(2, func() { err = c.channel.Transmit(&y, x, rng) }))

		require.ErrorIs(t, c.channel.Transmit(&y, tdmr.Bits{}, rng), tdmr.ErrShape)
		require.ErrorIs(t, c.channel.Transmit(&y, tdmr.Track([]uint8{2}), rng), tdmr.ErrBit)
		require.ErrorIs(t, c.channel.Transmit(&y, x, nil), tdmr.ErrParameter)
	}
}

func TestSNRConversions(t *testing.T) {
	require.InDelta(t, 1, channel.SigmaFromEbN0(0, 1, 0.5), 1e-15)
	require.InDelta(t, 0.125, channel.SigmaFromSNR(20, channel.Energy(tdmr.Track([]float64{1, 0.5, 0.5, 0.25}))), 1e-15)
	require.InDelta(t, 7, channel.SNRFromSigma(channel.SigmaFromSNR(7, 3), 3), 1e-12)
	require.InDelta(t, 7, channel.EbN0FromSigma(channel.SigmaFromEbN0(7, 3, 0.8), 3, 0.8), 1e-12)
	_, err := channel.NewAWGN(channel.SigmaFromEbN0(3, -1, -0.5), channel.AWGNConfig{})
	require.ErrorIs(t, err, tdmr.ErrNotFinite)
}

func TestBadModelsAreRefused(t *testing.T) {
	fails := func(want error) func(*channel.Model, error) {
		return func(_ *channel.Model, err error) { t.Helper(); require.ErrorIs(t, err, want) }
	}
	one, levels, unit, none := []channel.Offset{{}}, []float64{-1, 1}, []float64{1}, channel.ModelConfig{}
	fails(tdmr.ErrShape)(channel.NewModel(nil, unit, unit, none))
	fails(tdmr.ErrShape)(channel.NewModel(one, unit, unit, none))
	fails(tdmr.ErrParameter)(channel.NewModel([]channel.Offset{{}, {}}, make([]float64, 4), unit, none))
	fails(tdmr.ErrParameter)(channel.NewModel(one, levels, []float64{1, 0}, none))
	fails(tdmr.ErrNotFinite)(channel.NewModel(one, []float64{0, math.NaN()}, unit, none))
	fails(tdmr.ErrBit)(channel.NewModel(one, levels, unit, channel.ModelConfig{Border: 2}))
	fails(tdmr.ErrTooLarge)(channel.NewModel([]channel.Offset{{Row: 65}}, levels, unit, none))
	fails(tdmr.ErrTooLarge)(channel.NewLinearModel(testutil.Normal(testutil.Rand(1), 9, 9, 1), 1, none))
	fails(tdmr.ErrParameter)(channel.NewLinearModel(tdmr.Track([]float64{0}), 1, none))
	fails(tdmr.ErrParameter)(channel.NewLinearModel(tdmr.Track(unit), 0, none))

	offset, err := channel.NewModel(one, []float64{0, 1}, unit, none)
	require.NoError(t, err)
	_, _, err = offset.Linear()
	require.ErrorIs(t, err, tdmr.ErrParameter)
}
