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

// Feedback and the exact detector both gain: the 95% intervals must lie apart.
func TestLongQuickRun(t *testing.T) {
	// This one is fast, so it does not wait for TDMR_LONG.
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "custom")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	at := loadRates(t, out, "custom")
	assert.Less(t, at("turbo", 8).FER.High, at("once", 8).FER.Low)
	assert.Less(t, at("once", 10).FER.High, at("turbo-gaussian", 10).FER.Low)
	assert.Less(t, at("turbo-gaussian", 12).FER.High, at("turbo-gaussian", 8).FER.Low)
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
