package channel

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// NewLinearModel returns the likelihood of bits convolved with mask, in white
// noise of standard deviation sigma. Taps of zero stay out of the stencil.
func NewLinearModel(mask tdmr.Samples, sigma float64, cfg ModelConfig) (*Model, error) {
	if err := check.Positive("sigma", sigma); err != nil {
		return nil, err
	}
	stencil, weights, err := taps(mask)
	if err != nil {
		return nil, err
	}
	if err := checkStencil(stencil); err != nil {
		return nil, err
	}
	mean := make([]float64, 1<<len(stencil))
	for pattern := range mean {
		mean[pattern] = linearMean(weights, pattern)
	}
	return NewModel(stencil, mean, []float64{sigma * sigma}, cfg)
}

// taps returns the offsets and weights of a mask's non-zero taps.
func taps(mask tdmr.Samples) (stencil []Offset, weights []float64, err error) {
	if err := check.Samples("mask", mask); err != nil {
		return nil, nil, err
	}
	for i, h := range mask.Data {
		if h != 0 {
			stencil = append(stencil, Offset{(mask.Rows-1)/2 - i/mask.Cols, (mask.Cols-1)/2 - i%mask.Cols})
			weights = append(weights, h)
		}
	}
	if len(stencil) == 0 {
		return nil, nil, fmt.Errorf("mask: %w: every tap is zero", tdmr.ErrParameter)
	}
	return stencil, weights, nil
}

func linearMean(weights []float64, pattern int) float64 {
	sum := 0.0
	for k, h := range weights {
		sum += h * level(uint8(pattern>>k&1))
	}
	return sum
}

// Linear returns the smallest mask, and the sigma, from which [NewLinearModel]
// builds this likelihood. It fails if the means are not linear in the bits or
// the variance depends on them.
func (m *Model) Linear() (mask tdmr.Samples, sigma float64, err error) {
	weights, total := make([]float64, len(m.stencil)), 0.0
	for k := range weights {
		weights[k] = (m.mean[1<<k] - m.mean[0]) / 2
		total += math.Abs(weights[k])
	}
	const rounding = 1e-12
	for pattern, mean := range m.mean {
		if math.Abs(mean-linearMean(weights, pattern)) > rounding*total {
			return mask, 0, fmt.Errorf("model: %w: the mean of pattern %d is not linear in its bits", tdmr.ErrParameter, pattern)
		}
		if math.Abs(m.variance[pattern]-m.variance[0]) > rounding*m.variance[0] {
			return mask, 0, fmt.Errorf("model: %w: the variance depends on the pattern", tdmr.ErrParameter)
		}
	}
	// A mask of n taps spans the offsets from -n/2 to (n-1)/2.
	span := func(lo, hi int) int { return max(2*hi+1, -2*lo) }
	if err := mask.Resize(span(m.lo.Row, m.hi.Row), span(m.lo.Col, m.hi.Col)); err != nil {
		return mask, 0, err
	}
	for k, o := range m.stencil {
		mask.Set((mask.Rows-1)/2-o.Row, (mask.Cols-1)/2-o.Col, weights[k])
	}
	return mask, math.Sqrt(m.variance[0]), nil
}
