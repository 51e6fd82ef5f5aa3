package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "voronoi")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	assert.FileExists(t, filepath.Join(out, "voronoi-medium.png"))
	assert.FileExists(t, filepath.Join(out, "voronoi-readback.png"))
	at := loadRates(t, out, "voronoi")
	// An independent implementation has 2e-3 behind a linear equalizer.
	assert.InDelta(t, math.Log(2e-3), math.Log(at("threshold", 15).BER.Value), math.Log(1.25))
	// The 95% intervals must not meet.
	assert.Less(t, at("sova", 10).BER.High, at("threshold", 10).BER.Low)
	for _, curve := range []string{"sova-ddnp", "rowcol", "gbp"} {
		for _, snr := range []float64{15, 25} {
			assert.Less(t, at(curve, snr).BER.High, at("sova", snr).BER.Low, "%s at %v dB", curve, snr)
		}
	}
}

// loadRates reads a figure, and returns a look-up of its points.
func loadRates(t *testing.T, out, figure string) func(curve string, x float64) sim.Point {
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return func(curve string, x float64) sim.Point {
		i := slices.IndexFunc(points, func(p sim.Point) bool { return p.Curve == curve && p.X == x })
		require.NotEqual(t, -1, i, "%s has no %s at %v", figure, curve, x)
		return points[i]
	}
}
