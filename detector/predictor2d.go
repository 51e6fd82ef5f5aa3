package detector

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/affine"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
)

// NoisePredictor2DConfig holds the options of a [NoisePredictor2D].
type NoisePredictor2DConfig struct {
	// Neighbours lead from a sample to those whose noise predicts its own: at
	// most 24, each earlier in raster order. The default is the four that touch
	// it.
	Neighbours []channel.Offset
	// Symmetric states that inverting every bit negates the read-back, so that
	// each sample also trains the inverse of its pattern. A model that is far
	// from it, as with a DC offset, is refused.
	Symmetric bool
	// OneFilter gives all patterns the same filter and variance: noise
	// prediction that does not depend on the data.
	OneFilter bool
}

// NoisePredictor2D is a bank of filters that predict the noise in a sample from
// that in its neighbours, with one filter and one error variance for each
// pattern of a model (eqs 49-50 of the survey cited at [SOVA2D], in two
// dimensions). It is immutable and may be shared.
//
// The default for a pattern is the filter of all samples together. A pattern
// never seen takes it, and for the others it counts as four samples for each
// coefficient.
type NoisePredictor2D struct {
	model      *channel.Model
	stencil    []channel.Offset
	neighbours []channel.Offset
	margin     sovaMargin
	// A neighbour's noise is taken about the linear part of the model's mean,
	// which splits between the bits under the sample's stencil and the rest.
	constant float64
	weights  []float64
	shared   [][]weightedBit // by neighbour; bit is a place in the stencil
	outer    [][]weightedCell
	// By pattern: a tap for each neighbour and then a constant; the variance.
	filters  [][]float64
	variance []float64
}

type weightedBit struct {
	bit    int
	weight float64
}

type weightedCell struct {
	channel.Offset
	weight float64
}

// TrainNoisePredictor2D fits the filters by least squares to written pages and
// their read-back, which model describes. It fails with [tdmr.ErrSingular] on
// fewer than four samples for each pattern and coefficient, or without noise.
func TrainNoisePredictor2D(model *channel.Model, written []tdmr.Bits, read []tdmr.Samples, cfg NoisePredictor2DConfig) (*NoisePredictor2D, error) {
	if err := cmp.Or(checkModel(model), check.Len("read-back pages", read, len(written))); err != nil {
		return nil, err
	}
	if _, err := newSOVABox(model); err != nil {
		return nil, err
	}
	if cfg.Symmetric {
		if err := checkSymmetric(model); err != nil {
			return nil, err
		}
	}
	p := &NoisePredictor2D{model: model, stencil: model.Stencil(), neighbours: slices.Clone(cfg.Neighbours)}
	if len(p.neighbours) == 0 {
		p.neighbours = []channel.Offset{{Col: -1}, {Row: -1, Col: -1}, {Row: -1}, {Row: -1, Col: 1}}
	}
	if err := p.checkNeighbours(); err != nil {
		return nil, err
	}
	p.splitLinearPart()
	moments := make([]*mat.SymDense, model.Patterns())
	for pattern := range moments {
		moments[pattern] = mat.NewSymDense(len(p.neighbours)+2, nil)
	}
	samples := 0
	for i, x := range written {
		if err := cmp.Or(check.Bits("written page", x), check.Shape("read-back", read[i], x.Rows, x.Cols), check.Samples("read-back", read[i])); err != nil {
			return nil, fmt.Errorf("page %d: %w", i, err)
		}
		samples += p.gather(moments, x, read[i], cfg.Symmetric)
	}
	need := 4 * (len(p.neighbours) + 1)
	if !cfg.OneFilter {
		need *= len(moments)
	}
	if need = max(need, 100); samples < need {
		return nil, fmt.Errorf("training: %w: %d samples, want %d or more", tdmr.ErrSingular, samples, need)
	}
	if err := p.fit(moments, cfg.OneFilter); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *NoisePredictor2D) checkNeighbours() error {
	if err := check.Range("number of neighbours", len(p.neighbours), 1, 24); err != nil {
		return err
	}
	for k, o := range p.neighbours {
		if err := cmp.Or(check.Range("neighbour's row", o.Row, -channel.MaxReach, 0), check.Range("neighbour's column", o.Col, -channel.MaxReach, channel.MaxReach)); err != nil {
			return err
		}
		if o.Row == 0 && o.Col >= 0 || slices.Contains(p.neighbours[:k], o) {
			return fmt.Errorf("neighbour: %w: %v is repeated, or not earlier in raster order", tdmr.ErrParameter, o)
		}
		p.margin = sovaMargin{max(p.margin.top, -o.Row), max(p.margin.left, -o.Col), max(p.margin.right, o.Col)}
	}
	return nil
}

func (p *NoisePredictor2D) splitLinearPart() {
	p.constant, p.weights = affine.Fit(p.model)
	p.shared, p.outer = make([][]weightedBit, len(p.neighbours)), make([][]weightedCell, len(p.neighbours))
	for n, to := range p.neighbours {
		for k, o := range p.stencil {
			cell := channel.Offset{Row: to.Row + o.Row, Col: to.Col + o.Col}
			if bit := slices.Index(p.stencil, cell); bit >= 0 {
				p.shared[n] = append(p.shared[n], weightedBit{bit, p.weights[k]})
			} else {
				p.outer[n] = append(p.outer[n], weightedCell{cell, p.weights[k]})
			}
		}
	}
}

// checkSymmetric fails if the part of a model's means that inverting the bits
// does not negate has half the power of its noise.
func checkSymmetric(model *channel.Model) error {
	var even, noise float64
	for pattern := range model.Patterns() {
		d := (model.Mean(pattern) + model.Mean(model.Patterns()-1-pattern)) / 2
		even, noise = even+d*d, noise+model.Variance(pattern)
	}
	if even > noise/2 {
		return fmt.Errorf("training: %w: Symmetric is set, but the model is not", tdmr.ErrParameter)
	}
	return nil
}

// gather adds to each pattern's moments the products of its neighbours' noise,
// 1, and its own noise. It returns the number of samples that it used.
func (p *NoisePredictor2D) gather(moments []*mat.SymDense, x tdmr.Bits, y tdmr.Samples, symmetric bool) (samples int) {
	patterns, noise := make([]int, len(y.Data)), make([]float64, len(y.Data))
	for i, v := range y.Data {
		patterns[i], noise[i] = p.model.Pattern(x, i/y.Cols, i%y.Cols), v-p.constant
		for k, w := range p.weights {
			noise[i] -= w * affine.Level(patterns[i], k)
		}
	}
	n := len(p.neighbours)
	terms := make([]float64, n+2)
	add := func(pattern int, sample float64) {
		terms[n], terms[n+1] = 1, sample-p.model.Mean(pattern)
		upper := moments[pattern].RawSymmetric().Data
		for j, v := range terms {
			floats.AddScaled(upper[j*(n+3):(j+1)*(n+2)], v, terms[j:])
		}
	}
	for r := p.margin.top; r < y.Rows; r++ {
		for c := p.margin.left; c < y.Cols-p.margin.right; c++ {
			i := r*y.Cols + c
			for k, o := range p.neighbours {
				terms[k] = noise[i+o.Row*y.Cols+o.Col]
			}
			add(patterns[i], y.Data[i])
			if symmetric {
				for k := range n {
					terms[k] = -terms[k] - 2*p.constant
				}
				add(len(moments)-1-patterns[i], -y.Data[i])
			}
			samples++
		}
	}
	return samples
}

func (p *NoisePredictor2D) fit(moments []*mat.SymDense, oneFilter bool) error {
	one := len(p.neighbours)
	own := one + 1
	pooled := mat.NewSymDense(own+1, nil)
	for _, m := range moments {
		pooled.AddSym(pooled, m)
	}
	if err := check.Finite("power of the training noise", pooled.Trace()); err != nil {
		return err
	}
	power := pooled.At(own, own) / pooled.At(one, one)
	pooled.ScaleSym(4*float64(own)/pooled.At(one, one), pooled)
	// In units of the noise, the condition number does not depend on its size.
	unit := slices.Repeat([]float64{math.Sqrt(power)}, own+1)
	unit[one] = 1
	for pattern, m := range moments {
		if oneFilter {
			m.Zero()
		}
		seen := m.At(one, one)
		m.AddSym(m, pooled)
		count := m.At(one, one)
		for i := range unit {
			for j := range i + 1 {
				m.SetSym(j, i, m.At(j, i)/(unit[i]*unit[j]))
			}
		}
		var (
			factor mat.Cholesky
			filter mat.VecDense
		)
		cross := mat.NewVecDense(own, mat.Col(nil, own, m)[:own])
		ok := power > 1e-24*floats.Dot(p.weights, p.weights) &&
			factor.Factorize(m.SliceSym(0, own)) && factor.Cond() < 1e12 && factor.SolveVecTo(&filter, cross) == nil
		if !ok || m.At(own, own)-mat.Dot(&filter, cross) <= 0 {
			return fmt.Errorf("training: %w: pattern %d has no noise, or its neighbours' noise repeats", tdmr.ErrSingular, pattern)
		}
		// The pattern's own samples spend their share of the degrees of freedom.
		p.variance = append(p.variance, power*(m.At(own, own)-mat.Dot(&filter, cross))/(count-float64(own)*seen/count))
		filter.SetVec(one, filter.AtVec(one)*unit[own])
		p.filters = append(p.filters, filter.RawVector().Data)
	}
	return nil
}

// Filter returns the tap for each neighbour's noise under a pattern of the
// model, and the variance of the error that is left.
func (p *NoisePredictor2D) Filter(pattern int) (taps []float64, variance float64) {
	return slices.Clone(p.filters[pattern][:len(p.neighbours)]), p.variance[pattern]
}

// Mean returns the mean of a sample under a pattern when its neighbours have no
// noise: the model's mean, as the training data corrects it.
func (p *NoisePredictor2D) Mean(pattern int) float64 {
	return p.model.Mean(pattern) + p.filters[pattern][len(p.neighbours)]
}

// regression gives a sample's mean in terms of its cleaned neighbours.
func (p *NoisePredictor2D) regression(pattern int, slopes []float64) (mean, variance float64) {
	mean = p.Mean(pattern)
	for n := range slopes {
		slopes[n] = p.filters[pattern][n]
		for _, b := range p.shared[n] {
			mean -= slopes[n] * b.weight * affine.Level(pattern, b.bit)
		}
	}
	return mean, p.variance[pattern]
}

// cleanNeighbours writes each sample's regressors: its neighbours, less what
// the decided bits outside its stencil put into them.
func (p *NoisePredictor2D) cleanNeighbours(s *sovaStrip) {
	first, end := p.margin.left, s.cols-p.margin.right
	if first >= end {
		return
	}
	s.sums = buffer.Sized(s.sums, end-first)
	shift := float32((s.centre - p.constant) / s.spread)
	for r := p.margin.top; r < s.rows; r++ {
		for n, to := range p.neighbours {
			clear(s.sums)
			for _, cell := range p.outer[n] {
				s.addDecisions(s.sums, r+cell.Row, first+cell.Col, float32(cell.weight/s.spread))
			}
			at, distance := (r*s.cols+first)*s.stride, (to.Row*s.cols+to.Col)*s.stride
			for _, sum := range s.sums {
				s.inputs[at+1+n] = s.inputs[at+distance] + shift - sum
				at += s.stride
			}
		}
	}
}

// addDecisions adds to dst the levels of the decisions from a cell onwards,
// times weight.
func (s *sovaStrip) addDecisions(dst []float32, row, col int, weight float32) {
	term, from, to := [2]float32{-weight, weight}, 0, 0
	if uint(row) < uint(s.rows) {
		from = min(max(-col, 0), len(dst))
		to = max(min(s.cols-col, len(dst)), from)
	}
	if inside := dst[from:to]; from < to {
		for i, bit := range s.decisions[row*s.cols+col+from:][:len(inside)] {
			inside[i] += term[bit&1]
		}
	}
	for _, outside := range [2][]float32{dst[:from], dst[to:]} {
		for i := range outside {
			outside[i] += term[s.border]
		}
	}
}
