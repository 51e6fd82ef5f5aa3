package timing

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// offsetAxis is one direction of the grid of Fig. 23: the offsets by which a bit
// may lie off the place that the rows above predict, and the Markov chain that
// they follow along a row.
type offsetAxis struct {
	offsets, stationary []float64
	// move[i*n+j] is the probability of going from offset i to offset j.
	move []float64
}

// forecastError is the spectral density, at ω radians a column, of the error of
// a Kalman filter that runs down the page: for a walk of this step, and samples
// that each measure the shift with this variance.
func forecastError(omega, walk, measurement float64) float64 {
	step := 4 * walk * walk * carryPower(omega)
	b := measurement*(1-carryPower(omega)) - step
	return (math.Sqrt(b*b+4*step*measurement) - b) / 2
}

// newOffsetAxis returns the chain that has the variance of the forecast's error,
// and its spectral density at zero.
func newOffsetAxis(levels int, walk, measurement float64) offsetAxis {
	density := func(omega float64) float64 { return forecastError(omega, walk, measurement) }
	variance := quad.Fixed(density, 0, math.Pi, 200, quad.Legendre{}, 0) / math.Pi
	return markovGrid(levels, variance, (density(0)-variance)/(density(0)+variance))
}

// markovGrid returns the chain with a variance and a correlation of neighbours.
// Its offset counts the heads among levels-1 coins, each of which may flip.
func markovGrid(levels int, variance, correlation float64) offsetAxis {
	coins, stay := levels-1, (1+correlation)/2
	heads := func(n, k int, p float64) float64 { return distuv.Binomial{N: float64(n), P: p}.Prob(float64(k)) }
	a := offsetAxis{move: make([]float64, levels*levels)}
	for i := range levels {
		a.offsets = append(a.offsets, float64(2*i-coins)*math.Sqrt(variance/float64(coins)))
		a.stationary = append(a.stationary, heads(coins, i, 0.5))
		for kept := range i + 1 {
			for turned := range coins - i + 1 {
				a.move[i*levels+kept+turned] += heads(i, kept, stay) * heads(coins-i, turned, 1-stay)
			}
		}
	}
	return a
}

// slopePower is the mean square of the waveform's slope, in each direction, at
// the bits of random data.
func (f *Format) slopePower() (power Shift) {
	span := f.pulse.span()
	for k := -span; k <= span; k++ {
		for lag := -maxMask; lag <= maxMask; lag++ {
			power = power.plus(Shift{f.correlation(lag, 0), f.correlation(0, lag)}.times(f.pulse.slope(k) * f.pulse.slope(k+lag)))
		}
	}
	return power
}
