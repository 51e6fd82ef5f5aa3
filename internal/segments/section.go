// Package segments speeds up BCJR on one long track of a binary trellis with
// Gaussian metrics.
//
// The track is cut into eight segments, which run side by side in the lanes of
// a vector. A segment starts from a guess, since the weights at its start come
// from the segment before. Once those are known it runs again, but only until
// it meets its old weights, for a trellis soon forgets where it began. So the
// result is that of one pass over the whole track, and no sliding-window
// approximation; a trellis that never forgets merely takes longer. Maleki,
// Musuvathi and Mytkowicz call this rank convergence. The backward pass uses it
// within a segment too, to follow the forward one closely enough for the cache.
//
// The irregular steps at the two ends go to the general engine, and so does a
// whole track whose evidence conflicts by more than probabilities can hold.
package segments

import (
	"fmt"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// MaxStates is the largest number of states in a [Section].
const MaxStates = 1 << 10

// Metric is the logarithm of a branch's weight at sample k:
//
//	Offset - (Σ Weights[l]·y[k-l] - Mean)².
//
// An Offset of -Inf forbids the branch.
type Metric struct {
	Offset, Mean float64
	Weights      []float64
}

// Section is a trellis section laid out for the kernels. It is immutable and
// may be shared.
type Section struct {
	// place gives each state's place in a set of weights. The states that
	// label 0 leads to fill the first half.
	place []int
	// into and outOf hold, by place, the two branches that enter a state and
	// the two that leave it, label 0 first.
	into, outOf [][2]link
	// metrics holds Offset, Mean and Weights of each distinct metric in turn.
	metrics     []float64
	count, taps int
	// plain says that the branches are those of [trellis.Shift].
	plain bool
}

// link is a branch seen from one end. Both fields are offsets in bytes: of the
// state at the other end, and of the branch's metric.
type link struct {
	state, metric uint32
}

// NewSection takes a metric, each with as many weights, for each branch of t.
// Every state must have a branch out for each of the labels 0 and 1, and two
// branches in, with one label.
func NewSection(t *trellis.Trellis, metrics []Metric) (*Section, error) {
	n := t.States()
	if n > MaxStates {
		return nil, fmt.Errorf("segments: %w: %d states, and the limit is %d", tdmr.ErrTooLarge, n, MaxStates)
	}
	if !isBinary(t) || len(metrics) != t.Branches() {
		return nil, fmt.Errorf("segments: %w: not a binary trellis with a metric for each branch", tdmr.ErrParameter)
	}
	s := &Section{
		place: slices.Repeat([]int{-1}, n), into: make([][2]link, n), outOf: make([][2]link, n),
		taps: len(metrics[0].Weights), plain: true,
	}
	free := [2]int{0, n / 2}
	for i := range metrics {
		if b := t.Branch(i); s.place[b.To] < 0 {
			s.place[b.To] = free[b.Label]
			free[b.Label]++
		}
	}
	entered := make([]int, n)
	for i, m := range metrics {
		b, metric := t.Branch(i), uint32(s.intern(m)*vectorBytes)
		from, to := s.place[b.From], s.place[b.To]
		s.outOf[from][b.Label] = link{uint32(to * vectorBytes), metric}
		s.into[to][entered[to]] = link{uint32(from * vectorBytes), metric}
		entered[to]++
		s.plain = s.plain && b == trellis.Branch{From: i / 2, To: i % n, Label: i % 2}
	}
	return s, nil
}

func isBinary(t *trellis.Trellis) bool {
	if t.LabelBits() != 1 {
		return false
	}
	in, out := make([][2]int, t.States()), make([][2]int, t.States())
	for i := range t.Branches() {
		b := t.Branch(i)
		in[b.To][b.Label]++
		out[b.From][b.Label]++
	}
	for s := range in {
		if out[s] != [2]int{1, 1} || in[s] != [2]int{2, 0} && in[s] != [2]int{0, 2} {
			return false
		}
	}
	return true
}

// intern returns the index of a metric, and adds it if it is new. The 16
// branches of EPR4 have only five.
func (s *Section) intern(m Metric) int {
	packed := append([]float64{m.Offset, m.Mean}, m.Weights...)
	for i := range s.count {
		if slices.Equal(packed, s.metric(i)) {
			return i
		}
	}
	s.metrics = append(s.metrics, packed...)
	s.count++
	return s.count - 1
}

func (s *Section) metric(i int) []float64 { return s.metrics[i*(2+s.taps):][:2+s.taps] }
