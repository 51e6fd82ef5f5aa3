package gbp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
)

// MaxEntries is the most numbers that the tables of a [Solver] may hold.
const MaxEntries = 1 << 27

// Method is a way to find a stationary point of the free energy.
type Method uint8

const (
	// DoubleLoop is the method of Heskes, Albers and Kappen, "Approximate
	// Inference and Constrained Optimization". The outer loop replaces each
	// entropy that has a negative counting number by its tangent, which gives a
	// convex bound, and the inner loop minimises the bound. It converges where
	// message passing does not. Outer regions need positive counting numbers.
	DoubleLoop Method = iota
	// ParentToChild is the message passing of Yedidia, Freeman and Weiss, and of
	// equations (31) and (38) of Matcha et al., corrected as the package comment
	// says. On a Bethe graph it is belief propagation. It is the faster where it
	// converges, and on the 3x3 windows of a noisy page it mostly does not. It
	// needs the counting numbers of [Graph.SetCounting].
	ParentToChild
)

// SolverConfig holds the options of a [Solver].
type SolverConfig struct {
	// Method is [DoubleLoop] unless set.
	Method Method
	// Iterations is the most sweeps over the regions in one call, inner ones
	// included. Zero means 10000.
	Iterations int
	// Tolerance ends the iterations once beliefs move, and disagree with their
	// parents', by less than this. Zero means 1e-9.
	Tolerance float64
	// Damping is the share of its old logarithm that a message of
	// [ParentToChild] keeps, from 0 up to but not including 1.
	Damping float64
}

// Solver minimises the free energy of a model on a region graph. It keeps each
// possible state of a region above 1e-280, so evidence that conflicts by more
// than that is not weighed exactly, and the double loop does not resolve beliefs
// below 1e-40. It serves one goroutine.
type Solver struct {
	*layout
	limit  int
	method method
	// logWeights and beliefs hold a table for each outer region.
	logWeights, beliefs [][]float64
	solved              bool
	failure             error
	planner             planner
}

// method is a way to improve the beliefs of a solver's outer regions.
type method interface {
	// start runs once the tables are in place.
	start() error
	// sweep visits every region once, and leaves the outer beliefs up to date.
	sweep() (converged bool, err error)
}

// NewSolver returns a solver for a graph that passes [Validate]. It refuses a
// graph past [MaxEntries] before it allocates the tables.
func NewSolver(m *Model, g RegionGraph, cfg SolverConfig) (*Solver, error) {
	if err := cmp.Or(
		check.Range("method", cfg.Method, DoubleLoop, ParentToChild),
		check.Range("iterations", cfg.Iterations, 0, math.MaxInt),
		check.NonNegative("tolerance", cfg.Tolerance),
		check.Range("damping", cfg.Damping, 0, math.Nextafter(1, 0)),
	); err != nil {
		return nil, err
	}
	l, err := newLayout(m, g)
	if err != nil {
		return nil, err
	}
	s := &Solver{
		layout: l, limit: cmp.Or(cfg.Iterations, 10000),
		logWeights: make([][]float64, len(l.graph)), beliefs: make([][]float64, len(l.graph)),
		planner: planner{states: m.states, shared: map[string]*projection{}},
	}
	scopes := make([]*projection, len(m.factors))
	for r, region := range l.graph {
		if l.isOuter(r) {
			s.planner.table(&s.logWeights[r], l.sizes[r])
			s.planner.table(&s.beliefs[r], l.sizes[r])
		}
		for _, i := range l.factors[r] {
			scopes[i] = s.planner.projection(region.Vars, m.factors[i].vars)
		}
	}
	if tolerance := cmp.Or(cfg.Tolerance, 1e-9); cfg.Method == DoubleLoop {
		s.method, err = newDoubleLoop(s, tolerance)
	} else {
		s.method, err = newParentToChild(s, tolerance, cfg.Damping)
	}
	if err == nil {
		err = s.planner.allocate()
	}
	if err != nil {
		return nil, err
	}
	for r, factors := range l.factors {
		for _, i := range factors {
			scopes[i].add(s.logWeights[r], m.factors[i].logs)
		}
	}
	s.failure = s.method.start()
	return s, nil
}

// Solve iterates until convergence or the limit. A further call goes on from
// there. It returns [tdmr.ErrContradiction] if zeros, passed from region to
// region, leave one without a possible state. A contradiction that shows only
// around a loop of regions can escape that test.
func (s *Solver) Solve() (tdmr.Status, error) {
	var status tdmr.Status
	if s.method == nil {
		return status, errUnsolved
	}
	for s.failure == nil && !status.Converged && status.Iterations < s.limit {
		status.Iterations++
		status.Converged, s.failure = s.method.sweep()
	}
	s.solved = s.failure == nil
	return status, s.failure
}

var errUnsolved = fmt.Errorf("%w: the model has not been solved", tdmr.ErrParameter)

// Marginal returns the belief in each state of a variable, in the storage of
// dst if that is large enough.
func (s *Solver) Marginal(dst []float64, variable int) ([]float64, error) {
	if !s.solved {
		return nil, errUnsolved
	}
	if err := check.Range("variable", variable, 0, len(s.outer)-1); err != nil {
		return nil, err
	}
	r := s.outer[variable][0]
	vars, states := s.graph[r].Vars, s.model.states
	stride := 1
	for _, v := range vars[:slices.Index(vars, variable)] {
		stride *= states[v]
	}
	dst = zeroed(dst, states[variable])
	for i, p := range s.beliefs[r] {
		dst[i/stride%len(dst)] += p
	}
	return dst, nil
}

func zeroed(dst []float64, n int) []float64 {
	dst = buffer.Sized(dst, n)
	clear(dst)
	return dst
}

// Belief returns the belief in each joint state of a region's variables, in the
// order of a [Factor]'s table, and in the storage of dst if that is large enough.
func (s *Solver) Belief(dst []float64, region int) ([]float64, error) {
	if !s.solved {
		return nil, errUnsolved
	}
	if err := check.Range("region", region, 0, len(s.graph)-1); err != nil {
		return nil, err
	}
	outer := s.outerAncestors(region)[0]
	// The tables in place do not count against this projection.
	s.planner.entries = 0
	down := s.planner.projection(s.graph[outer].Vars, s.graph[region].Vars)
	if err := s.planner.allocate(); err != nil {
		return nil, err
	}
	dst = zeroed(dst, s.sizes[region])
	down.sum(dst, s.beliefs[outer])
	return dst, nil
}

// FreeEnergy returns the free energy of the present beliefs, in nats: equation
// (20) of Matcha et al. At convergence it estimates -ln Z.
func (s *Solver) FreeEnergy() (float64, error) {
	if !s.solved {
		return 0, errUnsolved
	}
	var energy float64
	var belief []float64
	for r, region := range s.graph {
		for i, p := range s.beliefs[r] {
			if p > 0 {
				energy -= p * s.logWeights[r][i]
			}
		}
		if region.Counting != 0 {
			var err error
			if belief, err = s.Belief(belief, r); err != nil {
				return 0, err
			}
			energy -= region.Counting * stat.Entropy(belief)
		}
	}
	return energy, nil
}
