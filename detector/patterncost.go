package detector

import (
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

// checkModel refuses nil, and a Model that no constructor made.
func checkModel(model *channel.Model) error {
	if err := check.NotNil("model", model); err != nil {
		return err
	}
	return check.Positive("model's patterns", float64(model.Patterns()))
}

// prepareDetect checks the arguments of Detect and gives dst the shape of y.
func prepareDetect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) error {
	if err := check.Samples("read-back", y); err != nil {
		return err
	}
	if err := check.Prior(prior, y.Rows, y.Cols); err != nil {
		return err
	}
	return dst.Resize(y.Rows, y.Cols)
}

// patternsOfCells returns the model's pattern for each setting of cells, which
// hold the stencil. Bit k of a setting is the bit in cells[k].
func patternsOfCells(stencil, cells []channel.Offset) []int {
	patterns := make([]int, 1, 1<<len(cells))
	for _, cell := range cells {
		bit := 0
		if k := slices.Index(stencil, cell); k >= 0 {
			bit = 1 << k
		}
		for _, pattern := range patterns {
			patterns = append(patterns, pattern|bit)
		}
	}
	return patterns
}

// patternLikelihoods compares the patterns of a Model on one sample.
type patternLikelihoods struct {
	mean, inverseSigma, lnSigma []float64
}

func newPatternLikelihoods(model *channel.Model) patternLikelihoods {
	var l patternLikelihoods
	for pattern := range model.Patterns() {
		sigma := math.Sqrt(model.Variance(pattern))
		l.mean = append(l.mean, model.Mean(pattern))
		l.inverseSigma, l.lnSigma = append(l.inverseSigma, 1/sigma), append(l.lnSigma, math.Log(sigma))
	}
	return l
}

// relative sets dst[i] to ln p(y | patterns[i]) less that of the likeliest of
// them, which it returns.
func (l *patternLikelihoods) relative(dst []float64, y float64, patterns []int) (likeliest int) {
	likeliest = patterns[0]
	for _, p := range patterns[1:] {
		if l.logRatio(y, p, likeliest) > 0 {
			likeliest = p
		}
	}
	for i, p := range patterns {
		dst[i] = l.logRatio(y, p, likeliest)
	}
	return likeliest
}

// logRatio returns ln p(y|p)/p(y|q). It factors the difference of squares, so
// that a huge sample neither overflows nor rounds the means away.
func (l *patternLikelihoods) logRatio(y float64, p, q int) float64 {
	zp, zq := boundDeviation((y-l.mean[p])*l.inverseSigma[p]), boundDeviation((y-l.mean[q])*l.inverseSigma[q])
	if l.inverseSigma[p] == l.inverseSigma[q] {
		return boundDeviation((l.mean[p]-l.mean[q])*l.inverseSigma[p]) * (zq + zp) / 2
	}
	return (zq-zp)*(zq+zp)/2 + l.lnSigma[q] - l.lnSigma[p]
}

// boundDeviation keeps the sum of a page of squares finite.
func boundDeviation(z float64) float64 {
	const limit = 1e140
	if math.Abs(z) > limit {
		return math.Copysign(limit, z)
	}
	return z
}
