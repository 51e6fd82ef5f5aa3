package detector_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// regressiveNoise is a linear channel whose noise is autoregressive, with taps
// and a variance that depend on whether the pattern's first two bits differ.
type regressiveNoise struct {
	model      *channel.Model
	neighbours []channel.Offset
}

func newRegressiveNoise(t *testing.T, mask tdmr.Samples) regressiveNoise {
	linear, err := channel.NewLinearModel(mask, 0.5, channel.ModelConfig{Border: 1})
	require.NoError(t, err)
	return regressiveNoise{linear, []channel.Offset{{Col: -1}, {Row: -1, Col: 1}}}
}

func (regressiveNoise) filter(pattern int) (taps []float64, variance float64) {
	if pattern&1 != pattern>>1&1 {
		return []float64{-0.4, 0.1}, 0.36
	}
	return []float64{0.5, 0.3}, 0.09
}

func (n regressiveNoise) record(rows, cols int, seed uint64) ([]tdmr.Bits, []tdmr.Samples) {
	rng := testutil.Rand(seed)
	x, noise, y := testutil.Bits(rng, rows, cols), testutil.Normal(rng, rows, cols, 1), testutil.Normal(rng, rows, cols, 0)
	for i := range y.Data {
		r, c := i/cols, i%cols
		pattern := n.model.Pattern(x, r, c)
		taps, variance := n.filter(pattern)
		noise.Data[i] *= math.Sqrt(variance)
		if r > 0 && c > 0 && c < cols-1 {
			noise.Data[i] += taps[0]*noise.At(r, c-1) + taps[1]*noise.At(r-1, c+1)
		}
		y.Data[i] = n.model.Mean(pattern) + noise.Data[i]
	}
	return []tdmr.Bits{x}, []tdmr.Samples{y}
}

func TestNoisePredictor2DRecoversKnownFilters(t *testing.T) {
	truth := newRegressiveNoise(t, tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.4, 0.2}})
	written, read := truth.record(300, 300, 1)
	for _, symmetric := range []bool{false, true} {
		p, err := detector.TrainNoisePredictor2D(truth.model, written, read, detector.NoisePredictor2DConfig{Neighbours: truth.neighbours, Symmetric: symmetric})
		require.NoError(t, err)
		for pattern := range 16 {
			// Four standard errors, at 5,600 samples for each pattern.
			wantTaps, wantVariance := truth.filter(pattern)
			taps, variance := p.Filter(pattern)
			assert.InDeltaSlice(t, wantTaps, taps, 0.06)
			assert.InEpsilon(t, wantVariance, variance, 0.08)
		}
	}
}

func TestPredictiveSOVA2DEqualsEnumeration(t *testing.T) {
	truth := newRegressiveNoise(t, tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.1, .3, .2, .4, 1, .3, .1, .35, .15}})
	model := truth.model
	written, read := truth.record(120, 120, 2)
	p, err := detector.TrainNoisePredictor2D(model, written, read, detector.NoisePredictor2DConfig{Neighbours: truth.neighbours})
	require.NoError(t, err)
	d, err := detector.NewPredictiveSOVA2D(p, detector.SOVA2DConfig{})
	require.NoError(t, err)
	_, read = truth.record(4, 4, 3)
	y, prior := read[0], testutil.Normal(testutil.Rand(4), 4, 4, 1)
	var last, got tdmr.LLRs
	_, err = sova2DOf(t, model, false).Detect(&last, y, prior)
	require.NoError(t, err)

	for _, detect := range []func(*tdmr.LLRs, tdmr.Samples, tdmr.LLRs) (tdmr.Status, error){d.Detect, d.Resume} {
		for i, l := range prior.Data {
			last.Data[i] += l
		}
		var tentative tdmr.Bits
		require.NoError(t, tdmr.Decide(&tentative, last))
		_, err = detect(&got, y, prior)
		require.NoError(t, err)
		mixed := tentative.Clone()
		want := enumerateSOVA(model, got, prior, false, func(x tdmr.Bits, r, c int) float64 {
			pattern := model.Pattern(x, r, c)
			if r == 0 || c == 0 || c == 3 {
				return -model.LogLikelihood(y.At(r, c), pattern)
			}
			copy(mixed.Data, tentative.Data)
			for i := r - 1; i <= min(r+1, 3); i++ {
				copy(mixed.Row(i)[c-1:c+2], x.Row(i)[c-1:])
			}
			taps, variance := p.Filter(pattern)
			e := y.At(r, c) - p.Mean(pattern)
			for k, o := range truth.neighbours {
				e -= taps[k] * (y.At(r+o.Row, c+o.Col) - model.Mean(model.Pattern(mixed, r+o.Row, c+o.Col)))
			}
			return (e*e/variance + math.Log(variance)) / 2
		})
		require.InDeltaSlice(t, want, got.Data, 2e-4)
		last, prior = got.Clone(), testutil.Normal(testutil.Rand(5), 4, 4, 3)
	}
}

func TestNoisePredictionLowersErrorsInMediaNoise(t *testing.T) {
	rig := newGrainRig(t, 27, 22)
	require.Greater(t, rig.raw.ElectronicSNR(), rig.raw.MediaSNR()+9)
	ch := rig.design.After(rig.raw)
	plain := sectorErrors(t, sova2DOf(t, rig.linear, false), ch, 4)
	predicted := sectorErrors(t, rig.predictive(t, detector.NoisePredictor2DConfig{Symmetric: true}), ch, 4)
	t.Logf("%v errors without prediction, %v with", plain, predicted)
	// Four standard deviations, with errors in bursts of three.
	assert.Less(t, predicted, plain-4*math.Sqrt(3*(plain+predicted)))
}

func TestNoisePredictor2DDefaultsAndRefusals(t *testing.T) {
	truth := newRegressiveNoise(t, tdmr.Track([]float64{0.3, 1, 0.5}))
	written, read := truth.record(40, 40, 6)
	type config = detector.NoisePredictor2DConfig
	train := func(cfg config) (*detector.NoisePredictor2D, error) {
		return detector.TrainNoisePredictor2D(truth.model, written, read, cfg)
	}
	for i := 0; i < 1600; i += 2 {
		written[0].Data[i] = 0
	}
	each, err := train(config{})
	require.NoError(t, err)
	one, err := train(config{OneFilter: true})
	require.NoError(t, err)
	for pattern, seen := range map[int]bool{0b111: false, 0b010: true} {
		a, _ := each.Filter(pattern)
		b, _ := one.Filter(pattern)
		assert.Equal(t, seen, !slices.Equal(a, b), "pattern %03b", pattern)
	}

	for _, neighbours := range [][]channel.Offset{{{}}, {{Col: 1}}, {{Row: 1}}, {{Row: -1}, {Row: -1}}, {{Row: -100}}} {
		_, err = train(config{Neighbours: neighbours})
		assert.ErrorIs(t, err, tdmr.ErrParameter)
	}
	for i := range read[0].Data {
		read[0].Data[i] = truth.model.Mean(truth.model.Pattern(written[0], i/40, i%40))
	}
	_, err = train(config{})
	assert.ErrorIs(t, err, tdmr.ErrSingular, "no noise")
	written, read = truth.record(10, 10, 7)
	_, err = train(config{})
	assert.ErrorIs(t, err, tdmr.ErrSingular, "little data")
	read = nil
	_, err = train(config{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
}

func TestNoisePredictor2DRefusesAFalseSymmetry(t *testing.T) {
	optical, err := channel.NewTWODOS(channel.CoeneLevels(), 0.04, channel.ModelConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(optical, 1, 64, 64, testutil.Rand(1))
	require.NoError(t, err)
	_, err = detector.TrainNoisePredictor2D(optical, written, read, detector.NoisePredictor2DConfig{})
	require.NoError(t, err)
	_, err = detector.TrainNoisePredictor2D(optical, written, read, detector.NoisePredictor2DConfig{Symmetric: true})
	require.ErrorIs(t, err, tdmr.ErrParameter)
}
