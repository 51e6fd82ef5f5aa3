package channel

import (
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/noise"
)

// AWGN is the channel without interference: each sample is -1 or +1 plus
// white Gaussian noise. It may be shared.
type AWGN struct {
	sigma float64
}

// AWGNConfig holds the options of an [AWGN] channel. There are none yet.
type AWGNConfig struct{}

// NewAWGN returns the channel whose noise has standard deviation sigma.
func NewAWGN(sigma float64, _ AWGNConfig) (*AWGN, error) {
	if err := check.NonNegative("sigma", sigma); err != nil {
		return nil, err
	}
	return &AWGN{sigma: sigma}, nil
}

// Transmit implements [Channel].
func (c *AWGN) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := prepare(dst, x, rng); err != nil {
		return err
	}
	noise.Modulate(dst.Data, x.Data, c.sigma, rng)
	return nil
}

// Sigma returns the standard deviation of the noise.
func (c *AWGN) Sigma() float64 { return c.sigma }

// Model returns the channel's likelihood. It fails if there is no noise.
func (c *AWGN) Model() (*Model, error) {
	return NewLinearModel(tdmr.Track([]float64{1}), c.sigma, ModelConfig{})
}

// AddNoise adds white Gaussian noise of standard deviation sigma to dst.
//
// The noise is the Box-Muller transform, in single precision, of generators
// seeded from rng. Its tails reach 9.3 sigma, and one seed gives the same
// noise on every instruction set.
func AddNoise(dst []float64, sigma float64, rng *rand.Rand) error {
	if err := check.NonNegative("sigma", sigma); err != nil {
		return err
	}
	if err := check.Rand(rng); err != nil {
		return err
	}
	noise.Add(dst, sigma, rng)
	return nil
}
