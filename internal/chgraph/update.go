package chgraph

import "math"

// lowBits is the size of the first of the two groups into which a sample's
// bits fall. Summing out each group in turn takes 2·2^degree products, where
// summing for each bit would take degree²·2^degree.
const lowBits = 3

// scratchVectors counts the incoming and outgoing messages, then the weights
// and the sums of the low group, then those of the high one.
func scratchVectors(degree int) int { return 2*degree + 2<<lowBits + 2<<(degree-lowBits) }

// likelihoodsGo writes the likelihood of each class for each sample, over that
// of the likeliest class. A sample that is not live finds all alike.
func (g *Graph) likelihoodsGo(dst, y, live []float64) {
	for i := range y {
		out, best := dst[i*len(g.classes):][:len(g.classes)], -math.MaxFloat64
		for k, c := range g.classes {
			z := (y[i] - c.mean) * c.scale
			out[k] = c.logPeak - z*z
			best = max(best, out[k])
		}
		for k := range out {
			out[k] = math.Exp(max(out[k]-best, leastLogLikelihood) * live[i])
		}
	}
}

// updateGo renews the messages of n samples of one colour, by eqs. 6 and 7 of
// Singla and O'Sullivan. It defines what the vector kernels compute.
func (g *Graph) updateGo(n int, likelihood, message, prior, belief, next []float64, o Options) (moved bool) {
	const low = 1 << lowBits
	degree, high := g.degree, 1<<(g.degree-lowBits)
	in, out, rest := g.scratch[:degree], g.scratch[degree:2*degree], g.scratch[2*degree:]
	lowWeight, lowSum, highWeight, highSum := rest[:low], rest[low:2*low], rest[2*low:][:high], rest[2*low+high:][:high]
	least, most := 1/g.limit, g.limit
	for i := range n {
		old, classes := message[i*degree:][:degree], likelihood[i*len(g.classes):]
		for k, edge := range g.edges {
			bit := int(edge) + i
			others := belief[bit] / old[k]
			in[k] = clamp(others*prior[bit], least, most)
			if !o.Flooding {
				next[bit] = others
			}
		}
		weigh(lowWeight, in[:lowBits])
		weigh(highWeight, in[lowBits:])
		clear(lowSum)
		for h, weight := range highWeight {
			sum := 0.0
			for l, at := range g.table[h*low:][:low] {
				lowSum[l] += weight * classes[at]
				sum += lowWeight[l] * classes[at]
			}
			highSum[h] = sum
		}
		marginalise(out[:lowBits], lowSum, lowWeight, in[:lowBits])
		marginalise(out[lowBits:], highSum, highWeight, in[lowBits:])
		for k, edge := range g.edges {
			m := clamp(out[k], least, most)
			moved = moved || math.Abs(m-old[k]) > o.Tolerance*old[k]
			if o.Damping != 0 {
				m *= math.Exp(o.Damping * math.Log(old[k]/m))
			}
			old[k] = m
			next[int(edge)+i] *= m
		}
	}
	return moved
}

func clamp(v, least, most float64) float64 {
	if v < least {
		return least
	}
	if v > most {
		return most
	}
	return v
}

// weigh writes, for each pattern, the product of the ratios of its set bits.
func weigh(weight, ratios []float64) {
	weight[0] = 1
	for k, ratio := range ratios {
		for p, w := range weight[:1<<k] {
			weight[1<<k+p] = w * ratio
		}
	}
}

// marginalise writes the ratio of each bit, and folds sum as it goes.
func marginalise(out, sum, weight, ratios []float64) {
	for k := len(ratios) - 1; k >= 0; k-- {
		var one, zero float64
		for p, w := range weight[:1<<k] {
			one += w * sum[p]
			zero += w * sum[1<<k+p]
			sum[p] += ratios[k] * sum[1<<k+p]
		}
		out[k] = zero / one
	}
}
