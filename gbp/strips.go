package gbp

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/strip"
)

// MaxWindows is the largest number of 3x3 windows in the grid of a [Strips]
// solver, enough for 726x726 bits. Each takes 2.7 kB.
const MaxWindows = strip.MaxWindows

// StripsConfig holds the options of a [Strips] solver.
type StripsConfig struct {
	// Iterations is the most passes over the grid in one call. Zero means 100.
	Iterations int
	// Tolerance stops the passes once no probability moves by this much. Zero
	// means 1e-4.
	Tolerance float64
	// Forbidden reports the patterns that no 3x3 window may hold, besides those
	// that the factors rule out. Nil allows all.
	Forbidden func(Pattern) bool
}

// Strips finds the stationary points of a [Solver] on Grid(rows, cols, 3, 3),
// thousands of times faster. It solves each strip of three rows exactly, by the
// forward-backward algorithm, and passes messages on the two rows that strips
// share, down and up the grid by turns. Convergence is usual but not assured.
//
// A window's weights are held in single precision, and each that is not zero is
// raised to 1e-30 of the window's largest. A Strips serves one goroutine.
type Strips struct {
	solver *strip.Solver
	llrs   []float64
	solved bool
}

// NewStrips returns the solver for a model of bits, of which number r·cols+c is
// in row r and column c. Each factor must fit in a 3x3 window.
func NewStrips(m *Model, rows, cols int, cfg StripsConfig) (*Strips, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if err := strip.CheckSize(rows, cols); err != nil {
		return nil, err
	}
	if err := check.Len("variables", m.states, rows*cols); err != nil {
		return nil, err
	}
	for v, n := range m.states {
		if n != 2 {
			return nil, fmt.Errorf("variable %d: %w: %d states, want 2", v, tdmr.ErrParameter, n)
		}
	}
	factors, err := factorsByWindow(m, rows, cols)
	if err != nil {
		return nil, err
	}
	solver, err := strip.New(cpu.Best(), cfg.Tolerance, cfg.Iterations)
	if err != nil {
		return nil, err
	}
	if err := solver.Reset(rows, cols); err != nil {
		return nil, err
	}
	var base strip.LogWeights
	if cfg.Forbidden != nil && rows >= 3 && cols >= 3 {
		base = *strip.Forbid(cfg.Forbidden)
	}
	_, across := solver.Windows()
	for w, inside := range factors {
		top, left, weights := w/across, w%across, base
		for _, f := range inside {
			f.addTo(&weights, top, left, cols)
		}
		if err := solver.SetWindow(top, left, &weights); err != nil {
			return nil, err
		}
	}
	return &Strips{solver: solver, llrs: make([]float64, rows*cols)}, nil
}

// factorsByWindow gives each factor to one window that holds it.
func factorsByWindow(m *Model, rows, cols int) ([][]logFactor, error) {
	strips, across := max(rows-2, 1), max(cols-2, 1)
	factors := make([][]logFactor, strips*across)
	for i, f := range m.factors {
		top, left, bottom, right := rows, cols, 0, 0
		for _, v := range f.vars {
			top, bottom = min(top, v/cols), max(bottom, v/cols)
			left, right = min(left, v%cols), max(right, v%cols)
		}
		if bottom-top > 2 || right-left > 2 {
			return nil, fmt.Errorf("factor %d: %w: it spans %dx%d bits, and the limit is 3x3", i, tdmr.ErrTooLarge, bottom-top+1, right-left+1)
		}
		w := min(top, strips-1)*across + min(left, across-1)
		factors[w] = append(factors[w], f)
	}
	return factors, nil
}

// addTo weighs the window whose first bit is in row top and column left.
func (f logFactor) addTo(weights *strip.LogWeights, top, left, cols int) {
	var strides [9]int
	for k, v := range f.vars {
		strides[strip.Bit(v/cols-top, v%cols-left)] = 1 << k
	}
	var index [strip.Patterns]int
	for bit, stride := range strides {
		for i := range 1 << bit {
			index[1<<bit+i] = index[i] + stride
		}
	}
	for pattern, i := range &index {
		weights[pattern] += f.logs[i]
	}
}

// Solve makes passes until convergence or the limit. A further call goes on from
// there. It reports contradictions as [Solver.Solve] does; one within a single
// window is already reported by [NewStrips].
func (s *Strips) Solve() (tdmr.Status, error) {
	if s.solver == nil {
		return tdmr.Status{}, errUnsolved
	}
	status, err := s.solver.Solve(nil)
	if s.solved = err == nil; s.solved {
		s.solver.Extrinsics(s.llrs)
	}
	return status, err
}

// Marginal returns the beliefs that a bit is 0 and 1, in the storage of dst if
// that is large enough.
func (s *Strips) Marginal(dst []float64, variable int) ([]float64, error) {
	if !s.solved {
		return nil, errUnsolved
	}
	if err := check.Range("variable", variable, 0, len(s.llrs)-1); err != nil {
		return nil, err
	}
	odds := math.Exp(s.llrs[variable])
	return append(dst[:0], 1/(1+1/odds), 1/(1+odds)), nil
}

// FreeEnergy returns the estimate of -ln Z from the present messages.
func (s *Strips) FreeEnergy() (float64, error) {
	if !s.solved {
		return 0, errUnsolved
	}
	// The solver weighs each bit by a prior of one half.
	return -s.solver.LogZ() - float64(len(s.llrs))*math.Ln2, nil
}
