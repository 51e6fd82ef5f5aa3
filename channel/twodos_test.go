package channel_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestTWODOSCountsThePitsAtUnitDistance(t *testing.T) {
	const band = 3
	levels, rng := channel.CoeneLevels(), testutil.Rand(1)
	model, err := channel.NewTWODOS(levels, 1e-9, channel.ModelConfig{})
	require.NoError(t, err)
	banded, err := channel.NewBanded(model, band, channel.BandedConfig{})
	require.NoError(t, err)
	x := testutil.Bits(rng, 8, 9)
	var y tdmr.Samples
	require.NoError(t, banded.Transmit(&y, x, rng))
	centre := func(i int) (along, across float64) {
		row := float64(i/x.Cols + i/x.Cols/band) // An empty row follows each band.
		return float64(i%x.Cols) + row/2, row * math.Sqrt(3) / 2
	}
	for i, bit := range x.Data {
		pits := 0
		for j, other := range x.Data {
			a, b := centre(i)
			c, d := centre(j)
			if math.Abs(math.Hypot(a-c, b-d)-1) < 1e-9 {
				pits += int(other)
			}
		}
		require.InDelta(t, levels[bit][pits], y.Data[i], 1e-7)
	}
	require.Zero(t, testing.AllocsPerRun(2, func() { _ = banded.Transmit(&y, x, rng) }))
}

func TestTWODOSEnergyGivesThePrintedSNRs(t *testing.T) {
	for variance, db := range map[float64]float64{0.0670: 1.7270, 0.0215: 6.6633, 0.0061: 12.1344, 0.0018: 17.4342} {
		require.InDelta(t, db, channel.EbN0FromSigma(math.Sqrt(variance), channel.CoeneLevels().Energy(), 1), 0.005)
	}
}

// The intensity |1 - Σ a·x|² of a sum of fields has the form of eq. 2.
func TestBilinearModelIsASquaredField(t *testing.T) {
	rng, stencil := testutil.Rand(2), channel.HexStencil()
	a, d := testutil.Normal(rng, 1, 7, 0.2).Data, testutil.Normal(rng, 7, 7, 0)
	c := make([]float64, 7)
	for k := range a {
		c[k] = 2*a[k] - a[k]*a[k]
		for m := range a {
			d.Set(k, m, a[k]*a[m])
		}
	}
	_, err := channel.NewBilinearModel(stencil, c, d, 0.1, channel.ModelConfig{})
	require.ErrorContains(t, err, "diagonal")
	for k := range a {
		d.Set(k, k, 0)
	}
	model, err := channel.NewBilinearModel(stencil, c, d, 0.5, channel.ModelConfig{})
	require.NoError(t, err)
	for pattern := range model.Patterns() {
		field := 1.0
		for k := range a {
			field -= a[k] * float64(pattern>>k&1)
		}
		require.InDelta(t, field*field, model.Mean(pattern), 1e-12)
		require.Equal(t, 0.25, model.Variance(pattern))
	}
}

func TestNonlinearModelsRefuseBadInput(t *testing.T) {
	hex, cfg := channel.HexStencil(), channel.ModelConfig{}
	failure := func(_ *channel.Model, err error) error { return err }
	require.ErrorIs(t, failure(channel.NewModelFunc(hex, nil, cfg)), tdmr.ErrParameter)
	require.ErrorIs(t, failure(channel.NewModelFunc(slices.Repeat(hex, 9), nil, cfg)), tdmr.ErrTooLarge)
	require.ErrorIs(t, failure(channel.NewTWODOS(channel.TWODOSLevels{{math.NaN()}}, 1, cfg)), tdmr.ErrNotFinite)
	require.ErrorIs(t, failure(channel.NewTWODOS(channel.CoeneLevels(), -1, cfg)), tdmr.ErrParameter)
	require.ErrorIs(t, failure(channel.NewBilinearModel(hex, []float64{1}, tdmr.Samples{}, 1, cfg)), tdmr.ErrShape)
	_, err := channel.NewBanded(nil, 3, channel.BandedConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
}

// A saturating head, whose noise is greater at a transition.
func ExampleNewModelFunc() {
	stencil := []channel.Offset{{Row: 0, Col: 0}, {Row: 0, Col: -1}}
	model, err := channel.NewModelFunc(stencil, func(bits []uint8) (mean, variance float64) {
		here, before := 2*float64(bits[0])-1, 2*float64(bits[1])-1
		return math.Tanh(here + before/2), 0.01 + 0.02*float64(bits[0]^bits[1])
	}, channel.ModelConfig{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.3f %.2f\n", model.Mean(0b01), model.Variance(0b01))
	// Output: 0.462 0.03
}
