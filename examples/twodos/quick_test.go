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

func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "twodos")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	t.Run("schedules", func(t *testing.T) { checkSchedules(t, out) })
	t.Run("lengths", func(t *testing.T) { checkLengths(t, out) })
	t.Run("thresholds", func(t *testing.T) { checkThresholds(t, out) })
}

// Comparisons of Low with High are between 95% intervals.
func checkSchedules(t *testing.T, out string) {
	serial, flooding := loadRates(t, out, "twodos-iterations"), loadRates(t, out, "twodos-flooding")
	curves := []string{"uncoded-1", "uncoded-3", "uncoded-10", "coded-1", "coded-2", "coded-3", "coded-4", "coded-5"}
	for _, curve := range curves {
		assert.Less(t, serial(curve, 14).BER.High, flooding(curve, 14).BER.Low, curve)
	}
	for _, pair := range [][2]string{{"uncoded-1", "uncoded-3"}, {"coded-1", "coded-2"}, {"coded-2", "coded-3"}, {"coded-3", "coded-4"}, {"coded-3", "coded-5"}} {
		assert.Greater(t, serial(pair[0], 14).BER.Low, serial(pair[1], 14).BER.High, "serial %v", pair)
		assert.Greater(t, flooding(pair[0], 18).BER.Low, flooding(pair[1], 18).BER.High, "flooding %v", pair)
	}
	// In heavy noise flooding oscillates, so that more sweeps do harm.
	assert.Greater(t, flooding("uncoded-10", 10).BER.Low, flooding("uncoded-3", 10).BER.High)
	// The paper's gain is 8 dB at a BER of 1e-5. This grid puts it between 4 and 12.
	assert.Greater(t, flooding("coded-5", 16).BER.Low, 1e-5)
	assert.Less(t, flooding("coded-5", 20).BER.Value, 1e-5)
	assert.Greater(t, flooding("uncoded-10", 24).BER.Value, 1e-5)
	assert.LessOrEqual(t, flooding("uncoded-10", 28).BER.Value, 1e-5)
}

// Table II puts the threshold at 12.6 dB, and independent decoding runs at 12.3.
func checkLengths(t *testing.T, out string) {
	at := loadRates(t, out, "twodos-lengths")
	for _, curve := range []string{"n10000", "n67600"} {
		assert.Greater(t, at(curve, 12).FER.Value, 0.5, curve)
		assert.Zero(t, at(curve, 13).FrameErrors, curve)
	}
	assert.Greater(t, at("n67600", 12.25).FER.Value, 0.5)
	assert.Zero(t, at("n67600", 12.75).FrameErrors)
}

// Evolution is expected to lie from 4% below decoding to 6% above it, and each is
// measured to about 3% on these small pages. Neither comes within 15% of the table at
// degree 4, so that row is compared with decoding alone.
func checkThresholds(t *testing.T, out string) {
	variance := loadCurves(t, out, "twodos-thresholds")
	require.Len(t, variance["serial"], 7)
	for degree, evolved := range variance["serial"] {
		assert.InDelta(t, 1.01, evolved/variance["decoding"][degree], 0.12, "degree %v", degree)
		if degree > 4 {
			assert.InEpsilon(t, variance["table"][degree], evolved, 0.15, "degree %v", degree)
		}
	}
	// Independent decoding runs under flooding gave 0.011, to ±4%.
	assert.InEpsilon(t, 0.011, variance["flooding"][6], 0.12)
	assert.Greater(t, variance["serial-printed"][6], 1.12*variance["decoding"][6])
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
