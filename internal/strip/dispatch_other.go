//go:build !amd64 || purego

package strip

import "github.com/gotdmr/tdmr/internal/cpu"

func forward(_ cpu.Level, next, alpha *state, w *window, _ *step) int {
	return forwardGo(next, alpha, w)
}

func backward(_ cpu.Level, middle *column, s *step, dir direction, alpha *state, w *window, _ *lookahead) {
	backwardGo(middle, s, dir, alpha, w)
}

func columnPriors(_ cpu.Level, dst []columnPrior, bits []bitPrior, dir direction) {
	columnPriorsGo(dst, bits, dir)
}

func believe(_ cpu.Level, beliefs, columns []column, priors []columnPrior) float64 {
	return believeGo(beliefs, columns, priors)
}

func sendFirst(_ cpu.Level, out *message, s *step) { sendFirstGo(out, s) }

func send(_ cpu.Level, out *message, s *step, against *message, prior2 *columnPrior) {
	sendGo(out, s, against, prior2)
}

func addGaussian(_ cpu.Level, dst, src *LogWeights, g *Gaussian, y float64) {
	addGaussianGo(dst, src, g, y)
}

func exponentiate(_ cpu.Level, f *table[float32], w *LogWeights) (largest, least float64) {
	return exponentiateGo(f, w)
}
