package bp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// anyBytes favours the values at which int8 arithmetic saturates or turns.
func anyBytes(rng *rand.Rand, n int) []int8 {
	s := make([]int8, n)
	for i := range s {
		s[i] = []int8{-128, -127, -1, 0, 1, 127, int8(rng.Int()), int8(rng.Int()), int8(rng.Int())}[rng.IntN(9)]
	}
	return s
}

func TestEveryInt8RuleEqualsThePlainOne(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		for trial := range 400 {
			const checks = 2
			degree, rule := 1+trial%7, Rule{Scale: min(1.3*rng.Float64(), 1), Offset: float64(trial % 3 * rng.IntN(70))}
			size := checks * degree * vectorBytes
			m, s := newMachine[int8](level, rule, size, size, degree), step{degree: degree, lanes: vectorBytes}
			s.edges = newEdges(checks * degree)
			for at := uint32(0); int(at) < size; at += vectorBytes {
				s.edges = append(s.edges, edge{at, at})
			}
			p, r := anyBytes(rng, size), anyBytes(rng, size)
			copy(m.arena, p)
			copy(m.messages, r)
			var failed uint64
			for first := 0; first < size; first += degree * vectorBytes {
				posteriors, messages := view[[vectorBytes]int8](p[first:])[:degree], view[[vectorBytes]int8](r[first:])[:degree]
				m.int8Rule().minSum(posteriors, messages, vectorBytes)
				for lane := range vectorBytes {
					product := 1.0
					for i := range posteriors {
						product *= float64(posteriors[i][lane])
					}
					if product <= 0 {
						failed |= 1 << lane
					}
				}
			}
			m.run(layered, &s)
			require.Equal(t, p, m.arena, "%+v", rule)
			require.Equal(t, r, m.messages, "%+v", rule)
			require.Equal(t, failed, m.run(parity, &s))
		}
	})
}

func TestSignsAndTranspose(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		for _, shape := range [][2]int{{1, 1}, {16, 16}, {3, 70}, {70, 3}, {64, 131}, {131, 35}} {
			bytes := anyBytes(testutil.Rand(2), 4*shape[0]*shape[1])
			signsAndTranspose(t, level, bytes[:len(bytes)/4], shape[0], shape[1])
			signsAndTranspose(t, level, view[Ratio](bytes), shape[0], shape[1])
		}
	})
}

func signsAndTranspose[T int8 | Ratio](t *testing.T, level cpu.Level, src []T, rows, cols int) {
	signs := guarded(t, len(src), func(dst []uint8) { Signs(level, dst, src) })
	turned := guarded(t, len(src), func(dst []T) { Transpose(level, dst, src, rows, cols) })
	for i, v := range src {
		if signs[i] > 1 || (signs[i] == 1) != (v < 0) || turned[i%cols*rows+i/cols] != v {
			t.Fatalf("element %d of %dx%d", i, rows, cols)
		}
	}
}

func TestExchangeAndExtrinsic(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		const n = 1003
		rng, inputs := testutil.Rand(5), make([]int8, 2*n)
		Quantize(level, inputs, anyBytes(rng, 2*n), 1)
		was, now, posteriors := inputs[:n], inputs[n:], anyBytes(rng, n)
		ext := guarded(t, n, func(dst []float64) { Extrinsic(level, dst, posteriors, was, 0.25) })
		var fresh []int8
		require.Equal(t, now, guarded(t, n, func(old []int8) {
			copy(old, was)
			fresh = guarded(t, n, func(fresh []int8) {
				copy(fresh, now)
				Exchange(level, fresh, old, posteriors)
			})
		}))
		for i, p := range posteriors {
			require.Equal(t, float64(p)-float64(was[i]), 4*ext[i])
			require.EqualValues(t, min(max(4*ext[i]+float64(now[i]), -128), 127), fresh[i])
		}
	})
}

func TestFiniteSeesEveryCell(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		llr := testutil.Normal(testutil.Rand(3), 1, 70, 1e300).Data
		for i, v := range llr {
			for _, llr[i] = range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
				require.False(t, Finite(level, llr))
				require.True(t, Finite(level, llr[:i]))
			}
			llr[i] = v
		}
	})
}

func TestSelectionEqualsSorting(t *testing.T) {
	rng := testutil.Rand(4)
	for n := 1; n <= 64; n++ {
		sizes := make([]float32, n)
		for i := range sizes {
			sizes[i] = float32(1 + rng.IntN(n))
		}
		for i, want := range slices.Sorted(slices.Values(sizes)) {
			require.Equal(t, want, nthLeast(view[int32](sizes), i))
		}
	}
}
