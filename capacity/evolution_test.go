package capacity_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
)

func gaussianSystem(sigma float64) (channel.Channel, detector.Detector, error) {
	model, err := channel.NewLinearModel(tdmr.Track([]float64{1}), sigma, channel.ModelConfig{})
	if err != nil {
		return nil, nil, err
	}
	det, err := detector.NewMemoryless(model, detector.MemorylessConfig{})
	return model, det, err
}

func regularOf(t *testing.T, bitDegree, checkDegree int) ldpc.Ensemble {
	ensemble, err := ldpc.RegularEnsemble(bitDegree, checkDegree)
	require.NoError(t, err)
	return ensemble
}

// The threshold of (3,6) codes is 0.8809. On 40,000 samples the estimate has a
// standard error near 0.5%.
func TestThresholdInGaussianNoise(t *testing.T) {
	for _, printed := range []bool{false, true} {
		cfg := capacity.EvolutionConfig{Rows: 200, Cols: 200, Tolerance: 0.007, AsPrinted: printed}
		sigma, err := capacity.Threshold(t.Context(), gaussianSystem, regularOf(t, 3, 6), 0.83, testutil.Rand(1), cfg)
		require.NoError(t, err)
		require.InEpsilon(t, 0.8809, sigma, 0.02)
	}
}

// On a track the channel's graph has no cycle, so messages that last from round
// to round must reach the threshold that BCJR does with densities on a grid.
// Both searches see the same bits and noise.
func TestLongThresholdOnTheDicodeChannel(t *testing.T) {
	testutil.Long(t)
	threshold := func(printed bool) float64 {
		system := func(sigma float64) (ch channel.Channel, det detector.Detector, err error) {
			model, err := channel.NewLinearModel(tdmr.Track([]float64{1, -1}), sigma, channel.ModelConfig{})
			require.NoError(t, err)
			if printed {
				det, err = detector.NewTrack(model, detector.TrackConfig{})
			} else {
				det, err = detector.NewSumProduct(model, detector.SumProductConfig{Iterations: 1})
			}
			return model, det, err
		}
		cfg := capacity.EvolutionConfig{Rows: 1, Cols: 50_000, Tolerance: 0.004, AsPrinted: printed}
		sigma, err := capacity.Threshold(t.Context(), system, regularOf(t, 3, 6), 1.1, testutil.Rand(1), cfg)
		require.NoError(t, err)
		return sigma
	}
	require.InEpsilon(t, threshold(true), threshold(false), 0.015)
}

// erasures stands for a channel and its detector: it erases a share of the bits
// and knows the rest.
type erasures float64

func (e erasures) Transmit(dst *tdmr.Samples, x tdmr.Bits, _ *rand.Rand) error {
	err := dst.Resize(x.Rows, x.Cols)
	for i, bit := range x.Data {
		if dst.Data[i] = 0; float64(i) >= float64(e)*float64(len(x.Data)) {
			dst.Data[i] = math.Inf(1 - 2*int(bit))
		}
	}
	return err
}

func (erasures) Detect(dst *tdmr.LLRs, y tdmr.Samples, _ tdmr.LLRs) (tdmr.Status, error) {
	*dst = y.Clone()
	return tdmr.Status{}, nil
}

func TestEvolveFollowsTheErasureRecursion(t *testing.T) {
	const erased = 0.42
	ensemble := ldpc.Ensemble{Lambda: []float64{2: 0.3, 4: 0.7}, Rho: []float64{5: 0.4, 7: 0.6}}
	for _, printed := range []bool{false, true} {
		cfg := capacity.EvolutionConfig{Rows: 250, Cols: 400, Rounds: 3, CodeIterations: 2, AsPrinted: printed}
		wrong, decoded, err := capacity.Evolve(t.Context(), erasures(erased), erasures(erased), ensemble, testutil.Rand(2), cfg)
		require.NoError(t, err)
		require.False(t, decoded)
		x := []float64{erased}
		for i := range 5 {
			y := 1 - 0.4*math.Pow(1-x[i], 4) - 0.6*math.Pow(1-x[i], 6)
			x = append(x, erased*(0.3*y+0.7*y*y*y))
		}
		// The standard error is below 0.001.
		require.InDeltaSlice(t, []float64{x[1] / 2, x[3] / 2, x[5] / 2}, wrong, 0.003)
	}
}

func TestThresholdRefusesBadInput(t *testing.T) {
	ctx, rng, regular := t.Context(), testutil.Rand(3), regularOf(t, 3, 6)
	small := capacity.EvolutionConfig{Rows: 8, Cols: 8}
	failure := func(_ float64, err error) error { return err }
	require.ErrorIs(t, failure(capacity.Threshold(ctx, nil, regular, 1, rng, small)), tdmr.ErrParameter)
	require.ErrorIs(t, failure(capacity.Threshold(ctx, gaussianSystem, regular, 0, rng, small)), tdmr.ErrParameter)
	require.ErrorIs(t, failure(capacity.Threshold(ctx, gaussianSystem, regular, 1, nil, small)), tdmr.ErrParameter)
	require.ErrorIs(t, failure(capacity.Threshold(ctx, gaussianSystem, regular, 1, rng, capacity.EvolutionConfig{Rows: -1})), tdmr.ErrShape)
	require.ErrorIs(t, failure(capacity.Threshold(ctx, gaussianSystem, regular, 1, rng, capacity.EvolutionConfig{Rows: 1 << 20})), tdmr.ErrTooLarge)
	for _, bad := range []ldpc.Ensemble{{}, {Lambda: []float64{1}, Rho: regular.Rho}, {Lambda: regular.Lambda, Rho: []float64{0, -1, 2}}} {
		require.ErrorIs(t, failure(capacity.Threshold(ctx, gaussianSystem, bad, 1, rng, small)), tdmr.ErrParameter)
	}
	for _, e := range []erasures{0, 1} {
		constant := func(float64) (channel.Channel, detector.Detector, error) { return e, e, nil }
		require.ErrorContains(t, failure(capacity.Threshold(ctx, constant, regular, 1, rng, small)), "no threshold")
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	require.ErrorIs(t, failure(capacity.Threshold(cancelled, gaussianSystem, regular, 1, rng, small)), context.Canceled)
}

func ExampleEvolve() {
	ensemble, _ := ldpc.RegularEnsemble(3, 6)
	for _, variance := range []float64{0.019, 0.026} {
		model, _ := channel.NewTWODOS(channel.CoeneLevels(), math.Sqrt(variance), channel.ModelConfig{})
		det, _ := detector.NewSumProduct(model, detector.SumProductConfig{Iterations: 1})
		_, decoded, err := capacity.Evolve(context.Background(), model, det, ensemble,
			rand.New(rand.NewPCG(1, 2)), capacity.EvolutionConfig{Rows: 128, Cols: 128})
		fmt.Println(variance, decoded, err)
	}
	// Output:
	// 0.019 true <nil>
	// 0.026 false <nil>
}
