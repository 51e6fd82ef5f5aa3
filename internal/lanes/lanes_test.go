package lanes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func table(n int, draw func() float64) []Vec {
	v := make([]Vec, n)
	for i := range Flat(v) {
		Flat(v)[i] = draw()
	}
	return v
}

// requireKernel runs a kernel between guard cells at each level, and compares
// it with the Go loop.
func requireKernel(t *testing.T, n int, tolerance float64, kernel func(level cpu.Level, dst []Vec)) []Vec {
	t.Helper()
	guard := Splat(0.375)
	var want []Vec
	for _, level := range cpu.Levels() {
		padded := slices.Repeat([]Vec{guard}, n+2)
		got := padded[1 : n+1 : n+1]
		kernel(level, got)
		require.Equal(t, [2]Vec{guard, guard}, [2]Vec{padded[0], padded[n+1]}, level)
		if level == cpu.Portable {
			want = got
		}
		for i, w := range Flat(want) {
			if g := Flat(got)[i]; !(math.Abs(g-w) <= tolerance*math.Abs(w)+1e-300) {
				t.Fatalf("%v: entry %d is %g, want %g", level, i, g, w)
			}
		}
	}
	return want
}

func randomTerms(rng *rand.Rand, outputs, each int) (terms []Term) {
	for i := range outputs * each {
		terms = append(terms, Term{i % outputs, rng.IntN(3), rng.IntN(5), rng.IntN(outputs)})
	}
	return terms
}

func TestSum(t *testing.T) {
	rng := testutil.Rand(1)
	for range 30 {
		outputs, steps := 2+2*rng.IntN(4), 1+rng.IntN(9)
		terms := randomTerms(rng, outputs, 1+rng.IntN(5))
		a, b, c := table(3*steps, rng.Float64), table(5, rng.Float64), table(outputs*steps, rng.Float64)
		got := requireKernel(t, outputs*steps, 1e-14, func(level cpu.Level, dst []Vec) {
			NewSum(level, outputs, terms).Run(steps, Steps(dst, outputs), Steps(a, 3).Reversed(steps), Steps(b, 0), Steps(c, outputs))
		})
		want := make([]float64, outputs)
		for _, term := range terms {
			want[term.Dst] += a[3*(steps-1)+term.A][6] * b[term.B][6] * c[term.C][6]
		}
		for i, w := range want {
			assert.InEpsilon(t, w, got[i][6], 1e-14)
		}
	}
}

// Radix 16 and the scrambled trellises take the general kernel.
func TestRecursion(t *testing.T) {
	rng := testutil.Rand(7)
	for trial := range 32 {
		radix, steps, scrambled := 2<<(trial%4), 1+rng.IntN(9), trial >= 24
		n := radix << rng.IntN(3)
		label, edges := make([]int, n), make([]Edge, n*radix)
		for i := range edges {
			label[i%n], edges[i] = rng.IntN(3), Edge{i / radix, i % n, rng.IntN(5)}
			if scrambled {
				edges[i].From = rng.IntN(n)
			}
		}
		metrics, prior := table(5*steps, rng.Float64), table(3*steps, rng.Float64)
		for i := range metrics {
			metrics[i][0] = max(Floor, math.Pow(metrics[i][0], 300))
			prior[i%len(prior)][1] = 0
		}
		got := requireKernel(t, n*(steps+1), 1e-13, func(level cpu.Level, dst []Vec) {
			r := NewRecursion(level, label, edges)
			if !scrambled {
				assert.Equal(t, level != cpu.Portable && radix <= 8, r.program != nil)
			}
			r.Run(steps, Steps(dst, n).Reversed(steps+1), Steps(metrics, 5), Steps(prior, 3).Reversed(steps))
		})
		assert.InDelta(t, 1.5, total(got[:n])[2], 0.5)
		assert.Equal(t, Floor, got[0][1])
	}
}

func TestSumRefusesShortTablesAndRestoresDenormals(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		s, v := NewSum(level, 2, []Term{{0, 0, 0, 0}, {1, 1, 1, 2}}), Steps(make([]Vec, 6), 2)
		assert.Panics(t, func() { s.Run(3, v, v, v, v) })
		s.Run(2, v, v, v, v)
		assert.Positive(t, (v.Data[0][0]+0x1p-1022)/3)
	})
}

func TestMarginal(t *testing.T) {
	rng := testutil.Rand(2)
	fields, out := []Field{{0, 3}, {1, 2}, {3, 1}, {0, 1}, {2, 2}, {1, 1}}, Field{1, 2}
	var tables [][]Vec
	for n, f := range fields {
		tables = append(tables, table(2<<f.Bits, rng.Float64))
		got := requireKernel(t, 2<<out.Bits, 1e-14, func(level cpu.Level, dst []Vec) { NewMarginal(level, 4, out, fields[:n+1]...).Run(dst, tables...) })
		var want [4]float64
		for pattern := range 16 {
			product := 1.0
			for k, table := range tables {
				product *= table[1<<fields[k].Bits+fields[k].of(pattern)][3]
			}
			want[out.of(pattern)] += product
		}
		for i, w := range want {
			assert.InEpsilon(t, w, got[4+i][3], 1e-14)
		}
	}
}

func TestLikelihoods(t *testing.T) {
	rng := testutil.Rand(3)
	y, gain := table(9, rng.NormFloat64), table(9, rng.Float64)
	y[0] = Vec{0.5, 0.5, 1e300, -math.MaxFloat64, 50}
	gain[0] = Vec{1, 0, 1, 0, 1}
	got := requireKernel(t, 27, 1e-9, func(level cpu.Level, dst []Vec) {
		NewGaussians(level, []float64{0, 1, -2}, []float64{1, 0.25, 0.01}).Likelihoods(dst, y, gain)
	})
	assert.InEpsilonSlice(t, []float64{math.Exp(-0.125+0.5) / 2, 1, Floor}, []float64{got[0][0], got[1][0], got[2][0]}, 1e-12)
	assert.Equal(t, [2]float64{1, 1}, [2]float64{got[2][1], got[2][3]})
	requireKernel(t, 18, 1e-9, func(level cpu.Level, dst []Vec) {
		NewGaussians(level, []float64{1e300, -1e300}, []float64{5e-324, 1e-300}).Likelihoods(dst, y, gain)
	})
}

func TestMessages(t *testing.T) {
	rng := testutil.Rand(4)
	llr := table(5, func() float64 { return 20 * rng.NormFloat64() })
	llr[0] = Vec{math.Inf(1), math.Inf(-1), 0, math.Copysign(0, -1), 5e-324, -1e-20, 1e300, -1e300}
	weights := requireKernel(t, 10, 1e-14, func(level cpu.Level, dst []Vec) { Weights(level, dst, llr) })
	assert.Equal(t, []Vec{{1, 0, 1, 1, 1, 1, 1, 0}, {0, 1, 1, 1, 1, 1, 0, 1}}, weights[:2])
	back := requireKernel(t, 4, 1e-13, func(level cpu.Level, dst []Vec) { LLRs(level, dst, weights[2:]) })
	assert.InDeltaSlice(t, Flat(llr[1:]), Flat(back), 1e-12)
	requireKernel(t, 8, 1e-13, func(level cpu.Level, dst []Vec) { Power(level, dst, weights[2:], 0.7) })
	roots := requireKernel(t, 8, 1e-13, func(level cpu.Level, dst []Vec) { Power(level, dst, weights[2:], 0.5) })
	assert.InEpsilon(t, weights[5][1], roots[3][1]*roots[3][1], 1e-13)

	messages := requireKernel(t, 10, 1e-14, func(level cpu.Level, dst []Vec) {
		assert.InDelta(t, 0.625, Update(level, dst, weights, 2), 1e-15)
		assert.Zero(t, Update(level, dst, weights, 2))
	})
	assert.Equal(t, [3]float64{1, Floor, 0.5}, [3]float64(messages[0][:3]))
}

func TestRows(t *testing.T) {
	rng := testutil.Rand(5)
	for range 300 {
		page := testutil.Normal(rng, 1+rng.IntN(30), 1+rng.IntN(6), 1)
		at, n := Rows{rng.IntN(6) - 3, 1 + rng.IntN(2), rng.IntN(16) - 8}, rng.IntN(10)
		gathered, painted, written, want := table(n, rng.Float64), table(n, rng.Float64), page.Clone(), page.Clone()
		at.Gather(gathered, page, 7)
		at.Paint(painted, page.Rows, page.Cols, Splat(1), 7)
		at.Scatter(written, painted)
		for step := range n {
			for l := range Width {
				cell, paint := 7.0, 7.0
				if r, c := at.First+l*at.Spacing, at.Col+step; r >= 0 && r < page.Rows && c >= 0 && c < page.Cols {
					cell, paint = page.At(r, c), 1
					want.Set(r, c, 1)
				}
				if gathered[step][l] != cell || painted[step][l] != paint {
					t.Fatalf("%+v, step %d, lane %d", at, step, l)
				}
			}
		}
		require.Equal(t, want, written)
	}
}

func TestShiftAndTranspose(t *testing.T) {
	src, dst := table(3*Width, testutil.Rand(6).Float64), make([]Vec, 3*Width)
	Shift(dst, src, 1, 9)
	assert.Equal(t, append([]float64{9}, src[23][:7]...), dst[23][:])
	Shift(dst, src, -1, 9)
	assert.Equal(t, append(src[0][1:], 9), dst[0][:])
	Transpose(dst, src, 3)
	for i := range Flat(dst) {
		step, entry, lane := i/Width/3, i/Width%3, i%Width
		require.Equal(t, src[3*lane+entry][step], dst[3*step+entry][lane])
	}
}
