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

// Each code must hold every sector at about 3 Tb/in², and lose many at 10% more.
func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "density")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	at := loadRates(t, out, "density")
	for curve, x := range map[string][2]float64{"rate-0.875": {2.9, 3.2}, "rate-0.81": {3, 3.3}, "rate-0.75": {2.9, 3.2}} {
		assert.Zero(t, at(curve, x[0]).FrameErrors, curve)
		assert.Greater(t, at(curve, x[1]).FER.Value, 0.25, curve)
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
