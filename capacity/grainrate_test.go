package capacity_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func grainRateOf(t *testing.T, p2 float64, cfg capacity.GrainRateConfig) (*channel.FourGrain, float64) {
	ch, err := channel.NewFourGrain(p2, channel.FourGrainConfig{})
	require.NoError(t, err)
	rate, err := capacity.GrainRate(t.Context(), ch, testutil.Rand(1), cfg)
	require.NoError(t, err)
	t.Logf("P2 = %v: %.4f to %.4f", p2, rate.Low, rate.High)
	return ch, rate.Value
}

// The expected values are good to 0.01, and the estimates have a standard error
// of up to 0.003.
func TestGrainRateExpectedValues(t *testing.T) {
	for p2, want := range map[float64]float64{0: 0.85, 0.1: 0.68, 0.25: 0.635, 0.4: 0.70, 0.5: 0.88} {
		_, got := grainRateOf(t, p2, capacity.GrainRateConfig{Width: 10, Cells: 1 << 17})
		require.InDelta(t, want, got, 0.015)
	}
}

// An interval of ±2.04 standard errors must match the scatter of independent
// runs. With 40 runs, their ratio lies from 0.65 to 1.38 at the 99.9% level.
func TestGrainRateIntervalMatchesItsScatter(t *testing.T) {
	ch, err := channel.NewFourGrain(0.25, channel.FourGrainConfig{})
	require.NoError(t, err)
	var values, standardErrors []float64
	for seed := range uint64(40) {
		rate, err := capacity.GrainRate(t.Context(), ch, testutil.Rand(seed), capacity.GrainRateConfig{Width: 6, Cells: 1 << 14})
		require.NoError(t, err)
		values, standardErrors = append(values, rate.Value), append(standardErrors, (rate.High-rate.Low)/2/2.04)
	}
	ratio := stat.StdDev(values, nil) / stat.Mean(standardErrors, nil)
	t.Logf("standard error %.4f, and the scatter is %.2f times that", stat.Mean(standardErrors, nil), ratio)
	require.Greater(t, ratio, 0.65)
	require.Less(t, ratio, 1.38)
}

// The area under an ideal detector's EXIT curve is the information rate, nearly
// so for Gaussian priors. The two estimates share only the odds of growth.
func TestLongGrainRateIsTheAreaUnderEXIT(t *testing.T) {
	testutil.Long(t)
	for _, p2 := range []float64{0, 0.25, 0.4} {
		ch, want := grainRateOf(t, p2, capacity.GrainRateConfig{})
		det, err := detector.NewFourGrain(ch, detector.FourGrainConfig{Iterations: 3})
		require.NoError(t, err)
		profile, err := capacity.NewDetectorProfile(t.Context(), ch, det, 256, 512, testutil.Rand(2), capacity.DetectorProfileConfig{})
		require.NoError(t, err)
		require.InDelta(t, want, channel.CellsPerGrain*profile.Rate(), 0.01)
	}
}

func TestGrainRateRefusesBadInput(t *testing.T) {
	grown, err := channel.NewFourGrain(0.2, channel.FourGrainConfig{})
	require.NoError(t, err)
	greedy, err := channel.NewFourGrain(0.2, channel.FourGrainConfig{Tiling: channel.GreedyTiling})
	require.NoError(t, err)
	for _, c := range []struct {
		ch  *channel.FourGrain
		cfg capacity.GrainRateConfig
	}{
		{ch: nil}, {ch: greedy}, {ch: new(channel.FourGrain)},
		{grown, capacity.GrainRateConfig{Width: 9}}, {grown, capacity.GrainRateConfig{Width: 20}}, {grown, capacity.GrainRateConfig{Cells: 100}},
	} {
		_, err := capacity.GrainRate(t.Context(), c.ch, testutil.Rand(1), c.cfg)
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = capacity.GrainRate(ctx, grown, testutil.Rand(1), capacity.GrainRateConfig{})
	require.ErrorIs(t, err, context.Canceled)
}

func ExampleGrainRate() {
	ch, err := channel.NewFourGrain(0, channel.FourGrainConfig{})
	if err != nil {
		log.Fatal(err)
	}
	rate, err := capacity.GrainRate(context.Background(), ch, rand.New(rand.NewPCG(1, 2)), capacity.GrainRateConfig{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f user bits a grain\n", rate.Value)
	// Output: 0.85 user bits a grain
}
