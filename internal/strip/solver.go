// Package strip finds the Kikuchi fixed point of a grid of bits whose factors
// fit in 3x3 windows.
//
// Of the intersections of such windows, only those of 2x3, 3x2 and 2x2 bits have
// a counting number other than zero. Their free energy is that of all strips of
// three rows, less that of the two-row chains where strips overlap, and a strip
// is a chain that the forward-backward algorithm solves exactly. A pass solves
// each strip in turn, and sends the next one a message on each 2x3 window that
// the two share. Passes go down and up by turns.
package strip

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// MaxWindows is the largest number of windows in a grid. Each takes 2.7 kB, or
// 0.7 kB with a shared table.
const MaxWindows = 1 << 19

// Solver holds a grid and its messages. A grid of less than three rows or
// columns is padded with free bits, on which no window may depend.
type Solver struct {
	level     cpu.Level
	tolerance float64
	maxPasses int

	rows, cols     int // of the grid
	strips, across int // windows down and across
	// A grid has a table for each window, or else shared tables and the weights
	// of the fields on each column of each strip.
	tables   []table[float32]
	shared   []*table[float64]
	fields   []column
	logScale float64 // the sum of what was divided out of the tables
	hard     bool    // some window forbids a pattern
	// messages holds a row for each two neighbouring strips. A pass reads what
	// the last one sent, and leaves its own messages in the same place.
	messages []message
	next     direction
	sent     bool      // a pass has been made
	flat     []message // a row that says nothing
	spare    []message

	bits    []bitPrior // of the padded grid
	beliefs []column   // in each column of each strip, in the last pass
	support support

	alphas  []state
	priors  []columnPrior
	columns []column // a strip's beliefs, less the priors
	logs    []float64
	step    *step
}

// New returns a solver that stops when no belief moves by tolerance, or after
// maxPasses. Zeros stand for 1e-4 and 100.
func New(level cpu.Level, tolerance float64, maxPasses int) (*Solver, error) {
	if err := check.NonNegative("tolerance", tolerance); err != nil {
		return nil, err
	}
	if err := check.Range("pass limit", maxPasses, 0, math.MaxInt32); err != nil {
		return nil, err
	}
	return &Solver{level: level, tolerance: cmp.Or(tolerance, 1e-4), maxPasses: cmp.Or(maxPasses, 100), step: new(step)}, nil
}

// CheckSize reports an error unless a Solver takes a grid of this size.
func CheckSize(rows, cols int) error {
	if rows < 1 || cols < 1 {
		return fmt.Errorf("grid: %w: %dx%d", tdmr.ErrShape, rows, cols)
	}
	if max(cols-2, 1) > MaxWindows/max(rows-2, 1) {
		return fmt.Errorf("grid: %w: %dx%d bits, and the limit is %d windows of 3x3", tdmr.ErrTooLarge, rows, cols, MaxWindows)
	}
	return nil
}

// Reset starts a new grid. The caller then sets every window once, or every
// strip.
func (s *Solver) Reset(rows, cols int) error {
	if err := CheckSize(rows, cols); err != nil {
		return err
	}
	s.rows, s.cols = rows, cols
	s.strips, s.across = max(rows-2, 1), max(cols-2, 1)
	windows, width := s.strips*s.across, s.across+2
	s.tables, s.shared = s.tables[:0], s.shared[:0]
	s.messages = buffer.Sized(s.messages, windows-s.across)
	if s.across > cap(s.flat) {
		s.flat = slices.Repeat([]message{flatMessage}, s.across)
	}
	s.bits, s.beliefs = buffer.Sized(s.bits, (s.strips+2)*width), buffer.Sized(s.beliefs, s.strips*width)
	s.alphas, s.priors, s.columns = buffer.Sized(s.alphas, s.across+1), buffer.Sized(s.priors, width), buffer.Sized(s.columns, width)
	s.logScale, s.hard, s.support.checked = 0, false, false
	s.Forget()
	return nil
}

var (
	flatMessage = message(slices.Repeat([][4][4]float64{flatGauge}, 4))
	flatGauge   = gauge(slices.Repeat([][4]float64{{1, 1, 1, 1}}, 4))
	flatColumn  = column([]float64{1, 1, 1, 1, 1, 1, 1, 1})
)

// Forget drops the messages.
func (s *Solver) Forget() {
	clear(s.beliefs)
	s.next, s.sent = down, false
}

// Windows returns the number of windows down and across the grid.
func (s *Solver) Windows() (rows, cols int) { return s.strips, s.across }

// AddGaussian sets dst to src plus the log density of y.
func (s *Solver) AddGaussian(dst, src *LogWeights, g *Gaussian, y float64) {
	addGaussian(s.level, dst, src, g, y)
}

// SetWindow weighs the window whose top left bit is in row r and column c.
func (s *Solver) SetWindow(r, c int, w *LogWeights) error {
	s.tables = buffer.Sized(s.tables, s.strips*s.across)
	largest, least := exponentiate(s.level, &s.tables[r*s.across+c], w)
	if math.IsInf(largest, -1) {
		return contradiction(r, c)
	}
	s.logScale += largest
	s.hard = s.hard || math.IsInf(least, -1)
	return nil
}

func contradiction(r, c int) error {
	return fmt.Errorf("%w: no pattern fits the window at row %d, column %d", tdmr.ErrContradiction, r, c)
}

// Solve makes passes from the present messages. prior holds an LLR, not NaN,
// for each bit of the grid, or is empty.
func (s *Solver) Solve(prior []float64) (tdmr.Status, error) {
	if err := s.checkSupport(prior); err != nil {
		return tdmr.Status{}, err
	}
	s.setPriors(prior)
	var status tdmr.Status
	for !status.Converged && status.Iterations < s.maxPasses {
		status.Iterations++
		status.Converged = s.pass() < s.tolerance || s.strips == 1
	}
	return status, nil
}

// row returns the priors of a row of the padded grid.
func (s *Solver) row(r int) []bitPrior {
	width := s.across + 2
	return s.bits[r*width:][:width]
}

func (s *Solver) setPriors(prior []float64) {
	for i := range s.bits {
		s.bits[i][0], s.bits[i][1] = 1, 1
	}
	s.logs = buffer.Sized(s.logs, s.cols)
	for r := range len(prior) / s.cols {
		row, llrs, odds := s.row(r), prior[r*s.cols:][:s.cols], s.logs
		for c, llr := range llrs {
			odds[c] = atLeast(-math.Abs(llr), logWeightFloor)
		}
		vmath.Exp(odds, odds)
		for c, llr := range llrs {
			row[c][1-math.Float64bits(llr)>>63] = odds[c]
		}
	}
}

// Extrinsics writes the LLR of each bit of the grid, less its prior. A bit is
// read from the strip that has it in the middle, or else from the nearest.
func (s *Solver) Extrinsics(dst []float64) {
	for r := range s.rows {
		strip := min(max(r-1, 0), s.strips-1)
		beliefs, priors, odds := s.beliefs[strip*(s.across+2):], s.row(r), dst[r*s.cols:][:s.cols]
		for c := range odds {
			zero, one := beliefs[c].marginal(r - strip)
			odds[c] = (zero*priors[c][1] + tiny) / (one*priors[c][0] + tiny)
		}
	}
	vmath.Log(dst, dst)
}
