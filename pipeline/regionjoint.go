package pipeline

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// maxRegionJointCells is the largest page that a [RegionJoint] takes.
const maxRegionJointCells = 4096

// RegionJointConfig holds the options of a [RegionJoint] receiver.
type RegionJointConfig struct {
	// Solver chooses the method. The paper's is [gbp.ParentToChild], which seldom
	// converges here; the default, the double loop, does.
	Solver gbp.SolverConfig
	// Forbidden is as in [JointConfig].
	Forbidden func(gbp.Pattern) bool
}

// RegionJoint is the joint [Receiver] in the paper's own form (section III.B of
// the paper cited at [Joint]): the bits under each sample are a region, so are
// those of each check, and so is every intersection. It is the reference for
// Joint and thousands of times slower, and it allocates its tables for each page.
// A check of w bits has 2^w states, within the limits of a [gbp.Solver].
// A RegionJoint serves one goroutine.
type RegionJoint struct {
	model       *channel.Model
	interleaver *Interleaver
	solver      gbp.SolverConfig
	graph       gbp.Graph
	// The cells of the page come first among the variables, then punctured bits.
	variables int
	dataVars  []int
	// factors holds the checks, the forbidden patterns and then the samples.
	factors   []gbp.Factor
	checks    int
	samples   []sampleScope
	posterior tdmr.LLRs
}

// sampleScope holds, for a sample that sees the page, the model's pattern for
// each state of the cells that it sees.
type sampleScope struct {
	cell     int
	patterns []int
}

// NewRegionJoint returns the receiver for any model. Its arguments are those of
// [NewJoint]. The page may have 4096 cells.
func NewRegionJoint(model *channel.Model, code *ldpc.Code, il *Interleaver, cfg RegionJointConfig) (*RegionJoint, error) {
	words, err := wordsOnPage(code, il)
	if err != nil {
		return nil, err
	}
	if model == nil || model.Patterns() == 0 {
		return nil, fmt.Errorf("model: %w: nil or empty", tdmr.ErrParameter)
	}
	if il.N() > maxRegionJointCells || model.Patterns() > gbp.MaxEntries/8/il.N() {
		return nil, fmt.Errorf("%w: %d cells with %d patterns each, and the limits are %d cells and %d patterns in all",
			tdmr.ErrTooLarge, il.N(), model.Patterns(), maxRegionJointCells, gbp.MaxEntries/8)
	}
	j := &RegionJoint{model: model, interleaver: il, solver: cfg.Solver, variables: il.N()}
	if err := j.addChecks(code, words); err != nil {
		return nil, err
	}
	if cfg.Forbidden != nil {
		j.addConstraint(cfg.Forbidden)
	}
	j.addSamples()
	m, err := j.newModel()
	if err != nil {
		return nil, err
	}
	clusters := m.Scopes()
	for v := range j.variables {
		clusters = append(clusters, []int{v})
	}
	if j.graph, err = gbp.ClusterVariation(clusters); err != nil {
		return nil, err
	}
	// Refuse now what would be refused at the first page.
	if _, err := gbp.NewSolver(m, j.graph, j.solver); err != nil {
		return nil, err
	}
	return j, j.posterior.Resize(il.Shape())
}

func (j *RegionJoint) newModel() (*gbp.Model, error) {
	return gbp.NewModel(slices.Repeat([]int{2}, j.variables), j.factors)
}

func (j *RegionJoint) addChecks(code *ldpc.Code, words int) error {
	sent, rows := code.SentColumns(), code.Rows()
	parities := map[int]gbp.Factor{} // checks of one weight share a table
	for word := range words {
		variable := make([]int, code.Columns())
		for column := range variable {
			if i, ok := slices.BinarySearch(sent, column); ok {
				variable[column] = j.interleaver.Cell(word*len(sent) + i)
			} else {
				variable[column] = j.variables
				j.variables++
			}
		}
		variablesOf := func(columns []int) (vars []int) {
			for _, column := range columns {
				vars = append(vars, variable[column])
			}
			return vars
		}
		j.dataVars = append(j.dataVars, variablesOf(code.DataColumns())...)
		for _, row := range rows {
			if _, ok := parities[len(row)]; !ok {
				var err error
				if parities[len(row)], err = gbp.Parity(row); err != nil {
					return err
				}
			}
			if len(row) > 0 {
				j.factors = append(j.factors, gbp.Factor{Vars: variablesOf(row), Table: parities[len(row)].Table})
			}
		}
	}
	j.checks = len(j.factors)
	return nil
}

func (j *RegionJoint) addConstraint(forbidden func(gbp.Pattern) bool) {
	allowed := make([]float64, 1<<9)
	for pattern := range allowed {
		if !forbidden(gbp.Pattern(pattern)) {
			allowed[pattern] = 1
		}
	}
	rows, cols := j.interleaver.Shape()
	for r := range rows - 2 {
		for c := range cols - 2 {
			window := make([]int, 9)
			for k := range window {
				window[k] = (r+k/3)*cols + c + k%3
			}
			j.factors = append(j.factors, gbp.Factor{Vars: window, Table: allowed})
		}
	}
}

func (j *RegionJoint) addSamples() {
	rows, cols := j.interleaver.Shape()
	stencil := j.model.Stencil()
	for cell := range rows * cols {
		var vars []int
		patterns := []int{0}
		for k, o := range stencil {
			if r, c := cell/cols+o.Row, cell%cols+o.Col; uint(r) < uint(rows) && uint(c) < uint(cols) {
				vars = append(vars, r*cols+c)
				for _, pattern := range patterns {
					patterns = append(patterns, pattern|1<<k)
				}
			} else {
				for i := range patterns {
					patterns[i] |= int(j.model.Border()) << k
				}
			}
		}
		if len(vars) > 0 {
			j.samples = append(j.samples, sampleScope{cell, patterns})
			j.factors = append(j.factors, gbp.Factor{Vars: vars, Table: make([]float64, len(patterns))})
		}
	}
}

// weigh fills the samples' tables. As in the GBP detector, a floor keeps a wild
// sample from ruling out a pattern.
func (j *RegionJoint) weigh(y tdmr.Samples) {
	const floor = 1e-30
	factors := j.factors[len(j.factors)-len(j.samples):]
	for i, sample := range j.samples {
		table := factors[i].Table
		for state, pattern := range sample.patterns {
			table[state] = max(j.model.LogLikelihood(y.Data[sample.cell], pattern), -math.MaxFloat64)
		}
		largest := floats.Max(table)
		for state, l := range table {
			table[state] = max(math.Exp(l-largest), floor)
		}
	}
}

// Receive implements [Receiver]. Its Status counts the solver's sweeps, and has
// converged only if the solver has and its decisions satisfy every check.
func (j *RegionJoint) Receive(data []uint8, y tdmr.Samples) (tdmr.Status, error) {
	if err := checkPageAndData(j.interleaver, y, data, len(j.dataVars)); err != nil {
		return tdmr.Status{}, err
	}
	if err := check.Samples("read-back", y); err != nil {
		return tdmr.Status{}, err
	}
	j.weigh(y)
	model, err := j.newModel()
	if err != nil {
		return tdmr.Status{}, err
	}
	solver, err := gbp.NewSolver(model, j.graph, j.solver)
	if err != nil {
		return tdmr.Status{}, err
	}
	status, err := solver.Solve()
	if err != nil {
		return tdmr.Status{}, err
	}
	bits := make([]uint8, j.variables)
	var marginal []float64
	for v := range bits {
		if marginal, err = solver.Marginal(marginal, v); err != nil {
			return tdmr.Status{}, err
		}
		if marginal[1] > marginal[0] {
			bits[v] = 1
		}
		if v < len(j.posterior.Data) {
			j.posterior.Data[v] = math.Log(marginal[0]) - math.Log(marginal[1])
		}
	}
	for i, v := range j.dataVars {
		data[i] = bits[v]
	}
	for _, parity := range j.factors[:j.checks] {
		var sum uint8
		for _, v := range parity.Vars {
			sum ^= bits[v]
		}
		status.Converged = status.Converged && sum == 0
	}
	return status, nil
}

// Posterior is as [Joint.Posterior].
func (j *RegionJoint) Posterior() tdmr.LLRs { return j.posterior }
