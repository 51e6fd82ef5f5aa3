package timing

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
)

// MuellerMuller is the timing error detector of Mueller and Müller, "Timing
// Recovery in Digital Synchronous Data Receivers" (eqs. 38 and 63-65). It takes
// two neighbouring samples and their ideal values. Its mean is positive if the
// samples are early, and [Format.DetectorGain] gives its slope.
func MuellerMuller(sample, previous, ideal, previousIdeal float64) float64 {
	return sample*previousIdeal - previous*ideal
}

// DetectorGain returns the slopes of the mean of [MuellerMuller] on random data,
// against the true shift less the sampler's. The detector that pairs a sample
// with the one above it has the mean down.Row·ε.Row + down.Col·ε.Col, and the
// one that pairs it with the one to its left likewise along. A track has only
// along.Col.
func (f *Format) DetectorGain() (down, along Shift) {
	for n := -f.pulse.span(); n <= f.pulse.span(); n++ {
		slope := -2 * f.pulse.slope(n)
		down = down.plus(Shift{f.correlation(1-n, 0), f.correlation(1, -n)}.times(slope))
		along = along.plus(Shift{f.correlation(-n, 1), f.correlation(0, 1-n)}.times(slope))
	}
	if f.isTrack() {
		return Shift{}, Shift{Col: along.Col}
	}
	return down, along
}

// errorScale turns the outputs of the two detectors into a timing error: it
// holds the rows of the inverse of their gains.
type errorScale struct {
	row, col Shift
}

func (s errorScale) apply(down, along float64) Shift {
	return Shift{s.row.Row*down + s.row.Col*along, s.col.Row*down + s.col.Col*along}
}

// invertGain fails if, in some direction, the gain is under a twentieth of the
// signal's power. Random data under the usual masks gives 1 to 3 times it.
func (f *Format) invertGain(what string, down, along Shift) (errorScale, error) {
	s := errorScale{col: Shift{Col: 1 / along.Col}}
	if !f.isTrack() {
		k := 1 / (down.Row*along.Col - down.Col*along.Row)
		s = errorScale{Shift{along.Col, -down.Col}.times(k), Shift{-along.Row, down.Row}.times(k)}
	}
	if most := max(math.Hypot(s.row.Row, s.row.Col), math.Hypot(s.col.Row, s.col.Col)); !(most*f.correlation(0, 0) < 20) {
		return s, fmt.Errorf("%s: %w: its samples say too little of the timing", what, tdmr.ErrSingular)
	}
	return s, nil
}

func (f *Format) dataScale() (errorScale, error) {
	down, along := f.DetectorGain()
	return f.invertGain("mask", down, along)
}

// errorNoise returns the spectral density, near zero frequency, of the noise in
// the timing errors. A sample's noise enters two outputs of a detector, so its
// weight is the difference of the ideal samples on its two sides.
func (f *Format) errorNoise(s errorScale) Shift {
	power := f.correlation(0, 0)
	down, along, both := power-f.correlation(2, 0), power-f.correlation(0, 2), f.correlation(1, -1)-f.correlation(1, 1)
	density := func(w Shift) float64 {
		return 2 * f.sigma * f.sigma * (w.Row*w.Row*down + w.Col*w.Col*along + 2*w.Row*w.Col*both)
	}
	return Shift{density(s.row), density(s.col)}
}
