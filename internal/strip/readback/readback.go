// Package readback weighs the windows of a strip solver by the likelihood of a
// page of samples.
package readback

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/strip"
)

// Loader serves one model and one solver.
type Loader struct {
	solver  *strip.Solver
	model   *channel.Model
	stencil []channel.Offset // from its top left corner
	corner  channel.Offset
	linear  *linear // nil unless windows can share their tables

	// densities holds a sample's density for each shift of the stencil's corner
	// from its window's. A shift of three puts the whole stencil off the grid.
	densities [7][7]density
	// height and width are those of the part of a window that is on the grid.
	height, width     int
	allowed, free, at *strip.LogWeights
}

type density struct {
	*strip.Gaussian
	height, width int
}

// New returns a loader. allowed, which may be nil, is added to the log weights
// of each window that lies wholly on the grid.
func New(solver *strip.Solver, model *channel.Model, allowed *strip.LogWeights) (*Loader, error) {
	if err := check.NotNil("model", model); err != nil {
		return nil, err
	}
	l := &Loader{solver: solver, model: model, stencil: model.Stencil(), allowed: allowed, free: new(strip.LogWeights), at: new(strip.LogWeights)}
	if len(l.stencil) == 0 {
		return nil, fmt.Errorf("model: %w: no stencil", tdmr.ErrShape)
	}
	lo, hi := model.Bounds()
	if rows, cols := hi.Row-lo.Row+1, hi.Col-lo.Col+1; rows > 3 || cols > 3 {
		return nil, fmt.Errorf("model: %w: its stencil spans %dx%d bits, and the limit is 3x3", tdmr.ErrTooLarge, rows, cols)
	}
	l.corner = lo
	for k, o := range l.stencil {
		l.stencil[k] = channel.Offset{Row: o.Row - lo.Row, Col: o.Col - lo.Col}
	}
	if allowed == nil {
		l.linear = newLinear(model)
	}
	return l, nil
}

// Load starts the solver on a grid of rows x cols bits, where the first sample
// of y lies at origin. Off the grid lies the model's border.
func (l *Loader) Load(y tdmr.Samples, rows, cols int, origin channel.Offset) error {
	top, left := origin.Row+l.corner.Row, origin.Col+l.corner.Col
	if l.linear != nil && rows >= 3 && cols >= 3 {
		if err := l.solver.Reset(rows, cols); err != nil || l.loadLinear(y, top, left) {
			return err
		}
	}
	if err := l.solver.Reset(rows, cols); err != nil {
		return err
	}
	l.height, l.width = min(rows, 3), min(cols, 3)
	base := l.free
	if l.allowed != nil && rows >= 3 && cols >= 3 {
		base = l.allowed
	}
	strips, across := l.solver.Windows()
	for r := range strips {
		firstRow, endRow := samplesOf(r, strips, top, y.Rows)
		for c := range across {
			firstCol, endCol := samplesOf(c, across, left, y.Cols)
			weights := base
			for i := firstRow; i < endRow; i++ {
				for j := firstCol; j < endCol; j++ {
					l.solver.AddGaussian(l.at, weights, l.density(i+top-r, j+left-c), y.Data[i*y.Cols+j])
					weights = l.at
				}
			}
			if err := l.solver.SetWindow(r, c, weights); err != nil {
				return err
			}
		}
	}
	return nil
}

// samplesOf returns the range, along one axis, of the samples that weigh a
// window. The stencil of sample i starts at i+shift, and the windows at the
// ends also take the samples that reach past them.
func samplesOf(window, windows, shift, samples int) (first, end int) {
	first, end = max(window-shift, 0), min(window-shift+1, samples)
	if window == 0 {
		first = 0
	}
	if window == windows-1 {
		end = samples
	}
	return first, end
}

func (l *Loader) density(down, right int) *strip.Gaussian {
	d := &l.densities[min(max(down, -3), 3)+3][min(max(right, -3), 3)+3]
	if d.height == l.height && d.width == l.width {
		return d.Gaussian
	}
	if d.Gaussian == nil {
		d.Gaussian = new(strip.Gaussian)
	}
	d.height, d.width = l.height, l.width
	for window := range strip.Patterns {
		pattern := 0
		for k, o := range l.stencil {
			bit := int(l.model.Border())
			if r, c := o.Row+down, o.Col+right; uint(r) < uint(l.height) && uint(c) < uint(l.width) {
				bit = window >> strip.Bit(r, c) & 1
			}
			pattern |= bit << k
		}
		d.Set(window, l.model.Mean(pattern), l.model.Variance(pattern))
	}
	return d.Gaussian
}
