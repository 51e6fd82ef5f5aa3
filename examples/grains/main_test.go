package main

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestSearchFindsTheFewestRows(t *testing.T) {
	from := func(least int, calls *int) func(int) (int, error) {
		return func(rows int) (int, error) {
			*calls++
			require.True(t, rows >= fewestRows && rows <= mostRows, rows)
			return min(max(least-rows, 0), 1), nil
		}
	}
	for _, guess := range []int{0, 200, 249, 250, 251, 9999} {
		for _, least := range []int{fewestRows, 250, mostRows - 3} {
			var probes, tests int
			rows, err := fewest(guess, 1, from(least, &probes), from(least+3, &tests))
			require.NoError(t, err)
			require.Equal(t, least+3, rows)
			require.LessOrEqual(t, tests, 4)
			require.LessOrEqual(t, probes, 17)
		}
		_, err := fewest(guess, 3, from(9999, new(int)), from(9999, new(int)))
		require.ErrorIs(t, err, sim.ErrNoValue)
	}
	broken := errors.New("broken")
	_, err := fewest(250, 1, func(int) (int, error) { return 0, broken }, nil)
	require.ErrorIs(t, err, broken)
}

func TestImpossibleP2IsAnError(t *testing.T) {
	err := run(t.Context(), []string{"-quick", "-out", t.TempDir(), "-figure", "density", "-x", "0.6"})
	require.ErrorContains(t, err, "P2")
}

func TestLongDensities(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "grains-density.csv"))
	require.NoError(t, err)
	for p2, leastBest := range map[float64]float64{0: 0.70, 0.25: 0.56, 0.5: 0.70} {
		y := map[string]float64{}
		for _, v := range values {
			if v.X == p2 {
				y[v.Curve] = v.Y
			}
		}
		require.IsIncreasing(t, []float64{0, y["onerow"], y["noniterative"], y["iterative"], y["best"], y["limit"]})
		require.Greater(t, y["iterative"], 0.5)
		require.Greater(t, y["best"], max(leastBest, 0.9*y["limit"]))
	}
}
