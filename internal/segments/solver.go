package segments

import (
	"math"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// Below this length of a segment, the general engine is as fast.
const shortestSegment = 4

// Body says that the steps of a problem from First to before End have the
// metrics of Section, with the sample Y[step-Delay] as the newest.
type Body struct {
	Section           *Section
	Y                 []float64
	First, End, Delay int
}

// Solver runs BCJR, and allocates nothing once warm. It serves one goroutine.
type Solver struct {
	sweep   sweep
	general trellis.Workspace
	// alpha and beta are the logarithms of the weights where the sweep meets
	// the general engine.
	alpha, beta []float64
}

// NewSolver returns a solver whose kernels run at the given level.
func NewSolver(level cpu.Level) *Solver {
	return &Solver{sweep: sweep{level: level, budget: keptVectors}}
}

// BCJR is [trellis.Workspace.BCJR] on a problem in LogSum or MaxLog arithmetic
// that has the given body. A body without a Section is none. It reports
// whether the kernels served, in which case LogSum's LLRs stop at ±300.
func (s *Solver) BCJR(ext []float64, p trellis.Problem, body Body) (fast bool, err error) {
	if body.Section != nil && s.split(ext, p, body) {
		return true, nil
	}
	_, err = s.general.BCJR(ext, p, nil)
	return false, err
}

// split solves the head and the tail of p on the general engine, and the steps
// between on the kernels. It leaves any failure for the general engine to name.
func (s *Solver) split(ext []float64, p trellis.Problem, body Body) bool {
	first := max(body.First, 1)
	length := (min(body.End, p.Steps-1) - first) / lanes
	if length < shortestSegment {
		return false
	}
	end, states := first+length*lanes, p.Trellis.States()
	s.alpha, s.beta = buffer.Sized(s.alpha, states), buffer.Sized(s.beta, states)
	s.sweep.Section, s.sweep.linear = body.Section, p.Arithmetic != trellis.MaxLog

	// The engine shows the weights around a step, so each end takes one more.
	show := func(step int, alpha, _, _ []float64) {
		if step == first {
			copy(s.alpha, alpha)
		}
	}
	if !s.solvePart(nil, p, 0, first+1, p.Start, nil, show) {
		return false
	}
	show = func(_ int, _, _, beta []float64) { copy(s.beta, beta) }
	if !s.solvePart(nil, p, end-1, p.Steps, nil, p.End, show) {
		return false
	}
	y := body.Y[first-body.Delay-(body.Section.taps-1) : end-body.Delay]
	solved := s.sweep.run(ext[first:end], y, part(p.Prior, first, end), s.alpha, s.beta) &&
		s.solvePart(ext, p, 0, first, p.Start, s.beta, nil) &&
		s.solvePart(ext, p, end, p.Steps, s.alpha, p.End, nil)
	if s.sweep.linear {
		limitFinite(ext[:first])
		limitFinite(ext[end:])
	}
	return solved
}

// solvePart runs the general engine on the steps of p from first to before end.
func (s *Solver) solvePart(ext []float64, p trellis.Problem, first, end int, alpha, beta []float64, visit trellis.Visit) bool {
	metrics := p.Metrics
	_, err := s.general.BCJR(part(ext, first, end), trellis.Problem{
		Trellis: p.Trellis, Steps: end - first, Arithmetic: p.Arithmetic,
		Metrics: func(step int, gamma []float64) { metrics(first+step, gamma) },
		Prior:   part(p.Prior, first, end), Start: alpha, End: beta,
	}, visit)
	return err == nil
}

func part(s []float64, first, end int) []float64 {
	if len(s) == 0 {
		return nil
	}
	return s[first:end]
}

// limitFinite cuts the LLRs that lean on probabilities from the sweep. An
// infinite one is a bit that the ends fix.
func limitFinite(llrs []float64) {
	for i, v := range llrs {
		if !math.IsInf(v, 0) {
			llrs[i] = limit(v)
		}
	}
}
