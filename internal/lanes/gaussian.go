package lanes

import (
	"math"
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Gaussians is a list of normal densities. It is immutable.
type Gaussians struct {
	level     cpu.Level
	densities []density
	// Samples are held in this range, far outside which they would round the
	// means away.
	lo, hi float64
}

// density gives a sample the cost ((y-mean)·scale)² + offset, in bits.
type density struct {
	mean, scale, offset float64
}

// NewGaussians returns the densities with the given means and variances.
func NewGaussians(level cpu.Level, mean, variance []float64) *Gaussians {
	lo, hi := slices.Min(mean), slices.Max(mean)
	margin := 1e6 * (hi - lo + math.Sqrt(slices.Max(variance)))
	g := &Gaussians{level: level, lo: lo - margin, hi: hi + margin}
	for i, v := range variance {
		sigma := math.Sqrt(v)
		g.densities = append(g.densities, density{mean[i], math.Sqrt(math.Log2E/2) / sigma, math.Log2(sigma)})
	}
	return g
}

// Len returns the number of densities.
func (g *Gaussians) Len() int { return len(g.densities) }

// costLimit stands in for the least cost when every cost overflows.
const costLimit = 1e300

// Likelihoods writes, for each finite sample y[t], every density relative to
// the greatest, raised to the power gain[t] and held at [Floor] or above. A
// gain of 0 marks a missing sample.
func (g *Gaussians) Likelihoods(dst, y, gain []Vec) {
	if len(y) == 0 {
		return
	}
	_, _ = dst[len(y)*g.Len()-1], gain[len(y)-1]
	if g.level != cpu.Portable {
		g.likelihoodsVector(dst, y, gain)
		return
	}
	for t := range y {
		step := dst[t*g.Len():][:g.Len()]
		for l, sample := range y[t] {
			sample, least := min(max(sample, g.lo), g.hi), costLimit
			for i, d := range g.densities {
				z := (sample - d.mean) * d.scale
				step[i][l] = z*z + d.offset
				least = min(least, step[i][l])
			}
			for i := range step {
				step[i][l] = math.Exp(math.Ln2 * max(max(least-step[i][l], -costLimit)*gain[t][l], -floorBits))
			}
		}
	}
}
