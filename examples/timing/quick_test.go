package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/sim"
)

// Comparisons of Low with High are between 95% intervals.
func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "timing")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	assert.FileExists(t, filepath.Join(out, "timing-tracking.png"))
	t.Run("schemes", func(t *testing.T) { checkSchemes(t, out) })
	t.Run("walk", func(t *testing.T) { checkWalk(t, out) })
	t.Run("filters", func(t *testing.T) { checkFilters(t, out) })
	t.Run("jitter", func(t *testing.T) { checkJitter(t, out) })
	t.Run("slips", func(t *testing.T) { checkSlips(t, out) })
}

// Perfect timing must lie within 3 dB behind the matched-filter bound, and each
// scheme within 1 dB of perfect timing.
func checkSchemes(t *testing.T, out string) {
	at := loadRates(t, out, "timing")
	bound := func(db float64) float64 { return distuv.UnitNormal.Survival(math.Pow(10, db/20)) }
	for _, snr := range []float64{10, 11} {
		perfect := at("perfect", snr).BER
		assert.IsIncreasing(t, []float64{bound(snr), perfect.Low, perfect.High, bound(snr - 3)}, "%v dB", snr)
		assert.Greater(t, at("none", snr+1).BER.Low, 0.2)
		for _, curve := range []string{"pll", "itr", "joint"} {
			assert.Less(t, at(curve, snr+1).BER.High, perfect.Low, "%s at %v dB", curve, snr+1)
		}
	}
}

func checkWalk(t *testing.T, out string) {
	at := loadRates(t, out, "timing-walk")
	assert.Greater(t, at("pll-printed", 0.03).BER.Low, at("pll-printed", 0.01).BER.High)
	for _, curve := range []string{"pll", "itr", "joint"} {
		assert.Less(t, at(curve, 0.01).BER.High, at("pll-printed", 0.01).BER.Low, curve)
		assert.Greater(t, at(curve, 0.03).BER.Value, max(at(curve, 0.01).BER.Value, at("perfect", 0.03).BER.Value), curve)
	}
}

func checkFilters(t *testing.T, out string) {
	at := loadRates(t, out, "timing-filters")
	short := at("sinc", 4).BER
	assert.Greater(t, at("linear", 2).BER.Low, short.High)
	for _, better := range []sim.Point{at("sinc", 8), at("mmse", 4), at("mmse", 8), at("mmse-printed", 4), at("mmse-printed", 8)} {
		assert.Less(t, better.BER.High, short.Low, "%s with %v taps", better.Curve, better.X)
	}
}

// Jitter must match linear theory within 20%. At twice its default bandwidth the
// page loop is known to miss that, and must only lie above the theory.
func checkJitter(t *testing.T, out string) {
	y := loadCurves(t, out, "timing-jitter")
	for curve, bandwidths := range map[string][]float64{"track": {0.002, 0.004, 0.008, 0.016}, "page": {0.01, 0.02, 0.04}} {
		for _, x := range bandwidths {
			assert.InEpsilon(t, y[curve+"-theory"][x], y[curve][x], 0.2, "%s at %v", curve, x)
		}
	}
	assert.Greater(t, y["page"][0.08], y["page-theory"][0.08])
}

// The wide loop slips more in heavy noise, and gains faster as the noise falls.
func checkSlips(t *testing.T, out string) {
	y := loadCurves(t, out, "timing-slips")
	narrow, wide := y["bandwidth-0.004"], y["bandwidth-0.012"]
	assert.IsIncreasing(t, []float64{0, narrow[8], narrow[6], narrow[4], wide[4]})
	assert.Less(t, wide[7]/wide[4], narrow[7]/narrow[4])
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
