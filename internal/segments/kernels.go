package segments

import "math"

const (
	lanes       = 8
	vectorBytes = 8 * lanes

	// With probabilities, a path is lost once it falls 1e-308 behind. While the
	// total weight of every step stays above leastTotal, that changes only LLRs
	// past maxLLR, which are cut there. A step with less weight gets NaN.
	leastTotal = 1e-80
	maxLLR     = 300
)

// vector holds a number for each segment.
type vector = [lanes]float64

// block is a run of steps in all segments. The Go loops in this file define
// what the kernels compute on it.
type block struct {
	*Section
	// linear says that weights are probabilities, and not logarithms of which
	// only the greater is kept.
	linear bool
	steps  int
	// For each step, gamma holds the distinct metrics, prior the weights of the
	// two labels, and alpha the forward weights before it. alpha has one more
	// set, and beta holds two sets of backward weights, the current one first.
	gamma, prior, alpha, beta []vector
}

// metricsGo writes to gamma the weights of the metrics over the greatest.
// y starts taps-1 samples before the first step.
func (b *block) metricsGo(y []vector) {
	for step := range b.steps {
		gamma, peak := b.gamma[step*b.count:][:b.count], splat(math.Inf(-1))
		for i := range gamma {
			m := b.metric(i)
			miss := splat(-m[1])
			for l, weight := range m[2:] {
				for lane, v := range &y[step+b.taps-1-l] {
					miss[lane] += weight * v
				}
			}
			for lane, v := range &miss {
				gamma[i][lane] = m[0] - v*v
				peak[lane] = max(peak[lane], gamma[i][lane])
			}
		}
		for i := range gamma {
			for lane, v := range &peak {
				gamma[i][lane] = b.fromLog(gamma[i][lane] - v)
			}
		}
	}
}

// priorsGo writes to prior the weights of the labels over the greater.
func (b *block) priorsGo(llr []vector) {
	for step := range b.steps {
		for lane, v := range &llr[step] {
			b.prior[2*step][lane], b.prior[2*step+1][lane] = b.fromLog(min(v, 0)), b.fromLog(min(-v, 0))
		}
	}
}

// forwardGo fills alpha from its first set.
func (b *block) forwardGo() {
	n := len(b.into)
	for step := range b.steps {
		alpha, next, gamma := b.alpha[step*n:][:n], b.alpha[(step+1)*n:][:n], b.gamma[step*b.count:]
		prior := b.scaledPriors(step, alpha)
		for s, in := range b.into {
			a0, g0 := in[0].weights(alpha, gamma)
			a1, g1 := in[1].weights(alpha, gamma)
			p, sum := &prior[s/(n/2)], &next[s]
			if b.linear {
				for i := range lanes {
					sum[i] = (a0[i]*g0[i] + a1[i]*g1[i]) * p[i]
				}
				continue
			}
			for i := range lanes {
				sum[i] = max(a0[i]+g0[i], a1[i]+g1[i]) + p[i]
			}
		}
	}
}

// backwardGo takes beta back over the block, and writes each step's extrinsic
// LLR to ext.
func (b *block) backwardGo(ext []vector) {
	n := len(b.outOf)
	beta, next := b.beta[:n], b.beta[n:2*n]
	for step := b.steps - 1; step >= 0; step-- {
		alpha, gamma, p := b.alpha[step*n:][:n], b.gamma[step*b.count:], b.scaledPriors(step, beta)
		var e0, e1 vector
		if !b.linear {
			e0, e1 = splat(math.Inf(-1)), splat(math.Inf(-1))
		}
		for s, out := range b.outOf {
			b0, g0 := out[0].weights(beta, gamma)
			b1, g1 := out[1].weights(beta, gamma)
			a, sum := &alpha[s], &next[s]
			if b.linear {
				for i := range lanes {
					t0, t1 := b0[i]*g0[i], b1[i]*g1[i]
					e0[i], e1[i], sum[i] = e0[i]+a[i]*t0, e1[i]+a[i]*t1, t0*p[0][i]+t1*p[1][i]
				}
				continue
			}
			for i := range lanes {
				t0, t1 := b0[i]+g0[i], b1[i]+g1[i]
				e0[i], e1[i], sum[i] = max(e0[i], a[i]+t0), max(e1[i], a[i]+t1), max(t0+p[0][i], t1+p[1][i])
			}
		}
		for i := range lanes {
			switch {
			case !b.linear:
				ext[step][i] = e0[i] - e1[i]
			case e0[i]*b.prior[2*step][i]+e1[i]*b.prior[2*step+1][i] >= leastTotal:
				ext[step][i] = limit(math.Log(e0[i] / e1[i]))
			default:
				ext[step][i] = math.NaN()
			}
		}
		copy(beta, next)
	}
}

func (l link) weights(states, metrics []vector) (state, metric *vector) {
	return &states[l.state/vectorBytes], &metrics[l.metric/vectorBytes]
}

// scaledPriors returns the priors of a step over the greatest of weights, which
// keeps the recursions in range. Probabilities are scaled by a power of two.
func (b *block) scaledPriors(step int, weights []vector) (prior [2]vector) {
	peak := weights[0]
	for s := 1; s < len(weights); s++ {
		for i, v := range &weights[s] {
			peak[i] = max(peak[i], v)
		}
	}
	for label := range prior {
		for i, p := range &b.prior[2*step+label] {
			if b.linear {
				prior[label][i] = p * math.Float64frombits(2046<<52-math.Float64bits(peak[i])&(2047<<52))
			} else {
				prior[label][i] = p - peak[i]
			}
		}
	}
	return prior
}

func (b *block) fromLog(v float64) float64 {
	if b.linear {
		return math.Exp(v)
	}
	return v
}

func limit(llr float64) float64 { return min(max(llr, -maxLLR), maxLLR) }

func splat(v float64) vector { return vector{v, v, v, v, v, v, v, v} }

// interleaveGo sets dst[k][lane] to src[lane*stride+k].
func interleaveGo(dst []vector, src []float64, stride int) {
	for lane := range lanes {
		for k, v := range src[lane*stride:][:len(dst)] {
			dst[k][lane] = v
		}
	}
}

// separateGo is the inverse of interleaveGo.
func separateGo(dst []float64, src []vector, stride int) {
	for lane := range lanes {
		segment := dst[lane*stride:][:len(src)]
		for k := range segment {
			segment[k] = src[k][lane]
		}
	}
}
