package detector_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var (
	_ detector.Resumer  = (*detector.SumProduct)(nil)
	_ detector.Resumer  = (*detector.Banded)(nil)
	_ detector.Detector = (*equalizer.SoftMMSE)(nil)

	graphSchedules = []detector.GraphSchedule{detector.Serial, detector.DampedFlooding, detector.FloodingAsPrinted}
	singlaRows     = [][]float64{{1, 0.5}, {0.5, 0.25}}
)

func sumProductOf(t testing.TB, model *channel.Model, cfg detector.SumProductConfig) *detector.SumProduct {
	d, err := detector.NewSumProduct(model, cfg)
	require.NoError(t, err)
	return d
}

func softMMSEOf(t testing.TB, model *channel.Model, cfg equalizer.SoftMMSEConfig) *equalizer.SoftMMSE {
	e, err := equalizer.NewSoftMMSE(model, cfg)
	require.NoError(t, err)
	return e
}

func twodosOf(t testing.TB, sigma float64) *channel.Model {
	model, err := channel.NewTWODOS(channel.CoeneLevels(), sigma, channel.ModelConfig{})
	require.NoError(t, err)
	return model
}

func wrongSigns(llr []float64, x tdmr.Bits) (wrong int) {
	for i, l := range llr {
		if (l < 0) != (x.Data[i] == 1) {
			wrong++
		}
	}
	return wrong
}

func TestSumProductIsExactWithoutCycles(t *testing.T) {
	rng := testutil.Rand(1)
	for _, c := range []struct {
		mask       [][]float64
		rows, cols int
	}{{[][]float64{{1, -0.7}}, 3, 9}, {[][]float64{{0.4}, {1}}, 8, 3}, {[][]float64{{1, 0}, {0, 0.6}}, 5, 5}, {singlaRows, 1, 12}} {
		for _, schedule := range graphSchedules {
			model := modelOfRows(t, c.mask, 0.7, uint8(rng.IntN(2)))
			page := readTrellisPage(t, model, rng, c.rows, c.cols, 1)
			page.prior.Data[4] = math.Inf(1)
			d := sumProductOf(t, model, detector.SumProductConfig{Schedule: schedule, Iterations: 200, Tolerance: 1e-12})
			require.InDeltaSlice(t, page.detect(t, exactMAPOf(t, model)), page.detect(t, d), 1e-9)
		}
	}
}

// With the other bits known, the extrinsic LLR is a matched filter's. A
// detector that let a bit's own prior through would give infinities.
func TestGraphAndMMSEAreExactAmongKnownBits(t *testing.T) {
	rng := testutil.Rand(2)
	for border := range uint8(2) {
		model := modelOfRows(t, [][]float64{{0.2, 1, -0.4}, {0.5, 0.3, 0.1}}, 0.8, border)
		page := readTrellisPage(t, model, rng, 5, 23, 1)
		for i, bit := range page.x.Data {
			page.prior.Data[i] = math.Inf(1 - 2*int(bit))
		}
		want := page.detect(t, exactMAPOf(t, model))
		require.InDeltaSlice(t, want, page.detect(t, sumProductOf(t, model, detector.SumProductConfig{})), 1e-9)
		require.InDeltaSlice(t, want, page.detect(t, softMMSEOf(t, model, equalizer.SoftMMSEConfig{Iterations: 2})), 1e-9)
	}
}

func TestGraphAndMMSEAgainstExactMAPOnCycles(t *testing.T) {
	singla, twodos := modelOfRows(t, singlaRows, 0.6, 0), twodosOf(t, 0.09)
	for _, c := range []struct {
		name  string
		model *channel.Model
		d     detector.Detector
		// Bounds on the errors over exact MAP's, and on the mean change of an
		// LLR for a unit change of its own prior, which is 1 a posteriori.
		errors, leak float64
	}{
		{"serial", singla, sumProductOf(t, singla, detector.SumProductConfig{}), 1.25, 0.1},
		{"damped", singla, sumProductOf(t, singla, detector.SumProductConfig{Schedule: detector.DampedFlooding}), 1.25, 0.1},
		{"one flood", singla, sumProductOf(t, singla, detector.SumProductConfig{Schedule: detector.FloodingAsPrinted, Iterations: 1}), 4, 1e-12},
		{"twodos", twodos, sumProductOf(t, twodos, detector.SumProductConfig{}), 1.3, 0.3},
		{"mmse", singla, softMMSEOf(t, singla, equalizer.SoftMMSEConfig{}), 1.8, 0.01},
		{"fixed mmse", singla, softMMSEOf(t, singla, equalizer.SoftMMSEConfig{FixedFilter: true}), 1.8, 0.01},
		{"self-iterating mmse", singla, softMMSEOf(t, singla, equalizer.SoftMMSEConfig{Iterations: 4}), 1.3, 0.3},
	} {
		rng, exact := testutil.Rand(3), exactMAPOf(t, c.model)
		var wrong, least int
		var leak float64
		const pages = 30
		for range pages {
			page := readTrellisPage(t, c.model, rng, 4, 60, 0.7)
			ext := page.detect(t, c.d)
			wrong, least = wrong+wrongSigns(ext, page.x), least+wrongSigns(page.detect(t, exact), page.x)
			i := rng.IntN(len(ext))
			page.prior.Data[i]++
			leak += math.Abs(page.detect(t, c.d)[i]-ext[i]) / pages
		}
		t.Logf("%s: %d errors, exact MAP %d, leak %.3f", c.name, wrong, least, leak)
		require.Greater(t, least, 100, "too few errors to compare within 20%%")
		require.Less(t, float64(wrong), c.errors*float64(least), c.name)
		require.Less(t, leak, c.leak, c.name)
	}
}

func TestPrintedFloodingOscillatesOnTWODOS(t *testing.T) {
	model := twodosOf(t, 0.07)
	page := readTrellisPage(t, model, testutil.Rand(4), 64, 64, 0)
	var wrong []int
	for _, schedule := range graphSchedules {
		wrong = append(wrong, wrongSigns(page.detect(t, sumProductOf(t, model, detector.SumProductConfig{Schedule: schedule, Iterations: 30})), page.x))
	}
	require.Greater(t, wrong[2], 3*max(wrong[0], wrong[1]), "%v", wrong)
}

func TestResumeGoesOnWhereDetectStopped(t *testing.T) {
	model := twodosOf(t, 0.1)
	page := readTrellisPage(t, model, testutil.Rand(5), 11, 17, 1)
	for _, schedule := range graphSchedules {
		banded := func(iterations int) *detector.Banded {
			d, err := detector.NewBanded(func() (detector.Detector, error) {
				return detector.NewSumProduct(model, detector.SumProductConfig{Schedule: schedule, Iterations: iterations})
			}, 4, detector.BandedConfig{})
			require.NoError(t, err)
			return d
		}
		d := banded(2)
		var ext tdmr.LLRs
		_, err := d.Resume(&ext, page.y, page.prior)
		require.ErrorIs(t, err, tdmr.ErrParameter)
		page.detect(t, d)
		status, err := d.Resume(&ext, page.y, page.prior)
		require.NoError(t, err)
		require.Equal(t, tdmr.Status{Iterations: 2}, status)
		require.Equal(t, page.detect(t, banded(4)), ext.Data)
		_, err = d.Resume(&ext, tdmr.Track(page.y.Data), tdmr.LLRs{})
		require.ErrorIs(t, err, tdmr.ErrShape)
	}
}

func TestBandsAreDetectedAsPagesOfTheirOwn(t *testing.T) {
	model := twodosOf(t, 0.1)
	page := readTrellisPage(t, model, testutil.Rand(6), 5, 30, 1)
	d, err := detector.NewBanded(func() (detector.Detector, error) { return exactMAPOf(t, model), nil }, 3, detector.BandedConfig{})
	require.NoError(t, err)
	last := trellisPage{y: tdmr.Samples{Rows: 2, Cols: 30, Data: page.y.Data[90:]}, prior: tdmr.LLRs{Rows: 2, Cols: 30, Data: page.prior.Data[90:]}}
	require.Equal(t, last.detect(t, exactMAPOf(t, model)), page.detect(t, d)[90:])
	_, err = detector.NewBanded(nil, 3, detector.BandedConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
}

func TestGraphAndMMSEWithstandHardInput(t *testing.T) {
	builders := []func(*channel.Model) detector.Detector{
		func(m *channel.Model) detector.Detector {
			return softMMSEOf(t, m, equalizer.SoftMMSEConfig{Iterations: 3})
		},
		func(m *channel.Model) detector.Detector {
			return softMMSEOf(t, m, equalizer.SoftMMSEConfig{FixedFilter: true, Rows: 4, Cols: 7})
		},
		func(m *channel.Model) detector.Detector {
			d, err := detector.NewBanded(func() (detector.Detector, error) { return sumProductOf(t, m, detector.SumProductConfig{}), nil }, 50, detector.BandedConfig{})
			require.NoError(t, err)
			return d
		},
	}
	for _, schedule := range graphSchedules {
		builders = append(builders, func(m *channel.Model) detector.Detector {
			return sumProductOf(t, m, detector.SumProductConfig{Schedule: schedule, Iterations: 30})
		})
	}
	rng, extremes := testutil.Rand(7), []float64{0, 40, -40, 1e30, -1e30, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.Inf(-1)}
	for n, build := range builders {
		for _, sigma := range []float64{1e-150, 1e-9, 0.02, 1e100} {
			model := modelOfRows(t, singlaRows, sigma, 0)
			d := build(model)
			for _, shape := range [][2]int{{1, 1}, {17, 19}, {1, 40}, {40, 1}} {
				page := readTrellisPage(t, model, rng, shape[0], shape[1], 0.1)
				if ext := page.detect(t, d); sigma < 1 {
					require.Zero(t, wrongSigns(ext, page.x), "detector %d, sigma %v, %v", n, sigma, shape)
				}
				for i := range page.y.Data {
					page.prior.Data[i] = extremes[rng.IntN(9)]
					page.y.Data[i] += extremes[rng.IntN(7)]
				}
				for _, llr := range page.detect(t, d) {
					require.Zero(t, llr-llr, "detector %d, sigma %v gave %v", n, sigma, llr)
				}
			}
		}
		model := twodosOf(t, 0.1)
		d, page := build(model), readTrellisPage(t, model, rng, 6, 7, 1)
		var ext tdmr.LLRs
		failure := func(_ tdmr.Status, err error) error { return err }
		nan := tdmr.Samples{Rows: 6, Cols: 7, Data: slices.Repeat([]float64{math.NaN()}, 42)}
		require.ErrorIs(t, failure(d.Detect(nil, page.y, page.prior)), tdmr.ErrShape)
		require.ErrorIs(t, failure(d.Detect(&ext, tdmr.Samples{}, tdmr.LLRs{})), tdmr.ErrShape)
		require.ErrorIs(t, failure(d.Detect(&ext, page.y, tdmr.Track(page.prior.Data))), tdmr.ErrShape)
		require.ErrorIs(t, failure(d.Detect(&ext, nan, page.prior)), tdmr.ErrNotFinite)
		require.ErrorIs(t, failure(d.Detect(&ext, page.y, nan)), tdmr.ErrNotFinite)
		require.Zero(t, testing.AllocsPerRun(2, func() { _, _ = d.Detect(&ext, page.y, page.prior) }))
	}
}

func TestSumProductNamesItsLimits(t *testing.T) {
	wide := modelOfRows(t, [][]float64{slices.Repeat([]float64{1}, 17)}, 1, 0)
	_, err := detector.NewSumProduct(wide, detector.SumProductConfig{})
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
	require.ErrorContains(t, err, "16")

	tall, err := channel.NewModel([]channel.Offset{{Row: -64}, {Row: 64}}, []float64{0, 1, 2, 3}, []float64{1}, channel.ModelConfig{})
	require.NoError(t, err)
	_, err = sumProductOf(t, tall, detector.SumProductConfig{}).Detect(new(tdmr.LLRs), tdmr.Track(make([]float64, 1<<18)), tdmr.LLRs{})
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
	require.ErrorContains(t, err, "2048 MiB")

	for _, cfg := range []detector.SumProductConfig{{Schedule: 9}, {Iterations: -1}, {Damping: 1}, {Tolerance: -1}, {Schedule: detector.FloodingAsPrinted, Damping: 0.5}} {
		_, err = detector.NewSumProduct(tall, cfg)
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
	_, err = detector.NewSumProduct(nil, detector.SumProductConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
}

// BenchmarkGraphAndMMSEArea gives time and memory at one area and ten times
// that. It counts a byte for each sample.
func BenchmarkGraphAndMMSEArea(b *testing.B) {
	singla, twodos := modelOfRows(b, singlaRows, 0.6, 0), twodosOf(b, 0.1)
	for _, c := range []struct {
		name  string
		model *channel.Model
		build func() detector.Detector
	}{
		{"sumproduct", singla, func() detector.Detector { return sumProductOf(b, singla, detector.SumProductConfig{}) }},
		{"twodos", twodos, func() detector.Detector { return sumProductOf(b, twodos, detector.SumProductConfig{}) }},
		{"mmse", singla, func() detector.Detector { return softMMSEOf(b, singla, equalizer.SoftMMSEConfig{}) }},
	} {
		for _, shape := range [][2]int{{128, 256}, {512, 640}} {
			b.Run(fmt.Sprintf("%s/%dx%d", c.name, shape[0], shape[1]), func(b *testing.B) {
				page, d := readTrellisPage(b, c.model, testutil.Rand(1), shape[0], shape[1], 1), c.build()
				ext := page.y.Clone()
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				_, err := d.Detect(&ext, page.y, page.prior)
				runtime.ReadMemStats(&after)
				b.SetBytes(int64(len(ext.Data)))
				for b.Loop() && err == nil {
					_, err = d.Detect(&ext, page.y, page.prior)
				}
				require.NoError(b, err)
				b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(len(ext.Data)), "workspace-B/sample")
			})
		}
	}
}

func ExampleSumProduct() {
	model, _ := channel.NewTWODOS(channel.CoeneLevels(), 0.02, channel.ModelConfig{})
	written, _ := tdmr.PageOf([][]uint8{{1, 0, 1, 1}, {0, 1, 0, 0}, {1, 1, 0, 1}})
	var y, llr tdmr.Samples
	_ = model.Transmit(&y, written, rand.New(rand.NewPCG(1, 2)))

	d, _ := detector.NewSumProduct(model, detector.SumProductConfig{})
	_, _ = d.Detect(&llr, y, tdmr.LLRs{})
	var read tdmr.Bits
	_ = tdmr.Decide(&read, llr)
	fmt.Println(read.Data)
	// Output: [1 0 1 1 0 1 0 0 1 1 0 1]
}
