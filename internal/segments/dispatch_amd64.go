//go:build !purego

package segments

import "github.com/gotdmr/tdmr/internal/cpu"

// An AVX2 register holds half of the lanes, so those kernels run twice.
const half = lanes / 2

func (b *block) loadMetrics(level cpu.Level, y []vector) {
	newest := &y[b.taps-1:][:b.steps][0]
	switch level {
	case cpu.AVX512:
		metricsAVX512(&b.gamma[0][0], &newest[0], &b.metrics[0], b.count, b.taps, b.steps)
	case cpu.AVX2:
		for i := 0; i < lanes; i += half {
			metricsAVX2(&b.gamma[0][i], &newest[i], &b.metrics[0], b.count, b.taps, b.steps)
		}
	default:
		b.metricsGo(y)
	}
}

func (b *block) loadPriors(level cpu.Level, llr []vector) {
	if level == cpu.Portable {
		b.priorsGo(llr)
		return
	}
	priorsAVX2(&b.prior[0][0], &llr[:b.steps][0][0], b.steps)
}

func (b *block) forward(level cpu.Level) {
	kernel, width := forwardMaxLogAVX2, half
	switch {
	case level == cpu.Portable:
		b.forwardGo()
		return
	case level == cpu.AVX512 && b.linear:
		kernel, width = forwardLinearAVX512, lanes
	case level == cpu.AVX512:
		kernel, width = forwardMaxLogAVX512, lanes
	case b.linear:
		kernel = forwardLinearAVX2
	}
	for i := 0; i < lanes; i += width {
		kernel(&b.alpha[0][i], &b.gamma[0][i], &b.prior[0][i], &b.into[0][0].state, len(b.into), b.count, b.steps)
	}
}

func (b *block) backward(level cpu.Level, ext []vector) {
	kernel, width := backwardMaxLogAVX2, half
	switch {
	case level == cpu.Portable:
		b.backwardGo(ext)
		return
	case level == cpu.AVX512 && b.linear:
		kernel, width = backwardLinearAVX512, lanes
	case level == cpu.AVX512:
		kernel, width = backwardMaxLogAVX512, lanes
	case b.linear:
		kernel = backwardLinearAVX2
	}
	n, last := len(b.outOf), b.steps-1
	for i := 0; i < lanes; i += width {
		kernel(&ext[last][i], &b.beta[0][i], &b.alpha[last*n][i], &b.gamma[last*b.count][i], &b.prior[2*last][i],
			&b.outOf[0][0].state, n, b.count, b.steps)
	}
	// The kernels swap the two sets of beta at each step.
	if b.steps%2 == 1 {
		copy(b.beta[:n], b.beta[n:])
	}
}

func interleave(level cpu.Level, dst []vector, src []float64, stride int) {
	whole := 0
	if level >= cpu.AVX2 && len(dst) >= half {
		whole = len(dst) &^ (half - 1)
		interleaveAVX2(&dst[0][0], &src[:(lanes-1)*stride+whole][0], stride, whole)
	}
	interleaveGo(dst[whole:], src[whole:], stride)
}

func separate(level cpu.Level, dst []float64, src []vector, stride int) {
	whole := 0
	if level >= cpu.AVX2 && len(src) >= half {
		whole = len(src) &^ (half - 1)
		separateAVX2(&src[0][0], &dst[:(lanes-1)*stride+whole][0], stride, whole)
	}
	separateGo(dst[whole:], src[whole:], stride)
}
