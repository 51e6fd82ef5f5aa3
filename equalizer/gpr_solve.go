package equalizer

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
)

// gprMoments sums the products of eq 54 over windows of samples y and of bit
// levels a, whatever their layout.
type gprMoments struct {
	samples, levels int
	count           int
	// origin is taken from each window's samples, so that a large DC offset
	// costs no precision. totals sums what is left, and then the levels.
	origin, totals []float64
	// sum is [Ryy Rayᵀ; Ray Raa] times count, but for the windows that still
	// wait in the columns of block.
	sum     *mat.SymDense
	block   *mat.Dense
	waiting int
}

const gprBlock = 256

func newGPRMoments(origin []float64, levels int) *gprMoments {
	n := len(origin) + levels
	return &gprMoments{
		samples: len(origin), levels: levels, origin: origin, totals: make([]float64, n),
		sum: mat.NewSymDense(n, nil), block: mat.NewDense(n, gprBlock, nil),
	}
}

func (m *gprMoments) add(samples, levels []float64) {
	column := m.block.RawMatrix().Data[m.waiting:]
	for i, v := range samples {
		column[i*gprBlock] = v - m.origin[i]
	}
	for i, v := range levels {
		column[(m.samples+i)*gprBlock] = v
	}
	m.count++
	if m.waiting++; m.waiting == gprBlock {
		m.flush()
	}
}

func (m *gprMoments) flush() {
	for i := range m.samples + m.levels {
		row := m.block.RawRowView(i)[:m.waiting]
		m.totals[i] += floats.Sum(row)
		for j := range i + 1 {
			m.sum.SetSym(j, i, m.sum.At(j, i)+floats.Dot(row, m.block.RawRowView(j)[:m.waiting]))
		}
	}
	m.waiting = 0
}

// gprProblem is eq 55 with the equalizer eliminated: the best equalizer for a
// target g is gain·g, and its mean squared error is gᵀ·cost·g. The
// moments are taken about the means, which is the same as fitting a constant.
type gprProblem struct {
	gain                    *mat.Dense    // Ryy⁻¹ Rayᵀ; the survey omits the transpose
	cost                    *mat.SymDense // Raa - Ray Ryy⁻¹ Rayᵀ
	meanSamples, meanLevels []float64
}

func newGPRProblem(l *gprLayout, written []tdmr.Bits, read []tdmr.Samples) (*gprProblem, error) {
	moments := newGPRMoments(l.flatWindow(l.readerMeans(read...)), len(l.stencil))
	for i := range written {
		for samples, levels := range l.innerWindows(written[i], read[i]) {
			moments.add(samples, levels)
		}
	}
	return moments.reduce()
}

func (m *gprMoments) reduce() (*gprProblem, error) {
	n := m.samples + m.levels
	if m.count < 10*n {
		return nil, fmt.Errorf("training: %w: %d whole windows for %d taps, want %d or more", tdmr.ErrSingular, m.count, n, 10*n)
	}
	m.flush()
	if !(m.sum.Trace() <= math.MaxFloat64) {
		return nil, fmt.Errorf("training: %w: the power of the read-back overflows", tdmr.ErrNotFinite)
	}
	means := floats.ScaleTo(make([]float64, n), 1/float64(m.count), m.totals)
	var covariance mat.SymDense
	covariance.ScaleSym(1/float64(m.count), m.sum)
	covariance.SymRankOne(&covariance, -1, mat.NewVecDense(n, means))
	floats.Add(means[:m.samples], m.origin)
	raa, rya := covariance.SliceSym(m.samples, n), mat.DenseCopyOf(&covariance).Slice(0, m.samples, m.samples, n)
	if _, ok := factorGram(raa); !ok || mat.Trace(raa) < 1e-9 {
		return nil, fmt.Errorf("training: %w: the written bits are too regular to fix a target", tdmr.ErrSingular)
	}
	p := &gprProblem{gain: new(mat.Dense), cost: mat.NewSymDense(m.levels, nil), meanSamples: means[:m.samples], meanLevels: means[m.samples:]}
	ryy, ok := factorGram(covariance.SliceSym(0, m.samples))
	if !ok || ryy.SolveTo(p.gain, rya) != nil {
		return nil, fmt.Errorf("training: %w: some samples of a window repeat the others; add noise, or use fewer taps", tdmr.ErrSingular)
	}
	var explained mat.Dense
	explained.Mul(rya.T(), p.gain)
	for i := range m.levels {
		for j := range i + 1 {
			p.cost.SetSym(j, i, raa.At(j, i)-explained.At(j, i))
		}
	}
	return p, nil
}

// factorGram reports false for a matrix that is singular but for rounding.
func factorGram(a mat.Symmetric) (*mat.Cholesky, bool) {
	var factor mat.Cholesky
	return &factor, factor.Factorize(a) && factor.Cond() < 1e13
}

// design returns the best equalizer for a target, given the training pages.
func (p *gprProblem) design(l gprLayout, target []float64, written []tdmr.Bits, read []tdmr.Samples) *GPR {
	var f mat.VecDense
	f.MulVec(p.gain, mat.NewVecDense(len(target), target))
	g := &GPR{layout: l, equalizer: f.RawVector().Data, target: target, mse: p.mse(target)}
	g.bias = floats.Dot(target, p.meanLevels) - floats.Dot(g.equalizer, p.meanSamples)
	g.fitOutside(written, read)
	return g
}

func (p *gprProblem) mse(target []float64) float64 {
	g := mat.NewVecDense(len(target), target)
	return max(mat.Inner(g, p.cost, g), 0)
}

// monicMinimum returns the g with g[tap] = 1 that minimises gᵀ·cost·g. That is
// cost⁻¹u/(uᵀcost⁻¹u), where the survey omits both inverses. Solving for the
// other taps alone also serves when the minimum is zero.
func monicMinimum(cost mat.Symmetric, tap int) ([]float64, error) {
	n := cost.SymmetricDim()
	system, g := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	system.CopySym(cost)
	for i := range n {
		g.SetVec(i, -cost.At(i, tap))
		system.SetSym(i, tap, 0)
	}
	system.SetSym(tap, tap, 1)
	g.SetVec(tap, 1)
	if factor, ok := factorGram(system); !ok || factor.SolveVecTo(g, g) != nil {
		return nil, fmt.Errorf("training: %w: many targets fit without error; add noise, or use a smaller target", tdmr.ErrSingular)
	}
	return g.RawVector().Data, nil
}

// unitEnergy returns the eigenvector of the least eigenvalue, with its largest
// tap positive.
func (p *gprProblem) unitEnergy() ([]float64, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(p.cost, true) {
		return nil, fmt.Errorf("training: %w: the eigenvalues did not converge", tdmr.ErrSingular)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	g := mat.Col(nil, 0, &vectors)
	if floats.Max(g) < -floats.Min(g) {
		floats.Scale(-1, g)
	}
	return g, nil
}

// separable solves for the row and the column in turn. Each step lowers the
// error, so the result is at least a local minimum.
func (p *gprProblem) separable(rows, cols int) ([]float64, error) {
	column, g := make([]float64, rows), make([]float64, rows*cols)
	column[(rows-1)/2] = 1
	last := math.Inf(1)
	for range 1000 {
		row, err := p.bestFactor(cols, func(k int) (int, float64) { return k % cols, column[k/cols] })
		if err != nil {
			return nil, err
		}
		if column, err = p.bestFactor(rows, func(k int) (int, float64) { return k / cols, row[k%cols] }); err != nil {
			return nil, err
		}
		outerProduct(g, column, row)
		mse := p.mse(g)
		if mse >= last*(1-1e-14) {
			break
		}
		last = mse
	}
	return g, nil
}

// bestFactor returns the best monic factor of n taps, where tap k of the target
// is a known weight times one tap of the factor.
func (p *gprProblem) bestFactor(n int, term func(k int) (tap int, weight float64)) ([]float64, error) {
	cost := mat.NewSymDense(n, nil)
	for k := range p.cost.SymmetricDim() {
		i, u := term(k)
		for l := range p.cost.SymmetricDim() {
			if j, v := term(l); i <= j {
				cost.SetSym(i, j, cost.At(i, j)+u*v*p.cost.At(k, l))
			}
		}
	}
	return monicMinimum(cost, (n-1)/2)
}

func outerProduct(dst, column, row []float64) {
	for a, v := range column {
		floats.ScaleTo(dst[a*len(row):][:len(row)], v, row)
	}
}
