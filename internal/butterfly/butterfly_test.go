package butterfly

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// randomBlock has random labels but for the zero branch's, and random priors.
func randomBlock(states, steps int, terminated, maxLog bool, sigma float64) (*Block, trellis.Problem) {
	rng := testutil.Rand(uint64(states + steps))
	labels, branches := make([]uint16, 2*states), make([]trellis.Branch, 2*states)
	for i := range labels {
		if i > 0 {
			labels[i] = uint16(rng.IntN(4)<<1 | i&1)
		}
		branches[i] = trellis.Branch{From: i / 2, To: i % states, Label: int(labels[i])}
	}
	b := New(labels, steps, terminated, maxLog)
	t, _ := trellis.New(states, Bits, branches)
	p := trellis.Problem{Trellis: t, Steps: steps, Prior: testutil.Normal(rng, steps, Bits, sigma).Data, Start: t.Known(0)}
	for i, l := range p.Prior {
		b.In[b.Place(i/Bits, i%Bits)] = Saturate(float32(math.Exp(-l)))
	}
	if terminated {
		p.End = p.Start
	}
	if maxLog {
		p.Arithmetic = trellis.MaxLog
	}
	return b, p
}

// Sixteen runs carry the metrics across every border, which makes them exact.
func TestRunsReachTheExactPass(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		for i, states := range []int{2, 4, 8, 8, 8, 8, MaxStates} {
			b, p := randomBlock(states, 256+7*i, i&1 == 1, i&2 == 2, 1)
			for range Lanes {
				b.Run(level)
			}
			// The block starts with idle steps, whose labels are zero with an LLR of
			// only 15. Given those steps too, the exact pass must agree throughout.
			idle := p
			idle.Steps, idle.Prior = b.pad+p.Steps, append(slices.Repeat([]float64{15}, b.pad*Bits), p.Prior...)
			requireLLRs(t, b, idle, 15, 1e-3)
			// Each idle step leaks e^-15, which is e^-8 of what an LLR of 7 leaves.
			requireLLRs(t, b, p, 7, 1e-3+float64(b.pad)*math.Exp(-8))
		}
	})
}

// requireLLRs compares a block with the last steps of an exact pass, in LLRs
// that are held within ±limit.
func requireLLRs(t *testing.T, b *Block, p trellis.Problem, limit, tolerance float64) {
	want := make([]float64, len(p.Prior))
	_, err := new(trellis.Workspace).BCJR(want, p, nil)
	require.NoError(t, err)
	for j, l := range want[len(want)-len(b.place)*Bits:] {
		got := -math.Log(float64(b.Out[b.Place(j/Bits, j%Bits)]))
		require.InDelta(t, min(max(l, -limit), limit), min(max(got, -limit), limit), tolerance, "%d steps, bit %d", len(b.place), j)
	}
}

func TestLevelsGiveTheSameBits(t *testing.T) {
	for _, maxLog := range []bool{false, true} {
		for _, sigma := range []float64{2, 100} {
			var want []float32
			for _, level := range cpu.Levels() {
				b, _ := randomBlock(8, 1001, true, maxLog, sigma)
				in, guard := slices.Clone(b.In), slices.Clone(b.Out[Bits*b.Plane():])
				b.Run(level)
				b.Run(level)
				require.Equal(t, in, b.In)
				require.Equal(t, guard, b.Out[Bits*b.Plane():])
				for _, r := range b.Out {
					require.True(t, r >= minRatio && r <= maxRatio, "ratio %v", r)
				}
				if want == nil {
					want = b.Out
				}
				require.Equal(t, want, b.Out, level)
			}
		}
	}
}

func BenchmarkRun(b *testing.B) {
	for _, level := range cpu.Levels() {
		b.Run(level.String(), func(b *testing.B) {
			block, p := randomBlock(8, 65536, false, false, 2)
			for b.Loop() {
				block.Run(level)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*p.Steps), "ns/step")
		})
	}
}
