package timing

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var (
	pr4    = tdmr.Track([]float64{1, 0, -1})
	epr4   = tdmr.Track([]float64{1, 1, -1, -1})
	mild   = tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{0.1, 0.3, 0.1, 0.3, 1, 0.3, 0.1, 0.3, 0.1}}
	harsh  = tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{0.25, 0.5, 0.25, 0.5, 1, 0.5, 0.25, 0.5, 0.25}}
	skewed = tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{0.3, 0.2, 0, 0.25, 1, 0.35, -0.05, 0.3, 0.3}}
	square = tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.4, 0.25}}

	moderate = Drift{Phase: Shift{0.3, -0.2}, PerRow: Shift{0.005, 0.002}, PerCol: Shift{-0.002, 0.005}, Walk: Shift{0.01, 0.01}}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// rig is a channel and an interpolator: a sampler, or MMSE filters if the
// oversampling is below 2.
type rig struct {
	format  *Format
	channel *Channel
	in      *Interpolator
}

func newRig(mask tdmr.Samples, snr float64, rows, cols int, drift Drift, cfg FormatConfig) rig {
	f := must(NewFormat(mask, channel.SigmaFromSNR(snr, channel.Energy(mask)), rows, cols, cfg))
	filters := InterpolatorConfig{Method: Sampler}
	if f.oversampling < 2 {
		filters.Method = MMSE
	}
	return rig{f, must(NewChannel(f, drift, ChannelConfig{})), must(NewInterpolator(f, filters))}
}

func (g rig) read(t testing.TB, rng *rand.Rand) (x tdmr.Bits, y tdmr.Samples, truth Field) {
	rows, cols := g.format.dataShape()
	x = testutil.Bits(rng, rows, cols)
	require.NoError(t, g.channel.TransmitRevealing(&y, &truth, x, rng))
	return x, y, truth
}

func (g rig) resample(t testing.TB, y tdmr.Samples, timing Field) (samples tdmr.Samples) {
	require.NoError(t, g.in.Resample(&samples, y, timing))
	return samples
}

// written returns the preamble and the data as one page.
func (g rig) written(x tdmr.Bits) tdmr.Bits {
	rows, cols := g.format.Written()
	return tdmr.Bits{Rows: rows, Cols: cols, Data: append(g.format.preamble.Clone().Data, x.Data...)}
}

// ideal returns the samples of the plain ISI channel, without noise.
func (g rig) ideal(t testing.TB, x tdmr.Bits) (y tdmr.Samples) {
	require.NoError(t, must(channel.NewISI(g.format.mask, 0, channel.ISIConfig{})).Transmit(&y, g.written(x), testutil.Rand(0)))
	return y
}

func rmsDistance(a, b []float64) float64 {
	return floats.Distance(a, b, 2) / math.Sqrt(float64(len(a)))
}
