package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestRefusesSenselessHeads(t *testing.T) {
	for _, width := range []string{"0", "-18", "NaN", "18e-9", "1e9"} {
		assert.ErrorContains(t, run(t.Context(), []string{"-quick", "-out", t.TempDir(), "-width", width}), "-width")
	}
}

func TestLongDetectorsKeepTheirOrder(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out, "-figure", "voronoi", "-x", "15,25"}))
	points, err := sim.ReadPointsFile(filepath.Join(out, "voronoi.csv"))
	require.NoError(t, err)
	assert.InDelta(t, math.Log(2e-3), math.Log(sim.Select(points, "threshold")[0].BER.Value), math.Log(1.25))
	for _, curve := range []string{"sova-ddnp", "rowcol", "gbp"} {
		require.Len(t, sim.Select(points, curve), 2)
		for i, p := range sim.Select(points, curve) {
			// The 95% intervals must not meet.
			assert.Less(t, p.BER.High, sim.Select(points, "sova")[i].BER.Low, "%s at %v dB", curve, p.X)
		}
	}
}
