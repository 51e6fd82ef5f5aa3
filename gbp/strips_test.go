package gbp_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// Single precision in the strips' weights sets the tolerances here.

func TestStripsAreExactOnOneStrip(t *testing.T) {
	rng := testutil.Rand(1)
	for _, shape := range [][2]int{{1, 1}, {1, 7}, {2, 2}, {2, 6}, {3, 5}, {5, 3}, {7, 2}, {6, 1}} {
		p := windows(rng, shape[0], shape[1], 3, 3, 2, 0.3)
		want, wantEnergy := p.enumerate()
		got, energy := p.solve(t, must(gbp.NewStrips(p.model(t), shape[0], shape[1], gbp.StripsConfig{})))
		assert.InDeltaSlice(t, want, got, 1e-7, "%v", shape)
		assert.InDelta(t, wantEnergy, energy, 1e-6, "%v", shape)
	}
}

func TestStripsAgreeWithTheGeneralSolver(t *testing.T) {
	rng := testutil.Rand(2)
	for _, zeros := range []float64{0, 0.3} {
		p := windows(rng, 5, 6, 3, 3, 1, zeros)
		p.factors = append(p.factors, windows(rng, 5, 6, 2, 2, 0.5, zeros/4).factors...)
		p.factors = append(p.factors, gbp.Factor{Vars: []int{14}, Table: []float64{1, 0}})
		m := p.model(t)
		want, wantEnergy := p.solve(t, must(gbp.NewSolver(m, must(gbp.Grid(5, 6, 3, 3)), gbp.SolverConfig{})))
		got, energy := p.solve(t, must(gbp.NewStrips(m, 5, 6, gbp.StripsConfig{Tolerance: 1e-10})))
		t.Logf("marginals differ by %.1e and free energies by %.1e", floats.Distance(want, got, math.Inf(1)), energy-wantEnergy)
		assert.InDeltaSlice(t, want, got, 1e-6)
		assert.InDelta(t, wantEnergy, energy, 1e-6)
	}
}

// There are 55447 independent sets of the 5x5 grid (OEIS A006506).
func TestStripsCountHardSquares(t *testing.T) {
	p := bits(25)
	_, energy := p.solve(t, must(gbp.NewStrips(p.model(t), 5, 5, gbp.StripsConfig{Forbidden: gbp.Pattern.AdjacentOnes})))
	assert.InDelta(t, 55447, math.Exp(-energy), 1)
}

func TestPatterns(t *testing.T) {
	for p := range gbp.Pattern(512) {
		adjacent := false
		for r := range 3 {
			for c := range 3 {
				adjacent = adjacent || p.At(r, c)&(p.At(r+1, c)|p.At(r, c+1)) == 1
			}
		}
		require.Equal(t, adjacent, p.AdjacentOnes())
		require.Equal(t, p.At(0, 1)+p.At(1, 0)+p.At(1, 2)+p.At(2, 1) == 4*(1-p.At(1, 1)), p.Isolated())
	}
	// The one allowed pattern comes back as it was given.
	const only = gbp.Pattern(0b001_000_110)
	p := bits(9)
	marginals, _ := p.solve(t, must(gbp.NewStrips(p.model(t), 3, 3, gbp.StripsConfig{Forbidden: func(p gbp.Pattern) bool { return p != only }})))
	for v := range 9 {
		assert.InDelta(t, only.At(v/3, v%3), marginals[2*v+1], 1e-12)
	}
}

func TestStripsRefuseOtherModels(t *testing.T) {
	p := bits(16)
	assert.ErrorIs(t, testutil.Err(gbp.NewStrips(nil, 4, 4, gbp.StripsConfig{})), tdmr.ErrParameter)
	assert.ErrorIs(t, testutil.Err(gbp.NewStrips(p.model(t), 4, 5, gbp.StripsConfig{})), tdmr.ErrShape)
	assert.ErrorIs(t, testutil.Err(gbp.NewStrips(p.model(t), -4, -4, gbp.StripsConfig{})), tdmr.ErrShape)
	p.add(testutil.Rand(3), 1, 0, 3, 4)
	assert.ErrorIs(t, testutil.Err(gbp.NewStrips(p.model(t), 4, 4, gbp.StripsConfig{})), tdmr.ErrTooLarge)
	p.states[0] = 3
	assert.ErrorIs(t, testutil.Err(gbp.NewStrips(p.model(t), 4, 4, gbp.StripsConfig{})), tdmr.ErrParameter)
}
