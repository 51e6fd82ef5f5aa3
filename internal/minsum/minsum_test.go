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
		plain, fast := New(cpu.Portable, 3, 3), New(level, 3, 3)
		// agree runs a method at both levels, on a destination between guard cells.
		agree := func(n int, run func(s *Search, dst []float32)) {
			got := random(n + 32)
			want := slices.Clone(got)
			run(plain, want[16:16+n])
			run(fast, got[16:16+n])
			require.Equal(t, want, got)
		}
		tables, inputs := random(10*512), random(20)
		for trial := range 60 {
			steps := trial % 20
			samples := make([]Sample, 3*steps)
			for i := range samples {
				samples[i] = Sample{Table: rng.IntN(1024), Input: rng.IntN(14), Inputs: 1 + rng.IntN(6)}
			}
			agree(512*steps, func(s *Search, dst []float32) { s.Costs(dst, samples, tables, inputs) })
			branches, priors, past, ahead := random(512*steps), random(3*steps), random(64), random(64*steps)
			agree(64*(steps+1), func(s *Search, dst []float32) { s.Backward(dst, branches, priors) })
			agree(64, func(s *Search, dst []float32) { s.Forward(make([]float32, steps), dst, ahead, branches, priors) })
			agree(steps, func(s *Search, dst []float32) { s.Forward(dst, slices.Clone(past), ahead, branches, priors) })
		}
	})
}
