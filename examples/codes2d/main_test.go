package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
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
		"-x", fmt.Sprintf("%.2f", x), "-errors", fmt.Sprint(errors), "-frames", fmt.Sprint(frames),
	}))
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return points[0]
}

// figure33Crossings holds where each curve meets FER 1e-3 in an independent
// implementation, to ±0.05 dB. Our crossing must lie within margin of it. The two
// flat curves would need over 100,000 frames a point to be held to 0.1 dB.
var figure33Crossings = map[string]struct {
	ebn0, margin float64
	frames       int // past the crossing
}{
	"eq80": {4.41, 0.1, 8000}, "array1d": {5.10, 0.1, 15_000}, "random1d": {4.15, 0.1, 8000}, "random2d": {4.15, 0.1, 8000},
	"eq80+burst": {5.47, 0.15, 40_000}, "array1d+burst": {6.14, 0.15, 15_000},
	"random1d+burst": {4.90, 0.1, 8000}, "random2d+burst": {4.90, 0.1, 8000},
}

// The whole 95% interval must lie above 1e-3 before the crossing, and below after it.
func TestLongFigure33(t *testing.T) {
	long(t)
	for curve, c := range figure33Crossings {
		before, after := measure(t, "codes2d", curve, c.ebn0-c.margin, 40, 40_000), measure(t, "codes2d", curve, c.ebn0+c.margin, 40, c.frames)
		t.Logf("%s: %d of %d fail at %v dB, and %d of %d at %v dB", curve, before.FrameErrors, before.Frames, before.X, after.FrameErrors, after.Frames, after.X)
		assert.Greater(t, before.FER.Low, 1e-3, curve)
		assert.Less(t, after.FER.High, 1e-3, curve)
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
