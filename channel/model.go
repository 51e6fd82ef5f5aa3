package channel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/noise"
)

const (
	// MaxStencil is the largest number of bits on which one sample of a
	// [Model] may depend.
	MaxStencil = 20
	// MaxReach is the largest distance, in rows or columns, from a sample of a
	// [Model] to a bit on which it depends.
	MaxReach = 64
)

// Offset leads from a sample to a bit: the sample in row r and column c
// depends on the bit in row r+Row and column c+Col.
type Offset struct {
	Row, Col int
}

// ModelConfig holds the options of a [Model].
type ModelConfig struct {
	// Border is the bit that lies everywhere off the page.
	Border uint8
}

// Model is a local likelihood: given the bits, the samples are independent
// and Gaussian, and the mean and variance of each follow from the pattern of
// bits under a stencil. Bit k of a pattern is the bit at offset k of the
// stencil.
//
// A linear mask, a table of nonlinear levels and a fit to measured read-back
// are all Models, so a detector that takes one runs on any of them. A Model is
// also the [Channel] that it describes. It is immutable and may be shared.
type Model struct {
	stencil        []Offset
	lo, hi         Offset
	border         uint8
	mean, variance []float64
}

// NewModel returns the model with the given mean and variance for each of the
// 2^len(stencil) patterns. A single variance stands for all patterns.
func NewModel(stencil []Offset, mean, variance []float64, cfg ModelConfig) (*Model, error) {
	if err := checkStencil(stencil); err != nil {
		return nil, err
	}
	if err := checkBorder(cfg.Border); err != nil {
		return nil, err
	}
	patterns := 1 << len(stencil)
	if len(variance) == 1 {
		variance = slices.Repeat(variance, patterns)
	}
	if err := check.Len("means", mean, patterns); err != nil {
		return nil, err
	}
	if err := check.Len("variances", variance, patterns); err != nil {
		return nil, err
	}
	if err := check.Samples("means", tdmr.Track(mean)); err != nil {
		return nil, err
	}
	for pattern, v := range variance {
		if err := check.Positive("variance", v); err != nil {
			return nil, fmt.Errorf("pattern %d: %w", pattern, err)
		}
	}
	m := &Model{
		stencil: slices.Clone(stencil), lo: stencil[0], hi: stencil[0], border: cfg.Border,
		mean: slices.Clone(mean), variance: slices.Clone(variance),
	}
	for _, o := range stencil {
		m.lo = Offset{min(m.lo.Row, o.Row), min(m.lo.Col, o.Col)}
		m.hi = Offset{max(m.hi.Row, o.Row), max(m.hi.Col, o.Col)}
	}
	return m, nil
}

func checkStencil(stencil []Offset) error {
	if len(stencil) == 0 {
		return fmt.Errorf("stencil: %w: no offsets", tdmr.ErrShape)
	}
	if len(stencil) > MaxStencil {
		return fmt.Errorf("stencil: %w: %d bits, and the limit is %d", tdmr.ErrTooLarge, len(stencil), MaxStencil)
	}
	for k, o := range stencil {
		if min(o.Row, o.Col) < -MaxReach || max(o.Row, o.Col) > MaxReach {
			return fmt.Errorf("stencil: %w: offset %v reaches past the limit of %d", tdmr.ErrTooLarge, o, MaxReach)
		}
		if slices.Contains(stencil[:k], o) {
			return fmt.Errorf("stencil: %w: offset %v is repeated", tdmr.ErrParameter, o)
		}
	}
	return nil
}

func checkBorder(border uint8) error {
	if border > 1 {
		return fmt.Errorf("border: %w: %d", tdmr.ErrBit, border)
	}
	return nil
}

// Stencil returns a copy of the offsets, in the order of a pattern's bits.
func (m *Model) Stencil() []Offset { return slices.Clone(m.stencil) }

// Bounds returns the least and the greatest row and column of the stencil.
func (m *Model) Bounds() (lo, hi Offset) { return m.lo, m.hi }

// Border returns the bit that lies off the page.
func (m *Model) Border() uint8 { return m.border }

// Patterns returns the number of patterns.
func (m *Model) Patterns() int { return len(m.mean) }

// Mean returns the mean of a sample whose stencil holds pattern.
func (m *Model) Mean(pattern int) float64 { return m.mean[pattern] }

// Variance returns the variance of a sample whose stencil holds pattern.
func (m *Model) Variance(pattern int) float64 { return m.variance[pattern] }

// LogLikelihood returns ln p(y | pattern).
func (m *Model) LogLikelihood(y float64, pattern int) float64 {
	d, v := y-m.mean[pattern], m.variance[pattern]
	return -(d*d/v + math.Log(2*math.Pi*v)) / 2
}

// Pattern returns the pattern of the bits x under the stencil of the sample in
// row r and column c.
func (m *Model) Pattern(x tdmr.Bits, r, c int) int {
	pattern := 0
	for k, o := range m.stencil {
		bit := m.border
		if i, j := r+o.Row, c+o.Col; uint(i) < uint(x.Rows) && uint(j) < uint(x.Cols) {
			bit = x.Data[i*x.Cols+j]
		}
		pattern |= int(bit) << k
	}
	return pattern
}

// Transmit implements [Channel].
func (m *Model) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := check.Len("model's means", m.mean, 1<<len(m.stencil)); err != nil {
		return err
	}
	if err := prepare(dst, x, rng); err != nil {
		return err
	}
	clear(dst.Data)
	noise.Add(dst.Data, 1, rng)
	for r := range x.Rows {
		row := dst.Row(r)
		for c, unit := range row {
			pattern := m.Pattern(x, r, c)
			row[c] = m.mean[pattern] + math.Sqrt(m.variance[pattern])*unit
		}
	}
	return nil
}
