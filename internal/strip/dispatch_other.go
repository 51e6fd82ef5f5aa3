//go:build !amd64 || purego

package strip

import "github.com/gotdmr/tdmr/internal/cpu"

func forward(_ cpu.Level, next, alpha *state, f *table, above, below *message, prior0 *columnPrior, _ *step) int {
	return forwardGo(next, alpha, f, above, below, prior0)
}

func backward(_ cpu.Level, s *step, dir direction, alpha *state, f *table, above, below *message, priors *[3]columnPrior, _ *lookahead) {
	backwardGo(s, dir, alpha, f, above, below, priors)
}

func send(_ cpu.Level, out *message, s *step, against *message, prior2 *columnPrior) {
	sendGo(out, s, against, prior2)
}

func addGaussian(_ cpu.Level, dst, src *LogWeights, g *Gaussian, y float64) {
	addGaussianGo(dst, src, g, y)
}

func exponentiate(_ cpu.Level, f *table, w *LogWeights) (largest, least float64) {
	return exponentiateGo(f, w)
}
