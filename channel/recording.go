package channel

import (
	"math"

	"github.com/gotdmr/tdmr/internal/check"
)

// Recording is the direction in which a track is magnetised, which fixes the
// shape of the read-back of a transition.
//
// Equation numbers are those of Garani and Vasić, "Channels Engineering in
// Magnetic Recording". As in their eq. 10, the unit of time is PW50, the
// nominal full width at half maximum.
type Recording uint8

const (
	// Perpendicular recording has the transition response of eqs. 3-4,
	//
	//	h(t, w) = Vp · erf(2·√(ln 2)·t/w),  Vp = (π/(2 ln 2))^¼ / 2,
	//
	// whose derivative has unit energy at w = 1. Eq. 3 is printed without erf.
	// The level Vp does not change with the width of one transition.
	Perpendicular Recording = iota
	// Longitudinal recording has the Lorentzian transition response of eq. 2,
	//
	//	h(t, w) = √(4/(πw)) / (1 + (2t/w)²),
	//
	// which has unit energy at every width.
	Longitudinal
)

var (
	erfSlope       = 2 * math.Sqrt(math.Ln2)
	erfLevel       = math.Pow(math.Pi/(2*math.Ln2), 0.25) / 2
	lorentzianPeak = math.Sqrt(4 / math.Pi)
)

func (r Recording) validate() error { return check.Range("recording", r, Perpendicular, Longitudinal) }

// Transition returns h(t, width), both in units of PW50. It gives NaN for a
// width that is not positive or an unknown Recording.
func (r Recording) Transition(t, width float64) float64 {
	u := t / positive(width)
	switch r {
	case Perpendicular:
		return erfLevel * math.Erf(erfSlope*u)
	case Longitudinal:
		return lorentzianPeak / math.Sqrt(width) / (1 + 4*u*u)
	}
	return math.NaN()
}

// Dibit returns the read-back of one bit, t bit periods from its centre, at a
// channel bit density PW50/T (eq. 8): the difference of the transitions at its
// two ends (eq. 1). It gives NaN for a density that is not positive.
func (r Recording) Dibit(t, density float64) float64 {
	density = positive(density)
	return r.Transition((t+0.5)/density, 1) - r.Transition((t-0.5)/density, 1)
}

// transitionSeries is h and its partial derivatives in time and width, at the
// nominal width.
type transitionSeries struct {
	h, t, w, tt, tw, ww float64
}

// series differentiates h(t, w) = w^power · f(t/w).
func (r Recording) series(t float64) transitionSeries {
	f := r.Transition(t, 1)
	var power, f1, f2 float64
	if r == Perpendicular {
		f1 = erfLevel * erfSlope * 2 / math.SqrtPi * math.Exp(-erfSlope*erfSlope*t*t)
		f2 = -2 * erfSlope * erfSlope * t * f1
	} else {
		d := 1 + 4*t*t
		power, f1, f2 = -0.5, -8*t*f/d, (96*t*t-8)*f/(d*d)
	}
	return transitionSeries{
		h: f, t: f1, w: power*f - t*f1,
		tt: f2, tw: (power-1)*f1 - t*f2, ww: (power-1)*(power*f-2*t*f1) + t*t*f2,
	}
}

// jitterEnergies returns Ij and Iw of eq. 7: the energies of ∂h/∂t and ∂h/∂w.
// The integrals run over all t, and not from 0 as printed.
func (r Recording) jitterEnergies() (position, width float64) {
	if r == Perpendicular {
		return 1, 1 / (16 * math.Ln2)
	}
	return 2, 0.25
}

// MagneticNoise is the noise of a [Magnetic] channel. Each field is a standard
// deviation.
type MagneticNoise struct {
	// Sigma is the white electronic noise of a sample, at one sample a bit.
	// The noise density does not depend on the sampling rate, so at n samples
	// a bit each sample has √n times as much.
	Sigma float64
	// Position and Width are the jitter of each transition, in bit periods.
	Position, Width float64
}

// NoiseMix divides the noise of a [Magnetic] channel among its sources.
type NoiseMix struct {
	// Media is the share of media noise in the whole, M/(N+M), from 0 to 1.
	Media float64
	// Width is the share of the media noise that comes from width jitter, from
	// 0 to 1. The rest comes from position jitter.
	Width float64
}

// NoiseFromSNR returns the noise at which SNR = 1/(N+M) is db (eq. 6, with a
// response of unit energy), at a channel bit density PW50/T.
//
// N is the one-sided density of the electronic noise, so a sample at the bit
// rate has the variance N·density/2 (eq. 10). M = 2σj²Ij + 2σw²Iw (eq. 7) is
// the mean energy, for each random bit, of the first-order jitter noise, whose
// power is therefore M·density.
func (r Recording) NoiseFromSNR(db, density float64, mix NoiseMix) (MagneticNoise, error) {
	for _, err := range []error{
		r.validate(), check.Finite("SNR", db), check.Positive("density", density),
		check.Range("share of media noise", mix.Media, 0, 1), check.Range("share of width jitter", mix.Width, 0, 1),
	} {
		if err != nil {
			return MagneticNoise{}, err
		}
	}
	total := math.Pow(10, -db/10)
	if err := check.Finite("noise power", total*density); err != nil {
		return MagneticNoise{}, err
	}
	ij, iw := r.jitterEnergies()
	media := mix.Media * total
	return MagneticNoise{
		Sigma:    math.Sqrt((1 - mix.Media) * total * density / 2),
		Position: density * math.Sqrt((1-mix.Width)*media/(2*ij)),
		Width:    density * math.Sqrt(mix.Width*media/(2*iw)),
	}, nil
}
