package trellis

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// sample is a problem whose metrics are a table of logarithms.
type sample struct {
	Problem
	logs tdmr.Samples
}

func (s sample) in(a Arithmetic) Problem {
	p := s.Problem
	p.Arithmetic = a
	p.Metrics = func(step int, gamma []float64) {
		for b, v := range s.logs.Row(step) {
			gamma[b] = a.fromLog(v)
		}
	}
	return p
}

// randomSample has parallel and forbidden branches, dead states and known bits.
func randomSample(t *testing.T, rng *rand.Rand) sample {
	states, bits, steps := 1+rng.IntN(4), rng.IntN(4), 1+rng.IntN(5)
	branches := make([]Branch, states+rng.IntN(2*states+1))
	for i := range branches {
		branches[i] = Branch{rng.IntN(states), rng.IntN(states), rng.IntN(1 << bits)}
	}
	tr, err := New(states, bits, branches)
	require.NoError(t, err)
	s := sample{Problem{Trellis: tr, Steps: steps}, testutil.Normal(rng, steps, len(branches), 2)}
	s.logs.Data[rng.IntN(len(s.logs.Data))] = never
	if bits > 0 && rng.IntN(4) > 0 {
		s.Prior = testutil.Normal(rng, steps, bits, 2).Data
		s.Prior[rng.IntN(len(s.Prior))] *= math.Inf(1)
	}
	end := func() []float64 {
		return [][]float64{nil, tr.Known(rng.IntN(states)), testutil.Normal(rng, 1, states, 1).Data}[rng.IntN(3)]
	}
	s.Start, s.End = end(), end()
	return s
}

func (s sample) paths() (all [][]int32) {
	var extend func(path []int32)
	extend = func(path []int32) {
		if len(path) == s.Steps {
			all = append(all, slices.Clone(path))
			return
		}
		for b, from := range s.Trellis.from {
			if len(path) == 0 || from == s.Trellis.to[path[len(path)-1]] {
				extend(append(path, int32(b)))
			}
		}
	}
	extend(nil)
	return all
}

func (s sample) bit(path []int32, i int) int {
	n := s.Trellis.labelBits
	return int(s.Trellis.label[path[i/n]] >> (i % n) & 1)
}

// weight returns the logarithm of a path's weight without the prior of bit skip.
func (s sample) weight(path []int32, skip int) (sum float64) {
	for step, b := range path {
		sum += s.logs.At(step, int(b))
	}
	for i, llr := range s.Prior {
		if i != skip {
			sum -= math.Log1p(math.Exp(llr * float64(2*s.bit(path, i)-1)))
		}
	}
	if s.Start != nil {
		sum += s.Start[s.Trellis.from[path[0]]]
	}
	if s.End != nil {
		sum += s.End[s.Trellis.to[path[s.Steps-1]]]
	}
	return sum
}

func (s sample) enumerate(a Arithmetic) (lnZ float64, ext []float64) {
	paths := s.paths()
	total := func(i, bit int) float64 {
		logs := []float64{never}
		for _, path := range paths {
			if i < 0 || s.bit(path, i) == bit {
				logs = append(logs, s.weight(path, i))
			}
		}
		if a == MaxLog {
			return floats.Max(logs)
		}
		return floats.LogSumExp(logs)
	}
	for i := range s.Steps * s.Trellis.labelBits {
		llr := total(i, 0) - total(i, 1)
		if a == Linear {
			llr = max(-MaxLinearLLR, min(llr, MaxLinearLLR))
		}
		ext = append(ext, llr)
	}
	return total(-1, 0), ext
}

func checkAgainstEnumeration(t *testing.T, w *Workspace, s sample, a Arithmetic) (solvable bool) {
	wantZ, want := s.enumerate(a)
	p, ext := s.in(a), make([]float64, len(want))
	for _, solve := range []func() (float64, error){
		func() (float64, error) { return w.BCJR(ext, p, nil) },
		func() (float64, error) { clear(ext); return w.bcjr(ext, &p, nil, 2) },
		func() (float64, error) { return w.Forward(p) },
	} {
		lnZ, err := solve()
		if wantZ == never {
			require.ErrorIs(t, err, tdmr.ErrContradiction)
			continue
		}
		require.NoError(t, err)
		require.InDelta(t, wantZ, lnZ, 1e-11)
		require.True(t, floats.EqualApprox(want, ext, 1e-11), "arithmetic %d: want %v, got %v", a, want, ext)
	}
	return wantZ != never
}

func TestBCJREqualsEnumeration(t *testing.T) {
	rng, solved := testutil.Rand(1), 0
	var w Workspace
	for range 300 {
		s := randomSample(t, rng)
		for _, a := range []Arithmetic{LogSum, MaxLog, Linear} {
			if checkAgainstEnumeration(t, &w, s, a) {
				solved++
			}
		}
	}
	assert.Greater(t, solved, 300)
	assert.Less(t, solved, 900, "some problems must be contradictory")
}

// precodedSample is a dicode channel behind the precoder 1/(1+D).
func precodedSample(t *testing.T, rng *rand.Rand) sample {
	tr, err := New(2, 1, []Branch{{0, 0, 0}, {0, 1, 1}, {1, 1, 0}, {1, 0, 1}})
	require.NoError(t, err)
	s := sample{Problem{Trellis: tr, Steps: 10, Start: tr.Known(0)}, testutil.Normal(rng, 10, 4, 1)}
	s.Prior = testutil.Normal(rng, 1, 10, 1).Data
	for step := range s.Steps {
		y := 1.5 * rng.NormFloat64()
		for b, mean := range []float64{0, 2, 0, -2} {
			s.logs.Set(step, b, -(y-mean)*(y-mean))
		}
	}
	return s
}

func TestPrecodedBlockWithKnownOrFreeEnd(t *testing.T) {
	s := precodedSample(t, testutil.Rand(2))
	for _, s.End = range [][]float64{nil, s.Trellis.Known(1)} {
		assert.True(t, checkAgainstEnumeration(t, new(Workspace), s, LogSum))
	}
}

func TestVisitSeesBranchPosteriors(t *testing.T) {
	s := precodedSample(t, testutil.Rand(3))
	s.Prior = nil
	lnZ, _ := s.enumerate(LogSum)
	next := s.Steps - 1
	_, err := new(Workspace).BCJR(nil, s.in(Linear), func(step int, alpha, gamma, beta []float64) {
		require.Equal(t, next, step)
		next--
		want, got := make([]float64, 4), make([]float64, 4)
		for _, path := range s.paths() {
			want[path[step]] += math.Exp(s.weight(path, -1) - lnZ)
		}
		for i := range got {
			b := s.Trellis.Branch(i)
			got[i] = alpha[b.From] * gamma[i] * beta[b.To]
		}
		floats.Scale(1/floats.Sum(got), got)
		assert.InDeltaSlice(t, want, got, 1e-12)
	})
	require.NoError(t, err)
	assert.Equal(t, -1, next)
}

func TestViterbiAndSOVAAgainstEnumeration(t *testing.T) {
	rng := testutil.Rand(4)
	var w Workspace
	for range 300 {
		s := randomSample(t, rng)
		best, maxLog := s.enumerate(MaxLog)
		path, err := w.Viterbi(s.in(MaxLog))
		if best == never {
			require.ErrorIs(t, err, tdmr.ErrContradiction)
			continue
		}
		require.NoError(t, err)
		require.InDelta(t, best, s.weight(path, -1), 1e-11)
		post := make([]float64, len(maxLog))
		path, err = w.SOVA(post, s.in(MaxLog), s.Steps)
		require.NoError(t, err)
		if s.Prior != nil {
			floats.Add(maxLog, s.Prior)
		}
		// SOVA sees only some rivals, so it is at least as sure as max-log.
		for i, llr := range post {
			require.Equal(t, s.bit(path, i) == 1, llr < 0)
			require.GreaterOrEqual(t, math.Abs(llr), math.Abs(maxLog[i])-1e-11)
		}
	}
}

// Where labels tell paths apart, the second best path is among SOVA's rivals.
func TestSOVAFindsTheSecondBestPath(t *testing.T) {
	rng := testutil.Rand(7)
	for range 10 {
		s, post := precodedSample(t, rng), make([]float64, 10)
		path, err := new(Workspace).SOVA(post, s.in(MaxLog), s.Steps)
		require.NoError(t, err)
		others := slices.DeleteFunc(s.paths(), func(p []int32) bool { return slices.Equal(p, path) })
		second := slices.MaxFunc(others, func(a, b []int32) int { return cmp.Compare(s.weight(a, -1), s.weight(b, -1)) })
		for i, llr := range post {
			if s.bit(second, i) != s.bit(path, i) {
				assert.InDelta(t, s.weight(path, -1)-s.weight(second, -1), math.Abs(llr), 1e-11)
			}
		}
	}
}

func TestShift(t *testing.T) {
	tr, err := Shift(2, 2)
	require.NoError(t, err)
	assert.Equal(t, []int{16, 64, 2}, []int{tr.States(), tr.Branches(), tr.LabelBits()})
	assert.Equal(t, Branch{From: 0b1101, To: 0b0110, Label: 0b10}, tr.Branch(0b110110))
	_, err = Shift(math.MaxInt, 2)
	assert.ErrorIs(t, err, tdmr.ErrTooLarge)
}

func TestBadProblems(t *testing.T) {
	_, err := New(2, 1, []Branch{{0, 2, 0}})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	var w Workspace
	_, err = w.Forward(Problem{Steps: 1})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	s := precodedSample(t, testutil.Rand(5))
	_, err = w.BCJR(make([]float64, 3), s.in(LogSum), nil)
	assert.ErrorIs(t, err, tdmr.ErrShape)
	_, err = w.Viterbi(s.in(Linear))
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		s.logs.Set(4, 1, bad)
		for _, a := range []Arithmetic{LogSum, MaxLog, Linear} {
			_, err = w.BCJR(nil, s.in(a), nil)
			assert.ErrorIs(t, err, tdmr.ErrNotFinite)
		}
		_, err = w.Viterbi(s.in(MaxLog))
		assert.ErrorIs(t, err, tdmr.ErrNotFinite)
	}
}

func TestWarmWorkspaceAllocatesNothing(t *testing.T) {
	s, ext := precodedSample(t, testutil.Rand(6)), make([]float64, 10)
	var w Workspace
	assert.Zero(t, testing.AllocsPerRun(3, func() {
		visits := 0
		p := Problem{Trellis: s.Trellis, Steps: 10, Prior: s.Prior, Metrics: func(step int, gamma []float64) { copy(gamma, s.logs.Row(step)) }}
		_, _ = w.Forward(p)
		_, _ = w.BCJR(ext, p, func(int, []float64, []float64, []float64) { visits++ })
		_, _ = w.SOVA(ext, p, 5)
	}))
}
