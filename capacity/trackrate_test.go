package capacity_test

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func trackModelAt(t testing.TB, db float64, taps ...float64) *channel.Model {
	mask := tdmr.Track(taps)
	model, err := channel.NewLinearModel(mask, channel.SigmaFromSNR(db, channel.Energy(mask)), channel.ModelConfig{})
	require.NoError(t, err)
	return model
}

type measuredRate struct{ Rate, StdErr float64 }

// trackRateOf turns the interval back into the standard error of its tracks.
func trackRateOf[M channel.TrackModel](t testing.TB, ch channel.Channel, model M, source capacity.MarkovSource, bits int) measuredRate {
	e, err := capacity.TrackRate(t.Context(), ch, model, testutil.Rand(1), capacity.TrackRateConfig{Source: source, Bits: bits})
	require.NoError(t, err)
	tracks := max(2, math.Ceil(float64(cmp.Or(bits, 1<<20))/8192))
	return measuredRate{e.Value, (e.High - e.Value) / distuv.StudentsT{Sigma: 1, Nu: tracks - 1}.Quantile(0.975)}
}

func TestTrackRateWithoutInterferenceEqualsTheIntegral(t *testing.T) {
	model := trackModelAt(t, 0, 1)
	for _, p := range []float64{0.5, 0.2} {
		entropy := quad.Fixed(func(y float64) float64 {
			density := p*distuv.UnitNormal.Prob(y-1) + (1-p)*distuv.UnitNormal.Prob(y+1)
			return -density * math.Log2(density)
		}, -10, 10, 200, nil, 0)
		e := trackRateOf(t, model, model, capacity.MarkovSource{p}, 1<<18)
		assert.InDelta(t, entropy-math.Log2(2*math.Pi*math.E)/2, e.Rate, 4*e.StdErr)
		assert.Less(t, e.StdErr, 0.003)
	}
}

// Without noise, the rate is the entropy of the source. The second source is
// the one that reaches the capacity of the run-length limit d = 1.
func TestTrackRateOfMarkovSourcesWithoutNoise(t *testing.T) {
	model, turn := trackModelAt(t, 60, 1, 1, -1, -1), 1/(math.Phi*math.Phi)
	for want, source := range map[float64]capacity.MarkovSource{
		-0.1*math.Log2(0.1) - 0.9*math.Log2(0.9): {0.1, 0.9},
		math.Log2(math.Phi):                      {turn, 1, 0, 1 - turn},
		0:                                        {1, 0},
	} {
		e := trackRateOf(t, model, model, source, 1<<17)
		assert.InDelta(t, want, e.Rate, 4*e.StdErr+1e-4)
		assert.Less(t, e.StdErr, 0.004)
	}
}

// Whitening noise with the taps (1, -0.5) turns no interference into that mask.
func TestTrackRateInColouredNoise(t *testing.T) {
	const sigma = 0.9
	coloured, err := channel.NewAutoregressive(trackModelAt(t, 0, 1), []channel.Prediction{{Taps: []float64{0.5}, Variance: sigma * sigma}}, channel.AutoregressiveConfig{})
	require.NoError(t, err)
	white, err := channel.NewLinearModel(tdmr.Track([]float64{1, -0.5}), sigma, channel.ModelConfig{})
	require.NoError(t, err)
	want, got := trackRateOf(t, white, white, nil, 1<<16), trackRateOf(t, coloured, coloured, nil, 1<<16)
	// One seed gives both the same bits and innovations: only the ends differ.
	assert.InDelta(t, want.Rate, got.Rate, 3e-4)
	deaf := trackRateOf(t, coloured, coloured.Signal(), nil, 1<<16)
	assert.Less(t, deaf.Rate+4*(deaf.StdErr+got.StdErr), got.Rate)
}

// Probabilities would lose the sent path here, and overstate the bound.
func TestTrackRateOfAModelFarTooSure(t *testing.T) {
	e := trackRateOf(t, trackModelAt(t, 0, 1, 1, -1, -1), trackModelAt(t, 40, 1, 1, -1, -1), capacity.MarkovSource{0.4, 1, 0, 0.6}, 1)
	assert.Less(t, e.Rate, -100.0)
}

func TestLongTrackRatesOfPartialResponses(t *testing.T) {
	testutil.Long(t)
	for _, c := range []struct{ taps, want []float64 }{
		{[]float64{1}, []float64{0.485, 0.795, 0.976}},
		{[]float64{1, -1}, []float64{0.443, 0.739, 0.961}},
		{[]float64{1, 1, -1, -1}, []float64{0.423, 0.708, 0.951}},
	} {
		for i, db := range []float64{0, 4, 8} {
			model := trackModelAt(t, db, c.taps...)
			e := trackRateOf(t, model, model, nil, 1<<21)
			t.Logf("%v at %v dB: %.4f ± %.4f", c.taps, db, e.Rate, e.StdErr)
			assert.InDelta(t, c.want[i], e.Rate, 0.005)
		}
	}
}

func TestTrackRateRefusesBadInput(t *testing.T) {
	model, rng := trackModelAt(t, 0, 1), testutil.Rand(1)
	for want, cfg := range map[error]capacity.TrackRateConfig{
		tdmr.ErrShape:     {Source: make(capacity.MarkovSource, 3)},
		tdmr.ErrParameter: {Source: capacity.MarkovSource{2}},
		tdmr.ErrNotFinite: {Source: capacity.MarkovSource{math.NaN()}},
		tdmr.ErrTooLarge:  {Source: make(capacity.MarkovSource, 1<<17)},
	} {
		_, err := capacity.TrackRate(t.Context(), model, model, rng, cfg)
		assert.ErrorIs(t, err, want)
	}
	_, err := capacity.TrackRate(t.Context(), nil, model, rng, capacity.TrackRateConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = capacity.TrackRate(t.Context(), model, model, nil, capacity.TrackRateConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	oversampled, err := channel.NewMagnetic(channel.Perpendicular, 1, channel.MagneticNoise{}, channel.MagneticConfig{Oversampling: 2})
	require.NoError(t, err)
	_, err = capacity.TrackRate(t.Context(), oversampled, model, rng, capacity.TrackRateConfig{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
}

func ExampleTrackRate() {
	dicode, _ := channel.PartialResponse(1, 0)
	model, _ := channel.NewLinearModel(dicode, channel.SigmaFromSNR(4, channel.Energy(dicode)), channel.ModelConfig{})
	estimate, _ := capacity.TrackRate(context.Background(), model, model, rand.New(rand.NewPCG(1, 2)), capacity.TrackRateConfig{})
	fmt.Printf("%.2f bit\n", estimate.Value)
	// Output: 0.74 bit
}
