package vmath

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// guarded runs f into a buffer whose last cell must stay untouched.
func guarded[T float32 | float64](t *testing.T, level cpu.Level, f func(cpu.Level, []T, []T), src []T) []T {
	dst := slices.Repeat([]T{77}, len(src)+1)
	f(level, dst, src)
	require.Equal(t, T(77), dst[len(src)])
	return dst[:len(src)]
}

func TestAgainstMath(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		for n := range 70 {
			x, x32 := make([]float64, n), make([]float32, n)
			for i := range x {
				x[i] = (2*rng.Float64() - 1) * math.Pow(700, rng.Float64())
				x32[i] = float32(x[i] / 8.1)
			}
			e, e32 := guarded(t, level, exp, x), guarded(t, level, exp32, x32)
			l, l32 := guarded(t, level, log, e), guarded(t, level, log32, e32)
			for i := range x {
				require.InEpsilon(t, math.Exp(x[i]), e[i], 1e-15)
				require.InEpsilon(t, math.Log(e[i]), l[i], 1e-15)
				require.InEpsilon(t, math.Exp(float64(x32[i])), e32[i], 4e-7)
				require.InEpsilon(t, math.Log(float64(e32[i])), l32[i], 4e-7)
				require.Equal(t, ScalarExp32(x32[i]), e32[i])
				require.Equal(t, ScalarLog32(e32[i]), l32[i])
			}
		}
	})
}

func TestEnds(t *testing.T) {
	inf := math.Inf(1)
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		require.Equal(t, []float64{0, 0, 1, inf, inf}, guarded(t, level, exp, []float64{-inf, -709, 0, 710, inf}))
		require.Equal(t, []float32{0, 1, float32(inf)}, guarded(t, level, exp32, []float32{float32(-inf), 0, 89}))
		require.InDeltaSlice(t, []float64{-708.4, 0, 709.8}, guarded(t, level, log, []float64{0, 1, inf}), 0.05)
		require.InDeltaSlice(t, []float32{-87.3, 0, 88.7}, guarded(t, level, log32, []float32{0, 1, float32(inf)}), 0.05)
		x := make([]float64, 11)
		require.Zero(t, testing.AllocsPerRun(3, func() { exp(level, x, x) }))
	})
}
