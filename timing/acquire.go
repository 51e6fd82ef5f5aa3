package timing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
)

const (
	// A zero phase start reads at most this much of the preamble.
	startBits, startRows, startCols = 32, 8, 16
	// The fewest columns of known samples, and on a page the fewest rows.
	fewestCols, fewestRows = 16, 3
	// bandBandwidth is that of the loop that follows a page's preamble from left
	// to right.
	bandBandwidth = 0.04
)

// acquirer finds the timing of the preamble.
type acquirer struct {
	in *Interpolator
	// ideal holds the samples that depend on no data bit.
	ideal tdmr.Samples
	scale errorScale
	// previous is the last column of samples.
	previous []float64
}

// newAcquirer needs a preamble with at least so many columns of known samples.
func newAcquirer(in *Interpolator, needCols int) (*acquirer, error) {
	f := in.format
	rows, cols := f.preamble.Rows-f.down.anchor, f.preamble.Cols
	if f.isTrack() {
		cols -= f.along.anchor
	}
	if cols < needCols {
		return nil, fmt.Errorf("preamble: %w: too short: %d bits long, and acquisition needs %d", tdmr.ErrShape, f.preamble.Cols, f.preamble.Cols+needCols-cols)
	}
	if !f.isTrack() && rows < fewestRows {
		return nil, fmt.Errorf("preamble: %w: too short: %d rows, and acquisition needs %d", tdmr.ErrShape, f.preamble.Rows, fewestRows+f.down.anchor)
	}
	if err := checkTransitions(f.preamble); err != nil {
		return nil, err
	}
	a := &acquirer{in: in, previous: make([]float64, rows)}
	if err := a.ideal.Resize(rows, cols); err != nil {
		return nil, err
	}
	for i := range a.ideal.Data {
		a.ideal.Data[i] = f.expected(i/cols, i%cols)
	}
	down, along := a.detectorGain()
	var err error
	a.scale, err = f.invertGain("preamble", down, along)
	return a, err
}

// checkTransitions refuses a preamble that is nearly constant in some direction,
// which would show the timing only at its edges.
func checkTransitions(p tdmr.Bits) error {
	var down, along int
	for i, bit := range p.Data {
		if i >= p.Cols && bit != p.Data[i-p.Cols] {
			down++
		}
		if i%p.Cols > 0 && bit != p.Data[i-1] {
			along++
		}
	}
	const share = 16
	if share*along < len(p.Data)-p.Rows || share*down < len(p.Data)-p.Cols {
		return fmt.Errorf("preamble: %w: too few transitions in some direction, want one for each %d bits", tdmr.ErrSingular, share)
	}
	return nil
}

// expected is the mean of an ideal sample, before any data is read.
func (f *Format) expected(r, c int) float64 {
	sum := 0.0
	for i, h := range f.mask.Data {
		sum += h * f.knownLevel(r+f.down.anchor-i/f.mask.Cols, c+f.along.anchor-i%f.mask.Cols)
	}
	return sum
}

// detectorGain is [Format.DetectorGain] on the preamble.
func (a *acquirer) detectorGain() (down, along Shift) {
	f, rows, cols := a.in.format, a.ideal.Rows, a.ideal.Cols
	slopes := make([]Shift, rows*cols)
	for n := -f.pulse.span(); n <= f.pulse.span(); n++ {
		weight := f.pulse.slope(n)
		for i := range slopes {
			slopes[i] = slopes[i].plus(Shift{f.expected(i/cols-n, i%cols), f.expected(i/cols, i%cols-n)}.times(weight))
		}
	}
	gain := func(i, before int) Shift {
		return slopes[before].times(a.ideal.Data[i]).minus(slopes[i].times(a.ideal.Data[before]))
	}
	for i := range slopes {
		if i >= cols {
			down = down.plus(gain(i, i-cols).times(1 / float64((rows-1)*cols)))
		}
		if i%cols > 0 {
			along = along.plus(gain(i, i-1).times(1 / float64(rows*(cols-1))))
		}
	}
	return down, along
}

// zeroPhase is the zero phase start: the shift at which the start of the
// preamble best fits its ideal samples. It searches a bit period each way, and
// then closes in.
func (a *acquirer) zeroPhase(y tdmr.Samples) Shift {
	rows, cols, across := min(a.ideal.Rows, startRows), startCols, 1
	if a.in.format.isTrack() {
		cols, across = min(a.ideal.Cols, startBits), 0
	}
	best, least := Shift{}, math.Inf(1)
	for step, reach := 1.0/3, 3; step > 0.005; step, reach = step/2, 1 {
		centre := best
		for i := -reach * across; i <= reach*across; i++ {
			for j := -reach; j <= reach; j++ {
				s, cost := centre.plus(Shift{float64(i), float64(j)}.times(step)), 0.0
				for k := 0; k < rows*cols && cost < least; k++ {
					d := a.in.sample(y, k/cols, k%cols, s) - a.ideal.At(k/cols, k%cols)
					cost += d * d
				}
				if cost < least {
					best, least = s, cost
				}
			}
		}
	}
	return best
}

// followBand runs a loop along the preamble of a page, on the mean timing error
// of each column. It writes to dst a first estimate for the top row.
func (a *acquirer) followBand(dst []Shift, y tdmr.Samples) {
	start, gains := a.zeroPhase(y), gainsOf(bandBandwidth, usualDamping)
	across, along := oscillator{phase: start.Row}, oscillator{phase: start.Col}
	for c := range dst {
		dst[c] = Shift{across.phase, along.phase}.limited(float64(a.in.format.along.margin))
		var sum Shift
		for r, left := range a.previous {
			a.previous[r] = a.in.sample(y, r, c, dst[c])
			if r == 0 || c == 0 {
				continue
			}
			sample, ideal := a.previous[r], a.ideal.At(r, c)
			e := a.scale.apply(MuellerMuller(sample, a.previous[r-1], ideal, a.ideal.At(r-1, c)), MuellerMuller(sample, left, ideal, a.ideal.At(r, c-1)))
			sum = sum.plus(e)
		}
		across.advance(gains, sum.Row/float64(a.ideal.Rows-1))
		along.advance(gains, sum.Col/float64(a.ideal.Rows-1))
	}
}

// prepareRecover checks the arguments of Recover, and gives dst its shape.
func prepareRecover(a *acquirer, dst *Field, y tdmr.Samples) error {
	if a == nil {
		return fmt.Errorf("timing recovery: %w: not made by its constructor", tdmr.ErrParameter)
	}
	return cmp.Or(a.in.format.checkReadBack(y), dst.Resize(a.in.format.Written()))
}
