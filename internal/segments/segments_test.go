package segments

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// problemOf returns the problem, and its body, that has the given metrics at
// every step that has enough samples.
func problemOf(t testing.TB, memory int, metrics []Metric, y []float64) (trellis.Problem, Body) {
	tr, err := trellis.Shift(memory, 1)
	require.NoError(t, err)
	section, err := NewSection(tr, metrics)
	require.NoError(t, err)
	p := trellis.Problem{Trellis: tr, Steps: len(y), Start: tr.Known(0), Metrics: func(step int, gamma []float64) {
		for b, m := range metrics {
			miss := -m.Mean
			for l, w := range m.Weights[:min(step+1, len(m.Weights))] {
				miss += w * y[step-l]
			}
			gamma[b] = m.Offset - miss*miss
		}
	}}
	return p, Body{Section: section, Y: y, First: len(metrics[0].Weights) - 1, End: len(y)}
}

func randomMetrics(rng *rand.Rand, memory, taps int) []Metric {
	metrics := make([]Metric, 2<<memory)
	for b := range metrics {
		metrics[b] = Metric{rng.NormFloat64(), rng.NormFloat64(), testutil.Normal(rng, 1, taps, 0.7).Data}
	}
	metrics[len(metrics)-1] = metrics[0]
	return metrics
}

// agrees requires the LLRs of the general engine, and that no cell beside them
// is touched.
func agrees(t *testing.T, s *Solver, p trellis.Problem, body Body, wantFast bool) {
	t.Helper()
	const guard = 12345
	want, padded := make([]float64, p.Steps), slices.Repeat([]float64{guard}, p.Steps+16)
	_, err := new(trellis.Workspace).BCJR(want, p, nil)
	require.NoError(t, err)
	got := padded[8:][:p.Steps]
	fast, err := s.BCJR(got, p, body)
	require.NoError(t, err)
	require.Equal(t, wantFast, fast)
	if fast && p.Arithmetic == trellis.LogSum {
		limitFinite(want)
	}
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i]) <= 1e-9*(1+math.Abs(want[i]))) {
			t.Fatalf("LLR %d of %d is %v, want %v", i, p.Steps, got[i], want[i])
		}
	}
	require.Equal(t, slices.Repeat([]float64{guard}, 16), slices.Concat(padded[:8], padded[8+p.Steps:]))
}

func eachKernel(t *testing.T, test func(t *testing.T, s *Solver, a trellis.Arithmetic)) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		s := NewSolver(level)
		test(t, s, trellis.LogSum)
		test(t, s, trellis.MaxLog)
	})
}

// withLabelsSwapped returns a trellis that is no plain shift register.
func withLabelsSwapped(t *testing.T, plain *trellis.Trellis, metrics []Metric) (*trellis.Trellis, *Section) {
	branches := make([]trellis.Branch, plain.Branches())
	for i := range branches {
		branches[i] = plain.Branch(i)
		branches[i].Label ^= 1
	}
	tr, err := trellis.New(plain.States(), 1, branches)
	require.NoError(t, err)
	section, err := NewSection(tr, metrics)
	require.NoError(t, err)
	return tr, section
}

func TestSegmentsEqualOnePass(t *testing.T) {
	eachKernel(t, func(t *testing.T, s *Solver, a trellis.Arithmetic) {
		rng := testutil.Rand(1)
		for trial := range 40 {
			memory, taps, steps := 1+trial%5, 1+trial%3, 40+rng.IntN(1000)
			metrics := randomMetrics(rng, memory, taps)
			p, body := problemOf(t, memory, metrics, testutil.Normal(rng, 1, steps, 1).Data)
			if trial%4 == 3 {
				p.Trellis, body.Section = withLabelsSwapped(t, p.Trellis, metrics)
			}
			s.sweep.budget = []int{keptVectors, 0, 2000}[trial%7%3]
			if p.Arithmetic = a; trial%2 == 1 {
				p.Prior = testutil.Normal(rng, 1, steps, 3).Data
				for range steps / 10 {
					p.Prior[rng.IntN(steps)] = math.Inf(rng.IntN(2) - 1)
				}
			}
			agrees(t, s, p, body, true)
		}
	})
}

// With only the branches that stay in their state, nothing is ever forgotten,
// and every segment must run again to its end.
func TestSegmentsOfATrellisThatNeverForgets(t *testing.T) {
	eachKernel(t, func(t *testing.T, s *Solver, a trellis.Arithmetic) {
		never := Metric{math.Inf(-1), 0, []float64{0}}
		metrics := []Metric{{0, -0.1, []float64{0.5}}, never, never, {0, 0.1, []float64{0.5}}}
		for _, steps := range []int{1000, severalWindows} {
			p, body := problemOf(t, 1, metrics, testutil.Normal(testutil.Rand(2), 1, steps, 1).Data)
			p.Start, p.Arithmetic = nil, a
			agrees(t, s, p, body, true)
		}
	})
}

const severalWindows = 3 * keptBlocks * blockSteps * lanes

// The rarer a change of state, the further back a window's guess must be
// corrected: within the overlap, beyond it, and beyond the window.
func TestWindowsEqualOnePass(t *testing.T) {
	eachKernel(t, func(t *testing.T, s *Solver, a trellis.Arithmetic) {
		rng := testutil.Rand(6)
		for trial, cost := range []float64{0, 1, 2, 4, 8} {
			memory, metrics := 3, randomMetrics(rng, 3, 2)
			if cost > 0 {
				change := Metric{-cost, 0, []float64{0.5}}
				memory, metrics = 1, []Metric{{0, -0.05, []float64{0.5}}, change, change, {0, 0.05, []float64{0.5}}}
			}
			p, body := problemOf(t, memory, metrics, testutil.Normal(rng, 1, severalWindows+trial*333, 1).Data)
			if p.Arithmetic = a; cost == 0 {
				p.Prior = testutil.Normal(rng, 1, p.Steps, 3).Data
			}
			agrees(t, s, p, body, true)
		}
	})
}

func TestSegmentsLeaveUnderflowAndContradictionToTheEngine(t *testing.T) {
	eachKernel(t, func(t *testing.T, s *Solver, a trellis.Arithmetic) {
		for _, at := range []int{0, 1, 150, 296, 297, 299} {
			rng := testutil.Rand(3)
			y := testutil.Normal(rng, 1, 300, 1).Data
			y[at] = 500
			plus, minus := Metric{0, 1, []float64{1}}, Metric{0, -1, []float64{1}}
			p, body := problemOf(t, 1, []Metric{minus, plus, minus, plus}, y)
			p.Arithmetic = a
			agrees(t, s, p, body, true)
			// A prior against that sample leaves only paths that have underflowed.
			p.Prior = make([]float64, 300)
			p.Prior[at] = 1500
			agrees(t, s, p, body, a == trellis.MaxLog || at == 0 || at >= 297)

			p, body = problemOf(t, 1, []Metric{minus, plus, minus, {math.Inf(-1), 0, []float64{0}}}, testutil.Normal(rng, 1, 300, 1).Data)
			p.Arithmetic, p.Prior = a, make([]float64, 300)
			p.Prior[max(at-1, 0)], p.Prior[max(at, 1)] = math.Inf(-1), math.Inf(-1)
			_, err := s.BCJR(make([]float64, 300), p, body)
			assert.ErrorIs(t, err, tdmr.ErrContradiction, "at %d", at)
		}
	})
}

// At these gains most paths underflow, and priors of up to hundreds fight the
// samples. Whichever engine serves, the LLRs must be right.
func TestSegmentsAtTheEdgeOfTheirRange(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		s, rng, served := NewSolver(level), testutil.Rand(5), map[bool]int{}
		for trial := range 60 {
			gain, metrics := 1+float64(trial%15), make([]Metric, 8)
			for b := range metrics {
				metrics[b] = Metric{Mean: gain * rng.NormFloat64(), Weights: []float64{gain}}
			}
			y, history := testutil.Normal(rng, 1, 200, 1/gain).Data, 0
			for k := range y {
				history = (history<<1 | rng.IntN(2)) & 7
				y[k] += metrics[history].Mean / gain
			}
			p, body := problemOf(t, 2, metrics, y)
			p.Prior = testutil.Normal(rng, 1, 200, 30*float64(trial/15)).Data
			fast, err := s.BCJR(make([]float64, 200), p, body)
			require.NoError(t, err)
			agrees(t, s, p, body, fast)
			served[fast]++
		}
		assert.Len(t, served, 2, "both engines must serve")
	})
}

// Each buffer of a block is given its exact size and a guard behind it.
func TestKernelsStayInTheirBuffers(t *testing.T) {
	eachKernel(t, func(t *testing.T, s *Solver, a trellis.Arithmetic) {
		rng := testutil.Rand(4)
		p, body := problemOf(t, 3, randomMetrics(rng, 3, 2), testutil.Normal(rng, 1, 8*67+2, 1).Data)
		p.Arithmetic, p.Prior = a, testutil.Normal(rng, 1, p.Steps, 1).Data
		agrees(t, s, p, body, true)
		w := &s.sweep
		buffers := []*[]vector{&w.lanes, &w.slots, &w.weights}
		for _, b := range buffers {
			*b = slices.Repeat([]vector{splat(7)}, len(*b)+2)[:len(*b)]
		}
		agrees(t, s, p, body, true)
		for i, b := range buffers {
			assert.Equal(t, []vector{splat(7), splat(7)}, (*b)[len(*b):][:2], "buffer %d", i)
		}
	})
}

func TestSectionRefusesOtherTrellises(t *testing.T) {
	for _, shape := range [][2]int{{0, 1}, {1, 2}, {11, 1}} {
		tr, err := trellis.Shift(shape[0], shape[1])
		require.NoError(t, err)
		_, err = NewSection(tr, slices.Repeat([]Metric{{Weights: []float64{1}}}, tr.Branches()))
		assert.Error(t, err, "%v", shape)
	}
}

func BenchmarkEPR4(b *testing.B) {
	const steps, gain = 32768, 1 / (math.Sqrt2 * 0.8)
	metrics := make([]Metric, 16)
	for i := range metrics {
		metrics[i] = Metric{Mean: gain * 2 * float64(i&1+i>>1&1-i>>2&1-i>>3), Weights: []float64{gain}}
	}
	rng := testutil.Rand(1)
	y, history := testutil.Normal(rng, 1, steps, 0.8).Data, 0
	for k := range y {
		history = (history<<1 | rng.IntN(2)) & 15
		y[k] += metrics[history].Mean / gain
	}
	p, body := problemOf(b, 3, metrics, y)
	p.Prior = testutil.Normal(rng, 1, steps, 1).Data
	for _, level := range cpu.Levels() {
		for a, name := range []string{trellis.LogSum: "exact", trellis.MaxLog: "maxlog"} {
			b.Run(fmt.Sprint(level, "/", name), func(b *testing.B) {
				s, ext := NewSolver(level), make([]float64, steps)
				p.Arithmetic = trellis.Arithmetic(a)
				for b.Loop() {
					_, _ = s.BCJR(ext, p, body)
				}
				b.ReportMetric(float64(b.N)*steps/b.Elapsed().Seconds()/1e6, "Mb/s")
			})
		}
	}
}
