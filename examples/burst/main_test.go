package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestRefusesSenselessFlags(t *testing.T) {
	for _, flag := range []string{"-width=0", "-width=NaN", "-gain=-1", "-gain=2"} {
		assert.ErrorContains(t, run(t.Context(), []string{"-quick", "-out", t.TempDir(), flag}), "want")
	}
}

func TestLongSearchedCodeIsAhead(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	measure := func(curves, snr, frames string) []sim.Point {
		out := t.TempDir()
		require.NoError(t, run(t.Context(), []string{"-out", out, "-figure", "burst", "-curves", curves, "-x", snr, "-frames", frames}))
		points, err := sim.ReadPointsFile(filepath.Join(out, "burst.csv"))
		require.NoError(t, err)
		return points
	}
	// Each claim is made of the 95% intervals.
	points := measure("-42", "10.5", "100")
	for _, rival := range []string{"1d-42", "printed-42"} {
		assert.Less(t, sim.Select(points, "searched-42")[0].FER.High, sim.Select(points, rival)[0].FER.Low, rival)
	}
	assert.Less(t, measure("searched-42", "11", "2000")[0].FER.High, 1e-2)
}
