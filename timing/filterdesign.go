package timing

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
)

// ridge, as a share of a sample's power, keeps oversampled designs regular.
const ridge = 1e-9

// distance is the number of samples from the wanted instant to a tap.
func (a *bankAxis) distance(tap, phase int) float64 {
	return float64(tap-(a.taps-1)/2) - float64(phase)/float64(a.phases)
}

// design returns the filters of a separable method.
func (a *bankAxis) design(f *Format, method Method) ([]float64, error) {
	filters := make([]float64, a.phases*a.taps)
	for i := range filters {
		switch d := a.distance(i%a.taps, i/a.taps); method {
		case Linear:
			filters[i] = 1 - math.Abs(d)
		case Sinc:
			filters[i] = sinc(d)
		default:
			filters[i] = f.pulse.at(d / f.oversampling)
		}
	}
	if method != Sampler {
		return filters, nil
	}
	// The sampler is the MMSE filter for the spectrum of the pulse.
	covariance := mat.NewSymDense(a.taps, nil)
	for i := range a.taps {
		for j := range i + 1 {
			covariance.SetSym(i, j, f.pulse.at(float64(i-j)/f.oversampling))
		}
	}
	return filters, solveNormal(new(mat.Cholesky), covariance, filters)
}

// solveNormal replaces each vector of cross-correlations in filters by the
// filter of least mean squared error.
func solveNormal(factor *mat.Cholesky, covariance *mat.SymDense, filters []float64) error {
	n := covariance.SymmetricDim()
	for i := range n {
		covariance.SetSym(i, i, covariance.At(i, i)*(1+ridge))
	}
	if !factor.Factorize(covariance) {
		return fmt.Errorf("interpolator: %w: the samples' covariance is not positive definite", tdmr.ErrSingular)
	}
	for ; len(filters) > 0; filters = filters[n:] {
		v := mat.NewVecDense(n, filters[:n])
		if err := factor.SolveVecTo(v, v); err != nil {
			return fmt.Errorf("interpolator: %w: %w", tdmr.ErrSingular, err)
		}
	}
	return nil
}

// overlaps holds, for one axis and phase, how the pulses tie together each pair
// of instants: the taps, and last the wanted one. Entry lag+reach of a pair is
// Σ p(t-k)·p(u-k-lag), and the entry after those is p(t-u), for the noise.
type overlaps [][][]float64

func (a *bankAxis) overlaps(f *Format, phase, reach int) overlaps {
	span := f.pulse.span() + maxTaps/2
	times, pulses := make([]float64, a.taps+1), make([][]float64, a.taps+1)
	for i := range times {
		if i < a.taps {
			times[i] = a.distance(i, phase) / f.oversampling
		}
		for k := -span - reach; k <= span+reach; k++ {
			pulses[i] = append(pulses[i], 0)
			if -span <= k && k <= span {
				pulses[i][k+span+reach] = f.pulse.at(times[i] - float64(k))
			}
		}
	}
	o := make(overlaps, len(times))
	for i := range o {
		o[i] = make([][]float64, len(times))
		for j := range o[i] {
			for lag := range 2*reach + 1 {
				o[i][j] = append(o[i][j], floats.Dot(pulses[i][reach:][:2*span+1], pulses[j][lag:][:2*span+1]))
			}
			o[i][j] = append(o[i][j], f.pulse.at(times[i]-times[j]))
		}
	}
	return o
}

// weigh sums the overlaps across the tracks against the correlations of the
// ideal samples. The covariance of two samples is then the dot product of their
// entry here with their overlaps along the tracks.
func (o overlaps) weigh(f *Format, keepNoise bool) {
	for i := range o {
		for j, pair := range o[i] {
			sums := make([]float64, 2*f.mask.Cols)
			for k := range len(sums) - 1 {
				for lag, v := range pair[:len(pair)-1] {
					sums[k] += v * f.correlation(lag-(f.mask.Rows-1), k-(f.mask.Cols-1))
				}
			}
			if keepNoise || j < len(o)-1 {
				sums[len(sums)-1] = f.sigma * f.sigma * pair[len(pair)-1]
			}
			o[i][j] = sums
		}
	}
}

// designMMSE solves eq. 44, which minimises over the taps, for each pair of phases.
func (in *Interpolator) designMMSE(keepNoise bool) ([]float64, error) {
	f, rows, cols := in.format, in.down.taps, in.along.taps
	alongs := make([]overlaps, in.along.phases)
	for phase := range alongs {
		alongs[phase] = in.along.overlaps(f, phase, f.mask.Cols-1)
	}
	n := rows * cols
	bank, covariance := make([]float64, 0, in.down.phases*in.along.phases*n), mat.NewSymDense(n, nil)
	var factor mat.Cholesky
	for phase := range in.down.phases {
		down := in.down.overlaps(f, phase, f.mask.Rows-1)
		down.weigh(f, keepNoise)
		for _, along := range alongs {
			for i := range n {
				ofRow, ofCol := down[i/cols], along[i%cols]
				for j := i; j < n; j++ {
					covariance.SetSym(i, j, dot(ofRow[j/cols], ofCol[j%cols]))
				}
				bank = append(bank, dot(ofRow[rows], ofCol[cols]))
			}
			if err := solveNormal(&factor, covariance, bank[len(bank)-n:]); err != nil {
				return nil, err
			}
		}
	}
	return bank, nil
}
