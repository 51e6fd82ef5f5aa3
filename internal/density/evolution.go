package density

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Evolution follows flooding sum-product decoding on an ensemble of LDPC codes.
type Evolution struct {
	grid        *Grid
	lambda, rho []float64
	fromCheck   Density
}

// NewEvolution starts before the first iteration. lambda[d] and rho[d] are the
// shares of the edges that meet bits and checks of degree d; each sums to 1.
func NewEvolution(grid *Grid, lambda, rho []float64) *Evolution {
	return &Evolution{grid: grid, lambda: lambda, rho: rho, fromCheck: grid.Point(0)}
}

// Step runs one iteration, in which the channel's LLRs have the given density.
// It returns the probability that a message from a bit to a check is wrong.
func (e *Evolution) Step(channel Density) float64 {
	g := e.grid
	toCheck := g.Sum(channel, g.mix(e.fromCheck, e.lambda[1:], g.Sum, 0))
	e.fromCheck = g.mix(toCheck, e.rho[1:], g.Check, math.Inf(1))
	return toCheck.Error()
}

// Extrinsic returns the density of the sum of all check messages to a bit.
func (e *Evolution) Extrinsic() Density {
	bits := make([]float64, len(e.lambda))
	for d := 1; d < len(bits); d++ {
		bits[d] = e.lambda[d] / float64(d)
	}
	return e.grid.mix(e.fromCheck, bits, e.grid.Sum, 0)
}

// mix returns the mean over n, by weight, of n copies of d combined. No copies
// at all give the LLR neutral.
func (g *Grid) mix(d Density, weights []float64, combine func(a, b Density) Density, neutral float64) Density {
	out, doublings := g.New(), []Density{d}
	out[g.Index(neutral)] = weights[0]
	var power Density
	have := 0
	for n := 1; n < len(weights); n++ {
		if weights[n] == 0 {
			continue
		}
		for bit := 0; (n-have)>>bit > 0; bit++ {
			if bit == len(doublings) {
				doublings = append(doublings, combine(doublings[bit-1], doublings[bit-1]))
			}
			switch {
			case (n-have)>>bit&1 == 0:
			case power == nil:
				power = doublings[bit]
			default:
				power = combine(power, doublings[bit])
			}
		}
		have = n
		floats.AddScaled(out, weights[n], power)
	}
	return tidy(out)
}
