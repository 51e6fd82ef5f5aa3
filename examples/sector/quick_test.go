package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "sector")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))

	// From aff3ct/error_rate_references, with 1000 frame errors a point to our 100.
	// The tolerance is four standard deviations of the ratio of two such counts.
	coded, tolerance := loadRates(t, out, "sector-rs"), 4*math.Sqrt(1.0/100+1.0/1000)
	for ebn0, published := range map[float64]struct{ fer, ber float64 }{
		5: {9.62e-1, 7.26e-3}, 5.4: {7.56e-1, 4.58e-3}, 5.8: {3.59e-1, 1.89e-3},
		6.2: {8.27e-2, 4.03e-4}, 6.6: {8.85e-3, 4.12e-5}, 7: {4.76e-4, 2.16e-6},
	} {
		assert.InEpsilon(t, published.fer, coded("rs-255-239", ebn0).FER.Value, tolerance, "%v dB", ebn0)
		assert.InEpsilon(t, published.ber, coded("rs-255-239", ebn0).BER.Value, tolerance, "%v dB", ebn0)
	}

	// The constraint helps until its rate is paid: the 95% intervals lie apart.
	at := loadRates(t, out, "sector-isolated")
	for _, density := range []float64{3, 4} {
		assert.Less(t, at("no-isolated-bit-same-size", density).BER.High, at("uncoded", density).BER.Low, "%v Tb/in²", density)
	}
	for _, density := range []float64{2, 3} {
		assert.Less(t, at("uncoded", density).BER.High, at("no-isolated-bit", density).BER.Low, "%v Tb/in²", density)
	}
}

// loadRates reads a figure, and returns a look-up of its points.
func loadRates(t *testing.T, out, figure string) func(curve string, x float64) sim.Point {
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return func(curve string, x float64) sim.Point {
		i := slices.IndexFunc(points, func(p sim.Point) bool { return p.Curve == curve && p.X == x })
		require.NotEqual(t, -1, i, "%s has no %s at %v", figure, curve, x)
		return points[i]
	}
}
