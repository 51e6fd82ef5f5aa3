package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestLongQuickDesignNearsTheArea(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "graincode.csv"))
	require.NoError(t, err)
	require.Len(t, values, 8)
	for i, area := range values[:4] {
		require.IsIncreasing(t, []float64{0.9 * area.Y, values[4+i].Y, area.Y})
	}
}
