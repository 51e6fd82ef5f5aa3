package equalizer

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// LowPassShape is the family of a [LowPass] filter.
type LowPassShape uint8

const (
	// Butterworth is the maximally flat recursive filter, by the bilinear
	// transform. It is 3 dB down at the cutoff.
	Butterworth LowPassShape = iota
	// LinearPhase is a sinc under a Hamming window, which delays all
	// frequencies alike. It is 6 dB down at the cutoff.
	LinearPhase
)

const maxLowPassOrder = 32

// LowPassConfig holds the options of a [LowPass] filter.
type LowPassConfig struct {
	Shape LowPassShape
	// Cutoff is in cycles a bit, from 0.001 to below half the sampling rate.
	// Zero means ½, the Nyquist frequency of the bits.
	Cutoff float64
	// Order is the number of poles of a Butterworth filter, or the reach in
	// bits, to each side, of a linear-phase one. It is at most 32. Zero means 7.
	Order int
	// Keep is the number of output samples a bit, which must divide the
	// oversampling. Zero means 1.
	Keep int
}

// LowPass stands for the continuous-time filter and the sampler at the head of
// a read channel (Garani and Vasić, "Channels Engineering in Magnetic
// Recording", Fig. 4): it removes the noise outside the band from oversampled
// read-back, and then drops samples. Its gain at zero frequency is 1, and its
// delay there is taken out to the nearest input sample, so that outputs stay
// over their bits. It is immutable and may be shared.
type LowPass struct {
	stride   int
	delay    int
	sections []lowPassSection
	taps     []float64
}

// lowPassSection is (b0 + b1·D + b2·D²)/(1 + a1·D + a2·D²).
type lowPassSection struct {
	b0, b1, b2, a1, a2 float64
}

// NewLowPass returns the filter for read-back of up to 64 samples a bit.
func NewLowPass(oversampling int, cfg LowPassConfig) (*LowPass, error) {
	cutoff, order, keep := cmp.Or(cfg.Cutoff, 0.5), cmp.Or(cfg.Order, 7), cmp.Or(cfg.Keep, 1)
	for _, err := range []error{
		check.Range("oversampling", oversampling, 1, 64), check.Range("shape", cfg.Shape, Butterworth, LinearPhase),
		check.Range("cutoff", cutoff, 0.001, 32), check.Range("order", order, 1, maxLowPassOrder),
		check.Range("samples to keep", keep, 1, oversampling),
	} {
		if err != nil {
			return nil, err
		}
	}
	if oversampling%keep != 0 {
		return nil, fmt.Errorf("samples to keep: %w: %d does not divide the oversampling %d", tdmr.ErrParameter, keep, oversampling)
	}
	if 2*cutoff >= float64(oversampling) {
		return nil, fmt.Errorf("cutoff: %w: %v cycles a bit needs more than %d samples a bit", tdmr.ErrParameter, cutoff, oversampling)
	}
	f := &LowPass{stride: oversampling / keep}
	if cutoff /= float64(oversampling); cfg.Shape == Butterworth {
		f.sections, f.delay = butterworthSections(cutoff, order)
	} else {
		f.delay = order * oversampling
		f.taps = windowedSinc(cutoff, f.delay)
	}
	return f, nil
}

// butterworthSections takes a cutoff in cycles a sample.
func butterworthSections(cutoff float64, order int) (sections []lowPassSection, delay int) {
	k, n := math.Tan(math.Pi*cutoff), float64(order)
	for pair := range order / 2 {
		damping := 2 * math.Sin(math.Pi*float64(2*pair+1)/(2*n))
		scale := 1 / (1 + damping*k + k*k)
		b := k * k * scale
		sections = append(sections, lowPassSection{b, 2 * b, b, 2 * (k*k - 1) * scale, (1 - damping*k + k*k) * scale})
	}
	if order%2 == 1 {
		sections = append(sections, lowPassSection{b0: k / (1 + k), b1: k / (1 + k), a1: (k - 1) / (1 + k)})
	}
	return sections, int(math.Round(1 / (2 * k * math.Sin(math.Pi/(2*n)))))
}

// windowedSinc takes a cutoff in cycles a sample.
func windowedSinc(cutoff float64, reach int) []float64 {
	taps := make([]float64, 2*reach+1)
	for i := range taps {
		taps[i] = 1
		if x := 2 * math.Pi * cutoff * float64(i-reach); i != reach {
			taps[i] = math.Sin(x) / x
		}
	}
	window.Hamming(taps)
	floats.Scale(1/floats.Sum(taps), taps)
	return taps
}

// Apply filters each row of y and writes the samples that are kept to dst,
// starting with the first. Beyond its ends, a row is taken to hold its end
// values. dst must not share storage with y.
func (f *LowPass) Apply(dst *tdmr.Samples, y tdmr.Samples) error {
	if f.stride == 0 {
		return fmt.Errorf("filter: %w: not made by NewLowPass", tdmr.ErrParameter)
	}
	if err := check.Samples("read-back", y); err != nil {
		return err
	}
	if err := dst.Resize(y.Rows, (y.Cols+f.stride-1)/f.stride); err != nil {
		return err
	}
	if &dst.Data[0] == &y.Data[0] {
		return fmt.Errorf("destination: %w: it shares storage with the read-back", tdmr.ErrParameter)
	}
	for r := range y.Rows {
		if f.taps == nil {
			f.recurse(dst.Row(r), y.Row(r))
		} else {
			f.convolve(dst.Row(r), y.Row(r))
		}
	}
	return check.Samples("filtered page", *dst)
}

func (f *LowPass) recurse(out, y []float64) {
	// Filtering y - y[0] from rest is filtering y from its steady state.
	var state [maxLowPassOrder / 2][2]float64
	for i, k := 0, 0; k < len(out); i++ {
		v := y[min(i, len(y)-1)] - y[0]
		for j := range f.sections {
			c, s := &f.sections[j], &state[j]
			in := v
			v = c.b0*in + s[0]
			s[0], s[1] = c.b1*in+s[1]-c.a1*v, c.b2*in-c.a2*v
		}
		if i == f.delay+k*f.stride {
			out[k] = v + y[0]
			k++
		}
	}
}

func (f *LowPass) convolve(out, y []float64) {
	for k := range out {
		first := k*f.stride - f.delay
		if first >= 0 && first+len(f.taps) <= len(y) {
			out[k] = floats.Dot(f.taps, y[first:][:len(f.taps)])
			continue
		}
		out[k] = 0
		for i, tap := range f.taps {
			out[k] += tap * y[min(max(first+i, 0), len(y)-1)]
		}
	}
}
