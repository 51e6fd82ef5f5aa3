package sccc

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestSpreadHoldsUpToItsLimit(t *testing.T) {
	for _, n := range []int{1, 16, 36, 100, 1000, 4096} {
		spread := int(math.Sqrt(float64(n)) / 2)
		p, err := spreadPermutation(n, spread, testutil.Rand(1))
		require.NoError(t, err, n)
		for i := range p {
			for _, near := range p[max(i-spread, 0):i] {
				if max(p[i]-near, near-p[i]) <= int32(spread) {
					t.Fatalf("n = %d: %d and %d are neighbours", n, near, p[i])
				}
			}
		}
		slices.Sort(p)
		require.Len(t, slices.Compact(p), n)
	}
}
