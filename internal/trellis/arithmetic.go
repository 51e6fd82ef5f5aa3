package trellis

import (
	"math"

	"github.com/gotdmr/tdmr/internal/buffer"
)

// Arithmetic is how the weights of paths are held and added.
type Arithmetic uint8

const (
	// LogSum holds logarithms and adds exactly, whatever their range.
	LogSum Arithmetic = iota
	// MaxLog holds logarithms and keeps only the larger of two weights.
	MaxLog
	// Linear holds the weights themselves, rescaled at each step. It is as
	// exact as LogSum and several times faster, but loses a path that falls
	// 1e-308 behind the best. Its LLRs stop at ±[MaxLinearLLR], so that
	// underflow never passes for certainty.
	Linear
)

// MaxLinearLLR bounds the LLRs of [Linear].
const MaxLinearLLR = 700

// negligible is a difference of logarithms past which the smaller term does
// not change a float64 sum.
const negligible = -45

var never = math.Inf(-1)

func (a Arithmetic) fromLog(v float64) float64 {
	switch {
	case a != Linear:
		return v
	case v == 0:
		return 1
	}
	return math.Exp(v)
}

func (a Arithmetic) times(u, v float64) float64 {
	if a == Linear {
		return u * v
	}
	return u + v
}

func (a Arithmetic) plus(u, v float64) float64 {
	switch a {
	case Linear:
		return u + v
	case LogSum:
		if gap := -math.Abs(u - v); gap > negligible {
			return max(u, v) + math.Log1p(math.Exp(gap))
		}
	}
	return max(u, v)
}

// llr returns the logarithm of the ratio of two weights, not both zero.
func (a Arithmetic) llr(zero, one float64) float64 {
	if a != Linear {
		return zero - one
	}
	return max(-MaxLinearLLR, min(math.Log(zero/one), MaxLinearLLR))
}

// normalize takes a common factor out of weights, and returns its logarithm.
// If that is not finite, the weights are left as they were.
func (a Arithmetic) normalize(weights []float64) float64 {
	if a == Linear {
		return normalizeLinear(weights)
	}
	peak := never
	for _, v := range weights {
		peak = max(peak, v)
	}
	if peak-peak == 0 {
		for i := range weights {
			weights[i] -= peak
		}
	}
	return peak
}

// normalizeLinear scales by a power of two, which is exact and needs no
// logarithm.
func normalizeLinear(weights []float64) float64 {
	sum := 0.0
	for _, v := range weights {
		sum += v
	}
	const bias, shift = 1023, 52
	exponent := int(math.Float64bits(sum)>>shift) - bias
	switch {
	case exponent == -bias:
		return never
	case exponent >= bias:
		return math.NaN()
	}
	factor := math.Float64frombits(uint64(bias-exponent) << shift)
	for i := range weights {
		weights[i] *= factor
	}
	return float64(exponent) * math.Ln2
}

// factor is a table of weights, and the entry that each branch takes from it.
type factor struct {
	weights []float64
	index   []int32
}

// gather sets dst[i] to the sum, over the branches b with into[b] == i, of
// gamma[b] times b's weights in f and g. The forward step, the backward step
// and the evidence for the labels are all such sums.
func (w *Workspace) gather(a Arithmetic, dst []float64, into []int32, f, g factor) {
	gamma, terms := w.gamma[:len(into)], w.terms[:len(into)]
	fi, gi := f.index[:len(into)], g.index[:len(into)]
	if a == Linear {
		clear(dst)
		for b, i := range into {
			dst[i] += f.weights[fi[b]] * gamma[b] * g.weights[gi[b]]
		}
		return
	}
	buffer.Fill(dst, never)
	for b, i := range into {
		terms[b] = f.weights[fi[b]] + gamma[b] + g.weights[gi[b]]
		dst[i] = max(dst[i], terms[b])
	}
	if a == MaxLog {
		return
	}
	sums := w.sums[:len(dst)]
	clear(sums)
	for b, i := range into {
		if gap := terms[b] - dst[i]; gap == 0 {
			sums[i]++
		} else if gap > negligible {
			sums[i] += math.Exp(gap)
		}
	}
	for i, sum := range sums {
		if sum > 1 {
			dst[i] += math.Log(sum)
		}
	}
}
