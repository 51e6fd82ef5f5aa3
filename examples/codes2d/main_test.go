package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func long(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
}

func measure(t *testing.T, figure, curve string, x float64, errors, frames int) sim.Point {
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{
		"-out", out, "-figure", figure, "-curves", "^" + regexp.QuoteMeta(curve) + "$",
		"-x", fmt.Sprint(x), "-errors", fmt.Sprint(errors), "-frames", fmt.Sprint(frames),
	}))
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return points[0]
}

// The full figure places each crossing of FER 1e-3 within 0.1 dB of its
// expected value. Here, for speed, the 95% interval must lie above 1e-3 at
// 0.2 dB before it, and reach below 1e-3 at 0.2 dB after it.
func TestLongFigure33(t *testing.T) {
	long(t)
	for curve, expected := range map[string]float64{
		"eq80": 4.41, "array1d": 5.10, "random1d": 4.15, "random2d": 4.15,
		"eq80+burst": 5.47, "array1d+burst": 6.14, "random1d+burst": 4.90, "random2d+burst": 4.90,
	} {
		require.Greater(t, measure(t, "codes2d", curve, expected-0.2, 12, 5000).FER.Low, 1e-3, curve)
		require.Less(t, measure(t, "codes2d", curve, expected+0.2, 12, 3000).FER.Low, 1e-3, curve)
	}
}

func TestLongQuickFigures(t *testing.T) {
	long(t)
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "codes2d-bursts.csv"))
	require.NoError(t, err)
	require.Len(t, values, 5*7)
	for _, v := range values {
		if largest, ok := map[string]float64{"printed": 32, "array1d": 16, "searched": 57}[v.Curve]; ok {
			require.Equal(t, v.X <= largest, v.Y == 1, "%+v", v)
		}
	}
}

// The comparisons are between 95% intervals.
func TestLongSearchedCodeInNoise(t *testing.T) {
	long(t)
	fer := func(curve string, x float64) sim.Estimate {
		return measure(t, "codes2d-noise", curve, x, 200, 5000).FER
	}
	require.Less(t, fer("searched", 3.5).Low, fer("random1d", 3.5).High)
	require.Less(t, fer("searched+42", 4.8).High, fer("random1d+42", 4.8).Low/10)
}
