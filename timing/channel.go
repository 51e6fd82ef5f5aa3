package timing

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/fir"
	"github.com/gotdmr/tdmr/internal/noise"
)

// Channel writes a preamble and a page of data with timing errors τ, and
// samples the waveform of eq. 56,
//
//	r(t) = Σ d[k] · h(t - k - τ[k]) + n(t),
//
// on the fixed clock of its [Format], to within 1% of its rms. A border bit
// moves with the nearest bit of the page. A Channel may be shared.
type Channel struct {
	format *Format
	drift  Drift
	// fine reads the waveform, which is held at two samples a bit.
	fine                   *Interpolator
	pulse, root, stretched tdmr.Samples
	scratch                sync.Pool
}

type channelPages struct {
	timing               Field
	signal, noise, spare tdmr.Samples
}

// ChannelConfig holds the options of a [Channel]. There are none yet.
type ChannelConfig struct{}

// NewChannel returns the channel that draws new errors from drift for each page.
func NewChannel(f *Format, drift Drift, _ ChannelConfig) (*Channel, error) {
	if err := cmp.Or(checkFormat(f), drift.validate()); err != nil {
		return nil, err
	}
	if f.isTrack() && (drift.Phase.Row != 0 || drift.PerCol.Row != 0 || drift.Walk.Row != 0 || drift.PerRow != Shift{}) {
		return nil, fmt.Errorf("drift: %w: a lone track has no errors across the tracks", tdmr.ErrParameter)
	}
	wide := *f
	wide.oversampling, wide.maxShift = 2, f.maxShift+f.guard()
	if wide.along = wide.newAxis(f.along.bits, f.mask.Cols); !f.isTrack() {
		wide.down = wide.newAxis(f.down.bits, f.mask.Rows)
	}
	fine, err := NewInterpolator(&wide, InterpolatorConfig{Method: Sampler})
	if err != nil {
		return nil, err
	}
	c := &Channel{
		format: f, drift: drift, fine: fine, stretched: stretch(f.mask),
		pulse: halfSteps(f.pulse.at, f.pulse.span()), root: halfSteps(f.pulse.root, f.pulse.span()),
	}
	floats.Scale(1/floats.Norm(c.root.Data, 2), c.root.Data)
	return c, nil
}

func halfSteps(response func(float64) float64, span int) tdmr.Samples {
	taps := make([]float64, 4*span+1)
	for i := range taps {
		taps[i] = response(float64(i-2*span) / 2)
	}
	return tdmr.Track(taps)
}

// stretch returns the mask at two samples a bit, centred on its anchor.
func stretch(mask tdmr.Samples) tdmr.Samples {
	out := tdmr.Samples{Rows: mask.Rows/2*4 + 1, Cols: mask.Cols/2*4 + 1}
	out.Data = make([]float64, out.Rows*out.Cols)
	for i, h := range mask.Data {
		out.Set(2*(i/mask.Cols+1-mask.Rows%2), 2*(i%mask.Cols+1-mask.Cols%2), h)
	}
	return out
}

// Transmit implements channel.Channel. x holds the data alone, and dst gets the
// shape of [Format.ReadBack]. It fails if a bit moves past the format's MaxShift.
func (c *Channel) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	return c.transmit(dst, nil, x, rng)
}

// TransmitRevealing is Transmit, and also writes the true timing to truth. That
// is for [Compare], and for the bound that perfect timing sets.
func (c *Channel) TransmitRevealing(dst *tdmr.Samples, truth *Field, x tdmr.Bits, rng *rand.Rand) error {
	if err := check.NotNil("true timing", truth); err != nil {
		return err
	}
	return c.transmit(dst, truth, x, rng)
}

func (c *Channel) transmit(dst *tdmr.Samples, timing *Field, x tdmr.Bits, rng *rand.Rand) error {
	f := c.format
	if err := checkFormat(f); err != nil {
		return err
	}
	rows, cols := f.dataShape()
	if err := cmp.Or(check.Shape("written page", x, rows, cols), check.Bits("written page", x)); err != nil {
		return err
	}
	p, ok := c.scratch.Get().(*channelPages)
	if !ok {
		p = new(channelPages)
	}
	defer c.scratch.Put(p)
	timing = cmp.Or(timing, &p.timing)
	if err := c.drift.Draw(timing, f.down.bits, f.along.bits, rng); err != nil {
		return err
	}
	for _, s := range timing.Data {
		if far := max(math.Abs(s.Row), math.Abs(s.Col)); far > float64(f.maxShift) {
			return fmt.Errorf("drift: %w: a bit moved by %.2f bit periods, past the format's MaxShift of %d", tdmr.ErrParameter, far, f.maxShift)
		}
	}
	rows, cols, _ = c.fine.format.ReadBack()
	if err := cmp.Or(p.signal.Resize(rows, cols), p.noise.Resize(rows, cols), p.spare.Resize(rows, cols), dst.Resize(f.down.samples, f.along.samples)); err != nil {
		return err
	}
	c.placeBits(p.noise, x, *timing)
	c.filter(&p.noise, &p.spare, c.pulse)
	fir.Convolve(cpu.Best(), p.signal, p.noise, c.stretched, 0, 0)
	clear(p.noise.Data)
	noise.Add(p.noise.Data, f.sigma, rng)
	c.filter(&p.noise, &p.spare, c.root)
	floats.Add(p.signal.Data, p.noise.Data)
	c.convert(*dst, p.signal)
	return nil
}

// placeBits spreads each bit over the samples round its place, so that filtering
// them gives a pulse centred there. That costs far less than adding the pulses.
func (c *Channel) placeBits(grid tdmr.Samples, x tdmr.Bits, timing Field) {
	f, wide := c.format, c.fine.format
	clear(grid.Data)
	for r := -wide.down.margin; r < f.down.bits+wide.down.margin; r++ {
		shifts := timing.Row(min(max(r, 0), timing.Rows-1))
		for col := -wide.along.margin; col < f.along.bits+wide.along.margin; col++ {
			value := f.knownLevel(r, col)
			if value == 0 {
				value = level(x.At(r-f.dataRow, col-f.dataCol))
			}
			s := shifts[min(max(col, 0), len(shifts)-1)]
			c.fine.spread(grid, float64(r)+s.Row, float64(col)+s.Col, value)
		}
	}
}

// filter convolves page with taps along the tracks, and then across them.
func (c *Channel) filter(page, spare *tdmr.Samples, taps tdmr.Samples) {
	fir.Convolve(cpu.Best(), *spare, *page, taps, 0, 0)
	if c.format.isTrack() {
		*page, *spare = *spare, *page
		return
	}
	fir.Convolve(cpu.Best(), *page, *spare, tdmr.Samples{Rows: taps.Cols, Cols: 1, Data: taps.Data}, 0, 0)
}

// convert samples the waveform on the format's clock.
func (c *Channel) convert(dst, waveform tdmr.Samples) {
	f := c.format
	top, left := c.fine.format.down.margin-f.down.margin, c.fine.format.along.margin-f.along.margin
	for r := range dst.Rows {
		row := dst.Row(r)
		if f.oversampling == 2 {
			copy(row, waveform.Row(r + 2*top)[2*left:])
			continue
		}
		for col := range row {
			row[col] = c.fine.at(waveform, float64(r)/f.oversampling-float64(f.down.margin), float64(col)/f.oversampling-float64(f.along.margin))
		}
	}
}
