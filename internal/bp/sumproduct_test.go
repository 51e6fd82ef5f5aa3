package bp

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/gf2"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// guarded returns the n values that fill writes, which must touch no more.
func guarded[T Number | uint8 | float64](t *testing.T, n int, fill func([]T)) []T {
	t.Helper()
	s := slices.Repeat([]T{7}, n+1)
	fill(s[:n])
	require.EqualValues(t, 7, s[n])
	return s[:n]
}

func TestRatiosAgainstMath(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		for _, weight := range []int{1, 4, 30, MaxColumnWeight} {
			f, rng, llr := NewFormat(weight), testutil.Rand(2), make([]float64, 1003)
			for i := range llr {
				llr[i] = float64(f.limit * (2*rng.Float32() - 1) / float32(int(1)<<(i%12)))
			}
			copy(llr, []float64{0, 1e-20, -1e-20})
			ratios := guarded(t, len(llr), func(dst []Ratio) { f.FromLLRs(level, dst, llr) })
			logs := guarded(t, len(llr), func(dst []float64) { f.ToLLRs(level, dst, ratios) })
			require.Equal(t, []Ratio{0, 1, -1}, ratios[:3])
			require.Zero(t, logs[0])
			require.Equal(t, ratios, guarded(t, len(llr), func(dst []Ratio) { f.FromLLRs(cpu.Portable, dst, llr) }))
			require.Equal(t, logs, guarded(t, len(llr), func(dst []float64) { f.ToLLRs(cpu.Portable, dst, ratios) }))
			step := math.Ldexp(1, -int(f.fraction))
			for i := 3; i < len(llr); i++ {
				whole := math.Floor(float64(ratios[i]) * step)
				exact := whole*math.Ln2 + math.Log1p(float64(ratios[i])*step-whole)
				require.InDelta(t, llr[i], exact, step+5e-7)
				require.InDelta(t, exact, logs[i], 1e-6*max(math.Abs(exact), 1))
			}
		}
	})
}

// On a check of three bits, the exact message has a form that cancels nothing.
func TestSumProductAgainstTheExactRule(t *testing.T) {
	h := &gf2.Sparse{Cols: 3}
	h.AppendRow([]int32{0, 1, 2})
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		f, rng, ext := NewFormat(4), testutil.Rand(3), make([]float64, 3)
		d := NewGathered[Ratio](level, h, Rule{Format: f})
		for i := range 2000 {
			size := float32(25 / (1 + i%25))
			a, b := float64(size*(2*rng.Float32()-1)), float64(size*(2*rng.Float32()-1))
			f.FromLLRs(level, d.In(), []float64{a, 0, b})
			d.Reset()
			d.Enter()
			d.Iterate()
			d.Leave(1)
			f.ToLLRs(level, ext, d.Out())
			exact := math.Log((1 + math.Exp(a+b)) / (math.Exp(a) + math.Exp(b)))
			require.InDelta(t, exact, ext[1], 1e-6*max(math.Abs(exact), 1))
			require.Equal(t, []Ratio{d.In()[0], d.In()[2]}, []Ratio{d.Out()[0], d.Out()[2]}, "an erased bit must say nothing")
		}
	})
}
