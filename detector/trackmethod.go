package detector

import (
	"cmp"
	"math"

	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/segments"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// TrackMethod is the algorithm of a [Track] or [JointTracks] detector.
type TrackMethod uint8

const (
	// TrackBCJR gives exact LLRs (Bahl, Cocke, Jelinek and Raviv, "Optimal
	// decoding of linear codes for minimizing symbol error rate").
	TrackBCJR TrackMethod = iota
	// TrackMaxLog compares the best path on which a bit is 0 with the best on
	// which it is 1. Its decisions are those of Viterbi.
	TrackMaxLog
	// TrackViterbi finds the likeliest sequence, and no reliabilities. Its LLR
	// is ±(1+2|prior|), or ±1 for a known bit, so that with or without the
	// prior it has the sign of the decision.
	TrackViterbi
	// TrackSOVA adds to Viterbi the reliabilities of Hagenauer and Hoeher, "A
	// Viterbi algorithm with soft-decision outputs and its applications", which
	// are never below those of max-log. A bit that no rival path disputes gets
	// the greatest reliability that another has, and a known bit an LLR of 0.
	TrackSOVA
)

// trackSolver runs a [TrackMethod] on a trellis that starts in the border.
type trackSolver struct {
	method   TrackMethod
	depth    int
	problem  trellis.Problem
	paths    trellis.Workspace
	segments *segments.Solver
}

func newTrackSolver(t *trellis.Trellis, border uint8, method TrackMethod, depth int, metrics func(int, []float64)) (*trackSolver, error) {
	if err := cmp.Or(check.Range("method", method, TrackBCJR, TrackSOVA), check.NonNegative("depth", float64(depth))); err != nil {
		return nil, err
	}
	s := &trackSolver{method: method, depth: cmp.Or(depth, 64), segments: segments.NewSolver(cpu.Best())}
	s.problem = trellis.Problem{Trellis: t, Metrics: metrics, Start: t.Known(int(border) * (t.States() - 1))}
	if method != TrackBCJR {
		s.problem.Arithmetic = trellis.MaxLog
	}
	return s, nil
}

// solve writes the extrinsic LLRs of the labels' bits. prior may be empty.
func (s *trackSolver) solve(ext, prior []float64, body segments.Body) error {
	s.problem.Steps, s.problem.Prior = len(ext)/s.problem.Trellis.LabelBits(), prior
	switch s.method {
	case TrackViterbi:
		return s.viterbi(ext, body)
	case TrackSOVA:
		return s.sova(ext)
	}
	_, err := s.segments.BCJR(ext, s.problem, body)
	return err
}

func (s *trackSolver) prior(i int) float64 {
	if len(s.problem.Prior) == 0 {
		return 0
	}
	return s.problem.Prior[i]
}

func (s *trackSolver) viterbi(ext []float64, body segments.Body) error {
	// On the kernels, a backward pass costs less than tracing the path. The
	// signs of max-log spell that path unless another is as good.
	if body.Section != nil {
		if _, err := s.segments.BCJR(ext, s.problem, body); err != nil {
			return err
		}
		const tie = 1e-9
		tied := false
		for i, v := range ext {
			prior := s.prior(i)
			ext[i], tied = hardLLR(v+prior, prior), tied || math.Abs(v+prior) < tie
		}
		if !tied {
			return nil
		}
	}
	path, err := s.paths.Viterbi(s.problem)
	if err != nil {
		return err
	}
	for i := range ext {
		ext[i] = hardLLR(s.sign(path, i), s.prior(i))
	}
	return nil
}

// sign returns +1 if bit i of a path's labels is 0, and otherwise -1.
func (s *trackSolver) sign(path []int32, i int) float64 {
	t := s.problem.Trellis
	return float64(1 - 2*(t.Branch(int(path[i/t.LabelBits()])).Label>>(i%t.LabelBits())&1))
}

func hardLLR(sign, prior float64) float64 {
	size := 1 + 2*math.Abs(prior)
	if size > math.MaxFloat64 {
		size = 1
	}
	return math.Copysign(size, sign)
}

func (s *trackSolver) sova(ext []float64) error {
	if _, err := s.paths.SOVA(ext, s.problem, s.depth); err != nil {
		return err
	}
	greatest := 1.0
	for _, v := range ext {
		if !math.IsInf(v, 0) {
			greatest = max(greatest, math.Abs(v))
		}
	}
	for i, v := range ext {
		switch prior := s.prior(i); {
		case math.IsInf(prior, 0):
			ext[i] = 0
		case math.IsInf(v, 0):
			ext[i] = math.Copysign(max(greatest, math.Abs(prior)), v) - prior
		default:
			ext[i] = v - prior
		}
	}
	return nil
}
