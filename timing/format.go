package timing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

const (
	// maxMask is the largest number of rows, or of columns, in a mask.
	maxMask = 10
	// maxSamples is the largest number of samples in a read-back, and in the
	// waveform of two samples a bit, each way, that a [Channel] takes it from.
	maxSamples = 1 << 26
)

// FormatConfig holds the options of a [Format].
type FormatConfig struct {
	// Preamble is the known bits that come before a track, or above a page and
	// as wide. The default is the [Preamble] of 128 bits, or of 8 rows.
	Preamble tdmr.Bits
	// Oversampling, from 1 to 8, is the number of samples in a bit period, each
	// way. The default of 2 holds the whole waveform; the converter of an
	// interpolating receiver has about 1.05.
	Oversampling float64
	// Rolloff, from 0.05 to 0.5, is the excess bandwidth. The default is 0.25.
	Rolloff float64
	// MaxShift is the largest shift, in bit periods, that the read-back leaves
	// room for. The default is 3, plus a hundredth of the rows and columns.
	MaxShift int
}

// Format is what a receiver knows before it reads: the shape of the page, its
// preamble, the response to a bit, the noise level and the sampling clock.
//
// The response is the mask, with a raised-cosine pulse at each tap. The noise
// has that pulse as its autocorrelation. So samples at the right instants are
// those of a [channel.ISI]. A page of one row is a track, and has no second
// dimension. A Format is immutable and may be shared.
type Format struct {
	mask         tdmr.Samples
	sigma        float64
	pulse        pulse
	oversampling float64
	maxShift     int
	preamble     tdmr.Bits
	// dataRow and dataCol are where the data starts in the written page.
	dataRow, dataCol int
	// down runs across the tracks, and along with them.
	down, along axis
}

// axis is one direction of the written page and its read-back.
type axis struct {
	bits, samples int
	// margin is the number of bit periods read before the first bit and after
	// the last.
	margin int
	// anchor is the index of the mask's tap at the bit itself.
	anchor int
}

// NewFormat returns the format for pages of rows by cols data bits, whose
// samples have white noise of standard deviation sigma. The mask is limited to
// 10x10, and its energy and sigma² to 1e-100..1e100; sigma may also be zero. A
// read-back may have 2^26 samples, and so may the waveform, of two samples a
// bit each way, that it is taken from.
func NewFormat(mask tdmr.Samples, sigma float64, rows, cols int, cfg FormatConfig) (*Format, error) {
	cfg.Oversampling, cfg.Rolloff = cmp.Or(cfg.Oversampling, 2), cmp.Or(cfg.Rolloff, 0.25)
	if err := cmp.Or(
		check.Samples("mask", mask), check.Range("energy of the mask", channel.Energy(mask), 1e-100, 1e100), check.Range("sigma", sigma, 0, 1e50),
		check.Range("oversampling", cfg.Oversampling, 1, 8), check.Range("roll-off", cfg.Rolloff, 0.05, 0.5),
		check.Range("largest shift", cfg.MaxShift, 0, maxSamples),
	); err != nil {
		return nil, err
	}
	switch {
	case rows < 1 || cols < 1:
		return nil, fmt.Errorf("%w: a page cannot be %dx%d", tdmr.ErrShape, rows, cols)
	case rows > maxSamples/cols:
		return nil, fmt.Errorf("%w: a page of %dx%d, and the limit is %d samples", tdmr.ErrTooLarge, rows, cols, maxSamples)
	case max(mask.Rows, mask.Cols) > maxMask:
		return nil, fmt.Errorf("mask: %w: %dx%d, and the limit is %d each way", tdmr.ErrTooLarge, mask.Rows, mask.Cols, maxMask)
	case rows == 1 && mask.Rows > 1:
		return nil, fmt.Errorf("mask: %w: %d rows for a lone track", tdmr.ErrShape, mask.Rows)
	}
	f := &Format{mask: mask.Clone(), sigma: sigma, pulse: pulse(cfg.Rolloff), oversampling: cfg.Oversampling}
	if err := f.setPreamble(cfg.Preamble, rows, cols); err != nil {
		return nil, err
	}
	rows, cols = rows+f.dataRow, cols+f.dataCol
	f.maxShift = cmp.Or(cfg.MaxShift, 3+(rows+cols)/100)
	f.down, f.along = axis{bits: 1, samples: 1}, f.newAxis(cols, mask.Cols)
	size := max(f.oversampling, 2) * float64(cols+2*(f.along.margin+f.guard()))
	if rows > 1 {
		f.down = f.newAxis(rows, mask.Rows)
		size *= max(f.oversampling, 2) * float64(rows+2*(f.down.margin+f.guard()))
	}
	if size > maxSamples {
		return nil, fmt.Errorf("%w: a waveform of %.0f samples, and the limit is %d", tdmr.ErrTooLarge, size, maxSamples)
	}
	return f, nil
}

func (f *Format) newAxis(bits, taps int) axis {
	margin := f.maxShift + maxTaps/2
	return axis{bits: bits, samples: int(float64(bits-1+2*margin)*f.oversampling) + 1, margin: margin, anchor: (taps - 1) / 2}
}

func (f *Format) setPreamble(p tdmr.Bits, rows, cols int) (err error) {
	switch {
	case !p.Empty():
		p, err = p.Clone(), check.Bits("preamble", p)
	case rows == 1:
		p, err = Preamble(1, 128)
	default:
		p, err = Preamble(8, cols)
	}
	if err != nil {
		return err
	}
	f.preamble = p
	if rows == 1 {
		f.dataCol = p.Cols
		return check.Shape("preamble", p, 1, p.Cols)
	}
	f.dataRow = p.Rows
	return check.Shape("preamble", p, p.Rows, cols)
}

// Preamble returns the usual pattern 0011 0011..., along both rows and columns.
func Preamble(rows, cols int) (tdmr.Bits, error) {
	p, err := tdmr.NewPage[uint8](rows, cols)
	if err != nil {
		return p, err
	}
	for i := range p.Data {
		p.Data[i] = uint8((i/cols/2 + i%cols/2) & 1)
	}
	return p, check.Page("preamble", p)
}

func checkFormat(f *Format) error {
	if f == nil || f.mask.Empty() {
		return fmt.Errorf("format: %w: not made by NewFormat", tdmr.ErrParameter)
	}
	return nil
}

// Written returns the shape of the written page, preamble included, which is
// that of a [Field].
func (f *Format) Written() (rows, cols int) { return f.down.bits, f.along.bits }

// ReadBack returns the shape of the read-back, and the place of its first
// sample. Sample j of a row lies at first.Col + j/Oversampling, where the first
// written bit belongs at 0.
func (f *Format) ReadBack() (rows, cols int, first Shift) {
	return f.down.samples, f.along.samples, Shift{float64(-f.down.margin), float64(-f.along.margin)}
}

// Model returns the likelihood of samples at the right instants, from which to
// build a detector.
func (f *Format) Model() (*channel.Model, error) {
	return channel.NewLinearModel(f.mask, f.sigma, channel.ModelConfig{})
}

func (f *Format) isTrack() bool { return f.down.bits == 1 }

func (f *Format) dataShape() (rows, cols int) {
	return f.down.bits - f.dataRow, f.along.bits - f.dataCol
}

// guard is the reach of a bit's response, in bit periods.
func (f *Format) guard() int { return f.pulse.span() + max(f.mask.Rows, f.mask.Cols)/2 }

func (f *Format) checkReadBack(y tdmr.Samples) error {
	if err := check.Shape("read-back", y, f.down.samples, f.along.samples); err != nil {
		return err
	}
	return check.Samples("read-back", y)
}

// knownLevel is the level of a bit of the preamble or the border, and 0 for a
// data bit.
func (f *Format) knownLevel(r, c int) float64 {
	switch {
	case r < 0 || c < 0 || r >= f.down.bits || c >= f.along.bits:
		return -1
	case r < f.preamble.Rows && c < f.preamble.Cols:
		return level(f.preamble.At(r, c))
	}
	return 0
}

func level(bit uint8) float64 { return float64(2*int(bit) - 1) }

// correlation is that of two ideal samples of random data, at this distance.
func (f *Format) correlation(rows, cols int) float64 {
	sum := 0.0
	for r := max(0, -rows); r < min(f.mask.Rows, f.mask.Rows-rows); r++ {
		for c := max(0, -cols); c < min(f.mask.Cols, f.mask.Cols-cols); c++ {
			sum += f.mask.At(r, c) * f.mask.At(r+rows, c+cols)
		}
	}
	return sum
}

// patternMeans returns what the mask makes of each pattern of a strip of bits,
// whose first row lies under this row of the mask. A pattern holds the strip's
// columns, the newest lowest, and each has its first row lowest.
func (f *Format) patternMeans(row, height int) []float64 {
	means := make([]float64, 1<<(f.mask.Cols*height))
	for k := range f.mask.Cols * height {
		if r := row - k%height; r >= 0 && r < f.mask.Rows {
			for pattern := range means {
				means[pattern] += f.mask.At(r, k/height) * level(uint8(pattern>>k&1))
			}
		}
	}
	return means
}

// largestSample bounds interpolated samples, so that no loop overflows.
func (f *Format) largestSample() float64 { return 1e3 * (math.Sqrt(f.correlation(0, 0)) + f.sigma) }
