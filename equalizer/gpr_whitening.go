package equalizer

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
)

const maxWhiteningTaps = 81

// whitening returns the target of least error among those that a half turn
// leaves unchanged, and whose spectrum G is positive with a geometric mean of 1.
//
// Up to its scale, that target minimises the convex gᵀ·cost·g/2 - mean(ln G).
// With taps enough the minimum has cost·G² constant over frequency, and that
// product is the spectrum of the error.
func (p *gprProblem) whitening(stencil []channel.Offset) ([]float64, error) {
	// Tap k and its opposite share one unknown, and the anchor's is the last.
	n, half := len(stencil), (len(stencil)+1)/2
	unfold := mat.NewDense(n, half, nil)
	for k := range n {
		unfold.Set(k, min(k, n-1-k), 1)
	}
	var cost, spectra mat.Dense
	cost.Product(unfold.T(), p.cost, unfold)
	spectra.Mul(cosineGrid(stencil), unfold)
	if least := cost.At(half-1, half-1); least > 1e-12 {
		cost.Scale(1/least, &cost)
		if unknowns, ok := logBarrierMinimum(&cost, &spectra); ok {
			var g mat.VecDense
			g.MulVec(unfold, unknowns)
			g.ScaleVec(math.Exp(-meanLogSpectrum(&spectra, unknowns)), &g)
			return g.RawVector().Data, nil
		}
	}
	return nil, fmt.Errorf("training: %w: there is no error to whiten", tdmr.ErrSingular)
}

// cosineGrid returns the real part of each tap's spectrum, with a row for each
// frequency of a grid that is eight times as fine as the stencil needs.
func cosineGrid(stencil []channel.Offset) *mat.Dense {
	rows, cols := max(16*stencil[0].Row, 1), max(16*stencil[0].Col, 1)
	grid := mat.NewDense(rows*cols, len(stencil), nil)
	grid.Apply(func(i, k int, _ float64) float64 {
		turns := float64(i/cols*stencil[k].Row)/float64(rows) + float64(i%cols*stencil[k].Col)/float64(cols)
		return math.Cos(2 * math.Pi * turns)
	}, grid)
	return grid
}

// meanLogSpectrum is NaN or -Inf unless the spectrum is positive.
func meanLogSpectrum(spectra *mat.Dense, g *mat.VecDense) float64 {
	frequencies, _ := spectra.Dims()
	sum := 0.0
	for i := range frequencies {
		sum += math.Log(floats.Dot(spectra.RawRowView(i), g.RawVector().Data))
	}
	return sum / float64(frequencies)
}

// logBarrierMinimum minimises gᵀ·cost·g/2 - mean(ln(spectra·g)) by Newton's
// method, from a lone 1 in the last place.
func logBarrierMinimum(cost, spectra *mat.Dense) (*mat.VecDense, bool) {
	frequencies, n := spectra.Dims()
	objective := func(g *mat.VecDense) float64 { return mat.Inner(g, cost, g)/2 - meanLogSpectrum(spectra, g) }
	g := mat.NewVecDense(n, nil)
	g.SetVec(n-1, 1)
	for range 200 {
		var gradient, step, next mat.VecDense
		gradient.MulVec(cost, g)
		hessian := mat.DenseCopyOf(cost)
		for i := range frequencies {
			row := spectra.RowView(i)
			gain := mat.Dot(row, g)
			gradient.AddScaledVec(&gradient, -1/(gain*float64(frequencies)), row)
			hessian.RankOne(hessian, 1/(gain*gain*float64(frequencies)), row, row)
		}
		if step.SolveVec(hessian, &gradient) != nil {
			return nil, false
		}
		decrement, now := mat.Dot(&step, &gradient), objective(g)
		if decrement < 1e-13 {
			return g, true
		}
		for length := 1.0; length > 1e-12; length /= 2 {
			if next.AddScaledVec(g, -length, &step); objective(&next) <= now-length*decrement/4 {
				g.CopyVec(&next)
				break
			}
		}
	}
	return nil, false
}
