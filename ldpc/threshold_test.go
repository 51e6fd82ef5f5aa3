package ldpc

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func regularEnsemble(t *testing.T, bitDegree, checkDegree int) Ensemble {
	e, err := RegularEnsemble(bitDegree, checkDegree)
	require.NoError(t, err)
	return e
}

// The figures are Richardson and Urbanke's. That of (2,4) is 1/(4-1).
func TestErasureThresholds(t *testing.T) {
	for degrees, want := range map[[2]int]float64{{3, 6}: 0.4294, {4, 8}: 0.3834, {3, 4}: 0.6474, {2, 4}: 0.3333} {
		got, err := regularEnsemble(t, degrees[0], degrees[1]).ErasureThreshold()
		require.NoError(t, err)
		require.InDelta(t, want, got, 5e-5)
	}
	rounded, err := Ensemble{Lambda: []float64{3: 0.9995}, Rho: []float64{6: 0.9995}}.ErasureThreshold()
	require.NoError(t, err)
	require.InDelta(t, 0.4294, rounded, 5e-5)
}

func TestLongAWGNThresholds(t *testing.T) {
	testutil.Long(t)
	// The irregular one is the best of degree 4 in Richardson, Shokrollahi and
	// Urbanke, "Design of Capacity-Approaching Irregular Low-Density
	// Parity-Check Codes".
	irregular := Ensemble{Lambda: []float64{2: 0.38354, 3: 0.04237, 4: 0.57409}, Rho: []float64{5: 0.24123, 6: 0.75877}}
	for want, e := range map[float64]Ensemble{0.881: regularEnsemble(t, 3, 6), 0.838: regularEnsemble(t, 4, 8), 0.9114: irregular} {
		got, err := e.AWGNThreshold(t.Context(), ThresholdConfig{})
		require.NoError(t, err)
		t.Log(want, got)
		require.InDelta(t, want, got, 0.001)
	}
}

// Chung et al. lose about 0.1 dB, or 1%, on a grid this coarse.
func TestCoarseAWGNThreshold(t *testing.T) {
	got, err := regularEnsemble(t, 3, 6).AWGNThreshold(t.Context(), ThresholdConfig{Step: 0.2})
	require.NoError(t, err)
	require.InEpsilon(t, 0.881, got, 0.01)
}

func TestBadEnsemblesHaveNoThreshold(t *testing.T) {
	for _, e := range []Ensemble{{}, regularEnsemble(t, 1, 4), regularEnsemble(t, 4, 3)} {
		_, err := e.ErasureThreshold()
		require.ErrorIs(t, err, tdmr.ErrParameter)
		_, err = e.AWGNThreshold(t.Context(), ThresholdConfig{})
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := regularEnsemble(t, 3, 6).AWGNThreshold(ctx, ThresholdConfig{})
	require.ErrorIs(t, err, context.Canceled)
}
