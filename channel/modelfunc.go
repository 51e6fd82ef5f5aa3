package channel

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// NewModelFunc returns the model whose samples have the mean and variance that
// sample gives. It calls sample once for each pattern, with bits[k] the bit at
// offset k of the stencil, and does not keep it.
func NewModelFunc(stencil []Offset, sample func(bits []uint8) (mean, variance float64), cfg ModelConfig) (*Model, error) {
	if err := checkStencil(stencil); err != nil {
		return nil, err
	}
	if sample == nil {
		return nil, fmt.Errorf("sample function: %w: nil", tdmr.ErrParameter)
	}
	mean, variance := make([]float64, 1<<len(stencil)), make([]float64, 1<<len(stencil))
	bits := make([]uint8, len(stencil))
	for pattern := range mean {
		for k := range bits {
			bits[k] = uint8(pattern >> k & 1)
		}
		mean[pattern], variance[pattern] = sample(bits)
	}
	return NewModel(stencil, mean, variance, cfg)
}

// NewBilinearModel returns Coene's scalar diffraction model of optical
// read-back, eq. 2 of Singla and O'Sullivan, "Joint Equalization and Decoding
// for Nonlinear Two-Dimensional Intersymbol Interference Channels":
//
//	y = 1 - Σ c[k]·x[k] + Σ d[k][m]·x[k]·x[m] + noise.
//
// Here x[k] is 1 for a pit at offset k of the stencil and otherwise 0. The
// second sum runs over ordered pairs, so two pits add d[k][m] + d[m][k]. d is
// square with a diagonal of zeros, or empty.
func NewBilinearModel(stencil []Offset, c []float64, d tdmr.Samples, sigma float64, cfg ModelConfig) (*Model, error) {
	if err := check.Positive("sigma", sigma); err != nil {
		return nil, err
	}
	if err := check.Len("linear coefficients", c, len(stencil)); err != nil {
		return nil, err
	}
	if !d.Empty() {
		if err := check.Shape("bilinear coefficients", d, len(c), len(c)); err != nil {
			return nil, err
		}
		for k := range c {
			if d.At(k, k) != 0 {
				return nil, fmt.Errorf("bilinear coefficients: %w: %v on the diagonal, in row %d", tdmr.ErrParameter, d.At(k, k), k)
			}
		}
	}
	return NewModelFunc(stencil, func(x []uint8) (mean, variance float64) {
		mean = 1
		for k := range x {
			mean -= c[k] * float64(x[k])
		}
		for i, weight := range d.Data {
			mean += weight * float64(x[i/d.Cols]*x[i%d.Cols])
		}
		return mean, sigma * sigma
	}, cfg)
}
