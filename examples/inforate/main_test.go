package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestLongBoundsCloseInAndRiseWithTrackWidth(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out, "-x", "10,20"}))
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "inforate.csv"))
	require.NoError(t, err)
	at := map[float64]map[string]sim.Value{10: {}, 20: {}}
	for _, v := range values {
		at[v.X][v.Curve] = v
	}
	for _, v := range at {
		require.Len(t, v, 5)
		// The gap goes as perimeter over area.
		assert.InDelta(t, 2, (v["upper-20"].Y-v["lower-20"].Y)/(v["upper-40"].Y-v["lower-40"].Y), 0.5)
		assert.Greater(t, v["upper-40"].Y, v["lower-40"].Y)
		assert.Less(t, v["achievable"].High, v["achievable"].Extra[1], "a grain holds one bit at most")
	}
	for curve, narrow := range at[10] {
		assert.Greater(t, at[20][curve].Low, narrow.High, curve)
	}
}
