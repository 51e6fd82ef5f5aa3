package detector_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var gbpMasks = map[string][][]float64{
	"mild":  {{.1, .3, .1}, {.3, 1, .3}, {.1, .3, .1}},
	"harsh": {{.25, .5, .25}, {.5, 1, .5}, {.25, .5, .25}},
}

func gbpModel(t testing.TB, mask string, snr float64) *channel.Model {
	energy := channel.Energy(tdmr.Track(slices.Concat(gbpMasks[mask]...)))
	return modelOfRows(t, gbpMasks[mask], channel.SigmaFromSNR(snr, energy), 0)
}

func gbpOf(t testing.TB, level cpu.Level, model *channel.Model, cfg detector.GBPConfig) *detector.GBP {
	d, err := detector.NewGBPAtLevel(level, model, cfg)
	require.NoError(t, err)
	return d
}

func gbpProbabilities(llrs []float64) []float64 {
	p := make([]float64, len(llrs))
	for i, llr := range llrs {
		p[i] = 1 / (1 + math.Exp(llr))
	}
	return p
}

func gbpBitErrors(x tdmr.Bits, llrs []float64) (errors int) {
	for i, llr := range llrs {
		if llr < 0 != (x.Data[i] == 1) {
			errors++
		}
	}
	return errors
}

func TestGBPReferenceVectors(t *testing.T) {
	files, err := filepath.Glob("testdata/exact/*.json")
	require.NoError(t, err)
	require.Len(t, files, 6)
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		for i, file := range files {
			var ref struct {
				Sigma        float64
				Mask, Y, LLR [][]float64
				Prior        [][]float64 `json:"prior_llr"`
				LnDensity    float64     `json:"ln_p_y"`
			}
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			require.NoError(t, json.Unmarshal(text, &ref))
			var p trellisPage
			p.y, _ = tdmr.PageOf(ref.Y)
			p.prior, _ = tdmr.PageOf(ref.Prior)
			d := gbpOf(t, level, modelOfRows(t, ref.Mask, ref.Sigma, 0), detector.GBPConfig{})
			got, want := p.posterior(t, d), slices.Concat(ref.LLR...)
			llrError := floats.Distance(got, want, math.Inf(1))
			pError := floats.Distance(gbpProbabilities(got), gbpProbabilities(want), math.Inf(1))
			t.Logf("%s: largest error in an LLR %.2g, in a probability %.2g; in ln p(y) %.2g", file, llrError, pError, d.LogDensity()-ref.LnDensity)
			if i < 3 {
				assert.Less(t, llrError, 1e-6, file)
				assert.InDelta(t, ref.LnDensity, d.LogDensity(), 1e-6, file)
			}
			// On larger pages the loops of the region graph tell.
			assert.Less(t, pError, 1e-3, file)
			assert.InDelta(t, ref.LnDensity, d.LogDensity(), 1e-3, file)
		}
	})
}

// A single strip has no loop, across the page or down it.
func TestGBPIsExactOnNarrowPages(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		for trial := range 60 {
			lo := channel.Offset{Row: rng.IntN(7) - 4, Col: rng.IntN(7) - 4}
			model := randomTableModel(t, rng, lo, channel.Offset{Row: lo.Row + 2, Col: lo.Col + 2}, 0.8)
			d, exact := gbpOf(t, level, model, detector.GBPConfig{Tolerance: 1e-9}), exactMAPOf(t, model)
			for range 3 {
				shape := []int{1 + rng.IntN(3), 1 + rng.IntN(9)}
				p := readTrellisPage(t, model, rng, shape[trial%2], shape[1-trial%2], 1.5)
				known := rng.IntN(len(p.x.Data))
				p.prior.Data[known] = math.Inf(-int(p.x.Data[known]))
				require.InDeltaSlice(t, p.detect(t, exact), p.detect(t, d), 1e-6, "trial %d", trial)
				require.InDelta(t, exact.LogDensity(), d.LogDensity(), 1e-6, "trial %d", trial)
			}
		}
	})
}

// The expected values come from an independent implementation, on other pages.
// A mean over 30 pages is ruled by the worst, so each may be off by a factor of
// four.
func TestLongGBPAccuracy(t *testing.T) {
	testutil.Long(t)
	for _, c := range []struct {
		mask                   string
		snr, pError, logZError float64
	}{{"mild", 8, 9e-7, 2e-7}, {"harsh", 8, 7e-4, 6e-5}, {"harsh", 12, 4e-4, 3e-5}} {
		const pages, bits = 30, 30 * 64
		model, rng := gbpModel(t, c.mask, c.snr), testutil.Rand(2)
		d, exact := gbpOf(t, cpu.Best(), model, detector.GBPConfig{}), exactMAPOf(t, model)
		loopy, err := detector.NewSumProduct(model, detector.SumProductConfig{Iterations: 100})
		require.NoError(t, err)
		var pError, logZError, loopyPError float64
		var errors, exactErrors, loopyErrors int
		for range pages {
			p := readTrellisPage(t, model, rng, 8, 8, 0)
			got, want := p.detect(t, d), p.detect(t, exact)
			pError += floats.Distance(gbpProbabilities(got), gbpProbabilities(want), 1) / bits
			logZError += math.Abs(d.LogDensity()-exact.LogDensity()) / bits
			errors, exactErrors = errors+gbpBitErrors(p.x, got), exactErrors+gbpBitErrors(p.x, want)
			got = p.detect(t, loopy)
			loopyPError += floats.Distance(gbpProbabilities(got), gbpProbabilities(want), 1) / bits
			loopyErrors += gbpBitErrors(p.x, got)
		}
		t.Logf("%s, %v dB: BER exact %.4f, GBP %.4f, BP %.4f; mean error in P: GBP %.1e, BP %.1e; in ln Z a bit %.1e",
			c.mask, c.snr, float64(exactErrors)/bits, float64(errors)/bits, float64(loopyErrors)/bits, pError, loopyPError, logZError)
		assert.Less(t, pError, 4*c.pError)
		assert.Less(t, logZError, 4*c.logZError)
		assert.InDelta(t, exactErrors, errors, 4)
	}
}

func TestGBPIsNearExactOnNonlinearModels(t *testing.T) {
	rng := testutil.Rand(11)
	twodos, err := channel.NewTWODOS(channel.CoeneLevels(), 0.08, channel.ModelConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(gbpModel(t, "mild", 6), 1, 160, 160, rng)
	require.NoError(t, err)
	trained, err := channel.TrainModel(channel.BoxStencil(3, 3), written, read, channel.TrainConfig{})
	require.NoError(t, err)
	for name, model := range map[string]*channel.Model{"TWODOS": twodos, "trained": trained} {
		p := readTrellisPage(t, model, testutil.Rand(12), 5, 12, 0)
		got, want := p.detect(t, gbpOf(t, cpu.Best(), model, detector.GBPConfig{})), p.detect(t, exactMAPOf(t, model))
		assert.InDeltaSlice(t, gbpProbabilities(want), gbpProbabilities(got), 1e-3, name)
	}
}

func gbpConverges(t *testing.T, size, pages int, step float64) {
	for _, mask := range []string{"mild", "harsh"} {
		rng, most, last := testutil.Rand(3), 0, math.Inf(1)
		for snr := 0.0; snr <= 30; snr += step {
			model := gbpModel(t, mask, snr)
			d, errors, passes := gbpOf(t, cpu.Best(), model, detector.GBPConfig{}), 0, 0
			var ext tdmr.LLRs
			for range pages {
				p := readTrellisPage(t, model, rng, size, size, 0)
				status, err := d.Detect(&ext, p.y, p.prior)
				require.NoError(t, err)
				assert.True(t, status.Converged, "%s mask at %v dB", mask, snr)
				errors, passes, most = errors+gbpBitErrors(p.x, ext.Data), passes+status.Iterations, max(most, status.Iterations)
				// ln p(y) is at least that of y with the written page.
				joint := -float64(size*size) * math.Ln2
				for i, y := range p.y.Data {
					joint += model.LogLikelihood(y, model.Pattern(p.x, i/size, i%size))
				}
				assert.Greater(t, d.LogDensity(), joint-1e-3)
				if snr >= 22 {
					assert.InDelta(t, joint, d.LogDensity(), 1e-3)
				}
			}
			t.Logf("%s, %v dB, %dx%d: BER %.2e in %.1f passes, at most %d so far", mask, snr, size, size, float64(errors)/float64(pages*size*size), float64(passes)/float64(pages), most)
			assert.LessOrEqual(t, float64(errors), last, "%s mask at %v dB", mask, snr)
			last = float64(errors)
		}
		assert.Zero(t, last)
	}
}

func TestGBPConvergesAtEverySNR(t *testing.T) { gbpConverges(t, 16, 10, 5) }

func TestLongGBPConvergesAtEverySNR(t *testing.T) {
	testutil.Long(t)
	gbpConverges(t, 16, 200, 2)
	gbpConverges(t, 64, 10, 2)
}

func TestGBPResumeReachesTheSameBeliefsSooner(t *testing.T) {
	model := gbpModel(t, "harsh", 8)
	d, p := gbpOf(t, cpu.Best(), model, detector.GBPConfig{Tolerance: 1e-8}), readTrellisPage(t, model, testutil.Rand(4), 12, 15, 1)
	var cold, warm tdmr.LLRs
	first, err := d.Detect(&cold, p.y, p.prior)
	require.NoError(t, err)
	nearby := p.prior.Clone()
	floats.Scale(0.99, nearby.Data)
	_, err = d.Detect(&warm, p.y, nearby)
	require.NoError(t, err)
	second, err := d.Resume(&warm, p.y, p.prior)
	require.NoError(t, err)
	assert.True(t, second.Converged)
	assert.Less(t, second.Iterations, first.Iterations)
	assert.InDeltaSlice(t, cold.Data, warm.Data, 1e-5)

	// Nothing of an earlier page stays behind.
	readTrellisPage(t, model, testutil.Rand(5), 20, 9, 1).detect(t, d)
	assert.Equal(t, cold.Data, p.detect(t, d))
	assert.Zero(t, testing.AllocsPerRun(2, func() {
		_, _ = d.Detect(&warm, p.y, nearby)
		_, _ = d.Resume(&warm, p.y, p.prior)
	}))
}

func TestGBPSurvivesGarbage(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(6)
		for _, sigma := range []float64{1, 0.02, 1e-150} {
			for _, forbidden := range []func(gbp.Pattern) bool{nil, gbp.Pattern.Isolated} {
				d := gbpOf(t, level, modelOfRows(t, gbpMasks["harsh"], sigma, 0), detector.GBPConfig{Iterations: 12, Forbidden: forbidden})
				for _, scale := range []float64{3, 1e3, 1e307} {
					p := trellisPage{y: testutil.Normal(rng, 9, 10, scale), prior: testutil.Normal(rng, 9, 10, scale)}
					p.prior.Data[3], p.prior.Data[40] = math.Inf(1), math.Inf(-1)
					sum := floats.Sum(p.detect(t, d)) + d.LogDensity()
					require.Zero(t, sum-sum, "sigma %v, scale %v", sigma, scale)
				}
			}
		}
	})
}

func TestGBPSaysWhenItHasNotConverged(t *testing.T) {
	model := gbpModel(t, "harsh", 8)
	var ext tdmr.LLRs
	p := readTrellisPage(t, model, testutil.Rand(7), 16, 16, 0)
	status, err := gbpOf(t, cpu.Best(), model, detector.GBPConfig{Iterations: 2}).Detect(&ext, p.y, p.prior)
	require.NoError(t, err)
	assert.Equal(t, tdmr.Status{Iterations: 2}, status)
	assert.Less(t, gbpBitErrors(p.x, ext.Data), 64)

	// Told that sigma is a quarter of what it is, it fails on some pages. Where it
	// claims to have settled, one more pass must agree.
	d, rng, failures := gbpOf(t, cpu.Best(), gbpModel(t, "harsh", 20), detector.GBPConfig{}), testutil.Rand(8), 0
	for range 20 {
		p := readTrellisPage(t, model, rng, 16, 16, 0)
		status, err := d.Detect(&ext, p.y, p.prior)
		require.NoError(t, err)
		if !status.Converged {
			assert.Equal(t, 100, status.Iterations)
			failures++
			continue
		}
		settled := gbpProbabilities(ext.Data)
		_, err = d.Resume(&ext, p.y, p.prior)
		require.NoError(t, err)
		assert.InDeltaSlice(t, settled, gbpProbabilities(ext.Data), 1e-2)
	}
	t.Logf("%d of 20 pages did not converge", failures)
	assert.Positive(t, failures)
}

// Messages at their floors must not drift away from a settled answer.
func TestGBPStaysSettled(t *testing.T) {
	for _, snr := range []float64{14, 20, 26, 40} {
		model := gbpModel(t, "harsh", snr)
		p := readTrellisPage(t, model, testutil.Rand(13), 16, 16, 2)
		d := gbpOf(t, cpu.Best(), model, detector.GBPConfig{Tolerance: 1e-9})
		want, density := gbpProbabilities(p.posterior(t, d)), d.LogDensity()
		var llr tdmr.LLRs
		for range 200 {
			_, err := d.Resume(&llr, p.y, p.prior)
			require.NoError(t, err)
		}
		floats.Add(llr.Data, p.prior.Data)
		assert.InDeltaSlice(t, want, gbpProbabilities(llr.Data), 1e-7, "%v dB", snr)
		assert.InDelta(t, density, d.LogDensity(), 1e-7, "%v dB", snr)
	}
}

func TestGBPForbiddenPatterns(t *testing.T) {
	model := gbpModel(t, "mild", 4)
	d := gbpOf(t, cpu.Best(), model, detector.GBPConfig{Forbidden: gbp.Pattern.AdjacentOnes})
	p := readTrellisPage(t, model, testutil.Rand(8), 8, 8, 0)
	p.prior, _ = tdmr.NewPage[float64](8, 8)
	p.prior.Set(4, 4, math.Inf(-1))
	llr := tdmr.LLRs{Rows: 8, Cols: 8, Data: p.detect(t, d)}
	for _, at := range [][2]int{{3, 4}, {5, 4}, {4, 3}, {4, 5}} {
		assert.Greater(t, llr.At(at[0], at[1]), 40.0, "the neighbour %v of a known one", at)
	}
	p.prior.Set(5, 4, math.Inf(-1))
	density := d.LogDensity()
	_, err := d.Resume(&llr, p.y, p.prior)
	assert.ErrorIs(t, err, tdmr.ErrContradiction)
	assert.Equal(t, density, d.LogDensity())

	// Only solid pages are allowed, and no window holds both known bits.
	d = gbpOf(t, cpu.Best(), model, detector.GBPConfig{Forbidden: func(p gbp.Pattern) bool { return p != 0 && p != 511 }})
	clear(p.prior.Data)
	p.prior.Set(0, 0, math.Inf(-1))
	p.prior.Set(7, 7, math.Inf(1))
	_, err = d.Detect(&llr, p.y, p.prior)
	assert.ErrorIs(t, err, tdmr.ErrContradiction)
	assert.True(t, math.IsNaN(d.LogDensity()))
}

func TestGBPRefusesBadInput(t *testing.T) {
	model := gbpModel(t, "mild", 8)
	for _, c := range []struct {
		model *channel.Model
		cfg   detector.GBPConfig
		want  error
	}{
		{nil, detector.GBPConfig{}, tdmr.ErrParameter},
		{new(channel.Model), detector.GBPConfig{}, tdmr.ErrShape},
		{modelOfRows(t, [][]float64{{1, 1, 1, 1}}, 1, 0), detector.GBPConfig{}, tdmr.ErrTooLarge},
		{model, detector.GBPConfig{Iterations: -1}, tdmr.ErrParameter},
		{model, detector.GBPConfig{Tolerance: math.NaN()}, tdmr.ErrNotFinite},
	} {
		_, err := detector.NewGBP(c.model, c.cfg)
		assert.ErrorIs(t, err, c.want)
	}
	d, rng := gbpOf(t, cpu.Best(), model, detector.GBPConfig{}), testutil.Rand(9)
	y, nan := testutil.Normal(rng, 4, 4, 1), testutil.Normal(rng, 4, 4, math.NaN())
	var ext, none tdmr.LLRs
	failure := func(_ tdmr.Status, err error) error { return err }
	assert.ErrorIs(t, failure(d.Resume(&ext, y, none)), tdmr.ErrParameter)
	assert.ErrorIs(t, failure(new(detector.GBP).Detect(&ext, y, none)), tdmr.ErrParameter)
	assert.ErrorIs(t, failure(d.Detect(&ext, none, none)), tdmr.ErrShape)
	assert.ErrorIs(t, failure(d.Detect(&ext, nan, none)), tdmr.ErrNotFinite)
	assert.ErrorIs(t, failure(d.Detect(&ext, testutil.Normal(rng, 730, 730, 1), none)), tdmr.ErrTooLarge)
	assert.ErrorIs(t, failure(d.Detect(nil, y, none)), tdmr.ErrShape)
	assert.ErrorIs(t, failure(d.Detect(&ext, y, nan)), tdmr.ErrNotFinite)
	assert.ErrorIs(t, failure(d.Detect(&ext, y, tdmr.Track(y.Data))), tdmr.ErrShape)
	assert.ErrorIs(t, failure(d.Resume(&ext, y, none)), tdmr.ErrParameter)
	require.NoError(t, failure(d.Detect(&ext, y, none)))
	assert.ErrorIs(t, failure(d.Resume(&ext, tdmr.Track(y.Data), none)), tdmr.ErrShape)
}

func BenchmarkGBP(b *testing.B) {
	model := gbpModel(b, "mild", 8)
	for _, size := range [][2]int{{16, 16}, {128, 256}} {
		for _, level := range cpu.Levels() {
			b.Run(fmt.Sprintf("%dx%d/%v", size[0], size[1], level), func(b *testing.B) {
				d, p := gbpOf(b, level, model, detector.GBPConfig{}), readTrellisPage(b, model, testutil.Rand(10), size[0], size[1], 0)
				var ext tdmr.LLRs
				status, err := d.Detect(&ext, p.y, p.prior)
				for b.Loop() {
					status, err = d.Detect(&ext, p.y, p.prior)
				}
				require.NoError(b, err)
				b.ReportMetric(float64(status.Iterations), "passes")
			})
		}
	}
}
