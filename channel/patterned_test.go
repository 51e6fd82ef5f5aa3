package channel_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestIslandMaskIntegratesTheHeadPotential(t *testing.T) {
	g := channel.Islands{BitPitch: 15, TrackPitch: 20, Length: 9, Width: 11, HeadLength: 19, HeadWidth: 25}
	mask, err := g.Mask(3, 5)
	require.NoError(t, err)
	island := func(across, along float64) float64 {
		return quad.Fixed(func(u float64) float64 {
			return quad.Fixed(func(v float64) float64 {
				return math.Pow(2, -4*(u*u/(25*25)+v*v/(19*19)))
			}, along-4.5, along+4.5, 20, nil, 0)
		}, across-5.5, across+5.5, 20, nil, 0)
	}
	for i, tap := range mask.Data {
		assert.InDelta(t, island(20*float64(i/5-1), 15*float64(i%5-2))/island(0, 0), tap, 1e-12)
	}
	g.Length = 16
	_, err = g.Mask(3, 3)
	assert.ErrorContains(t, err, "island length")
}

// islandAgreement returns how often an island holds the bit at an offset from
// its own, less how often it does not: the probability that it was written
// from there. On these 100,000 islands its standard error is under 0.0032 for
// independent errors.
func islandAgreement(t *testing.T, w channel.IslandWriter) func(row, col int) float64 {
	rng := testutil.Rand(1)
	x := testutil.Bits(rng, 108, 1016)
	var islands tdmr.Bits
	require.NoError(t, w.Write(&islands, x, rng))
	assert.Zero(t, testing.AllocsPerRun(3, func() { _ = w.Write(&islands, x, rng) }))
	return func(row, col int) float64 {
		sum := 0.0
		for r := 4; r < 104; r++ {
			for c := 8; c < 1008; c++ {
				sum += 1 - 2*float64(islands.At(r, c)^x.At(r+row, c+col))
			}
		}
		return sum / 100000
	}
}

func TestWrittenInErrorsHaveTheirRates(t *testing.T) {
	for _, c := range []struct {
		errors channel.WriteErrors
		want   map[channel.Offset]float64
	}{
		{channel.WriteErrors{}, map[channel.Offset]float64{{}: 1}},
		{channel.WriteErrors{Flip: 0.1}, map[channel.Offset]float64{{}: 0.8}},
		{channel.WriteErrors{Slip: 0.2}, map[channel.Offset]float64{{}: 0.8, {Col: -1}: 0.2}},
		{channel.WriteErrors{Slip: 0.2, Recover: 0.6}, map[channel.Offset]float64{{}: 0.75, {Col: -1}: 0.25}},
		{channel.WriteErrors{Fused: 0.3}, map[channel.Offset]float64{{}: 0.7, {Col: 1}: 0.21, {Col: -1}: 0}},
		{channel.WriteErrors{Overwrite: 0.15}, map[channel.Offset]float64{{}: 0.85, {Row: 1}: 0.15, {Row: -1}: 0}},
	} {
		agreement := islandAgreement(t, c.errors)
		for o, want := range c.want {
			assert.InDelta(t, want, agreement(o.Row, o.Col), 0.013, "%+v at %v", c.errors, o)
		}
	}
	x := testutil.Bits(testutil.Rand(1), 2, 2)
	assert.ErrorIs(t, channel.WriteErrors{Flip: 2}.Write(new(tdmr.Bits), x, testutil.Rand(1)), tdmr.ErrParameter)
	assert.ErrorContains(t, channel.WriteErrors{}.Write(&x, x, testutil.Rand(1)), "shares storage")
}

// Eq. 21 is stepped through time, for each bit that passes an island.
func TestHeatAssistedFollowsItsRateEquation(t *testing.T) {
	const peak, lag = 690, -2
	w, err := channel.NewHeatAssisted(channel.HeatAssistedConfig{Peak: peak, Lag: lag, Attempt: 3, TrackPitch: 2.5, SpotWidth: 50})
	require.NoError(t, err)
	m := math.Cbrt(1 - 300.0/700)
	assert.InEpsilon(t, (5e6*m*m-1.1e6*m)*300e-27, w.Barrier(300), 1e-12)
	assert.Zero(t, w.Barrier(701))

	agreement, left := islandAgreement(t, w), 1.0
	for row := 4; row >= 0; row-- {
		for col := 2; col >= -2; col-- {
			const steps = 4000
			p, across := 0.0, 2.5*float64(row)
			for i := range steps {
				along := 12*(float64(col)-0.5+(float64(i)+0.5)/steps) + lag
				temperature := 300 + (peak-300)*math.Pow(2, -4*(along*along+across*across)/(50*50))
				p += 3 * (1 - p) * math.Exp(-w.Barrier(temperature)/(1.380649e-23*temperature)) * 12 / 20 / steps
			}
			assert.InDelta(t, p, w.FlipProbability(channel.Offset{Row: row, Col: col}), 1e-4)
			assert.InDelta(t, left*p, agreement(row, col), 0.013, "row %d, column %d", row, col)
			left *= 1 - p
		}
	}
	assert.Less(t, left, 0.9, "the islands must turn for the test to tell anything")
}

func TestHeatAssistedNeedsTheRightHeat(t *testing.T) {
	own := func(cfg channel.HeatAssistedConfig) float64 {
		w, err := channel.NewHeatAssisted(cfg)
		require.NoError(t, err)
		return islandAgreement(t, w)(0, 0)
	}
	assert.Greater(t, own(channel.HeatAssistedConfig{}), 0.99)
	assert.InDelta(t, 0, own(channel.HeatAssistedConfig{Peak: 500}), 0.013)
	assert.InDelta(t, 0, own(channel.HeatAssistedConfig{Peak: 900}), 0.013)
	assert.Greater(t, own(channel.HeatAssistedConfig{Peak: 900, Lag: 9}), 0.99)

	for _, cfg := range []channel.HeatAssistedConfig{{Peak: 200}, {Volume: -1}, {Lag: math.NaN()}, {SpotWidth: 1e4}} {
		_, err := channel.NewHeatAssisted(cfg)
		assert.Error(t, err, "%+v", cfg)
	}
}
