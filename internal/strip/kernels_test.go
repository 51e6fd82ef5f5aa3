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
		for trial := range 90 {
			// Wide spreads and forbidden patterns reach the floors.
			spread := []float64{1, 20, 90}[trial%3]
			w := &window{
				field: randomise(new(column), rng, spread), priors: randomise(new([3]columnPrior), rng, spread),
				above: randomise(new(message), rng, spread), below: randomise(new(message), rng, spread),
			}
			for c := range w.priors {
				// A far prior depends on one bit of its column.
				bits := randomise(new([3]bitPrior), rng, spread)
				columnPriorsGo(w.priors[c:c+1], bits[:], direction(trial%2))
			}
			if trial < 60 {
				w.own = new(table[float32])
				exponentiateGo(w.own, randomWeights(rng, spread, []float64{0, 0.8}[trial/30]))
			} else {
				w.shared = NewShared(randomWeights(rng, spread, 0)).weights
			}
			alpha, below, priors := randomise(new(state), rng, 3*spread), w.below, w.priors
			var s guarded[step]
			want := *randomise(&s.value, rng, spread)

			var next guarded[state]
			var wantNext state
			require.Equal(t, forwardGo(&wantNext, alpha, w), forward(level, &next.value, alpha, w, &s.value))
			requireClose(t, &wantNext, &next.value)

			dir := direction(trial % 2)
			var middle guarded[column]
			var wantMiddle column
			backwardGo(&wantMiddle, &want, dir, alpha, w)
			backward(level, &middle.value, &s.value, dir, alpha, w, &lookahead{below, w.field, w.field, w.own})
			requireClose(t, &want.beta, &s.value.beta)
			requireClose(t, &want.sum, &s.value.sum)
			requireClose(t, &wantMiddle, &middle.value)

			var out guarded[message]
			var wantOut message
			out.value = *below
			sendGo(&wantOut, &want, below, &priors[2])
			send(level, &out.value, &s.value, &out.value, &priors[2])
			requireClose(t, &wantOut, &out.value)
			requireClose(t, &want.carry, &s.value.carry)
			sendFirstGo(&wantOut, &want)
			sendFirst(level, &out.value, &s.value)
			requireClose(t, &wantOut, &out.value)
			next.check(t)
			middle.check(t)
			out.check(t)
			s.check(t)
		}
	})
}

func TestColumnKernelsMatchGo(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		const n = 5
		rng := testutil.Rand(4)
		for trial := range 20 {
			var priors guarded[[n]columnPrior]
			var wantPriors [n]columnPrior
			bits, dir := randomise(new([3 * n]bitPrior), rng, 20), direction(trial%2)
			columnPriorsGo(wantPriors[:], bits[:], dir)
			columnPriors(level, priors.value[:], bits[:], dir)
			require.Equal(t, wantPriors, priors.value)
			priors.check(t)

			var beliefs guarded[[n]column]
			want, columns := *randomise(&beliefs.value, rng, 3), randomise(new([n]column), rng, 20)
			columns[trial%n] = column{}
			require.InEpsilon(t, believeGo(want[:], columns[:], wantPriors[:]), believe(level, beliefs.value[:], columns[:], wantPriors[:]), 1e-12)
			requireClose(t, &want, &beliefs.value)
			beliefs.check(t)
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
		require.Equal(t, LeastLogDensity, slices.Min(sum.value[:]))
		sum.check(t)

		var f guarded[table[float32]]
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

func randomGrid(b *testing.B, level cpu.Level, rows, cols int, shared bool) *Solver {
	s, err := New(level, 0, 0)
	require.NoError(b, err)
	require.NoError(b, s.Reset(rows, cols))
	rng := testutil.Rand(3)
	w := randomWeights(rng, 10, 0)
	tables, fields := slices.Repeat([]*Shared{NewShared(w)}, s.across), make([]Field, cols)
	for r := range s.strips {
		if shared {
			require.True(b, s.SetStrip(r, tables, fields, 0))
			continue
		}
		for c := range s.across {
			require.NoError(b, s.SetWindow(r, c, w))
		}
	}
	s.setPriors(nil)
	return s
}

func BenchmarkPass(b *testing.B) {
	for _, tables := range []string{"own", "shared"} {
		for _, size := range [][2]int{{16, 16}, {128, 256}} {
			for _, level := range cpu.Levels() {
				b.Run(fmt.Sprintf("%s/%dx%d/%v", tables, size[0], size[1], level), func(b *testing.B) {
					s := randomGrid(b, level, size[0], size[1], tables == "shared")
					s.pass()
					s.pass()
					for b.Loop() {
						s.pass()
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*s.strips*s.across), "ns/window")
				})
			}
		}
	}
}
