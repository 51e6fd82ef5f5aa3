package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

// Low and High are the ends of 95% intervals.
func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "burst")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	assert.FileExists(t, filepath.Join(out, "burst-defect.png"))
	at := loadRates(t, out, "burst")
	for _, curve := range []string{"searched-42", "1d-38"} {
		assert.Less(t, at(curve, 10.5).FER.High, at("1d-42", 10.5).FER.Low, curve)
	}
	assert.Less(t, at("1d-42", 11).FER.High, at("1d-42", 10).FER.Low)
	assert.Less(t, at("searched-42", 11).FER.High, at("searched-42", 10).FER.Low)
	assert.Less(t, at("searched-42", 11).FER.Value, at("searched-48", 11).FER.Value)
	// The printed code has minimum distance 2, and corrects bursts only to 32x32.
	assert.Greater(t, at("printed-42", 12).FER.Low, 0.5)
	assert.Less(t, at("searched-48", 12).FER.High, 0.2)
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
