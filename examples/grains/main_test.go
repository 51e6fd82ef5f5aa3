package main

import (
	"errors"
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
