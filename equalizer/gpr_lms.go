package equalizer

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// LMS adapts the equalizer, the bias and the target of a [GPR] together, one
// output at a time, by the least-mean-squares rule. It serves one goroutine.
type LMS struct {
	// state has no filter, and no target until the first page gives the layout.
	state GPR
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
	return &LMS{state: GPR{cfg: cfg}}, nil
}

// LMS returns an LMS that starts from this design and keeps its constraint, to
// follow a channel that drifts.
func (g *GPR) LMS() *LMS {
	l := &LMS{state: *g}
	l.state.filter = nil
	return l
}

// Adapt runs over the windows that lie wholly on one page, and returns the mean
// squared error on the way. written holds known bits, or a detector's decisions.
//
// step, above 0 and at most 1, is relative to the power in a window, so it does
// not depend on the scale or the DC offset of the read-back. The error settles
// about step/2 above the least possible: begin near 0.1, and end near 0.001.
// After an error the LMS is as it was.
func (l *LMS) Adapt(written tdmr.Bits, read tdmr.Samples, step float64) (mse float64, err error) {
	next := l.state
	if next.target == nil {
		if err := next.startLMS(written, read); err != nil {
			return 0, err
		}
	}
	layout := &next.layout
	if err := cmp.Or(check.Positive("step", step), check.Range("step", step, 0, 1), layout.checkPages(written, read)); err != nil {
		return 0, err
	}
	// The taps see the samples less their means, or a DC offset would take up
	// most of the step.
	means, power := layout.readerMeans(read), 0.0
	for r := range read.Rows {
		mean := means[layout.reader(r)]
		for _, v := range read.Row(r) {
			power += (v - mean) * (v - mean)
		}
	}
	power /= float64(len(read.Data))
	if err := check.Positive("power of the read-back", power); err != nil {
		return 0, err
	}
	f, g, origin := slices.Clone(next.equalizer), slices.Clone(next.target), layout.flatWindow(means)
	constant := next.bias + floats.Dot(f, origin)
	// The equalizer and the target each take half of the step, and the constant
	// counts as one more tap of the equalizer.
	tapStep, targetStep := step/(2*float64(len(f)+1)), step/(2*float64(len(g)))
	moveTarget := targetRule(next.cfg, layout, g)
	squares, count := 0.0, 0
	for samples, levels := range layout.innerWindows(written, read) {
		floats.Sub(samples, origin)
		e := floats.Dot(f, samples) + constant - floats.Dot(g, levels)
		floats.AddScaled(f, -tapStep/power*e, samples)
		constant -= tapStep * e
		moveTarget(targetStep*e, levels)
		squares += e * e
		count++
	}
	if count == 0 {
		return 0, fmt.Errorf("read-back: %w: no window of %dx%d fits on a page of %dx%d", tdmr.ErrShape, layout.rows, layout.cols, read.Rows, read.Cols)
	}
	// An equalizer of zeros has the target's energy for its error.
	if next.mse = squares / float64(count); !(next.mse < 1e3*floats.Dot(next.target, next.target)) {
		return 0, fmt.Errorf("step: %w: the taps diverge at %v", tdmr.ErrParameter, step)
	}
	next.equalizer, next.target, next.bias = f, g, constant-floats.Dot(f, origin)
	next.fitOutside([]tdmr.Bits{written}, []tdmr.Samples{read})
	l.state = next
	return next.mse, nil
}

func (g *GPR) startLMS(x tdmr.Bits, y tdmr.Samples) (err error) {
	if g.layout, err = newGPRLayout(x, y, g.cfg); err != nil {
		return err
	}
	g.equalizer, g.target = make([]float64, g.layout.rows*g.layout.cols), g.cfg.Target.Data
	if g.cfg.Target.Empty() {
		g.target = make([]float64, len(g.layout.stencil))
		g.target[g.layout.anchor()] = 1
	}
	return nil
}

// targetRule returns the function that adds gain·levels to g, as far as the
// constraint allows.
func targetRule(cfg GPRConfig, l *gprLayout, g []float64) func(gain float64, levels []float64) {
	anchor, cols := l.anchor(), l.targetCols
	switch {
	case !cfg.Target.Empty() || cfg.Constraint == Whitening:
		return func(float64, []float64) {}
	case cfg.Constraint == UnitEnergy:
		return func(gain float64, levels []float64) {
			floats.AddScaled(g, gain, levels)
			floats.Scale(1/floats.Norm(g, 2), g)
		}
	case cfg.Constraint == Separable:
		// The factors are the row and the column through the anchor.
		row, column := slices.Clone(g[anchor/cols*cols:][:cols]), make([]float64, l.targetRows)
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
	if l.state.target == nil {
		return nil, fmt.Errorf("training: %w: no pages", tdmr.ErrSingular)
	}
	return l.state.withFilter()
}
