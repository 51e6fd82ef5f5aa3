//go:build !purego

package strip

import "github.com/gotdmr/tdmr/internal/cpu"

func forward(level cpu.Level, next, alpha *state, w *window, s *step) int {
	switch level {
	case cpu.AVX512:
		return forwardAVX512(next, alpha, w, s)
	case cpu.AVX2:
		return forwardAVX2(next, alpha, w, s)
	}
	return forwardGo(next, alpha, w)
}

func backward(level cpu.Level, middle *column, s *step, dir direction, alpha *state, w *window, ahead *lookahead) {
	switch {
	case level == cpu.AVX512 && dir == down:
		backwardDownAVX512(middle, s, alpha, w, ahead)
	case level == cpu.AVX512:
		backwardUpAVX512(middle, s, alpha, w, ahead)
	case level == cpu.AVX2 && dir == down:
		backwardDownAVX2(middle, s, alpha, w, ahead)
	case level == cpu.AVX2:
		backwardUpAVX2(middle, s, alpha, w, ahead)
	default:
		backwardGo(middle, s, dir, alpha, w)
	}
}

func columnPriors(level cpu.Level, dst []columnPrior, bits []bitPrior, dir direction) {
	switch {
	case level == cpu.Portable:
		columnPriorsGo(dst, bits, dir)
	case dir == down:
		columnPriorsDownAVX2(&dst[0], &bits[0], len(dst))
	default:
		columnPriorsUpAVX2(&dst[0], &bits[0], len(dst))
	}
}

func believe(level cpu.Level, beliefs, columns []column, priors []columnPrior) float64 {
	switch level {
	case cpu.AVX512:
		return believeAVX512(&beliefs[0], &columns[0], &priors[0], len(beliefs))
	case cpu.AVX2:
		return believeAVX2(&beliefs[0], &columns[0], &priors[0], len(beliefs))
	}
	return believeGo(beliefs, columns, priors)
}

func sendFirst(level cpu.Level, out *message, s *step) {
	switch level {
	case cpu.AVX512:
		sendFirstAVX512(out, s)
	case cpu.AVX2:
		sendFirstAVX2(out, s)
	default:
		sendFirstGo(out, s)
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

func exponentiate(level cpu.Level, f *table[float32], w *LogWeights) (largest, least float64) {
	switch level {
	case cpu.AVX512:
		return exponentiateAVX512(f, w)
	case cpu.AVX2:
		return exponentiateAVX2(f, w)
	}
	return exponentiateGo(f, w)
}

//go:noescape
func forwardAVX2(next, alpha *state, w *window, s *step) int

//go:noescape
func backwardDownAVX2(middle *column, s *step, alpha *state, w *window, ahead *lookahead)

//go:noescape
func backwardUpAVX2(middle *column, s *step, alpha *state, w *window, ahead *lookahead)

//go:noescape
func sendAVX2(out *message, s *step, against *message, prior2 *columnPrior)

//go:noescape
func sendFirstAVX2(out *message, s *step)

//go:noescape
func believeAVX2(beliefs, columns *column, priors *columnPrior, n int) float64

//go:noescape
func addGaussianAVX2(dst, src *LogWeights, density *Gaussian, y float64)

//go:noescape
func exponentiateAVX2(f *table[float32], w *LogWeights) (largest, least float64)

//go:noescape
func forwardAVX512(next, alpha *state, w *window, s *step) int

//go:noescape
func backwardDownAVX512(middle *column, s *step, alpha *state, w *window, ahead *lookahead)

//go:noescape
func backwardUpAVX512(middle *column, s *step, alpha *state, w *window, ahead *lookahead)

//go:noescape
func sendAVX512(out *message, s *step, against *message, prior2 *columnPrior)

//go:noescape
func sendFirstAVX512(out *message, s *step)

//go:noescape
func believeAVX512(beliefs, columns *column, priors *columnPrior, n int) float64

//go:noescape
func addGaussianAVX512(dst, src *LogWeights, density *Gaussian, y float64)

//go:noescape
func exponentiateAVX512(f *table[float32], w *LogWeights) (largest, least float64)

//go:noescape
func columnPriorsDownAVX2(dst *columnPrior, bits *bitPrior, n int)

//go:noescape
func columnPriorsUpAVX2(dst *columnPrior, bits *bitPrior, n int)
