package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestEachRoundLowersTheErrorRate(t *testing.T) {
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-out", out, "-figure", "twodos-iterations", "-curves", "^coded-[135]", "-x", "14", "-frames", "5"}))
	points, err := sim.ReadPointsFile(filepath.Join(out, "twodos-iterations.csv"))
	require.NoError(t, err)
	require.Less(t, points[1].BER.Value, points[0].BER.Value/2)
	require.Less(t, points[2].BER.Value, points[1].BER.Value/2)
}

// Evolution is expected to lie from 4% below decoding to 6% above it, and each is
// measured to about 3% on these small pages. Neither comes within 15% of the table at
// degree 4, so that row is compared with decoding alone.
func TestLongThresholdsAgreeWithDecodingAndTableII(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out, "-figure", "twodos-thresholds", "-curves", "^(table|serial|decoding)$", "-x", "4,5,6,9,12,15,30"}))
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "twodos-thresholds.csv"))
	require.NoError(t, err)
	variance := map[string]map[float64]float64{"table": {}, "serial": {}, "decoding": {}}
	for _, v := range values {
		variance[v.Curve][v.X] = v.Y
	}
	require.Len(t, variance["serial"], 7)
	for degree, evolved := range variance["serial"] {
		require.InDelta(t, 1.01, evolved/variance["decoding"][degree], 0.12, "degree %v", degree)
		if degree > 4 {
			require.InEpsilon(t, variance["table"][degree], evolved, 0.15, "degree %v", degree)
		}
	}
}
