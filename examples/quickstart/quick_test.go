package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/sim"
)

func TestLongQuickRun(t *testing.T) {
	// This one is fast, so it does not wait for TDMR_LONG.
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "quickstart")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	require.FileExists(t, filepath.Join(out, "quickstart.svg"))
	require.FileExists(t, filepath.Join(out, "quickstart.png"))
	points, err := sim.ReadPointsFile(filepath.Join(out, "quickstart.csv"))
	require.NoError(t, err)

	// No detector beats the matched-filter bound, and this one is within 1.5 dB
	// of it. Each comparison is with an end of the point's 95% interval.
	bound := func(db float64) float64 { return distuv.UnitNormal.Survival(math.Pow(10, db/20)) }
	uncoded := sim.Select(points, "uncoded")
	require.Len(t, uncoded, 9)
	for _, p := range uncoded {
		require.Greater(t, p.BER.High, bound(p.X))
		require.Less(t, p.BER.Low, bound(p.X-1.5))
	}
	turbo := sim.Select(points, "turbo")
	require.Greater(t, turbo[0].FER.Low, 0.5)
	require.Less(t, turbo[len(turbo)-1].FER.High, 0.15)
}
