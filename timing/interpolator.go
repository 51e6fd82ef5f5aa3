package timing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxTaps is the largest number of taps, each way, of an [Interpolator].
const maxTaps = 12

// Method is the way that the filters of an [Interpolator] are designed.
type Method uint8

const (
	// MMSE filters come closest, in mean square, to what a sampler at that
	// instant would give, noise included. So the detector's model still holds.
	// On a page they are full two-dimensional filters.
	MMSE Method = iota
	// MMSEAsPrinted filters come closest to the sample without its noise
	// (eq. 44). They shrink the weak parts of the spectrum and colour the noise,
	// which a detector for the mask does not expect.
	MMSEAsPrinted
	// Sampler stands for the analogue sampler that a phase-locked loop steers.
	// It needs an oversampling of 2 or more, and is then exact to about 0.1%.
	Sampler
	// Sinc is the truncated sinc.
	Sinc
	// Linear joins the two nearest samples by a straight line.
	Linear
)

// InterpolatorConfig holds the options of an [Interpolator].
type InterpolatorConfig struct {
	// Method chooses the filters.
	Method Method
	// Taps is the even length of a filter, each way, up to 12. The
	// default is 8. Linear has 2, whatever is set.
	Taps int
	// Phases is the number of filters from one sample to the next, each way. The
	// default and limit is 1024, but for the MMSE filters of a page, where the
	// default is 32 and the limit 64.
	Phases int
}

// Interpolator reads the waveform between the samples of a read-back, by a bank
// of filters for quantised phases (eq. 42, Figs. 14 and 19). It is immutable and
// may be shared.
type Interpolator struct {
	format      *Format
	down, along bankAxis
	// whole holds a filter for each pair of phases. If it is nil, a filter is
	// the product of those of the axes.
	whole []float64
	limit float64
}

// bankAxis is one direction of a bank of filters.
type bankAxis struct {
	taps, phases int
	// Time t is t·scale + origin phases from the first window, and last is the
	// greatest such number.
	scale, origin, last float64
	filters             []float64
}

// NewInterpolator returns an interpolator for the read-back of a format. The
// MMSE design for a page takes a fraction of a second.
func NewInterpolator(f *Format, cfg InterpolatorConfig) (*Interpolator, error) {
	if err := cmp.Or(checkFormat(f), check.Range("interpolation method", cfg.Method, MMSE, Linear)); err != nil {
		return nil, err
	}
	taps, phases, mostPhases := cmp.Or(cfg.Taps, 8), cmp.Or(cfg.Phases, 1024), 1024
	if cfg.Method <= MMSEAsPrinted && !f.isTrack() {
		phases, mostPhases = cmp.Or(cfg.Phases, 32), 64
	}
	if err := cmp.Or(check.Range("taps", taps, 2, maxTaps), check.Range("phases", phases, 1, mostPhases)); err != nil {
		return nil, err
	}
	switch {
	case taps%2 != 0:
		return nil, fmt.Errorf("taps: %w: %d, want an even number", tdmr.ErrParameter, taps)
	case cfg.Method == Sampler && f.oversampling < 2:
		return nil, fmt.Errorf("oversampling: %w: %v, and a sampler needs 2 or more", tdmr.ErrParameter, f.oversampling)
	case cfg.Method == Linear:
		taps = 2
	}
	in := &Interpolator{format: f, limit: f.largestSample(), along: newBankAxis(f, f.along, taps, phases)}
	var err error
	if cfg.Method > MMSEAsPrinted {
		in.along.filters, err = in.along.design(f, cfg.Method)
	}
	in.down = bankAxis{taps: 1, phases: 1, filters: []float64{1}}
	if !f.isTrack() {
		in.down = newBankAxis(f, f.down, taps, phases)
		in.down.filters = in.along.filters
	}
	if cfg.Method <= MMSEAsPrinted {
		in.whole, err = in.designMMSE(cfg.Method == MMSE)
	}
	if err != nil {
		return nil, err
	}
	return in, nil
}

func newBankAxis(f *Format, a axis, taps, phases int) bankAxis {
	n := float64(phases)
	return bankAxis{
		taps: taps, phases: phases, scale: f.oversampling * n,
		origin: (float64(a.margin)*f.oversampling-float64(taps/2-1))*n + 0.5, last: float64(a.samples-taps+1)*n - 1,
	}
}

func checkInterpolator(in *Interpolator) error {
	if in == nil || in.format == nil {
		return fmt.Errorf("interpolator: %w: not made by NewInterpolator", tdmr.ErrParameter)
	}
	return nil
}

// locate returns the first sample and the phase of the filter for time t. Past
// the ends of the read-back, it returns the nearest there is.
func (a *bankAxis) locate(t float64) (first, phase int, inside bool) {
	q := t*a.scale + a.origin
	switch {
	case q < 0:
		q = 0
	case q >= a.last+1:
		q = a.last
	default:
		inside = true
	}
	return int(int64(q) / int64(a.phases)), int(int64(q) % int64(a.phases)), inside
}

func (a *bankAxis) filter(phase int) []float64 { return a.filters[phase*a.taps:][:a.taps] }

// at returns the waveform at a place in bit periods.
func (in *Interpolator) at(y tdmr.Samples, row, col float64) float64 {
	top, rowPhase, _ := in.down.locate(row)
	left, colPhase, _ := in.along.locate(col)
	window, n, sum := y.Data[top*y.Cols+left:], in.along.taps, 0.0
	if in.whole != nil {
		taps := in.whole[(rowPhase*in.along.phases+colPhase)*in.down.taps*n:]
		for i := range in.down.taps {
			sum += dot(taps[i*n:][:n], window[i*y.Cols:])
		}
	} else {
		taps := in.along.filter(colPhase)
		for i, w := range in.down.filter(rowPhase) {
			sum += w * dot(taps, window[i*y.Cols:])
		}
	}
	switch {
	case math.Abs(sum) <= in.limit:
		return sum
	case math.IsNaN(sum):
		return 0
	}
	return math.Copysign(in.limit, sum)
}

// dot reads len(a) numbers of b, and is unrolled for the default filter.
func dot(a, b []float64) (sum float64) {
	if len(a) == 8 {
		b = b[:8]
		return (a[0]*b[0] + a[1]*b[1] + (a[2]*b[2] + a[3]*b[3])) + (a[4]*b[4] + a[5]*b[5] + (a[6]*b[6] + a[7]*b[7]))
	}
	for i, v := range b[:len(a)] {
		sum += a[i] * v
	}
	return sum
}

// spread is the transpose of at, for separable filters of eight taps: it adds
// value to the samples round a place, unless that is off the grid.
func (in *Interpolator) spread(grid tdmr.Samples, row, col, value float64) {
	top, rowPhase, rowInside := in.down.locate(row)
	left, colPhase, colInside := in.along.locate(col)
	if !rowInside || !colInside {
		return
	}
	t := (*[8]float64)(in.along.filter(colPhase))
	for i, w := range in.down.filter(rowPhase) {
		g, v := (*[8]float64)(grid.Data[(top+i)*grid.Cols+left:]), w*value
		g[0], g[1], g[2], g[3] = g[0]+v*t[0], g[1]+v*t[1], g[2]+v*t[2], g[3]+v*t[3]
		g[4], g[5], g[6], g[7] = g[4]+v*t[4], g[5]+v*t[5], g[6]+v*t[6], g[7]+v*t[7]
	}
}

// sample returns the waveform at the bit in row r and column c, moved by s.
func (in *Interpolator) sample(y tdmr.Samples, r, c int, s Shift) float64 {
	return in.at(y, float64(r)+s.Row, float64(c)+s.Col)
}

func (in *Interpolator) sampleRow(dst []float64, y tdmr.Samples, r int, shifts []Shift) {
	for c, s := range shifts {
		dst[c] = in.sample(y, r, c, s)
	}
}

// Resample writes to dst one sample for each written bit, taken where timing
// says that the bit lies (eq. 60). An empty timing means the nominal places. A
// place off the read-back gets the nearest on it, and a sample is clipped at a
// thousand times the sum of sigma and the rms signal.
func (in *Interpolator) Resample(dst *tdmr.Samples, y tdmr.Samples, timing Field) error {
	if err := checkInterpolator(in); err != nil {
		return err
	}
	rows, cols := in.format.Written()
	if !timing.Empty() {
		if err := checkField("timing", timing, rows, cols); err != nil {
			return err
		}
	}
	if err := cmp.Or(in.format.checkReadBack(y), dst.Resize(rows, cols)); err != nil {
		return err
	}
	for r := range rows {
		if !timing.Empty() {
			in.sampleRow(dst.Row(r), y, r, timing.Row(r))
			continue
		}
		for c := range cols {
			dst.Set(r, c, in.sample(y, r, c, Shift{}))
		}
	}
	return nil
}
