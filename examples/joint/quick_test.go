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

// The expected rates come from an independent implementation, on 1000 pages like
// these. The difference of two such rates has √2 times the error of one, and the
// tolerance is 3.3 of those standard errors, or 99.9%.
func TestLongQuickRun(t *testing.T) {
	long(t)
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "joint")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	page, sector := loadRates(t, out, "joint"), loadRates(t, out, "joint-sector")
	for curve, expected := range map[string][3]float64{
		"turbo-cold": {1.4e-2, 4.5e-3, 7.9e-4},
		"turbo-warm": {8.7e-3, 2.1e-3, 2.5e-4},
		"joint":      {8.6e-3, 2.0e-3, 2.7e-4},
	} {
		for i, want := range expected {
			p := page(curve, float64(7+i))
			standardError := (p.BER.High - p.BER.Low) / (2 * 1.96)
			assert.InDelta(t, want, p.BER.Value, 3.3*math.Sqrt2*standardError, "%s at %v dB", curve, p.X)
		}
		// A sector's waterfall lies within these 0.6 dB.
		assert.EqualValues(t, 3, sector(curve, 7.2).FrameErrors, curve)
		assert.Zero(t, sector(curve, 7.8).FrameErrors, curve)
	}
	assert.Less(t, page("joint", 8).BER.Value, 0.6*page("turbo-cold", 8).BER.Value)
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
