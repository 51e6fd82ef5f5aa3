package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/sim"
)

// Each count of wrong bits must be likelier, by its closed form, than one that is
// 4 standard deviations out.
func TestLongQuickRun(t *testing.T) {
	// This one is fast, so it does not wait for TDMR_LONG.
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "cluster")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	points, err := sim.ReadPointsFile(filepath.Join(out, "cluster.csv"))
	require.NoError(t, err)
	require.Len(t, points, 21)
	for _, p := range points {
		ratio := math.Pow(10, p.X/10)
		want := math.Erfc(math.Sqrt(ratio)) / 2
		if p.Curve == "vote-of-3" {
			q := math.Erfc(math.Sqrt(ratio/3)) / 2
			want = q * q * (3 - 2*q)
		}
		law, count := distuv.Binomial{N: float64(p.Bits), P: want}, float64(p.BitErrors)
		assert.Greater(t, min(law.CDF(count), law.Survival(count-1)), distuv.UnitNormal.Survival(4), "%s at %v", p.Curve, p.X)
	}
}
