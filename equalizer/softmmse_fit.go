package equalizer

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/affine"
	"github.com/gotdmr/tdmr/internal/buffer"
)

// affineFit describes scale times a model's read-back as offset, plus the
// levels convolved with mask, plus white noise. The scale brings the largest
// tap to 1.
type affineFit struct {
	stencil                 []channel.Offset
	weights                 []float64
	reach                   channel.Offset
	mask                    tdmr.Samples
	scale, offset, variance float64
	border                  float64
}

func fitAffine(model *channel.Model) affineFit {
	f := affineFit{stencil: model.Stencil(), border: 2*float64(model.Border()) - 1}
	f.offset, f.weights = affine.Fit(model)
	share := 1 / float64(model.Patterns())
	f.scale = 1 / max(floats.Norm(f.weights, math.Inf(1)), 1e-150)
	floats.Scale(f.scale, f.weights)
	f.offset *= f.scale
	for pattern := range model.Patterns() {
		misfit := model.Mean(pattern)*f.scale - f.offset
		for k, w := range f.weights {
			misfit -= w * affine.Level(pattern, k)
		}
		f.variance += share * (model.Variance(pattern)*f.scale*f.scale + misfit*misfit)
	}
	// Past these bounds nothing changes, but that squares of taps would overflow.
	f.variance = min(max(f.variance, 1e-30), 1e100)

	lo, hi := model.Bounds()
	f.reach = channel.Offset{Row: max(hi.Row, -lo.Row), Col: max(hi.Col, -lo.Col)}
	rows, cols := 2*f.reach.Row+1, 2*f.reach.Col+1
	f.mask = tdmr.Samples{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
	for k, o := range f.stencil {
		f.mask.Set(f.reach.Row-o.Row, f.reach.Col-o.Col, f.weights[k])
	}
	return f
}

// edgeGains gives each filter output its μ, and the gain that makes it an LLR.
// Both depend on how much of the filter and of its response lies on the page.
type edgeGains struct {
	mu, gain, response []float64
}

// row returns the values for row r. Rows must come in order, from 0.
func (e *edgeGains) row(r, rows, cols int, taps tdmr.Samples, fit *affineFit, bitVariance float64) (mu, gain []float64) {
	reach := channel.Offset{Row: taps.Rows/2 + fit.reach.Row, Col: taps.Cols/2 + fit.reach.Col}
	width := 2*reach.Col + 1
	if r == 0 {
		e.mu, e.gain, e.response = buffer.Sized(e.mu, cols), buffer.Sized(e.gain, cols), buffer.Sized(e.response, (2*reach.Row+1)*width)
	}
	if r > reach.Row && r < rows-reach.Row {
		return e.mu, e.gain
	}
	for c := range cols {
		if c > reach.Col && c < cols-reach.Col {
			e.mu[c], e.gain[c] = e.mu[c-1], e.gain[c-1]
			continue
		}
		// response[centre + dr·width + dc] weighs the bit at (r+dr, c+dc).
		clear(e.response)
		centre, noise := len(e.response)/2, 0.0
		anchor := channel.Offset{Row: (taps.Rows - 1) / 2, Col: (taps.Cols - 1) / 2}
		first, end := max(c+anchor.Col-cols+1, 0), min(c+anchor.Col+1, taps.Cols)
		for a := max(r+anchor.Row-rows+1, 0); a < min(r+anchor.Row+1, taps.Rows); a++ {
			g := taps.Row(a)[first:end]
			noise += floats.Dot(g, g)
			for k, o := range fit.stencil {
				at, w := centre+(anchor.Row-a+o.Row)*width+anchor.Col-first+o.Col, fit.weights[k]
				for b, tap := range g {
					e.response[at-b] += w * tap
				}
			}
		}
		e.mu[c], e.response[centre] = e.response[centre], 0
		interference := 0.0
		for dr := max(-reach.Row, -r); dr <= min(reach.Row, rows-1-r); dr++ {
			onPage := e.response[centre+dr*width+max(-reach.Col, -c) : centre+dr*width+min(reach.Col, cols-1-c)+1]
			interference += floats.Dot(onPage, onPage)
		}
		e.gain[c] = -2 * e.mu[c] / max(fit.variance*noise+bitVariance*interference, math.SmallestNonzeroFloat64)
	}
	return e.mu, e.gain
}
