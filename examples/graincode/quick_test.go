package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

// The area under an EXIT curve is the information rate, which an independent
// implementation gives to ±0.01, and one page to about ±0.006. The design must
// come within a tenth of it.
func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "graincode")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	y := loadCurves(t, out, "graincode")
	for p2, rate := range map[float64]float64{0: 0.85, 0.1: 0.68, 0.25: 0.635, 0.5: 0.88} {
		area := y["area"][p2]
		assert.InDelta(t, rate, area, 0.016, "P2 = %v", p2)
		assert.IsIncreasing(t, []float64{0.9 * area, y["predicted"][p2], area}, "P2 = %v", p2)
	}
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
