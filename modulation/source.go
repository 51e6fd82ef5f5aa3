package modulation

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Source is the maxentropic Markov source of a constraint: the one whose
// entropy is the capacity, and which an ideal code imitates. It is immutable
// and may be shared.
type Source struct {
	constraint Constraint
	// one is the chance of a 1 at each state.
	one        []float64
	stationary []float64
}

// Source returns the maxentropic source. An edge from s to t has the chance
// v[t]/(λ·v[s]), where λ is the largest eigenvalue and v its right eigenvector.
func (c *Constraint) Source() *Source {
	src := &Source{constraint: *c, one: make([]float64, len(c.next)), stationary: make([]float64, len(c.next))}
	for s := range c.next {
		var weight [2]float64
		for bit, to := range c.edges(s) {
			weight[bit] = c.right[to]
		}
		src.one[s] = weight[1] / (weight[0] + weight[1])
	}
	floats.MulTo(src.stationary, c.left, c.right)
	floats.Scale(1/floats.Sum(src.stationary), src.stationary)
	return src
}

// Probability returns the chance of bit at a state: zero if there is no such
// edge.
func (src *Source) Probability(state int, bit uint8) float64 {
	switch {
	case src.constraint.Next(state, bit) == NoEdge:
		return 0
	case bit == 1:
		return src.one[state]
	}
	return 1 - src.one[state]
}

// Stationary returns the share of time spent at each state.
func (src *Source) Stationary() []float64 { return slices.Clone(src.stationary) }

// Generate fills dst from the stationary source. Each call starts afresh.
func (src *Source) Generate(dst []uint8, rng *rand.Rand) error {
	if err := cmp.Or(src.constraint.validate(), check.Rand(rng)); err != nil {
		return err
	}
	state := 0
	for u := rng.Float64(); state < len(src.one)-1 && u >= src.stationary[state]; state++ {
		u -= src.stationary[state]
	}
	for i := range dst {
		var bit uint8
		if rng.Float64() < src.one[state] {
			bit = 1
		}
		dst[i], state = bit, src.constraint.next[state][bit]
	}
	return nil
}

// Spectrum returns the power spectral density, at f cycles for each channel
// bit, of the levels ±1 that [NRZI] makes of the source. It is two-sided with
// mean 1, so random bits give 1 at every f. For a waveform of rectangular
// pulses, multiply it by sinc²(f). A constraint that forces a periodic pattern
// has spectral lines, and at one of them the error is [tdmr.ErrSingular].
func (src *Source) Spectrum(f float64) (float64, error) {
	if err := cmp.Or(src.constraint.validate(), check.Finite("frequency", f)); err != nil {
		return 0, err
	}
	// With Q the transition matrix, negated on the edges that flip the level,
	// the autocorrelation at lag k is π·Q^k·1. Summed over k with z = exp(2πif),
	// that gives 2·Re(π·(I-zQ)^-1·1) - 1, solved here in real and imaginary parts.
	n := len(src.one)
	sin, cos := math.Sincos(2 * math.Pi * math.Mod(f, 1))
	system, ones := mat.NewDense(2*n, 2*n, nil), mat.NewVecDense(2*n, nil)
	add := func(row, col int, re, im float64) {
		for _, e := range []struct {
			row, col int
			v        float64
		}{{row, col, re}, {row, n + col, -im}, {n + row, col, im}, {n + row, n + col, re}} {
			system.Set(e.row, e.col, system.At(e.row, e.col)+e.v)
		}
	}
	for s := range n {
		ones.SetVec(s, 1)
		add(s, s, 1, 0)
		for bit, to := range src.constraint.edges(s) {
			q := src.Probability(s, bit) * float64(1-2*int(bit))
			add(s, to, -q*cos, -q*sin)
		}
	}
	const line = 1e12
	var sum mat.VecDense
	if err := sum.SolveVec(system, ones); err != nil || mat.Norm(&sum, math.Inf(1)) > line {
		return 0, fmt.Errorf("%w: the spectrum has a line at frequency %v", tdmr.ErrSingular, f)
	}
	return max(2*floats.Dot(src.stationary, sum.RawVector().Data[:n])-1, 0), nil
}
