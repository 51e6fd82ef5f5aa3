package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

// The bounds must close in, and rise with track width by their 95% intervals.
func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "inforate")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "inforate.csv"))
	require.NoError(t, err)
	at := map[float64]map[string]sim.Value{10: {}, 15: {}, 20: {}}
	for _, v := range values {
		at[v.X][v.Curve] = v
		// A square inch is 645.16e12 nm², and a grain 1.17 times the squared spacing.
		assert.InEpsilon(t, v.Y*645.16/(7*v.X), v.Extra[0], 1e-9)
		assert.InEpsilon(t, 7*v.X/117, v.Extra[1], 0.03)
	}
	for width, v := range at {
		require.Len(t, v, 5)
		// The gap goes as perimeter over area.
		assert.InDelta(t, 2, (v["upper-20"].Y-v["lower-20"].Y)/(v["upper-40"].Y-v["lower-40"].Y), 0.5)
		assert.Greater(t, v["upper-40"].Y, v["lower-40"].Y)
		assert.Less(t, v["achievable"].High, v["achievable"].Extra[1], "a grain holds one bit at most")
		for curve, wider := range at[width+5] {
			assert.Greater(t, wider.Low, v[curve].High, curve)
		}
	}
}
