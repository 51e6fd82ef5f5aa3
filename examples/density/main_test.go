package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/sim"
)

func TestRefusesASenselessDensity(t *testing.T) {
	assert.ErrorIs(t, run(t.Context(), []string{"-out", t.TempDir(), "-curves", "0.875", "-x", "1e9"}), tdmr.ErrParameter)
}

func TestLongChainWorksAtThreeTerabitsAndFailsBeyond(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out, "-curves", "0.81", "-x", "3,3.5"}))
	points, err := sim.ReadPointsFile(filepath.Join(out, "density.csv"))
	require.NoError(t, err)
	require.Len(t, points, 2)
	assert.Zero(t, points[0].FrameErrors)
	assert.Equal(t, points[1].Frames, points[1].FrameErrors)
}
