package readback

import (
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/affine"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/strip"
)

// linear is a model whose mean is centre + Σ taps·x, for x = ±1, in noise of
// one variance. With m = Σ taps·x and d = y - centre, a sample's log density is
//
//	-m²/2σ² + d·m/σ² + a constant,
//
// as in Ungerboeck, "Adaptive Maximum-Likelihood Receiver for Carrier-Modulated
// Data-Transmission Systems". The first term is the same for all windows away
// from the edges, and the second is a field on each bit.
type linear struct {
	// Samples, the centre and the taps are all counted in units of sigma.
	sigma, centre float64
	taps          []float64

	kinds  map[placement]*kind
	tables []*strip.Shared
	fields []strip.Field
}

// newLinear returns nil unless the model is linear, to within rounding.
func newLinear(model *channel.Model) *linear {
	last := model.Patterns() - 1
	m := &linear{sigma: math.Sqrt(model.Variance(0)), kinds: map[placement]*kind{}}
	m.centre = (model.Mean(0) + model.Mean(last)) / 2 / m.sigma
	for bit := 1; bit <= last; bit *= 2 {
		m.taps = append(m.taps, (model.Mean(bit)-model.Mean(0))/2/m.sigma)
	}
	for pattern := range model.Patterns() {
		mean := m.centre
		for k, tap := range m.taps {
			mean += tap * affine.Level(pattern, k)
		}
		if !(math.Abs(mean-model.Mean(pattern)/m.sigma) < 1e-12) || model.Variance(pattern) != model.Variance(0) {
			return nil
		}
	}
	return m
}

// placement says which samples weigh a window: rows x cols of them, the first
// with its stencil's corner shifted down and right from the window's.
type placement struct{ down, right, rows, cols int }

// kind is what the windows of one placement have in common.
type kind struct {
	table   *strip.Shared // nil if its weights lie too far apart
	samples []sample
}

// sample is the mean of a sample under a window. The border is in its centre.
type sample struct {
	row, col int // from the window's first sample
	centre   float64
	taps     [3]strip.Field // by column
}

func (l *Loader) kindOf(p placement) *kind {
	if k, ok := l.linear.kinds[p]; ok {
		return k
	}
	k, logs := new(kind), new(strip.LogWeights)
	for i := range p.rows * p.cols {
		s := sample{row: i / p.cols, col: i % p.cols, centre: l.linear.centre}
		for n, o := range l.stencil {
			if r, c := o.Row+p.down+s.row, o.Col+p.right+s.col; uint(r) < 3 && uint(c) < 3 {
				s.taps[c][r] = l.linear.taps[n]
			} else {
				s.centre += l.linear.taps[n] * affine.Level(int(l.model.Border()), 0)
			}
		}
		for pattern := range logs {
			m := 0.0
			for cell := range 9 {
				m += s.taps[cell%3][cell/3] * affine.Level(pattern, strip.Bit(cell/3, cell%3))
			}
			logs[pattern] -= m * m / 2
		}
		k.samples = append(k.samples, s)
	}
	k.table = strip.NewShared(logs)
	l.linear.kinds[p] = k
	return k
}

// loadLinear weighs a grid of at least 3x3 bits by shared tables. The stencil of
// y's first sample starts at top and left. It reports false if the solver cannot
// take the weights, as at a very high SNR or with a wild sample.
func (l *Loader) loadLinear(y tdmr.Samples, top, left int) bool {
	m := l.linear
	strips, across := l.solver.Windows()
	m.tables, m.fields = buffer.Sized(m.tables, across), buffer.Sized(m.fields, across+2)
	var k *kind
	var last placement
	scale, logPeak := 1/m.sigma, -math.Log(2*math.Pi)/2-math.Log(m.sigma)
	for r := range strips {
		firstRow, endRow := samplesOf(r, strips, top, y.Rows)
		clear(m.fields)
		logConstant := 0.0
		for c := range across {
			firstCol, endCol := samplesOf(c, across, left, y.Cols)
			p := placement{firstRow + top - r, firstCol + left - c, endRow - firstRow, endCol - firstCol}
			if p.rows <= 0 || p.cols <= 0 {
				p = placement{}
			}
			if k == nil || p != last {
				if k, last = l.kindOf(p), p; k.table == nil {
					return false
				}
			}
			m.tables[c] = k.table
			for i := range k.samples {
				s := &k.samples[i]
				d := y.Data[(firstRow+s.row)*y.Cols+firstCol+s.col]*scale - s.centre
				logConstant += logPeak - d*d/2
				for j := range s.taps {
					field, taps := &m.fields[c+j], &s.taps[j]
					field[0], field[1], field[2] = field[0]+d*taps[0], field[1]+d*taps[1], field[2]+d*taps[2]
				}
			}
		}
		if !(logConstant > strip.LeastLogDensity) || !l.solver.SetStrip(r, m.tables, m.fields, logConstant) {
			return false
		}
	}
	return true
}
