package trellis

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// With 512 metrics a step, the longer problems span several chunks.
func TestBatchEqualsBCJR(t *testing.T) {
	const branches = 512
	tr, err := Shift(8, 1)
	require.NoError(t, err)
	rng := testutil.Rand(1)
	metric := rng.Perm(branches)
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		batch := NewBatch(level, tr, metric)
		for _, steps := range []int{1, 37, 16, 32} {
			gamma, prior, evidence := make([]lanes.Vec, branches*steps), make([]lanes.Vec, 2*steps), make([]lanes.Vec, 2*steps)
			for _, table := range [][]float64{lanes.Flat(gamma), lanes.Flat(prior)} {
				for i := range table {
					table[i] = rng.ExpFloat64()
				}
			}
			batch.Run(evidence, prior, func(first, n int) []lanes.Vec { return gamma[first*branches : (first+n)*branches] })
			for l := range lanes.Width {
				llrs := func(pairs []lanes.Vec) (all []float64) {
					for step := range steps {
						all = append(all, math.Log(pairs[2*step][l]/pairs[2*step+1][l]))
					}
					return all
				}
				want := make([]float64, steps)
				_, err := new(Workspace).BCJR(want, Problem{Trellis: tr, Steps: steps, Arithmetic: Linear, Prior: llrs(prior), Metrics: func(step int, g []float64) {
					for b, m := range metric {
						g[b] = gamma[step*branches+m][l]
					}
				}}, nil)
				require.NoError(t, err)
				require.InDeltaSlice(t, want, llrs(evidence), 1e-12)
			}
		}
	})
}
