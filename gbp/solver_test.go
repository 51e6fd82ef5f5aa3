package gbp_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var methods = map[string]gbp.Method{"double loop": gbp.DoubleLoop, "parent to child": gbp.ParentToChild}

// problem is a model in the open, for the tests' own inference.
type problem struct {
	states  []int
	factors []gbp.Factor
}

func bits(n int) problem { return problem{states: slices.Repeat([]int{2}, n)} }

func mixed(rng *rand.Rand, n int) problem {
	p := bits(n)
	for v := range p.states {
		p.states[v] += rng.IntN(2)
	}
	return p
}

// add draws a factor whose log weights have deviation spread. A share of them is
// zero, but never the first, so the model stays possible.
func (p *problem) add(rng *rand.Rand, spread, zeros float64, vars ...int) {
	vars, size := slices.Clone(vars), 1
	rng.Shuffle(len(vars), func(i, j int) { vars[i], vars[j] = vars[j], vars[i] })
	for _, v := range vars {
		size *= p.states[v]
	}
	table := make([]float64, size)
	for i := range table {
		if i == 0 || rng.Float64() >= zeros {
			table[i] = math.Exp(spread * rng.NormFloat64())
		}
	}
	p.factors = append(p.factors, gbp.Factor{Vars: vars, Table: table})
}

func (p problem) model(t testing.TB) *gbp.Model {
	m, err := gbp.NewModel(p.states, p.factors)
	require.NoError(t, err)
	return m
}

func (p problem) index(vars, x []int) (index int) {
	for _, v := range slices.Backward(vars) {
		index = index*p.states[v] + x[v]
	}
	return index
}

// each visits every state of some variables, in the order of a table.
func (p problem) each(vars []int, visit func(x []int)) {
	x := make([]int, len(p.states))
	for k := 0; k < len(vars); {
		visit(x)
		for k = 0; k < len(vars); k++ {
			if x[vars[k]] = (x[vars[k]] + 1) % p.states[vars[k]]; x[vars[k]] > 0 {
				break
			}
		}
	}
}

func (p problem) all() []int {
	vars := make([]int, len(p.states))
	for v := range vars {
		vars[v] = v
	}
	return vars
}

func (p problem) table(fill float64) (tables [][]float64) {
	for _, n := range p.states {
		tables = append(tables, slices.Repeat([]float64{fill}, n))
	}
	return tables
}

func (p problem) weight(x []int) float64 {
	w := 1.0
	for _, f := range p.factors {
		w *= f.Table[p.index(f.Vars, x)]
	}
	return w
}

func (p problem) enumerate() (marginals []float64, freeEnergy float64) {
	sums, z := p.table(0), 0.0
	p.each(p.all(), func(x []int) {
		w := p.weight(x)
		z += w
		for v, state := range x {
			sums[v][state] += w
		}
	})
	marginals = slices.Concat(sums...)
	floats.Scale(1/z, marginals)
	return marginals, -math.Log(z)
}

// propagate is the textbook sum-product algorithm.
func (p problem) propagate() []float64 {
	messages := make([][][]float64, len(p.factors))
	for a := range messages {
		messages[a] = p.table(1)
	}
	product := func(v, skip int) []float64 {
		out := slices.Repeat([]float64{1}, p.states[v])
		for a := range messages {
			if a != skip {
				floats.Mul(out, messages[a][v])
			}
		}
		floats.Scale(1/floats.Sum(out), out)
		return out
	}
	for range 100 {
		for a, f := range p.factors {
			in := map[int][]float64{}
			for _, v := range f.Vars {
				in[v] = product(v, a)
				clear(messages[a][v])
			}
			p.each(f.Vars, func(x []int) {
				for _, v := range f.Vars {
					w := f.Table[p.index(f.Vars, x)]
					for _, u := range f.Vars {
						if u != v {
							w *= in[u][x[u]]
						}
					}
					messages[a][v][x[v]] += w
				}
			})
		}
	}
	var marginals []float64
	for v := range p.states {
		marginals = append(marginals, product(v, -1)...)
	}
	return marginals
}

type anySolver interface {
	Solve() (tdmr.Status, error)
	Marginal([]float64, int) ([]float64, error)
	FreeEnergy() (float64, error)
}

// solve requires convergence.
func (p problem) solve(t testing.TB, s anySolver) (marginals []float64, freeEnergy float64) {
	t.Helper()
	status, err := s.Solve()
	require.NoError(t, err)
	require.True(t, status.Converged, "after %d iterations", status.Iterations)
	for v := range p.states {
		m, err := s.Marginal(nil, v)
		require.NoError(t, err)
		marginals = append(marginals, m...)
	}
	freeEnergy, err = s.FreeEnergy()
	require.NoError(t, err)
	return marginals, freeEnergy
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (p problem) requireExact(t *testing.T, g gbp.RegionGraph, damping float64) {
	t.Helper()
	want, wantEnergy := p.enumerate()
	for name, method := range methods {
		got, energy := p.solve(t, must(gbp.NewSolver(p.model(t), g, gbp.SolverConfig{Method: method, Tolerance: 1e-12, Damping: damping})))
		require.InDeltaSlice(t, want, got, 1e-9, name)
		require.InDelta(t, wantEnergy, energy, 1e-9, name)
	}
}

func TestExactOnTrees(t *testing.T) {
	rng := testutil.Rand(1)
	for trial := range 40 {
		p, zeros := mixed(rng, 9), 0.2*float64(trial%2)
		// The last variable is in no factor.
		for v := 1; v < 8; {
			scope := []int{rng.IntN(v), v}
			if v++; v < 8 && rng.IntN(2) == 0 {
				scope, v = append(scope, v), v+1
			}
			p.add(rng, 1, zeros, scope...)
			p.add(rng, 1, zeros, rng.IntN(v))
		}
		p.requireExact(t, must(gbp.Bethe(p.model(t))), 0)
	}
}

func TestExactOnJunctionTrees(t *testing.T) {
	rng := testutil.Rand(2)
	for trial := range 40 {
		p, tree := mixed(rng, 9), gbp.Graph{{Vars: []int{0, 1, 2}}}
		var separators gbp.Graph
		for v := 3; v < 9; v++ {
			older := rng.IntN(len(tree))
			shared := slices.Clone(tree[older].Vars)
			rng.Shuffle(len(shared), func(i, j int) { shared[i], shared[j] = shared[j], shared[i] })
			shared = shared[:1+rng.IntN(min(len(shared), 3))]
			separators = append(separators, gbp.Region{Vars: shared, Parents: []int{older, len(tree)}})
			tree = append(tree, gbp.Region{Vars: slices.Concat(shared, []int{v})})
		}
		for _, cluster := range tree {
			p.add(rng, 1, 0.2*float64(trial%2), cluster.Vars...)
			p.add(rng, 1, 0, cluster.Vars[:2]...)
		}
		tree = append(tree, separators...)
		require.NoError(t, tree.SetCounting())
		p.requireExact(t, tree, 0)
		// The same free energy, on a graph whose extra edges make loops. Undamped
		// messages can circle those for ever, and the status then says so.
		p.requireExact(t, must(gbp.ClusterVariation(p.model(t).Scopes())), 0.5)
	}
}

func TestRegionBeliefsAreExactOnAChain(t *testing.T) {
	rng := testutil.Rand(3)
	p := mixed(rng, 5)
	for v := range 3 {
		p.add(rng, 1, 0, v, v+1, v+2)
	}
	g := must(gbp.ClusterVariation(p.model(t).Scopes()))
	s := must(gbp.NewSolver(p.model(t), g, gbp.SolverConfig{}))
	_, energy := p.solve(t, s)
	for r, region := range g {
		got := must(s.Belief(nil, r))
		want := make([]float64, len(got))
		p.each(p.all(), func(x []int) { want[p.index(region.Vars, x)] += p.weight(x) * math.Exp(energy) })
		assert.InDeltaSlice(t, want, got, 1e-7)
	}
}

func TestBetheGraphGivesBeliefPropagation(t *testing.T) {
	rng := testutil.Rand(4)
	for range 10 {
		p := mixed(rng, 7)
		for range 10 {
			p.add(rng, 0.6, 0, rng.Perm(7)[:1+rng.IntN(3)]...)
		}
		p.add(rng, 0.6, 0, p.factors[0].Vars...)
		want := p.propagate()
		exact, _ := p.enumerate()
		require.Greater(t, floats.Distance(want, exact, math.Inf(1)), 1e-4, "the loops must matter")
		for _, cfg := range []gbp.SolverConfig{{}, {Method: gbp.ParentToChild}, {Method: gbp.ParentToChild, Damping: 0.5}} {
			got, _ := p.solve(t, must(gbp.NewSolver(p.model(t), must(gbp.Bethe(p.model(t))), cfg)))
			require.InDeltaSlice(t, want, got, 1e-7)
		}
	}
}

// windows has a random factor on each window of a grid.
func windows(rng *rand.Rand, rows, cols, height, width int, spread, zeros float64) problem {
	p := bits(rows * cols)
	for _, region := range must(gbp.Grid(rows, cols, height, width)) {
		if len(region.Parents) == 0 {
			p.add(rng, spread, zeros, region.Vars...)
		}
	}
	return p
}

func TestMethodsAndGraphsShareTheirFixedPoint(t *testing.T) {
	p := windows(testutil.Rand(5), 4, 5, 2, 2, 0.5, 0)
	m, grid := p.model(t), must(gbp.Grid(4, 5, 2, 2))
	want, wantEnergy := p.solve(t, must(gbp.NewSolver(m, grid, gbp.SolverConfig{})))
	for _, g := range []gbp.Graph{grid, must(gbp.ClusterVariation(m.Scopes()))} {
		for name, method := range methods {
			got, energy := p.solve(t, must(gbp.NewSolver(m, g, gbp.SolverConfig{Method: method, Damping: 0.5})))
			assert.InDeltaSlice(t, want, got, 1e-7, name)
			assert.InDelta(t, wantEnergy, energy, 1e-7, name)
		}
	}
}

// ring is a user's own graph: a loop of bits whose edges count less than one,
// which makes the free energy convex and a lower bound.
type ring struct{ n int }

func (g ring) Regions() int { return 2 * g.n }
func (g ring) Vars(r int) []int {
	if r < g.n {
		return []int{r, (r + 1) % g.n}
	}
	return []int{r - g.n}
}
func (g ring) Parents(r int) []int {
	if r < g.n {
		return nil
	}
	return []int{r - g.n, (r - 1) % g.n}
}
func (g ring) Counting(r int) float64 {
	edge := 1 - 1/float64(g.n)
	if r < g.n {
		return edge
	}
	return 1 - 2*edge
}

func TestFractionalCountingNumbers(t *testing.T) {
	const n, coupling = 5, 0.8
	p := bits(n)
	for v := range n {
		e := math.Exp(coupling)
		p.factors = append(p.factors, gbp.Factor{Vars: ring{n}.Vars(v), Table: []float64{e, 1 / e, 1 / e, e}})
	}
	// By symmetry each bit is fair, and each edge is tempered by its number.
	edge := ring{n}.Counting(0)
	_, energy := p.solve(t, must(gbp.NewSolver(p.model(t), ring{n}, gbp.SolverConfig{})))
	assert.InDelta(t, -n*(math.Ln2+edge*math.Log(math.Cosh(coupling/edge))), energy, 1e-9)

	p.add(testutil.Rand(6), 1, 0, 2)
	_, energy = p.solve(t, must(gbp.NewSolver(p.model(t), ring{n}, gbp.SolverConfig{})))
	_, exact := p.enumerate()
	assert.Less(t, energy, exact)
	assert.ErrorIs(t, testutil.Err(gbp.NewSolver(p.model(t), ring{n}, gbp.SolverConfig{Method: gbp.ParentToChild})), tdmr.ErrParameter)
}

func TestFrustratedGrid(t *testing.T) {
	rng, p := testutil.Rand(7), bits(36)
	for v := range 36 {
		p.add(rng, 0.1, 0, v)
		for _, u := range []int{v + 1, v + 6} {
			if e := math.Exp(2 * rng.NormFloat64()); u < 36 && (u%6 > 0 || u == v+6) {
				p.factors = append(p.factors, gbp.Factor{Vars: []int{v, u}, Table: []float64{e, 1 / e, 1 / e, e}})
			}
		}
	}
	m, g := p.model(t), must(gbp.Grid(6, 6, 2, 2))
	s := must(gbp.NewSolver(m, g, gbp.SolverConfig{Method: gbp.ParentToChild, Iterations: 500}))
	assert.Equal(t, tdmr.Status{Iterations: 500}, must(s.Solve()))
	for v := range 36 {
		assert.InDelta(t, 1, floats.Sum(must(s.Marginal(nil, v))), 1e-12)
	}
	assert.False(t, math.IsNaN(must(s.FreeEnergy())))
	p.solve(t, must(gbp.NewSolver(m, g, gbp.SolverConfig{Tolerance: 1e-6})))
}

// Each bit is in three checks, so belief propagation grows ever more certain of
// the zero word, and the minimum lies where the other beliefs are zero.
func TestDoubleLoopSettlesOnTheBoundary(t *testing.T) {
	rng, p := testutil.Rand(8), bits(24)
	for range 3 {
		for check := range slices.Chunk(rng.Perm(24), 4) {
			p.factors = append(p.factors, must(gbp.Parity(check)))
		}
	}
	for v := range 24 {
		p.factors = append(p.factors, gbp.Factor{Vars: []int{v}, Table: []float64{math.Exp(3 + rng.NormFloat64()), 1}})
	}
	s := must(gbp.NewSolver(p.model(t), must(gbp.Bethe(p.model(t))), gbp.SolverConfig{}))
	// Each further call makes at least one more sweep.
	for range 1500 {
		must(s.Solve())
	}
	marginals, energy := p.solve(t, s)
	assert.InDeltaSlice(t, slices.Repeat([]float64{1, 0}, 24), marginals, 1e-30)
	assert.InDelta(t, -math.Log(p.weight(make([]int, 24))), energy, 1e-9)
}

func TestContradictoryEvidence(t *testing.T) {
	// A chain of equal bits, known to differ at its ends.
	p := bits(24)
	for v := 0; v < 20; v += 4 {
		p.factors = append(p.factors, must(gbp.Parity([]int{v, v + 4})))
	}
	p.factors = append(p.factors, gbp.Factor{Vars: []int{0}, Table: []float64{1, 0}}, gbp.Factor{Vars: []int{20}, Table: []float64{0, 1}})
	m := p.model(t)
	solvers := []anySolver{must(gbp.NewStrips(m, 6, 4, gbp.StripsConfig{}))}
	for _, method := range methods {
		solvers = append(solvers, must(gbp.NewSolver(m, must(gbp.Bethe(m)), gbp.SolverConfig{Method: method})))
	}
	for _, s := range solvers {
		assert.ErrorIs(t, testutil.Err(s.Solve()), tdmr.ErrContradiction)
		assert.ErrorIs(t, testutil.Err(s.Solve()), tdmr.ErrContradiction)
		assert.Error(t, testutil.Err(s.Marginal(nil, 0)))
		assert.Error(t, testutil.Err(s.FreeEnergy()))
	}
	m = must(gbp.NewModel([]int{2}, []gbp.Factor{{Vars: []int{0}, Table: []float64{0, 0}}}))
	assert.ErrorIs(t, testutil.Err(gbp.NewStrips(m, 1, 1, gbp.StripsConfig{})), tdmr.ErrContradiction)
	for _, method := range methods {
		assert.ErrorIs(t, testutil.Err(must(gbp.NewSolver(m, must(gbp.Bethe(m)), gbp.SolverConfig{Method: method})).Solve()), tdmr.ErrContradiction)
	}
}

func TestTooLargeIsRefusedBeforeAllocation(t *testing.T) {
	m := bits(64).model(t)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, method := range methods {
		// One region is too large, and then too many large ones.
		for _, window := range [][2]int{{5, 5}, {4, 5}} {
			big := bits(400).model(t)
			err := testutil.Err(gbp.NewSolver(big, must(gbp.Grid(20, 20, window[0], window[1])), gbp.SolverConfig{Method: method}))
			assert.ErrorIs(t, err, tdmr.ErrTooLarge)
			assert.ErrorContains(t, err, "limit")
		}
	}
	assert.ErrorIs(t, testutil.Err(gbp.Parity(make([]int, 32))), tdmr.ErrTooLarge)
	assert.ErrorIs(t, testutil.Err(gbp.Grid(1<<20, 1<<20, 2, 2)), tdmr.ErrTooLarge)
	assert.ErrorIs(t, testutil.Err(gbp.Grid(100, 100, 9, 9)), tdmr.ErrTooLarge)
	assert.ErrorIs(t, testutil.Err(gbp.ClusterVariation([][]int{bits(65).all()})), tdmr.ErrTooLarge)
	assert.ErrorIs(t, testutil.Err(gbp.NewStrips(m, 1<<20, 1<<20, gbp.StripsConfig{})), tdmr.ErrTooLarge)
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(20<<20))
}

func TestBadInput(t *testing.T) {
	for want, factors := range map[error][]gbp.Factor{
		tdmr.ErrShape:     {{}, {Vars: []int{0}}, {Vars: []int{0, 1}, Table: []float64{1, 1}}},
		tdmr.ErrNotFinite: {{Vars: []int{0}, Table: []float64{1, math.NaN()}}, {Vars: []int{0}, Table: []float64{1, math.Inf(1)}}},
		tdmr.ErrParameter: {{Vars: []int{2}}, {Vars: []int{-1}}, {Vars: []int{1, 1}}, {Vars: []int{0}, Table: []float64{1, -1}}},
	} {
		for _, f := range factors {
			assert.ErrorIs(t, testutil.Err(gbp.NewModel([]int{2, 2}, []gbp.Factor{f})), want, "%v", f)
		}
	}
	assert.ErrorIs(t, testutil.Err(gbp.NewModel(nil, nil)), tdmr.ErrShape)
	assert.ErrorIs(t, testutil.Err(gbp.NewModel([]int{0}, nil)), tdmr.ErrParameter)
	assert.ErrorIs(t, testutil.Err(gbp.Bethe(nil)), tdmr.ErrParameter)
	m := bits(2).model(t)
	g := must(gbp.Bethe(m))
	for _, cfg := range []gbp.SolverConfig{{Method: 2}, {Iterations: -1}, {Tolerance: -1}, {Damping: 1}} {
		assert.ErrorIs(t, testutil.Err(gbp.NewSolver(m, g, cfg)), tdmr.ErrParameter)
	}
	assert.ErrorIs(t, testutil.Err(gbp.NewSolver(m, nil, gbp.SolverConfig{})), tdmr.ErrParameter)
	assert.ErrorIs(t, testutil.Err(gbp.NewSolver(nil, g, gbp.SolverConfig{})), tdmr.ErrParameter)
	s := must(gbp.NewSolver(m, g, gbp.SolverConfig{}))
	assert.ErrorIs(t, testutil.Err(s.Belief(nil, 0)), tdmr.ErrParameter)
	must(s.Solve())
	assert.ErrorIs(t, testutil.Err(s.Belief(nil, 2)), tdmr.ErrParameter)
	assert.ErrorIs(t, testutil.Err(s.Marginal(nil, -1)), tdmr.ErrParameter)
	for _, zero := range []anySolver{new(gbp.Solver), new(gbp.Strips)} {
		assert.ErrorIs(t, testutil.Err(zero.Solve()), tdmr.ErrParameter)
	}
}
