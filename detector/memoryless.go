package detector

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
)

// Memoryless is the exact [Detector] of a channel without interference, such
// as [channel.AWGN]. On any other channel, a Model of one bit makes it the
// threshold detector. It has no workspace and may be shared.
type Memoryless struct {
	likelihoods patternLikelihoods
	// If the variances are equal, the LLR is slope·(y - threshold).
	slope, threshold float64
}

// MemorylessConfig holds the options of a [Memoryless]. There are none yet.
type MemorylessConfig struct{}

// NewMemoryless returns the detector for a model whose stencil is the one bit
// under the sample.
func NewMemoryless(model *channel.Model, _ MemorylessConfig) (*Memoryless, error) {
	if err := checkModel(model); err != nil {
		return nil, err
	}
	if lo, hi := model.Bounds(); lo != (channel.Offset{}) || hi != (channel.Offset{}) {
		return nil, fmt.Errorf("model: %w: the stencil reaches from %v to %v, want the one bit under the sample", tdmr.ErrParameter, lo, hi)
	}
	d := &Memoryless{likelihoods: newPatternLikelihoods(model)}
	slope := (model.Mean(0) - model.Mean(1)) / model.Variance(0)
	if model.Variance(0) == model.Variance(1) && !math.IsInf(slope, 0) {
		d.slope, d.threshold = slope, (model.Mean(0)+model.Mean(1))/2
	}
	return d, nil
}

// Detect implements [Detector]. The prior changes nothing.
func (d *Memoryless) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	switch {
	case d.slope == 0:
		for i, v := range y.Data {
			dst.Data[i] = d.likelihoods.logRatio(v, 0, 1)
		}
	case d.threshold == 0:
		floats.ScaleTo(dst.Data, d.slope, y.Data)
	default:
		for i, v := range y.Data {
			dst.Data[i] = d.slope * (v - d.threshold)
		}
	}
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}
