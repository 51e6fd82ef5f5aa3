package ldpc

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/density"
)

// nodesPerEdge returns the integral of a degree polynomial from 0 to 1. Like
// edgePolynomial, it allows for shares that were rounded.
func nodesPerEdge(shares []float64) (sum float64) {
	for d := 1; d < len(shares); d++ {
		sum += shares[d] / float64(d)
	}
	return sum / floats.Sum(shares)
}

// edgePolynomial returns Σ shares[d]·x^(d-1).
func edgePolynomial(shares []float64, x float64) (sum float64) {
	for d := len(shares) - 1; d >= 1; d-- {
		sum = sum*x + shares[d]
	}
	return sum / floats.Sum(shares)
}

// DesignRate returns one less the ratio of checks to bits.
func (e Ensemble) DesignRate() (float64, error) {
	if err := e.Validate(); err != nil {
		return 0, err
	}
	return 1 - nodesPerEdge(e.Rho)/nodesPerEdge(e.Lambda), nil
}

// Degrees returns the column weights, heaviest first, and the number of checks
// of the code of length n that is nearest to the ensemble.
func (e Ensemble) Degrees(n int) (degrees []int, checks int, err error) {
	rate, err := e.DesignRate()
	if err != nil {
		return nil, 0, err
	}
	rows := math.Round(float64(n) * (1 - rate))
	if err := checkMatrixSize(float64(n), rows, 0); err != nil {
		return nil, 0, err
	}
	heavier, all := 0.0, nodesPerEdge(e.Lambda)*floats.Sum(e.Lambda)
	for d := len(e.Lambda) - 1; d >= 1; d-- {
		heavier += e.Lambda[d] / float64(d)
		for len(degrees) < int(math.Round(float64(n)*heavier/all)) {
			degrees = append(degrees, d)
		}
	}
	return degrees, int(rows), nil
}

// stability returns λ'(0)·ρ'(1). Errors die out only on a channel whose
// Bhattacharyya parameter is below its inverse.
func (e Ensemble) stability() (float64, error) {
	rate, err := e.DesignRate()
	if err != nil {
		return 0, err
	}
	if rate <= 0 {
		return 0, fmt.Errorf("ensemble: %w: its design rate is %.3g", tdmr.ErrParameter, rate)
	}
	if e.Lambda[1] > 0 {
		return 0, fmt.Errorf("ensemble: %w: with bits of degree 1, errors never vanish", tdmr.ErrParameter)
	}
	slope := 0.0
	for d, share := range e.Rho {
		slope += share * float64(d-1)
	}
	return e.Lambda[2] * slope, nil
}

// ErasureThreshold returns the greatest share of erased bits that long codes of
// the ensemble can restore: the least value of x/λ(1-ρ(1-x)), by Richardson and
// Urbanke, "The Capacity of Low-Density Parity-Check Codes Under
// Message-Passing Decoding".
func (e Ensemble) ErasureThreshold() (float64, error) {
	stability, err := e.stability()
	if err != nil {
		return 0, err
	}
	threshold := min(1/stability, 1)
	for x := 1.0; x > 1e-7; x *= 0.999 {
		threshold = min(threshold, x/edgePolynomial(e.Lambda, 1-edgePolynomial(e.Rho, 1-x)))
	}
	return threshold, nil
}

// ThresholdConfig holds the options of [Ensemble.AWGNThreshold].
type ThresholdConfig struct {
	// Step is the spacing of the grid of LLRs, from 0.005 to 0.5. Zero means
	// 0.05, which understates sigma by about 0.05%. Time grows as 1/Step².
	Step float64
	// Iterations is the most that decoding may take. Zero means 2000.
	Iterations int
}

// AWGNThreshold returns the greatest noise standard deviation at which
// sum-product decoding of long codes of the ensemble drives errors to zero. It
// evolves quantised densities, as in Chung, Forney, Richardson and Urbanke, "On
// the Design of Low-Density Parity-Check Codes within 0.0045 dB of the Shannon
// Limit", and bisects to 0.02%.
func (e Ensemble) AWGNThreshold(ctx context.Context, cfg ThresholdConfig) (sigma float64, err error) {
	step, iterations := cmp.Or(cfg.Step, 0.05), cmp.Or(cfg.Iterations, 2000)
	stability, err := e.stability()
	if err := cmp.Or(err, check.Range("step", step, 0.005, 0.5), check.Positive("iterations", float64(iterations))); err != nil {
		return 0, err
	}
	const least, greatest = 0.1, 30
	grid, low, high := density.NewGrid(step, 25), float64(least), float64(greatest)
	if stability > 1 {
		high = min(high, 1/math.Sqrt(2*math.Log(stability)))
	}
	for high > 1.0002*low {
		middle := math.Sqrt(low * high)
		decodes, err := e.decodes(ctx, grid, gaussianLLRs(grid, step, middle), iterations)
		if err != nil {
			return 0, err
		}
		if decodes {
			low = middle
		} else {
			high = middle
		}
	}
	if low == least || high == greatest {
		return 0, fmt.Errorf("ensemble: %w: its threshold is not between %v and %v", tdmr.ErrParameter, least, greatest)
	}
	return low, nil
}

func gaussianLLRs(grid *density.Grid, step, sigma float64) density.Density {
	normal, d := distuv.Normal{Mu: 2 / (sigma * sigma), Sigma: 2 / sigma}, grid.New()
	below := 0.0
	for i := range len(d) - 1 {
		upTo := normal.CDF(grid.LLR(i) + step/2)
		d[i], below = upTo-below, upTo
	}
	d[len(d)-1] = max(1-floats.Sum(d), 0)
	return d
}

func (e Ensemble) decodes(ctx context.Context, grid *density.Grid, channel density.Density, iterations int) (bool, error) {
	// Past the narrowest gap errors fall to zero, given stability. A fall of
	// less than stalled in one iteration is taken for a fixed point.
	const vanished, stalled = 1e-6, 1e-5
	evolution, before := density.NewEvolution(grid, e.Lambda, e.Rho), 1.0
	for range iterations {
		wrong := evolution.Step(channel)
		if err := ctx.Err(); err != nil || wrong < vanished || wrong > (1-stalled)*before {
			return wrong < vanished, err
		}
		before = wrong
	}
	return false, nil
}
