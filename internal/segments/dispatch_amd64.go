//go:build !purego

package segments

import "github.com/gotdmr/tdmr/internal/cpu"

const half = lanes / 2

// kernels are those of one instruction set and one arithmetic.
type kernels struct {
	// width is the number of lanes in a register. AVX2 kernels run twice.
	width    int
	metrics  func(gamma, y, metrics *float64, count, taps, steps int)
	priors   func(prior, llr *float64, steps int)
	forward  func(weights, alpha, gamma, prior *float64, links *uint32, states, count, steps int)
	backward func(ext, weights, alpha, gamma, prior *float64, links *uint32, states, count, steps int)
}

// Each table holds the kernels for max-log, and then those for probabilities.
var (
	avx2 = [2]kernels{
		{half, metricsMaxLogAVX2, priorsMaxLogAVX2, forwardMaxLogAVX2, backwardMaxLogAVX2},
		{half, metricsLinearAVX2, priorsLinearAVX2, forwardLinearAVX2, backwardLinearAVX2},
	}
	avx512 = [2]kernels{
		{lanes, metricsMaxLogAVX512, priorsMaxLogAVX512, forwardMaxLogAVX512, backwardMaxLogAVX512},
		{lanes, metricsLinearAVX512, priorsLinearAVX512, forwardLinearAVX512, backwardLinearAVX512},
	}
	// These keep the weights of a plain shift register in vector registers.
	fourStates = [2]kernels{
		{lanes, metricsMaxLogAVX512, priorsMaxLogAVX512, forward4MaxLogAVX512, backward4MaxLogAVX512},
		{lanes, metricsLinearAVX512, priorsLinearAVX512, forward4LinearAVX512, backward4LinearAVX512},
	}
	eightStates = [2]kernels{
		{lanes, metricsMaxLogAVX512, priorsMaxLogAVX512, forward8MaxLogAVX512, backward8MaxLogAVX512},
		{lanes, metricsLinearAVX512, priorsLinearAVX512, forward8LinearAVX512, backward8LinearAVX512},
	}
)

// kernels returns nil at the portable level.
func (b *block) kernels(level cpu.Level) *kernels {
	table := &avx512
	switch {
	case level == cpu.Portable:
		return nil
	case level == cpu.AVX2:
		table = &avx2
	case b.plain && len(b.place) == 4:
		table = &fourStates
	case b.plain && len(b.place) == 8:
		table = &eightStates
	}
	if b.linear {
		return &table[1]
	}
	return &table[0]
}

func (b *block) loadMetrics(level cpu.Level, y []vector) {
	k, newest := b.kernels(level), &y[b.taps-1:][:b.steps][0]
	if k == nil {
		b.metricsGo(y)
		return
	}
	for i := 0; i < lanes; i += k.width {
		k.metrics(&b.gamma[0][i], &newest[i], &b.metrics[0], b.count, b.taps, b.steps)
	}
}

func (b *block) loadPriors(level cpu.Level, llr []vector) {
	k := b.kernels(level)
	if k == nil {
		b.priorsGo(llr)
		return
	}
	for i := 0; i < lanes; i += k.width {
		k.priors(&b.prior[0][i], &llr[:b.steps][0][i], b.steps)
	}
}

func (b *block) forward(level cpu.Level) {
	k := b.kernels(level)
	if k == nil {
		b.forwardGo()
		return
	}
	for i := 0; i < lanes; i += k.width {
		k.forward(&b.weights[0][i], &b.alpha[0][i], &b.gamma[0][i], &b.prior[0][i], &b.into[0][0].state, len(b.into), b.count, b.steps)
	}
}

func (b *block) backward(level cpu.Level, ext []vector) {
	k, n, last := b.kernels(level), len(b.outOf), b.steps-1
	if k == nil {
		b.backwardGo(ext)
		return
	}
	for i := 0; i < lanes; i += k.width {
		k.backward(&ext[last][i], &b.weights[0][i], &b.alpha[last*n][i], &b.gamma[last*b.count][i], &b.prior[2*last][i],
			&b.outOf[0][0].state, n, b.count, b.steps)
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
