package equalizer

import (
	"cmp"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/fir"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// SoftMMSEConfig holds the options of a [SoftMMSE].
type SoftMMSEConfig struct {
	// Rows and Cols give the shape of the filter, as in [WienerConfig].
	Rows, Cols int
	// FixedFilter keeps the Wiener filter of unknown bits, where by default the
	// filter follows the variance that the priors leave.
	FixedFilter bool
	// Iterations is the number of passes in one call. Zero means 1. Each later
	// pass adds the LLRs of the pass before to the priors: the self-iterating
	// equalizer of Fig. 22(b) in Garani and Vasić's survey.
	Iterations int
	// FeedbackWeight, up to 1, weighs the LLRs that a pass hands to the next. Zero
	// means 0.7.
	FeedbackWeight float64
}

// SoftMMSE cancels the interference that the priors predict, and filters what
// is left for the least mean squared error: the iterated Wiener filter of
// Singla, O'Sullivan, Indeck and Wu, "Iterative Decoding and Equalization for
// 2-D Recording Channels". It is a detector.Detector.
//
// With m = -tanh(L/2) the prior mean of a bit and v the page's mean of 1-m², the
// filter g tends to H*/(v|H|²+σ²), and μ is the centre of g∗h. The output is
//
//	LLR = -2·(g∗(y - h∗m) + μ·m) / (1 - v·μ).
//
// Near an edge the filter lacks some samples, and μ and the variance allow for
// that. After one pass, a bit's own prior reaches its LLR only through v.
//
// A Model that is not linear is replaced by its least-squares affine fit, and
// the misfit is counted as white noise.
type SoftMMSE struct {
	cfg     SoftMMSEConfig
	channel affineFit
	design  *wienerDesign
	edges   edgeGains

	mean, residual tdmr.Samples
}

// NewSoftMMSE returns the soft MMSE equalizer for model.
func NewSoftMMSE(model *channel.Model, cfg SoftMMSEConfig) (*SoftMMSE, error) {
	if err := check.NotNil("model", model); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		check.Positive("model's patterns", float64(model.Patterns())),
		check.Range("iterations", cfg.Iterations, 0, math.MaxInt32),
		check.Range("feedback weight", cfg.FeedbackWeight, 0, 1),
	); err != nil {
		return nil, err
	}
	cfg.Iterations, cfg.FeedbackWeight = cmp.Or(cfg.Iterations, 1), cmp.Or(cfg.FeedbackWeight, 0.7)
	fit := fitAffine(model)
	design, err := newWienerDesign(fit.mask, cfg.Rows, cfg.Cols)
	if err != nil {
		return nil, err
	}
	design.solve(1, fit.variance)
	return &SoftMMSE{cfg: cfg, channel: fit, design: design}, nil
}

// Detect writes the extrinsic LLRs of the read-back y to dst. An empty prior
// means equiprobable bits. dst must not share storage with y or prior.
func (e *SoftMMSE) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := cmp.Or(check.NotNil("equalizer's design", e.design), check.Samples("read-back", y), check.Prior(prior, y.Rows, y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	if err := cmp.Or(dst.Resize(y.Rows, y.Cols), e.mean.Resize(y.Rows, y.Cols), e.residual.Resize(y.Rows, y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	for pass := range e.cfg.Iterations {
		llr := e.mean.Data
		if copy(llr, prior.Data) == 0 {
			clear(llr)
		}
		if pass > 0 {
			for i, ext := range dst.Data {
				llr[i] += e.cfg.FeedbackWeight * ext
			}
		}
		e.pass(*dst, y, softBits(llr))
	}
	return tdmr.Status{Iterations: e.cfg.Iterations, Converged: true}, nil
}

// softBits turns LLRs into the means of their levels, and returns the mean variance.
func softBits(llr []float64) (variance float64) {
	vmath.Exp(llr, llr)
	for i, ratio := range llr {
		m := 2/(1+ratio) - 1
		llr[i] = m
		variance += 1 - m*m
	}
	return variance / float64(len(llr))
}

func (e *SoftMMSE) pass(dst tdmr.LLRs, y tdmr.Samples, bitVariance float64) {
	fit, level := &e.channel, cpu.Best()
	if !e.cfg.FixedFilter {
		e.design.solve(bitVariance, fit.variance)
	}
	fir.Convolve(level, e.residual, e.mean, fit.mask, fit.border, fit.offset)
	for i, predicted := range e.residual.Data {
		// The bound keeps a huge sample from overflowing in the filter.
		const bound = 1e100
		r := y.Data[i]*fit.scale - predicted
		if math.Abs(r) > bound {
			r = math.Copysign(bound, r)
		}
		e.residual.Data[i] = r
	}
	fir.Convolve(level, dst, e.residual, e.design.taps, 0, 0)
	for r := range dst.Rows {
		mu, gain := e.edges.row(r, dst.Rows, dst.Cols, e.design.taps, fit, bitVariance)
		out := dst.Row(r)
		for c, m := range e.mean.Row(r) {
			out[c] = gain[c] * (out[c] + mu[c]*m)
		}
	}
}
