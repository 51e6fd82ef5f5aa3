//go:build !purego

package strip

import "github.com/gotdmr/tdmr/internal/cpu"

func forward(level cpu.Level, next, alpha *state, f *table, above, below *message, prior0 *columnPrior, s *step) int {
	switch level {
	case cpu.AVX512:
		return forwardAVX512(next, alpha, f, above, below, prior0, s)
	case cpu.AVX2:
		return forwardAVX2(next, alpha, f, above, below, prior0, s)
	}
	return forwardGo(next, alpha, f, above, below, prior0)
}

func backward(level cpu.Level, s *step, dir direction, alpha *state, f *table, above, below *message, priors *[3]columnPrior, ahead *lookahead) {
	switch {
	case level == cpu.AVX512 && dir == down:
		backwardDownAVX512(s, alpha, f, above, below, priors, ahead)
	case level == cpu.AVX512:
		backwardUpAVX512(s, alpha, f, above, below, priors, ahead)
	case level == cpu.AVX2 && dir == down:
		backwardDownAVX2(s, alpha, f, above, below, priors, ahead)
	case level == cpu.AVX2:
		backwardUpAVX2(s, alpha, f, above, below, priors, ahead)
	default:
		backwardGo(s, dir, alpha, f, above, below, priors)
	}
}

func send(level cpu.Level, out *message, s *step, against *message, prior2 *columnPrior) {
	switch level {
	case cpu.AVX512:
		sendAVX512(out, s, against, prior2)
	case cpu.AVX2:
		sendAVX2(out, s, against, prior2)
	default:
		sendGo(out, s, against, prior2)
	}
}

func addGaussian(level cpu.Level, dst, src *LogWeights, g *Gaussian, y float64) {
	switch level {
	case cpu.AVX512:
		addGaussianAVX512(dst, src, g, y)
	case cpu.AVX2:
		addGaussianAVX2(dst, src, g, y)
	default:
		addGaussianGo(dst, src, g, y)
	}
}

func exponentiate(level cpu.Level, f *table, w *LogWeights) (largest, least float64) {
	switch level {
	case cpu.AVX512:
		return exponentiateAVX512(f, w)
	case cpu.AVX2:
		return exponentiateAVX2(f, w)
	}
	return exponentiateGo(f, w)
}

//go:noescape
func forwardAVX2(next, alpha *state, f *table, above, below *message, prior0 *columnPrior, s *step) int

//go:noescape
func backwardDownAVX2(s *step, alpha *state, f *table, above, below *message, priors *[3]columnPrior, ahead *lookahead)

//go:noescape
func backwardUpAVX2(s *step, alpha *state, f *table, above, below *message, priors *[3]columnPrior, ahead *lookahead)

//go:noescape
func sendAVX2(out *message, s *step, against *message, prior2 *columnPrior)

//go:noescape
func addGaussianAVX2(dst, src *LogWeights, density *Gaussian, y float64)

//go:noescape
func exponentiateAVX2(f *table, w *LogWeights) (largest, least float64)

//go:noescape
func forwardAVX512(next, alpha *state, f *table, above, below *message, prior0 *columnPrior, s *step) int

//go:noescape
func backwardDownAVX512(s *step, alpha *state, f *table, above, below *message, priors *[3]columnPrior, ahead *lookahead)

//go:noescape
func backwardUpAVX512(s *step, alpha *state, f *table, above, below *message, priors *[3]columnPrior, ahead *lookahead)

//go:noescape
func sendAVX512(out *message, s *step, against *message, prior2 *columnPrior)

//go:noescape
func addGaussianAVX512(dst, src *LogWeights, density *Gaussian, y float64)

//go:noescape
func exponentiateAVX512(f *table, w *LogWeights) (largest, least float64)
