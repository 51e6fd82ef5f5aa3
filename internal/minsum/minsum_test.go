package minsum

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestKernelsEqualTheGoLoopsAndKeepToTheirSlices(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		random := func(n int) []float32 {
			v := make([]float32, n)
			for i := range v {
				v[i] = float32(rng.NormFloat64())
			}
			return v
		}
		// agree runs a step at both levels, on a destination between guard cells.
		agree := func(n int, step func(level cpu.Level, dst []float32) float32) {
			got := random(n + 16)
			want := slices.Clone(got)
			require.Equal(t, step(cpu.Portable, want[8:8+n]), step(level, got[8:8+n]))
			require.Equal(t, want, got)
		}
		for trial := range 100 {
			from := make([]int32, 1<<(trial%7))
			for i := range from {
				from[i] = 8 * rng.Int32N(4)
			}
			inputs, base := random(1+trial%6), random(32)
			table := random((2 + len(inputs)) * 8 * len(from))
			agree(8*len(from), func(level cpu.Level, dst []float32) float32 {
				Costs(level, dst, table, inputs, base, from)
				return 0
			})
			branches, before, after, top := random(512), random(64), random(64), [2]float32(random(2))
			agree(64, func(level cpu.Level, dst []float32) float32 {
				Backward(level, dst, branches, after, top)
				return 0
			})
			agree(64, func(level cpu.Level, dst []float32) float32 { return Forward(level, dst, branches, before, after, top) })
		}
	})
}
