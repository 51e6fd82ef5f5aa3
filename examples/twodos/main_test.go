package main

import (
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
