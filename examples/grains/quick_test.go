package main

import (
	"os"
	"path/filepath"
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
		out = filepath.Join(kept, "grains")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	assert.FileExists(t, filepath.Join(out, "grains-tiling.png"))
	t.Run("density", func(t *testing.T) { checkDensities(t, out) })
	t.Run("llr", func(t *testing.T) { checkLLRs(t, out) })
}

// The limits come from an independent implementation, to ±0.01. Ours have ±0.006.
func checkDensities(t *testing.T, out string) {
	y := loadCurves(t, out, "grains-density")
	for p2, want := range map[float64]struct{ leastBest, limit float64 }{0: {0.70, 0.85}, 0.25: {0.56, 0.635}, 0.5: {0.70, 0.88}} {
		assert.IsIncreasing(t, []float64{0, y["onerow"][p2], y["noniterative"][p2], y["iterative"][p2], y["best"][p2], y["limit"][p2]}, "P2 = %v", p2)
		assert.Greater(t, y["iterative"][p2], 0.5, "P2 = %v", p2)
		assert.Greater(t, y["best"][p2], max(want.leastBest, 0.9*y["limit"][p2]), "P2 = %v", p2)
		assert.InDelta(t, want.limit, y["limit"][p2], 0.016, "P2 = %v", p2)
	}
}

// Both curves must be densities of the same positive mean. The measured one has
// the paper's peak on each side of zero.
func checkLLRs(t *testing.T, out string) {
	const binWidth = 0.125
	y := loadCurves(t, out, "grains-llr")
	mean := map[string]float64{}
	for _, curve := range []string{"measured", "gaussian"} {
		area := 0.0
		for llr, density := range y[curve] {
			area, mean[curve] = area+density*binWidth, mean[curve]+llr*density*binWidth
		}
		assert.InDelta(t, 1, area, 0.005, curve)
	}
	assert.InDelta(t, mean["gaussian"], mean["measured"], 0.01)
	assert.Greater(t, mean["measured"], 0.0)
	p := y["measured"]
	assert.IsIncreasing(t, []float64{2 * max(p[-2], p[0], p[2]), p[-0.375], p[0.375]})
}

// loadCurves reads a figure, as y by curve and x.
func loadCurves(t *testing.T, out, figure string) map[string]map[float64]float64 {
	values, _, err := sim.ReadValuesFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	curves := map[string]map[float64]float64{}
	for _, v := range values {
		if curves[v.Curve] == nil {
			curves[v.Curve] = map[float64]float64{}
		}
		curves[v.Curve][v.X] = v.Y
	}
	return curves
}
