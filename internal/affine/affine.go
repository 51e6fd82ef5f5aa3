// Package affine fits a constant, and a weight for each bit, to a model's means.
package affine

import "github.com/gotdmr/tdmr/channel"

// Level returns what is written for bit k of a pattern: -1 or +1.
func Level(pattern, k int) float64 { return float64(pattern>>k&1*2 - 1) }

// Fit returns the least-squares fit over equally likely patterns. The levels of
// their bits are orthogonal, so each coefficient is a plain mean.
func Fit(model *channel.Model) (constant float64, weights []float64) {
	weights = make([]float64, len(model.Stencil()))
	for pattern := range model.Patterns() {
		share := model.Mean(pattern) / float64(model.Patterns())
		constant += share
		for k := range weights {
			weights[k] += share * Level(pattern, k)
		}
	}
	return constant, weights
}
