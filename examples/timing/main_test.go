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

func TestLongJointGainsOnRoughDrift(t *testing.T) {
	points := rates(t, "timing-walk", "-curves", "itr|joint", "-x", "0.02", "-frames", "60")
	assert.Less(t, sim.Select(points, "joint")[0].BER.High, sim.Select(points, "itr")[0].BER.Low)
}

func TestBadSettingsAreNamed(t *testing.T) {
	for flag, cause := range map[string]string{"-walk": "walk", "-oversampling": "oversampling", "-frequency": "frequency offset"} {
		assert.ErrorContains(t, run(t.Context(), []string{flag, "20", "-out", t.TempDir()}), cause)
	}
}
