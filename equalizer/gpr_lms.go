package equalizer

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// LMS adapts the equalizer and the target of a [GPR] together, one output at a
// time, by the least-mean-squares rule. It serves one goroutine.
type LMS struct {
	cfg    GPRConfig
	layout gprLayout
	// The target is nil until the first page gives the layout.
	equalizer, target []float64
	outside, mse      float64
}

// NewLMS returns an LMS that starts from an equalizer of zeros, and from the
// fixed target or a lone 1 at the anchor. Its first page gives the number of
// readers and the oversampling.
func NewLMS(cfg GPRConfig) (*LMS, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	if cfg.Constraint == Whitening {
		return nil, fmt.Errorf("constraint: %w: LMS cannot find a whitening target; start from a design, with GPR.LMS", tdmr.ErrParameter)
	}
	cfg.Target = cfg.Target.Clone()
	return &LMS{cfg: cfg}, nil
}

// LMS returns an LMS that starts from this design and keeps its constraint, to
// follow a channel that drifts.
func (g *GPR) LMS() *LMS {
	return &LMS{cfg: g.cfg, layout: g.layout, equalizer: g.equalizer, target: g.target, outside: g.outside, mse: g.mse}
}

// Adapt runs over the windows that lie wholly on one page, and returns the mean
// squared error on the way. written holds known bits, or a detector's decisions.
//
// step, above 0 and at most 1, is relative to the power in a window, so it does
// not depend on the scale of the read-back. The error settles about step/2
// above the least possible: begin near 0.1, and end near 0.001. After an error
// the LMS is as it was.
func (l *LMS) Adapt(written tdmr.Bits, read tdmr.Samples, step float64) (mse float64, err error) {
	next := *l
	if next.target == nil {
		if err := next.start(written, read); err != nil {
			return 0, err
		}
	}
	if err := cmp.Or(check.Positive("step", step), check.Range("step", step, 0, 1), next.layout.checkPages(written, read)); err != nil {
		return 0, err
	}
	power := floats.Dot(read.Data, read.Data) / float64(len(read.Data))
	if err := check.Positive("power of the read-back", power); err != nil {
		return 0, err
	}
	f, g := slices.Clone(next.equalizer), slices.Clone(next.target)
	// The equalizer and the target each take half of the step.
	equalizerStep, targetStep := step/(2*power*float64(len(f))), step/(2*float64(len(g)))
	moveTarget := next.targetRule(g)
	squares, count := 0.0, 0
	for samples, levels := range next.layout.innerWindows(written, read) {
		e := floats.Dot(f, samples) - floats.Dot(g, levels)
		floats.AddScaled(f, -equalizerStep*e, samples)
		moveTarget(targetStep*e, levels)
		squares += e * e
		count++
	}
	if count == 0 {
		return 0, fmt.Errorf("read-back: %w: no window of %dx%d fits on a page of %dx%d", tdmr.ErrShape, next.layout.rows, next.layout.cols, read.Rows, read.Cols)
	}
	// An equalizer of zeros has the target's energy for its error.
	if next.mse = squares / float64(count); !(next.mse < 1e3*floats.Dot(next.target, next.target)) {
		return 0, fmt.Errorf("step: %w: the taps diverge at %v", tdmr.ErrParameter, step)
	}
	var edges gprEdgeFit
	edges.add(&next.layout, f, g, written, read)
	next.equalizer, next.target, next.outside = f, g, edges.outside()
	*l = next
	return l.mse, nil
}

func (l *LMS) start(x tdmr.Bits, y tdmr.Samples) (err error) {
	if l.layout, err = newGPRLayout(x, y, l.cfg); err != nil {
		return err
	}
	l.equalizer, l.target = make([]float64, l.layout.rows*l.layout.cols), l.cfg.Target.Data
	if l.cfg.Target.Empty() {
		l.target = make([]float64, len(l.layout.stencil))
		l.target[l.layout.anchor()] = 1
	}
	return nil
}

// targetRule returns the function that adds gain·levels to g, as far as the
// constraint allows.
func (l *LMS) targetRule(g []float64) func(gain float64, levels []float64) {
	anchor, cols := l.layout.anchor(), l.layout.targetCols
	switch {
	case !l.cfg.Target.Empty() || l.cfg.Constraint == Whitening:
		return func(float64, []float64) {}
	case l.cfg.Constraint == UnitEnergy:
		return func(gain float64, levels []float64) {
			floats.AddScaled(g, gain, levels)
			floats.Scale(1/floats.Norm(g, 2), g)
		}
	case l.cfg.Constraint == Separable:
		// The factors are the row and the column through the anchor.
		row, column := slices.Clone(g[anchor/cols*cols:][:cols]), make([]float64, l.layout.targetRows)
		for a := range column {
			column[a] = g[a*cols+anchor%cols]
		}
		return func(gain float64, levels []float64) {
			for k, level := range levels {
				row[k%cols] += gain * level * g[k/cols*cols+anchor%cols]
				column[k/cols] += gain * level * g[anchor/cols*cols+k%cols]
			}
			row[anchor%cols], column[anchor/cols] = 1, 1
			outerProduct(g, column, row)
		}
	}
	return func(gain float64, levels []float64) {
		floats.AddScaled(g, gain, levels)
		g[anchor] = 1
	}
}

// GPR returns the present design, whose MSE is that of the last page.
func (l *LMS) GPR() (*GPR, error) {
	if l.target == nil {
		return nil, fmt.Errorf("training: %w: no pages", tdmr.ErrSingular)
	}
	return newGPR(l.cfg, l.layout, l.equalizer, l.target, l.outside, l.mse)
}
