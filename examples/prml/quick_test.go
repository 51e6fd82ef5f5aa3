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

// Comparisons of Low with High are between 95% intervals.
func TestLongQuickRun(t *testing.T) {
	long(t)
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "prml")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	assert.FileExists(t, filepath.Join(out, "prml-responses.png"))

	detectors, turbo, shingled := loadRates(t, out, "prml"), loadRates(t, out, "prml-turbo"), loadRates(t, out, "prml-shingled")
	for _, snr := range []float64{16, 18, 20} {
		assert.Greater(t, detectors("viterbi", snr).BER.Low, detectors("npml", snr).BER.High, "%v dB", snr)
		assert.Greater(t, detectors("npml", snr).BER.Low, detectors("ddnp", snr).BER.High, "%v dB", snr)
	}
	assert.Greater(t, turbo("once", 15.5).FER.Low, turbo("turbo", 15.5).FER.High)
	assert.Less(t, turbo("once", 16).BER.Value, detectors("ddnp", 16).BER.Value/10)
	for _, snr := range []float64{16, 20, 24} {
		for _, curve := range []string{"two-readers", "two-tracks"} {
			assert.Greater(t, shingled("one-reader", snr).BER.Low, shingled(curve, snr).BER.High, "%s at %v dB", curve, snr)
		}
	}

	// These rates come from an independent implementation, to ±0.003.
	rates := loadCurves(t, out, "prml-rates")
	for curve, expected := range map[string][3]float64{
		"noisi": {0.485, 0.795, 0.976}, "dicode": {0.443, 0.739, 0.961}, "epr4": {0.423, 0.708, 0.951},
	} {
		assert.InDeltaSlice(t, expected[:], []float64{rates[curve][0], rates[curve][4], rates[curve][8]}, 0.005, curve)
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
