package equalizer_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestFilterActsAsAMaskDoes(t *testing.T) {
	rng := testutil.Rand(1)
	taps, x := testutil.Normal(rng, 2, 5, 1), testutil.Bits(rng, 6, 41)
	isi, err := channel.NewISI(taps, 0, channel.ISIConfig{})
	require.NoError(t, err)
	clean, err := channel.NewAWGN(0, channel.AWGNConfig{})
	require.NoError(t, err)
	filter, err := equalizer.NewFilter(taps, equalizer.FilterConfig{Outside: -1, Bias: 2})
	require.NoError(t, err)
	var want, levels, got tdmr.Samples
	require.NoError(t, isi.Transmit(&want, x, rng))
	require.NoError(t, clean.Transmit(&levels, x, rng))
	require.NoError(t, filter.Apply(&got, levels))
	for i := range want.Data {
		require.InDelta(t, want.Data[i]+2, got.Data[i], 1e-12)
	}
	require.Zero(t, testing.AllocsPerRun(3, func() { _ = filter.Apply(&got, levels) }))
}

func TestFilterRefusesBadInput(t *testing.T) {
	_, err := equalizer.NewFilter(tdmr.Samples{}, equalizer.FilterConfig{})
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = equalizer.NewFilter(tdmr.Track([]float64{1}), equalizer.FilterConfig{Bias: math.NaN()})
	require.ErrorIs(t, err, tdmr.ErrNotFinite)
	filter, err := equalizer.NewFilter(tdmr.Track([]float64{2}), equalizer.FilterConfig{})
	require.NoError(t, err)
	var dst tdmr.Samples
	y := tdmr.Track([]float64{1})
	require.ErrorIs(t, filter.Apply(nil, y), tdmr.ErrShape)
	require.ErrorIs(t, filter.Apply(&y, y), tdmr.ErrParameter)
	require.ErrorIs(t, filter.Apply(&dst, tdmr.Samples{}), tdmr.ErrShape)
	require.ErrorIs(t, filter.Apply(&dst, tdmr.Track([]float64{math.NaN()})), tdmr.ErrNotFinite)
	require.ErrorIs(t, filter.Apply(&dst, tdmr.Track([]float64{math.MaxFloat64})), tdmr.ErrNotFinite)
	require.ErrorIs(t, new(equalizer.Filter).Apply(&dst, y), tdmr.ErrShape)
}
