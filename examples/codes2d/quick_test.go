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
	long(t)
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "codes2d")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	t.Run("figure33", func(t *testing.T) { checkFigure33(t, out) })
	t.Run("bursts", func(t *testing.T) { checkBursts(t, out) })
	t.Run("noise", func(t *testing.T) { checkNoise(t, out) })
}

// These few frames only place each waterfall; TestLongFigure33 finds its crossing.
func checkFigure33(t *testing.T, out string) {
	points, err := sim.ReadPointsFile(filepath.Join(out, "codes2d.csv"))
	require.NoError(t, err)
	for curve, c := range figure33Crossings {
		require.GreaterOrEqual(t, len(sim.Select(points, curve)), 6, curve)
		for _, p := range sim.Select(points, curve) {
			if p.X < c.ebn0-0.4 {
				assert.Greater(t, p.FER.Low, 1e-2, "%s at %v dB", curve, p.X)
			} else if p.X > c.ebn0 {
				assert.Less(t, p.FER.Low, 1e-3, "%s at %v dB", curve, p.X)
			}
		}
	}
}

// The largest bursts come from an independent implementation. That of a random
// code depends on the draw, and lies between this grid's 48 and 57.
func checkBursts(t *testing.T, out string) {
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "codes2d-bursts.csv"))
	require.NoError(t, err)
	require.Len(t, values, 5*7)
	largest := map[string]float64{"printed": 32, "array1d": 16, "random1d": 48, "random2d": 48, "searched": 57}
	for _, v := range values {
		assert.Equal(t, v.X <= largest[v.Curve], v.Y == 1, "%+v", v)
	}
}

func checkNoise(t *testing.T, out string) {
	at := loadRates(t, out, "codes2d-noise")
	for _, curve := range []string{"random1d", "searched"} {
		// An independent implementation has FER 0.007 at 3.6 dB.
		assert.Greater(t, at(curve, 3.5).FER.Low, 0.007, curve)
		assert.Less(t, at(curve, 3.65).FER.Low, 0.007, curve)
	}
	assert.Less(t, at("searched+42", 4.7).FER.High, at("random1d+42", 4.7).FER.Low)
	assert.Less(t, at("searched+50", 5.8).FER.High, at("random1d+50", 5.8).FER.Low)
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
