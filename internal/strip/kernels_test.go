package strip

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// guarded holds a kernel's output between cells that it must not touch.
type guarded[T any] struct {
	before [8]float64
	value  T
	after  [8]float64
}

func (g *guarded[T]) check(t *testing.T) {
	t.Helper()
	require.Zero(t, g.before)
	require.Zero(t, g.after)
}

// numbers views an array of arrays of float64 as a slice.
func numbers[T any](p *T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(p)), unsafe.Sizeof(*p)/8)
}

// randomise fills p with numbers from 1 down to e^-spread.
func randomise[T any](p *T, rng *rand.Rand, spread float64) *T {
	for i := range numbers(p) {
		numbers(p)[i] = math.Exp(-spread * rng.Float64())
	}
	return p
}

func randomWeights(rng *rand.Rand, spread, forbidden float64) *LogWeights {
	w := new(LogWeights)
	for i := range w {
		if w[i] = 7 - spread*rng.Float64(); rng.Float64() < forbidden {
			w[i] = math.Inf(-1)
		}
	}
	return w
}

func requireClose[T any](t *testing.T, want, got *T) {
	t.Helper()
	for i, w := range numbers(want) {
		if g := numbers(got)[i]; g != w && !(math.Abs(g-w) <= 1e-12*math.Abs(w)+tiny) {
			t.Fatalf("%T, entry %d: got %v, want %v", want, i, g, w)
		}
	}
}

func TestWindowKernelsMatchGo(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		for trial := range 60 {
			// Wide spreads and forbidden patterns reach the floors.
			spread := []float64{1, 20, 90}[trial%3]
			var f table
			exponentiateGo(&f, randomWeights(rng, spread, []float64{0, 0.8}[trial/30]))
			alpha, priors := randomise(new(state), rng, 3*spread), randomise(new([3]columnPrior), rng, spread)
			above, below := randomise(new(message), rng, spread), randomise(new(message), rng, spread)
			var s guarded[step]
			want := *randomise(&s.value, rng, spread)

			var next guarded[state]
			var wantNext state
			require.Equal(t, forwardGo(&wantNext, alpha, &f, above, below, &priors[0]),
				forward(level, &next.value, alpha, &f, above, below, &priors[0], &s.value))
			requireClose(t, &wantNext, &next.value)

			dir := direction(trial % 2)
			backwardGo(&want, dir, alpha, &f, above, below, priors)
			backward(level, &s.value, dir, alpha, &f, above, below, priors, &lookahead{above, below, &f})
			requireClose(t, &want.beta, &s.value.beta)
			requireClose(t, &want.sum, &s.value.sum)
			requireClose(t, &want.column, &s.value.column)

			var out guarded[message]
			var wantOut message
			sendGo(&wantOut, &want, below, &priors[2])
			send(level, &out.value, &s.value, below, &priors[2])
			requireClose(t, &wantOut, &out.value)
			requireClose(t, &want.carry, &s.value.carry)
			next.check(t)
			out.check(t)
			s.check(t)
		}
	})
}

func TestWeightKernels(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(2)
		var g Gaussian
		for i := range Patterns {
			g.Set(i, float64(i)/100, 0.5+float64(i%7))
		}
		w := randomWeights(rng, 100, 0.1)
		var sum guarded[LogWeights]
		addGaussian(level, &sum.value, w, &g, 1.5)
		for i, got := range sum.value {
			d, variance := 1.5-float64(i)/100, 0.5+float64(i%7)
			require.InDelta(t, w[i]-d*d/(2*variance)-math.Log(2*math.Pi*variance)/2, got, 1e-12)
		}
		addGaussian(level, &sum.value, new(LogWeights), &g, math.MaxFloat64)
		require.Equal(t, leastLogDensity, slices.Min(sum.value[:]))
		sum.check(t)

		var f guarded[table]
		largest, least := exponentiate(level, &f.value, w)
		require.Equal(t, slices.Max(w[:]), largest)
		require.Equal(t, math.Inf(-1), least)
		for i, l := range w {
			if got := float64(f.value[i>>6][i>>3&7][i&7]); math.IsInf(l, -1) {
				require.Zero(t, got)
			} else {
				require.InEpsilon(t, max(math.Exp(l-largest), weightFloor), got, 7e-8)
			}
		}
		f.check(t)
	})
}

func BenchmarkPass(b *testing.B) {
	for _, size := range [][2]int{{16, 16}, {128, 256}} {
		for _, level := range cpu.Levels() {
			b.Run(fmt.Sprintf("%dx%d/%v", size[0], size[1], level), func(b *testing.B) {
				s, err := New(level, 0, 0)
				require.NoError(b, err)
				require.NoError(b, s.Reset(size[0], size[1]))
				rng := testutil.Rand(3)
				for w := range s.tables {
					require.NoError(b, s.SetWindow(w/s.across, w%s.across, randomWeights(rng, 10, 0)))
				}
				s.setPriors(nil)
				for b.Loop() {
					s.pass()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(s.tables)), "ns/window")
			})
		}
	}
}
