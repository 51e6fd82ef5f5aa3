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
	// two labels, and alpha the forward weights after it, but for its prior.
	gamma, prior, alpha []vector
	// weights are those of the recursion at hand, followed by a spare set.
	weights []vector
}

// metricsGo writes to gamma the weights of the metrics over the greatest.
// y starts taps-1 samples before the first step.
func (b *block) metricsGo(y []vector) {
	for step := range b.steps {
		gamma, peak := b.gamma[step*b.count:][:b.count], splat(math.Inf(-1))
		for i := range gamma {
			m := b.metric(i)
			offset, miss, weight := m[0], splat(-m[1]), &gamma[i]
			for l, tap := range m[3:] {
				for lane, v := range &y[step+b.taps-2-l] {
					miss[lane] += tap * v
				}
			}
			tap, newest := m[2], &y[step+b.taps-1]
			for lane := range lanes {
				v := miss[lane] + tap*newest[lane]
				weight[lane] = offset - v*v
				peak[lane] = max(peak[lane], weight[lane])
			}
		}
		for i := range gamma {
			weight := &gamma[i]
			for lane := range lanes {
				weight[lane] = b.fromLog(weight[lane] - peak[lane])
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

// forwardGo takes the weights forward over the block, and fills alpha.
func (b *block) forwardGo() {
	n := len(b.into)
	weights := b.weights[:n]
	for step := range b.steps {
		alpha, prior := b.alpha[step*n:][:n], b.scaledPriors(step, weights)
		b.follow(alpha, weights, b.gamma[step*b.count:], b.into)
		b.applyPriors(weights, alpha, &prior)
	}
}

// follow sums the two links of each state.
func (b *block) follow(dst, weights, gamma []vector, links [][2]link) {
	for s, pair := range links {
		w0, g0 := pair[0].weights(weights, gamma)
		w1, g1 := pair[1].weights(weights, gamma)
		sum := &dst[s]
		if b.linear {
			for i := range lanes {
				sum[i] = w0[i]*g0[i] + w1[i]*g1[i]
			}
			continue
		}
		for i := range lanes {
			sum[i] = max(w0[i]+g0[i], w1[i]+g1[i])
		}
	}
}

// applyPriors gives each state the prior of the label that leads to it.
func (b *block) applyPriors(dst, weights []vector, prior *[2]vector) {
	for s := range weights {
		w, p, product := &weights[s], &prior[0], &dst[s]
		if s >= len(weights)/2 {
			p = &prior[1]
		}
		if b.linear {
			for i := range lanes {
				product[i] = w[i] * p[i]
			}
			continue
		}
		for i := range lanes {
			product[i] = w[i] + p[i]
		}
	}
}

// evidence returns the weight of all paths through some states.
func (b *block) evidence(alpha, beta []vector) (sum vector) {
	if !b.linear {
		sum = splat(math.Inf(-1))
	}
	for s := range alpha {
		u, v := &alpha[s], &beta[s]
		if b.linear {
			for i := range lanes {
				sum[i] += u[i] * v[i]
			}
			continue
		}
		for i := range lanes {
			sum[i] = max(sum[i], u[i]+v[i])
		}
	}
	return sum
}

// backwardGo takes the weights back over the block, and writes each step's
// extrinsic LLR to ext. A state tells the label that led to it, so the LLR
// needs no sum over branches.
func (b *block) backwardGo(ext []vector) {
	n := len(b.outOf)
	beta, spare := b.weights[:n], b.weights[n:2*n]
	for step := b.steps - 1; step >= 0; step-- {
		alpha, prior := b.alpha[step*n:][:n], b.scaledPriors(step, beta)
		e0, e1 := b.evidence(alpha[:n/2], beta), b.evidence(alpha[n/2:], beta[n/2:])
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
		b.applyPriors(spare, beta, &prior)
		b.follow(beta, spare, b.gamma[step*b.count:], b.outOf)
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
