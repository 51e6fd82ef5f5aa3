package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func rates(t *testing.T, figure string, args ...string) []sim.Point {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), append(args, "-figure", figure, "-out", out)))
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return points
}

// Each scheme at 12 dB must beat perfect timing at 11 dB, by their 95% intervals.
func TestLongEachSchemeIsWithinOneDecibelOfPerfect(t *testing.T) {
	bound := rates(t, "timing", "-curves", "perfect", "-x", "11", "-frames", "60")[0].BER
	points := rates(t, "timing", "-curves", "none|pll|itr|joint", "-x", "12", "-frames", "60")
	for _, name := range []string{"pll", "itr", "joint"} {
		assert.Less(t, sim.Select(points, name)[0].BER.High, bound.Low, name)
	}
	assert.Greater(t, sim.Select(points, "none")[0].BER.Low, 0.2)
}

func TestLongJointGainsOnRoughDrift(t *testing.T) {
	points := rates(t, "timing-walk", "-curves", "itr|joint", "-x", "0.02", "-frames", "60")
	assert.Less(t, sim.Select(points, "joint")[0].BER.High, sim.Select(points, "itr")[0].BER.Low)
}

func TestBadSettingsAreNamed(t *testing.T) {
	for flag, cause := range map[string]string{"-walk": "walk", "-oversampling": "oversampling", "-frequency": "frequency offset"} {
		assert.ErrorContains(t, run(t.Context(), []string{flag, "20", "-out", t.TempDir()}), cause)
	}
}
