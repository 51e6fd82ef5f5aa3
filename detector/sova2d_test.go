package detector_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// enumerateSOVA evaluates eqs 68-70 by trying every setting of the undecided
// bits. cost is that of one sample. Like the detector, it holds the decisions
// of got, so that a near tie cannot part the two.
func enumerateSOVA(model *channel.Model, got, prior tdmr.LLRs, printed bool, cost func(x tdmr.Bits, r, c int) float64) []float64 {
	lo, hi := model.Bounds()
	height, width := hi.Row-lo.Row+1, max(hi.Col-lo.Col+1, 2)
	x, want := tdmr.Bits{Rows: got.Rows, Cols: got.Cols, Data: make([]uint8, len(got.Data))}, make([]float64, len(got.Data))
	for cell := range want {
		i, j := cell/x.Cols, cell%x.Cols
		var free []int
		for k := i * x.Cols; k < min(i+height, x.Rows)*x.Cols; k++ {
			if c := k % x.Cols; !printed || k >= cell && c > j-width && c < j+width {
				free = append(free, k)
			}
		}
		for k := range cell {
			x.Data[k] = uint8(math.Float64bits(got.Data[k]+prior.Data[k]) >> 63)
		}
		best := [2]float64{math.Inf(1), math.Inf(1)}
		for setting := range 1 << len(free) {
			total := 0.0
			for n, k := range free {
				x.Data[k] = uint8(setting >> n & 1)
				if k != cell {
					total += max(prior.Data[k]*(2*float64(x.Data[k])-1), 0)
				}
			}
			for r := max(i-hi.Row, 0); r <= min(i-lo.Row, x.Rows-1); r++ {
				for c := range x.Cols {
					if !printed || c+hi.Col >= j && c+hi.Col < j+width {
						total += cost(x, r, c)
					}
				}
			}
			best[x.Data[cell]] = min(best[x.Data[cell]], total)
		}
		want[cell] = best[1] - best[0]
	}
	return want
}

func TestSOVA2DEqualsEnumeration(t *testing.T) {
	rng := testutil.Rand(1)
	for trial := range 80 {
		lo := channel.Offset{Row: rng.IntN(4) - 2, Col: rng.IntN(4) - 2}
		model := randomTableModel(t, rng, lo, channel.Offset{Row: lo.Row + 2, Col: lo.Col + 2 + trial%2}, 0.5)
		if trial%4 == 0 {
			var err error
			model, err = channel.NewLinearModel(testutil.Normal(rng, 3, 3, 1), 0.7, channel.ModelConfig{Border: uint8(trial / 4 % 2)})
			require.NoError(t, err)
		}
		rows, cols := 1+rng.IntN(5), 1+rng.IntN(4)
		if trial%8 == 0 {
			rows, cols = 4, 3
		}
		y, prior := testutil.Normal(rng, rows, cols, 1.5), testutil.Normal(rng, rows, cols, 2)
		prior.Data[rng.IntN(len(prior.Data))] = math.Inf(trial%3 - 1)
		for _, printed := range []bool{false, true} {
			d, err := detector.NewSOVA2D(model, detector.SOVA2DConfig{AsPrinted: printed})
			require.NoError(t, err)
			var got tdmr.LLRs
			_, err = d.Detect(&got, y, prior)
			require.NoError(t, err)
			want := enumerateSOVA(model, got, prior, printed, func(x tdmr.Bits, r, c int) float64 {
				return -model.LogLikelihood(y.At(r, c), model.Pattern(x, r, c))
			})
			require.InDeltaSlice(t, want, got.Data, 2e-4, "trial %d, printed %v", trial, printed)
		}
	}
}

// A long row is searched in blocks, which changes nothing but the rounding.
func TestSOVA2DInBlocks(t *testing.T) {
	rng, model := testutil.Rand(2), gbpModel(t, "harsh", 8)
	for _, printed := range []bool{false, true} {
		for cols := 20; cols < 28; cols++ {
			p := readTrellisPage(t, model, rng, 4, cols, 1)
			whole, blocks := sova2DOf(t, model, printed), sova2DOf(t, model, printed)
			blocks.KeepSteps(7)
			require.InDeltaSlice(t, p.detect(t, whole), p.detect(t, blocks), 1e-4)
		}
	}
}

// grainRig is the equalized Voronoi channel at 9 nm grains and 18 nm bits, with
// what a receiver learns from training pages.
type grainRig struct {
	raw             *channel.Voronoi
	design          *equalizer.GPR
	linear, trained *channel.Model
	written         []tdmr.Bits
	equalized       []tdmr.Samples
}

var rigMedium = sync.OnceValues(func() (*channel.Medium, error) {
	return channel.NewMedium(channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}, testutil.Rand(1), channel.MediumConfig{Rows: 128, Cols: 256})
})

func newGrainRig(t testing.TB, width, snr float64) *grainRig {
	medium, err := rigMedium()
	require.NoError(t, err)
	quiet, err := channel.NewVoronoi(medium, []channel.Reader{{DownWidth: width, CrossWidth: width}}, 0, channel.VoronoiConfig{})
	require.NoError(t, err)
	r, rng := new(grainRig), testutil.Rand(2)
	r.raw, err = quiet.WithSigma(channel.SigmaFromSNR(snr, quiet.Energy()))
	require.NoError(t, err)
	written, read, err := channel.Record(r.raw, 1, 128, 256, rng)
	require.NoError(t, err)
	r.design, err = equalizer.DesignGPR(written, read, equalizer.GPRConfig{Constraint: equalizer.Monic})
	require.NoError(t, err)
	r.linear, err = r.design.Model()
	require.NoError(t, err)
	r.written, r.equalized, err = channel.Record(r.design.After(r.raw), 4, 128, 256, rng)
	require.NoError(t, err)
	r.trained, err = channel.TrainModel(channel.BoxStencil(3, 3), r.written, r.equalized, channel.TrainConfig{Symmetric: true})
	require.NoError(t, err)
	return r
}

func (r *grainRig) predictive(t testing.TB, cfg detector.NoisePredictor2DConfig) *detector.SOVA2D {
	p, err := detector.TrainNoisePredictor2D(r.trained, r.written, r.equalized, cfg)
	require.NoError(t, err)
	d, err := detector.NewPredictiveSOVA2D(p, detector.SOVA2DConfig{})
	require.NoError(t, err)
	return d
}

func sova2DOf(t testing.TB, model *channel.Model, printed bool) *detector.SOVA2D {
	d, err := detector.NewSOVA2D(model, detector.SOVA2DConfig{AsPrinted: printed})
	require.NoError(t, err)
	return d
}

// sectorErrors counts a detector's errors on fresh sectors, the same for each.
func sectorErrors(t testing.TB, d detector.Detector, ch channel.Channel, sectors int) float64 {
	written, read, err := channel.Record(ch, sectors, 128, 256, testutil.Rand(3))
	require.NoError(t, err)
	var llr tdmr.LLRs
	var bits tdmr.Bits
	total := 0
	for i, x := range written {
		_, err := d.Detect(&llr, read[i], tdmr.LLRs{})
		require.NoError(t, err)
		require.NoError(t, tdmr.Decide(&bits, llr))
		n, err := tdmr.BitErrors(bits.Data, x.Data)
		require.NoError(t, err)
		total += n
	}
	return float64(total)
}

func TestSOVA2DWithstandsExtremeInput(t *testing.T) {
	rng := testutil.Rand(4)
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.1, .3, .2, .4, 1, .3, .1, .35, .15}}
	quiet, err := channel.NewLinearModel(mask, 1e-100, channel.ModelConfig{})
	require.NoError(t, err)
	noisy, err := channel.NewLinearModel(mask, 0.05, channel.ModelConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(noisy, 1, 120, 120, rng)
	require.NoError(t, err)
	p, err := detector.TrainNoisePredictor2D(noisy, written, read, detector.NoisePredictor2DConfig{})
	require.NoError(t, err)
	predictive, err := detector.NewPredictiveSOVA2D(p, detector.SOVA2DConfig{})
	require.NoError(t, err)
	for _, d := range []*detector.SOVA2D{sova2DOf(t, quiet, false), sova2DOf(t, quiet, true), predictive} {
		var y, llr tdmr.Samples
		var bits tdmr.Bits
		// The longest rows overflow the cache of branch costs.
		for _, size := range [][2]int{{9, 20}, {1, 1}, {4, 700}, {30, 2}} {
			x := testutil.Bits(rng, size[0], size[1])
			require.NoError(t, quiet.Transmit(&y, x, rng))
			for _, detect := range []func(*tdmr.LLRs, tdmr.Samples, tdmr.LLRs) (tdmr.Status, error){d.Detect, d.Resume} {
				_, err := detect(&llr, y, tdmr.LLRs{})
				require.NoError(t, err)
				require.NoError(t, tdmr.Decide(&bits, llr))
				require.Equal(t, x, bits)
			}
			prior := testutil.Normal(rng, size[0], size[1], math.Inf(1))
			_, err = d.Detect(&llr, testutil.Normal(rng, size[0], size[1], 1e300), prior)
			require.NoError(t, err)
			require.False(t, slices.ContainsFunc(llr.Data, func(v float64) bool { return !(math.Abs(v) < 1e17) }))
		}
		assert.Zero(t, testing.AllocsPerRun(3, func() { _, _ = d.Detect(&llr, y, tdmr.LLRs{}) }))
		_, err = d.Resume(&llr, mask, tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrShape)
		_, err = d.Resume(&llr, y, tdmr.Track([]float64{1}))
		assert.ErrorIs(t, err, tdmr.ErrShape)
		_, err = d.Resume(&llr, y, tdmr.LLRs{})
		assert.NoError(t, err)
		_, err = d.Detect(&llr, tdmr.Samples{}, tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrShape)
		_, err = d.Detect(nil, y, tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrShape)
		_, err = d.Resume(&llr, y, tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrParameter)
		_, err = d.Detect(&llr, tdmr.Track([]float64{math.NaN()}), tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrNotFinite)
	}
	wide, err := channel.NewLinearModel(testutil.Normal(rng, 3, 5, 1), 1, channel.ModelConfig{})
	require.NoError(t, err)
	_, err = detector.NewSOVA2D(wide, detector.SOVA2DConfig{})
	assert.ErrorIs(t, err, tdmr.ErrTooLarge)
	_, err = detector.NewSOVA2D(nil, detector.SOVA2DConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = detector.NewPredictiveSOVA2D(nil, detector.SOVA2DConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = new(detector.SOVA2D).Detect(new(tdmr.LLRs), mask, tdmr.LLRs{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}

func BenchmarkSOVA2D(b *testing.B) {
	rig := newGrainRig(b, 18, 15)
	for _, c := range []struct {
		name string
		d    *detector.SOVA2D
	}{
		{"strip", sova2DOf(b, rig.linear, false)}, {"printed", sova2DOf(b, rig.linear, true)},
		{"predictive", rig.predictive(b, detector.NoisePredictor2DConfig{})},
	} {
		b.Run(c.name, func(b *testing.B) {
			var llr tdmr.LLRs
			for b.Loop() {
				if _, err := c.d.Detect(&llr, rig.equalized[0], tdmr.LLRs{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(llr.Data)), "ns/bit")
		})
	}
}
