package channel

import (
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/noise"
)

// ISIConfig holds the options of an [ISI] channel.
type ISIConfig struct {
	// Border is the bit that lies everywhere off the page.
	Border uint8
}

// ISI is the channel with linear intersymbol interference in two dimensions:
//
//	y[r][c] = Σ mask[a][b] · x[r-a+(rows-1)/2][c-b+(cols-1)/2] + noise,
//
// where rows and cols are the mask's. It is immutable and may be shared.
type ISI struct {
	mask    tdmr.Samples
	stencil []Offset
	weights []float64
	sigma   float64
	border  uint8
}

// NewISI returns the channel that convolves a page with mask and adds white
// Gaussian noise of standard deviation sigma, which may be zero.
func NewISI(mask tdmr.Samples, sigma float64, cfg ISIConfig) (*ISI, error) {
	if err := check.NonNegative("sigma", sigma); err != nil {
		return nil, err
	}
	if err := checkBorder(cfg.Border); err != nil {
		return nil, err
	}
	stencil, weights, err := taps(mask)
	if err != nil {
		return nil, err
	}
	return &ISI{mask: mask.Clone(), stencil: stencil, weights: weights, sigma: sigma, border: cfg.Border}, nil
}

// Model returns the channel's likelihood. It fails if there is no noise, or if
// the mask has more than [MaxStencil] taps that are not zero.
func (c *ISI) Model() (*Model, error) {
	return NewLinearModel(c.mask, c.sigma, ModelConfig{Border: c.border})
}

// Transmit implements [Channel].
func (c *ISI) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := prepare(dst, x, rng); err != nil {
		return err
	}
	clear(dst.Data)
	for r := range x.Rows {
		for k, o := range c.stencil {
			var bits []uint8
			if source := r + o.Row; source >= 0 && source < x.Rows {
				bits = x.Row(source)
			}
			addTap(dst.Row(r), bits, o.Col, c.weights[k], c.border)
		}
	}
	noise.Add(dst.Data, c.sigma, rng)
	return nil
}

// addTap adds weight times the level of bits[c+shift] to each y[c].
func addTap(y []float64, bits []uint8, shift int, weight float64, border uint8) {
	term := [2]float64{-weight, weight}
	first := min(max(-shift, 0), len(y))
	end := max(min(len(bits)-shift, len(y)), first)
	for c := range y[:first] {
		y[c] += term[border]
	}
	if first < end {
		inside := y[first:end]
		for c, bit := range bits[first+shift:][:len(inside)] {
			inside[c] += term[bit&1]
		}
	}
	for c := end; c < len(y); c++ {
		y[c] += term[border]
	}
}
