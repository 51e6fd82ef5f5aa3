package strip

import "math"

// Patterns is the number of patterns of a window.
const Patterns = 512

// LogWeights holds the natural logarithm of the weight of each pattern of a
// window; -Inf forbids the pattern. [Bit] gives the order.
type LogWeights [Patterns]float64

// Bit returns the place, in the index of a pattern, of the bit in the given row
// and column of a window.
func Bit(row, col int) int { return [3]int{3, 0, 6}[col] + row }

// Gaussian is the density of a sample under each pattern of a window.
type Gaussian struct {
	mean, gain, peak LogWeights
}

// Set gives one pattern its mean and variance.
func (g *Gaussian) Set(pattern int, mean, variance float64) {
	g.mean[pattern] = mean
	g.gain[pattern] = math.Sqrt(0.5) / math.Sqrt(variance)
	g.peak[pattern] = -(math.Log(2*math.Pi) + math.Log(variance)) / 2
}

// LeastLogDensity keeps a wild sample from forbidding a pattern, and the sum
// over a page finite.
const LeastLogDensity = -1e290

// addGaussianGo sets dst to src plus the log density of y.
func addGaussianGo(dst, src *LogWeights, g *Gaussian, y float64) {
	for i := range dst {
		z := (y - g.mean[i]) * g.gain[i]
		dst[i] = src[i] + atLeast(g.peak[i]-z*z, LeastLogDensity)
	}
}

// exponentiateGo fills f with the weights over the largest of them, and returns
// the largest and the least log weight.
func exponentiateGo(f *table[float32], w *LogWeights) (largest, least float64) {
	largest, least = w[0], w[0]
	for _, v := range w {
		largest = atLeast(largest, v)
		if v < least {
			least = v
		}
	}
	for i, v := range w {
		var weight float32
		if !math.IsInf(v, -1) {
			weight = float32(shortExp(atLeast(v-largest, logWeightFloor)))
		}
		f[i>>6][i>>3&7][i&7] = weight
	}
	return largest, least
}

// logWeightFloor is ln weightFloor.
const logWeightFloor = -30 * math.Ln10

// shortExp returns e^x to 1e-8 of its value, for x from -700 to 0.
func shortExp(x float64) float64 {
	// Adding this leaves the nearest integer, biased, in the low bits.
	const shifter = 3<<51 + 1023
	shifted := float64(x*math.Log2E) + shifter
	r := x - (shifted-shifter)*math.Ln2
	series := 1 + r*(1+r*(1.0/2+r*(1.0/6+r*(1.0/24+r*(1.0/120+r*(1.0/720+r*(1.0/5040)))))))
	return series * math.Float64frombits(math.Float64bits(shifted)<<52)
}

// Forbid returns weights of one, and of zero for the patterns that forbidden
// reports, or nil if forbidden is nil. The bits of its argument are in raster
// order.
func Forbid[P ~uint16](forbidden func(P) bool) *LogWeights {
	if forbidden == nil {
		return nil
	}
	w := new(LogWeights)
	for i := range w {
		var raster P
		for k := range 9 {
			raster |= P(i>>Bit(k/3, k%3)&1) << k
		}
		if forbidden(raster) {
			w[i] = math.Inf(-1)
		}
	}
	return w
}
