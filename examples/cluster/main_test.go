package main

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

// Each count of wrong bits must lie within 4 standard deviations of its closed form.
func TestRatesMatchClosedForms(t *testing.T) {
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-x", "0:2:8", "-out", out}))
	points, err := sim.ReadPointsFile(filepath.Join(out, "cluster.csv"))
	require.NoError(t, err)
	require.Len(t, points, 15)
	for _, p := range points {
		ratio := math.Pow(10, p.X/10)
		want := math.Erfc(math.Sqrt(ratio)) / 2
		if p.Curve == "vote-of-3" {
			q := math.Erfc(math.Sqrt(ratio/3)) / 2
			want = q * q * (3 - 2*q)
		}
		require.InDelta(t, want, p.BER.Value, 4*math.Sqrt(want*(1-want)/float64(p.Bits)), "%s at %v", p.Curve, p.X)
	}
}
