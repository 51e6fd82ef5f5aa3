package channel

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// BoxStencil returns the offsets of a mask of the given shape, in the order of
// its taps. It returns nil unless the shape has 1 to [MaxStencil] cells.
func BoxStencil(rows, cols int) []Offset {
	if rows < 1 || cols < 1 || rows > MaxStencil/cols {
		return nil
	}
	stencil := make([]Offset, rows*cols)
	for i := range stencil {
		stencil[i] = Offset{(rows-1)/2 - i/cols, (cols-1)/2 - i%cols}
	}
	return stencil
}

// TrainConfig holds the options of a [Trainer].
type TrainConfig struct {
	// Border is the bit that lies everywhere off the page.
	Border uint8
	// SkipEdges leaves out the samples whose stencil reaches off the page. Set
	// it for captures whose surroundings are unknown.
	SkipEdges bool
	// Symmetric states that inverting every bit negates the read-back, so that
	// each sample also trains the inverse of its pattern. Read-back that is far
	// from it, as with a DC offset, is refused.
	Symmetric bool
}

// Trainer fits a [Model] to written pages and their read-back, simulated or
// captured. It keeps three numbers for each pattern, not the pages.
//
// The default for a pattern is the least-squares linear fit to all samples: a
// mean that is a constant plus a weight for each bit, and the variance about
// that fit. A pattern never seen takes the default. For the others it counts
// as two more samples, so that a rare pattern cannot get a variance near zero.
type Trainer struct {
	shape *Model
	cfg   TrainConfig
	cells []patternMoments
	added int64
}

// patternMoments holds a count, a mean, and the sum of squares about it.
type patternMoments struct{ n, mean, squares float64 }

func (p *patternMoments) add(y float64) {
	p.n++
	d := y - p.mean
	p.mean += d / p.n
	p.squares += d * (y - p.mean)
}

// withInverse returns the moments of p's samples and of the negated ones of q.
func (p patternMoments) withInverse(q patternMoments) patternMoments {
	n, gap := p.n+q.n, p.mean+q.mean
	if n == 0 {
		return p
	}
	return patternMoments{n, (p.n*p.mean - q.n*q.mean) / n, p.squares + q.squares + gap*gap*p.n*q.n/n}
}

// NewTrainer returns a trainer of models with the given stencil.
func NewTrainer(stencil []Offset, cfg TrainConfig) (*Trainer, error) {
	if err := checkStencil(stencil); err != nil {
		return nil, err
	}
	shape, err := NewModel(stencil, make([]float64, 1<<len(stencil)), []float64{1}, ModelConfig{Border: cfg.Border})
	if err != nil {
		return nil, err
	}
	return &Trainer{shape: shape, cfg: cfg, cells: make([]patternMoments, shape.Patterns())}, nil
}

// Add trains on one page and its read-back, which has one sample for each bit.
// After an error the trainer is as it was.
func (t *Trainer) Add(written tdmr.Bits, read tdmr.Samples) error {
	if err := cmp.Or(check.NotNil("trainer's stencil", t.shape), check.Bits("written page", written),
		check.Shape("read-back", read, written.Rows, written.Cols), check.Samples("read-back", read)); err != nil {
		return err
	}
	var lo, hi Offset
	if t.cfg.SkipEdges {
		lo, hi = t.shape.Bounds()
	}
	for r := max(-lo.Row, 0); r < read.Rows-max(hi.Row, 0); r++ {
		for c := max(-lo.Col, 0); c < read.Cols-max(hi.Col, 0); c++ {
			pattern, y := t.shape.Pattern(written, r, c), read.Data[r*read.Cols+c]
			t.cells[pattern].add(y)
			t.added++
		}
	}
	return nil
}

// Count returns the number of samples that have trained a pattern.
func (t *Trainer) Count(pattern int) int { return int(t.moments(pattern).n) }

func (t *Trainer) moments(pattern int) patternMoments {
	if t.cfg.Symmetric {
		return t.cells[pattern].withInverse(t.cells[len(t.cells)-1-pattern])
	}
	return t.cells[pattern]
}

// checkSymmetry fails if taking the read-back as symmetric adds half again to
// the variance about the patterns' means. On average, chance adds nothing.
func (t *Trainer) checkSymmetry() error {
	var own, ownFreedom, joined, joinedFreedom float64
	for pattern, p := range t.cells {
		both := t.moments(pattern)
		own, ownFreedom = own+p.squares, ownFreedom+max(p.n-1, 0)
		joined, joinedFreedom = joined+both.squares, joinedFreedom+max(both.n-1, 0)
	}
	if ratio := joined / joinedFreedom / (own / ownFreedom); ratio > 1.5 {
		return fmt.Errorf("training: %w: Symmetric is set, but the read-back is not, and would seem to have %.3g times its noise power", tdmr.ErrParameter, ratio)
	}
	return nil
}

// Model returns the model of the pages so far. It fails with
// [tdmr.ErrSingular] on fewer than 100 samples or four for each pattern, on
// bits too regular to fix the linear fit, and on read-back without noise.
func (t *Trainer) Model() (*Model, error) {
	if need := max(100, 4*len(t.cells)); t.added < int64(need) {
		return nil, fmt.Errorf("training: %w: %d samples for %d patterns, want %d or more", tdmr.ErrSingular, t.added, len(t.cells), need)
	}
	mean, err := t.linearFit()
	if err != nil {
		return nil, err
	}
	var n, residual, power float64
	for pattern := range t.cells {
		p := t.moments(pattern)
		d := p.mean - mean[pattern]
		n, residual, power = n+p.n, residual+p.squares+p.n*d*d, power+p.squares+p.n*p.mean*p.mean
	}
	if math.IsInf(power, 0) || math.IsNaN(power) {
		return nil, fmt.Errorf("training: %w: the power of the read-back overflows", tdmr.ErrNotFinite)
	}
	if residual <= 1e-24*power {
		return nil, fmt.Errorf("training: %w: the read-back has no noise", tdmr.ErrSingular)
	}
	if t.cfg.Symmetric {
		if err := t.checkSymmetry(); err != nil {
			return nil, err
		}
	}
	const defaultWeight = 2
	variance := slices.Repeat([]float64{residual / n}, len(mean))
	for pattern := range t.cells {
		if p := t.moments(pattern); p.n > 0 {
			mean[pattern] += (p.mean - mean[pattern]) * p.n / (p.n + defaultWeight)
			variance[pattern] = (p.squares + defaultWeight*variance[pattern]) / (p.n - 1 + defaultWeight)
		}
	}
	return NewModel(t.shape.stencil, mean, variance, ModelConfig{Border: t.cfg.Border})
}

// linearFit returns the default mean of each pattern.
func (t *Trainer) linearFit() ([]float64, error) {
	bits := len(t.shape.stencil)
	gram, moments, levels := mat.NewSymDense(bits+1, nil), mat.NewVecDense(bits+1, nil), mat.NewVecDense(bits+1, nil)
	levels.SetVec(bits, 1)
	for pattern := range t.cells {
		if p := t.moments(pattern); p.n > 0 {
			for k := range bits {
				levels.SetVec(k, level(uint8(pattern>>k&1)))
			}
			gram.SymRankOne(gram, p.n, levels)
			moments.AddScaledVec(moments, p.n*p.mean, levels)
		}
	}
	var (
		factor mat.Cholesky
		fit    mat.VecDense
	)
	if !factor.Factorize(gram) || factor.Cond() > 1e10 || factor.SolveVecTo(&fit, moments) != nil {
		return nil, fmt.Errorf("training: %w: the written bits are too regular to tell the stencil's cells apart", tdmr.ErrSingular)
	}
	weights, mean := fit.RawVector().Data, make([]float64, len(t.cells))
	for pattern := range mean {
		mean[pattern] = weights[bits] + linearMean(weights[:bits], pattern)
	}
	return mean, nil
}

// TrainModel returns the model that a [Trainer] fits to the given pages.
func TrainModel(stencil []Offset, written []tdmr.Bits, read []tdmr.Samples, cfg TrainConfig) (*Model, error) {
	t, err := NewTrainer(stencil, cfg)
	if err != nil {
		return nil, err
	}
	if err := check.Len("read-back pages", read, len(written)); err != nil {
		return nil, err
	}
	for i := range written {
		if err := t.Add(written[i], read[i]); err != nil {
			return nil, fmt.Errorf("page %d: %w", i, err)
		}
	}
	return t.Model()
}
