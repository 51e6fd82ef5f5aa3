package readback

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestSumFollowsItsFormulaAndKeepsToItsSlice(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		random := func(n int) []float32 {
			v := make([]float32, n)
			for i := range v {
				v[i] = float32(rng.NormFloat64())
			}
			return v
		}
		for n := range 70 {
			w := Window{Rows: 1 + n%4, Cols: 1 + n%5, LevelStride: n + 7, WeightStride: n + 3}
			weights, levels := random(w.Rows*w.Cols*w.WeightStride), random(w.Rows*w.LevelStride)
			got := random(n + 2)
			want := slices.Clone(got)
			for i := range n {
				want[1+i] = 0
				for k := range w.Rows * w.Cols {
					want[1+i] += float32(weights[k*w.WeightStride+i] * levels[k/w.Cols*w.LevelStride+k%w.Cols+i])
				}
			}
			Sum(level, got[1:1+n], weights, levels, w)
			require.Equal(t, want, got)
		}
	})
}
