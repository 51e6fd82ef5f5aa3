package detector_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var trackMethods = []detector.TrackMethod{detector.TrackBCJR, detector.TrackMaxLog, detector.TrackViterbi, detector.TrackSOVA}

// wordScores holds ln p(y | word) for every data word, with bit i of the index
// for bit i of the data.
type wordScores []float64

// extrinsic sums, or for max-log maximises, over all words.
func (scores wordScores) extrinsic(prior []float64, maxLog bool) []float64 {
	ext := make([]float64, len(prior))
	for i := range ext {
		var terms [2][]float64
		for word, score := range scores {
			for j, l := range prior {
				if j != i {
					score += min(l*float64(1-2*(word>>j&1)), 0)
				}
			}
			terms[word>>i&1] = append(terms[word>>i&1], score)
		}
		if maxLog {
			ext[i] = floats.Max(terms[0]) - floats.Max(terms[1])
		} else {
			ext[i] = floats.LogSumExp(terms[0]) - floats.LogSumExp(terms[1])
		}
	}
	return ext
}

// checkTrackMethod holds the LLRs of a method against those of enumeration,
// exact for BCJR and max-log for the others.
func checkTrackMethod(t *testing.T, method detector.TrackMethod, got, want, prior []float64, name string) {
	t.Helper()
	for i, v := range got {
		post, best := v+prior[i], want[i]+prior[i]
		switch method {
		case detector.TrackBCJR, detector.TrackMaxLog:
			require.True(t, v == want[i] || math.Abs(v-want[i]) < 1e-8, "%s, method %d, bit %d: %v, want %v", name, method, i, v, want[i])
		case detector.TrackSOVA:
			// A bit that no rival disputes gets the greatest reliability there is.
			if math.Abs(post) < math.Abs(best)-1e-8 {
				for j := range got {
					other := math.Abs(got[j] + prior[j])
					require.True(t, math.IsInf(other, 0) || other <= math.Abs(post)+1e-8 || got[j] == 0, "%s, bit %d", name, i)
				}
			}
			fallthrough
		default:
			require.Equal(t, best < 0, post < 0, "%s, method %d, bit %d", name, method, i)
		}
	}
}

// trackScores enumerates a track of n bits, and the free bits past its end.
func trackScores(n int, border uint8, cfg detector.TrackConfig, density func(x []uint8) float64) wordScores {
	free := 0
	if cfg.FreeEnd {
		free = 3
	}
	scores := make(wordScores, 1<<n)
	for word := range scores {
		x := make([]uint8, n+free)
		for k := range n {
			x[k] = uint8(word >> k & 1)
			for i := 1; i <= 16; i++ {
				if cfg.Precoder>>(i-1)&1 == 1 && k >= i {
					x[k] ^= x[k-i]
				} else if cfg.Precoder>>(i-1)&1 == 1 {
					x[k] ^= border
				}
			}
		}
		allowed := !slices.Contains(x[n-cfg.Tail:n], 1-border)
		for _, w := range cfg.Forbidden {
			for k := 0; k+len(w) <= n; k++ {
				allowed = allowed && !slices.Equal(x[k:k+len(w)], w)
			}
		}
		terms := []float64{math.Inf(-1)}
		for past := 0; allowed && past < 1<<free; past++ {
			for k := range free {
				x[n+k] = uint8(past >> k & 1)
			}
			terms = append(terms, density(x))
		}
		if scores[word] = floats.Max(terms); cfg.Method == detector.TrackBCJR {
			scores[word] = floats.LogSumExp(terms)
		}
	}
	return scores
}

func randomTrackModel(t testing.TB, rng *rand.Rand, border uint8, cols ...int) *channel.Model {
	var stencil []channel.Offset
	for _, c := range cols {
		stencil = append(stencil, channel.Offset{Col: c})
	}
	variance := make([]float64, 1<<len(cols))
	for i := range variance {
		variance[i] = 0.3 + rng.Float64()
	}
	model, err := channel.NewModel(stencil, testutil.Normal(rng, 1, len(variance), 1.5).Data, variance, channel.ModelConfig{Border: border})
	require.NoError(t, err)
	return model
}

func randomAutoregressive(t testing.TB, rng *rand.Rand, signal *channel.Model, order, count int, cfg channel.AutoregressiveConfig) *channel.Autoregressive {
	bank := make([]channel.Prediction, count)
	for i := range bank {
		bank[i] = channel.Prediction{Taps: testutil.Normal(rng, 1, order, 0.3).Data, Bias: 0.2 * rng.NormFloat64(), Variance: 0.3 + rng.Float64()}
	}
	model, err := channel.NewAutoregressive(signal, bank, cfg)
	require.NoError(t, err)
	return model
}

func autoregressiveDensity(model *channel.Autoregressive, y []float64, x []uint8) float64 {
	signal, noise, sum := model.Signal(), make([]float64, len(y)), 0.0
	for c := range y {
		noise[c] = y[c] - signal.Mean(signal.Pattern(tdmr.Track(x), 0, c))
		pattern := 0
		for i, o := range model.Stencil() {
			bit := signal.Border()
			if j := c + o.Col; j >= 0 && j < len(x) {
				bit = x[j]
			}
			pattern |= int(bit) << i
		}
		p := model.Prediction(pattern)
		miss := noise[c] - p.Bias
		for l, tap := range p.Taps {
			if c > l {
				miss -= tap * noise[c-1-l]
			}
		}
		sum -= (miss*miss/p.Variance + math.Log(p.Variance)) / 2
	}
	return sum
}

var trackConfigs = []detector.TrackConfig{
	{},
	{Precoder: channel.NRZI},
	{Precoder: channel.InterleavedNRZI, Tail: 3},
	{Precoder: 0b1101, FreeEnd: true},
	{Forbidden: [][]uint8{{0, 1, 0}, {1, 0, 1}}},
	{Forbidden: [][]uint8{{0, 1, 0, 1}, {1, 0, 1, 0}, {0, 0, 0, 0, 0}}, Precoder: channel.NRZI, Tail: 1},
}

func detectTrack[M channel.TrackModel](t testing.TB, model M, cfg detector.TrackConfig, y tdmr.Samples, prior tdmr.LLRs) tdmr.LLRs {
	d, err := detector.NewTrack(model, cfg)
	require.NoError(t, err)
	var ext tdmr.LLRs
	_, err = d.Detect(&ext, y, prior)
	require.NoError(t, err)
	return ext
}

func TestTrackEqualsEnumeration(t *testing.T) {
	const n = 10
	rng := testutil.Rand(1)
	for i, cols := range [][]int{{0}, {1, 0, -1, -2}, {-2, 0}, {-1, -3}, {2, 1}} {
		for j, cfg := range trackConfigs {
			border := uint8((i + j) % 2)
			model := randomTrackModel(t, rng, border, cols...)
			y, prior := testutil.Normal(rng, 1, n, 1.5), testutil.Normal(rng, 1, n, 1)
			prior.Data[rng.IntN(n-3)] = math.Inf(i%2 - 1)
			var want []float64
			for _, cfg.Method = range trackMethods {
				if cfg.Method <= detector.TrackMaxLog {
					want = trackScores(n, border, cfg, func(x []uint8) (sum float64) {
						for c, v := range y.Data {
							sum += model.LogLikelihood(v, model.Pattern(tdmr.Track(x), 0, c))
						}
						return sum
					}).extrinsic(prior.Data, cfg.Method == detector.TrackMaxLog)
				}
				checkTrackMethod(t, cfg.Method, detectTrack(t, model, cfg, y, prior).Data, want, prior.Data, fmt.Sprint(cols, cfg))
			}
		}
	}
}

func TestNoisePredictiveTrackEqualsEnumeration(t *testing.T) {
	const n = 8
	rng := testutil.Rand(2)
	for i, c := range []struct {
		cols         []int
		order, count int
		cfg          channel.AutoregressiveConfig
	}{
		{[]int{0, -1}, 3, 1, channel.AutoregressiveConfig{}},
		{[]int{1, 0, -1}, 2, 8, channel.AutoregressiveConfig{Symmetric: true, Lead: 1}},
		{[]int{-1, -2}, 1, 2, channel.AutoregressiveConfig{}},
		{[]int{0}, 0, 2, channel.AutoregressiveConfig{Lead: 3}},
		{[]int{0}, 1, 32, channel.AutoregressiveConfig{}},
	} {
		for _, cfg := range trackConfigs {
			model := randomAutoregressive(t, rng, randomTrackModel(t, rng, uint8(i%2), c.cols...), c.order, c.count, c.cfg)
			y, prior := testutil.Normal(rng, 1, n, 1.5), testutil.Normal(rng, 1, n, 1)
			for _, cfg.Method = range trackMethods {
				scores := trackScores(n, uint8(i%2), cfg, func(x []uint8) float64 { return autoregressiveDensity(model, y.Data, x) })
				want := scores.extrinsic(prior.Data, cfg.Method != detector.TrackBCJR)
				checkTrackMethod(t, cfg.Method, detectTrack(t, model, cfg, y, prior).Data, want, prior.Data, fmt.Sprint(c, cfg))
			}
		}
	}
}

// A track long enough for the kernels is enumerated by making all but a few of
// its bits known. Those few lie across the seams of the segments and the ends.
func TestTrackOnTheKernelsEqualsEnumeration(t *testing.T) {
	const n = 300
	rng := testutil.Rand(3)
	model := randomAutoregressive(t, rng, randomTrackModel(t, rng, 1, 1, 0, -1), 2, 4, channel.AutoregressiveConfig{Symmetric: true})
	for _, cfg := range trackConfigs[:2] {
		data, y := testutil.Bits(rng, 1, n), testutil.Normal(rng, 1, n, 1.5)
		open := []int{1, 3, 39, 40, 41, 150, 296, 299}
		prior, openPrior := tdmr.Track(make([]float64, n)), testutil.Normal(rng, 1, len(open), 1).Data
		for k, bit := range data.Data {
			prior.Data[k] = math.Inf(-int(bit))
		}
		scores := make(wordScores, 1<<len(open))
		for word := range scores {
			for i, k := range open {
				data.Data[k], prior.Data[k] = uint8(word>>i&1), openPrior[i]
			}
			var x tdmr.Bits
			require.NoError(t, cfg.Precoder.Precode(&x, data, 1))
			scores[word] = autoregressiveDensity(model, y.Data, x.Data)
		}
		for _, cfg.Method = range trackMethods[:3] {
			ext, got := detectTrack(t, model, cfg, y, prior), make([]float64, len(open))
			for i, k := range open {
				got[i] = ext.Data[k]
			}
			checkTrackMethod(t, cfg.Method, got, scores.extrinsic(openPrior, cfg.Method != detector.TrackBCJR), openPrior, fmt.Sprint(cfg))
		}
	}
}

// SOVA traces its path on the general engine, and Viterbi reads it from the
// kernels.
func TestTrackKernelsFindThePathOfSOVA(t *testing.T) {
	rng := testutil.Rand(4)
	model := randomTrackModel(t, rng, 0, 1, 0, -1)
	for _, cfg := range trackConfigs {
		y, prior := testutil.Normal(rng, 2, 700, 1.5), testutil.Normal(rng, 2, 700, 1)
		cfg.Method = detector.TrackMaxLog
		want := detectTrack(t, model, cfg, y, prior)
		for _, cfg.Method = range trackMethods[2:] {
			got := detectTrack(t, model, cfg, y, prior)
			for r := range y.Rows {
				checkTrackMethod(t, cfg.Method, got.Row(r), want.Row(r), prior.Row(r), fmt.Sprint(cfg))
			}
		}
	}
}

func TestViterbiKeepsToTheConstraintThroughTies(t *testing.T) {
	model, err := channel.NewLinearModel(tdmr.Track([]float64{1}), 1, channel.ModelConfig{})
	require.NoError(t, err)
	cfg := detector.TrackConfig{Method: detector.TrackViterbi, Forbidden: [][]uint8{{0, 0}, {1, 1}}}
	ext := detectTrack(t, model, cfg, tdmr.Track(make([]float64, 200)), tdmr.LLRs{})
	for k := range ext.Cols - 1 {
		require.Equal(t, -ext.Data[k], ext.Data[k+1])
	}
}

func trackErrors(t testing.TB, x tdmr.Bits, ext tdmr.LLRs) float64 {
	var got tdmr.Bits
	require.NoError(t, tdmr.Decide(&got, ext))
	n, err := tdmr.BitErrors(x.Data, got.Data)
	require.NoError(t, err)
	return float64(n)
}

// Error events are a few bits long, so a count of n has a deviation of about
// √(3n). Each gap must be four of those.
func assertFewerTrackErrors(t *testing.T, fewer, more float64) {
	t.Helper()
	assert.Less(t, fewer+4*math.Sqrt(3*(fewer+more)), more, "%v against %v", fewer, more)
}

func TestPredictionBeatsAFixedTargetUnderJitter(t *testing.T) {
	rng := testutil.Rand(5)
	noise, err := channel.Perpendicular.NoiseFromSNR(16, 2, channel.NoiseMix{Media: 0.9})
	require.NoError(t, err)
	raw, err := channel.NewMagnetic(channel.Perpendicular, 2, noise, channel.MagneticConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(raw, 1, 1, 20000, rng)
	require.NoError(t, err)
	gpr, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{EqualizerCols: 15, Target: tdmr.Track([]float64{1, 2, 1})})
	require.NoError(t, err)
	target, err := gpr.Model()
	require.NoError(t, err)
	written, read, err = channel.Record(gpr.After(raw), 2, 1, 100000, rng)
	require.NoError(t, err)
	npml, err := channel.TrainAutoregressive(target, 3, 0, written[:1], read[:1], channel.AutoregressiveConfig{})
	require.NoError(t, err)
	ddnp, err := channel.TrainAutoregressive(target, 3, 6, written[:1], read[:1], channel.AutoregressiveConfig{Symmetric: true})
	require.NoError(t, err)

	cfg, x, y := detector.TrackConfig{Method: detector.TrackViterbi}, written[1], read[1]
	viterbiErrors := trackErrors(t, x, detectTrack(t, target, cfg, y, tdmr.LLRs{}))
	npmlErrors := trackErrors(t, x, detectTrack(t, npml, cfg, y, tdmr.LLRs{}))
	ddnpErrors := trackErrors(t, x, detectTrack(t, ddnp, cfg, y, tdmr.LLRs{}))
	t.Log(viterbiErrors, npmlErrors, ddnpErrors)
	assertFewerTrackErrors(t, npmlErrors, viterbiErrors)
	assertFewerTrackErrors(t, ddnpErrors, npmlErrors)
}

func TestSurvivorsStandInForOldBits(t *testing.T) {
	rng := testutil.Rand(6)
	signal, err := channel.NewLinearModel(tdmr.Track([]float64{1, 1}), 1, channel.ModelConfig{Border: 1})
	require.NoError(t, err)
	// The noise is told by a sample that only the survivors reach.
	model, err := channel.NewAutoregressive(signal, []channel.Prediction{{Taps: []float64{0, 0, 0, 0, 0.8}, Variance: 0.15}}, channel.AutoregressiveConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(model, 1, 2, 15000, rng)
	require.NoError(t, err)
	count := func(memory int) float64 {
		return trackErrors(t, written[0], detectTrack(t, model, detector.TrackConfig{Method: detector.TrackViterbi, Memory: memory}, read[0], tdmr.LLRs{}))
	}
	blind := trackErrors(t, written[0], detectTrack(t, signal, detector.TrackConfig{Method: detector.TrackViterbi}, read[0], tdmr.LLRs{}))
	t.Log(blind, count(1), count(3), count(0))
	assertFewerTrackErrors(t, count(1), blind)
	assert.LessOrEqual(t, count(0), count(1))
	assert.Equal(t, count(0), count(6))
}

func twoTrackModel(t testing.TB, rng *rand.Rand, outputs, taps int, sigma float64) *channel.MultiTrack {
	var targets []tdmr.Samples
	for range outputs {
		targets = append(targets, testutil.Normal(rng, 2, taps, 1))
	}
	model, err := channel.NewMultiTrack(targets, []float64{sigma, 1.5 * sigma, 2 * sigma}[:outputs], channel.MultiTrackConfig{Border: uint8(taps % 2)})
	require.NoError(t, err)
	return model
}

func TestJointTracksEqualsEnumeration(t *testing.T) {
	const n = 5
	rng := testutil.Rand(7)
	for _, shape := range [][2]int{{2, 3}, {1, 2}, {3, 1}} {
		model := twoTrackModel(t, rng, shape[0], shape[1], 0.8)
		var targets []tdmr.Samples
		for o := range model.Outputs() {
			targets = append(targets, model.Target(o))
		}
		clean, err := channel.NewMultiTrack(targets, make([]float64, len(targets)), channel.MultiTrackConfig{Border: model.Border()})
		require.NoError(t, err)
		y, prior, x := testutil.Normal(rng, shape[0], n, 2), testutil.Normal(rng, 2, n, 1), testutil.Bits(rng, 2, n)
		prior.Data[6] = math.Inf(-1)
		scores := make(wordScores, 1<<(2*n))
		for word := range scores {
			for i := range x.Data {
				x.Data[i] = uint8(word >> i & 1)
			}
			var mean tdmr.Samples
			require.NoError(t, clean.Transmit(&mean, x, rng))
			for i, v := range y.Data {
				scores[word] -= math.Pow((v-mean.Data[i])/model.Sigma(i/n), 2) / 2
			}
		}
		for _, method := range trackMethods {
			d, err := detector.NewJointTracks(model, detector.JointTracksConfig{Method: method})
			require.NoError(t, err)
			var ext tdmr.LLRs
			_, err = d.Detect(&ext, y, prior)
			require.NoError(t, err)
			checkTrackMethod(t, method, ext.Data, scores.extrinsic(prior.Data, method != detector.TrackBCJR), prior.Data, fmt.Sprint(shape))
		}
	}
}

func TestTrackDetectorsWithstandExtremes(t *testing.T) {
	rng := testutil.Rand(8)
	for _, sigma := range []float64{0.05, 1e-9, 1e-160} {
		model, err := channel.NewLinearModel(tdmr.Track([]float64{1, 1, -1, -1}), sigma, channel.ModelConfig{})
		require.NoError(t, err)
		pair := twoTrackModel(t, rng, 2, 2, sigma)
		for _, method := range trackMethods {
			single, err := detector.NewTrack(model, detector.TrackConfig{Method: method})
			require.NoError(t, err)
			joint, err := detector.NewJointTracks(pair, detector.JointTracksConfig{Method: method})
			require.NoError(t, err)
			withstandsTrackExtremes(t, model, single)
			withstandsTrackExtremes(t, pair, joint)
		}
	}
}

func withstandsTrackExtremes(t *testing.T, ch channel.Channel, d detector.Detector) {
	rng := testutil.Rand(9)
	var y, ext tdmr.Samples
	detect := func(dst *tdmr.LLRs, y, prior tdmr.Samples) error { _, err := d.Detect(dst, y, prior); return err }
	for _, n := range []int{1, 120, 3} {
		x := testutil.Bits(rng, 2, n)
		require.NoError(t, ch.Transmit(&y, x, rng))
		require.NoError(t, detect(&ext, y, tdmr.LLRs{}))
		assert.Zero(t, trackErrors(t, x, ext))

		prior := testutil.Normal(rng, 2, n, 1)
		for i := range prior.Data {
			prior.Data[i] *= []float64{40, 1e30, math.Inf(1)}[i%3]
		}
		for _, samples := range []tdmr.Samples{y, testutil.Normal(rng, 2, n, 1e307)} {
			require.NoError(t, detect(&ext, samples, prior))
			assert.False(t, floats.HasNaN(ext.Data))
			assert.Zero(t, testing.AllocsPerRun(3, func() { _ = detect(&ext, samples, prior) }))
		}
	}
	assert.ErrorIs(t, detect(nil, y, tdmr.LLRs{}), tdmr.ErrShape)
	assert.ErrorIs(t, detect(&ext, tdmr.Samples{}, tdmr.LLRs{}), tdmr.ErrShape)
	assert.ErrorIs(t, detect(&ext, y, tdmr.Track([]float64{1})), tdmr.ErrShape)
	y.Data[1] = math.NaN()
	assert.ErrorIs(t, detect(&ext, y, tdmr.LLRs{}), tdmr.ErrNotFinite)
}

func TestTrackRefusesBadSettings(t *testing.T) {
	rng := testutil.Rand(10)
	model := randomTrackModel(t, rng, 0, 1, 0, -2)
	for _, cfg := range []detector.TrackConfig{{Method: 4}, {Depth: -1}, {Tail: -1}, {Memory: 2}, {Memory: 17}} {
		_, err := detector.NewTrack(model, cfg)
		assert.ErrorIs(t, err, tdmr.ErrParameter, "%+v", cfg)
	}
	_, err := detector.NewTrack(model, detector.TrackConfig{Forbidden: [][]uint8{{0, 2}}})
	assert.ErrorIs(t, err, tdmr.ErrBit)
	_, err = detector.NewTrack(model, detector.TrackConfig{Forbidden: [][]uint8{make([]uint8, 18)}})
	assert.ErrorIs(t, err, tdmr.ErrTooLarge)
	wide, err := channel.NewLinearModel(testutil.Normal(rng, 2, 2, 1), 1, channel.ModelConfig{})
	require.NoError(t, err)
	for _, m := range []*channel.Model{nil, {}, wide} {
		_, err = detector.NewTrack(m, detector.TrackConfig{})
		assert.ErrorIs(t, err, tdmr.ErrParameter)
	}
	_, err = detector.NewTrack((*channel.Autoregressive)(nil), detector.TrackConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = detector.NewJointTracks(nil, detector.JointTracksConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = detector.NewJointTracks(twoTrackModel(t, rng, 1, 9, 1), detector.JointTracksConfig{})
	assert.ErrorIs(t, err, tdmr.ErrTooLarge)

	for _, method := range trackMethods {
		d, err := detector.NewTrack(model, detector.TrackConfig{Method: method, Tail: 5})
		require.NoError(t, err)
		_, err = d.Detect(new(tdmr.LLRs), testutil.Normal(rng, 1, 4, 1), tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrShape)
		_, err = d.Detect(new(tdmr.LLRs), testutil.Normal(rng, 1, 100, 1), tdmr.Track(slices.Repeat([]float64{math.Inf(-1)}, 100)))
		assert.ErrorIs(t, err, tdmr.ErrContradiction)
		y := testutil.Normal(rng, 1, 100, 1)
		_, err = d.Detect(&y, y, tdmr.LLRs{})
		assert.ErrorContains(t, err, "shares storage")
	}
}

func BenchmarkTrack(b *testing.B) {
	rng := testutil.Rand(1)
	epr4, err := channel.NewLinearModel(tdmr.Track([]float64{1, 1, -1, -1}), 0.8, channel.ModelConfig{})
	require.NoError(b, err)
	ddnp, pair := randomAutoregressive(b, rng, epr4, 2, 32, channel.AutoregressiveConfig{}), twoTrackModel(b, rng, 2, 3, 0.8)
	run := func(name string, rows int, ch channel.Channel, d detector.Detector, err error) {
		require.NoError(b, err)
		b.Run(name, func(b *testing.B) {
			written, read, err := channel.Record(ch, 1, rows, 32768/rows, rng)
			require.NoError(b, err)
			ext, prior := new(tdmr.LLRs), testutil.Normal(rng, rows, 32768/rows, 1)
			for b.Loop() {
				_, _ = d.Detect(ext, read[0], prior)
			}
			b.ReportMetric(float64(b.N*len(written[0].Data))/b.Elapsed().Seconds()/1e6, "Mb/s")
		})
	}
	for i, name := range []string{"bcjr", "maxlog", "viterbi", "sova"} {
		d, err := detector.NewTrack(epr4, detector.TrackConfig{Method: trackMethods[i]})
		run("epr4/"+name, 1, epr4, d, err)
		d, err = detector.NewTrack(ddnp, detector.TrackConfig{Method: trackMethods[i]})
		run("ddnp32/"+name, 1, ddnp, d, err)
		joint, err := detector.NewJointTracks(pair, detector.JointTracksConfig{Method: trackMethods[i]})
		run("joint16/"+name, 2, pair, joint, err)
	}
}

func ExampleTrack() {
	epr4, _ := channel.PartialResponse(1, 2)
	model, _ := channel.NewLinearModel(epr4, 0.5, channel.ModelConfig{})
	ch, _ := channel.NewPrecoded(model, channel.InterleavedNRZI, channel.PrecodedConfig{})
	var y tdmr.Samples
	_ = ch.Transmit(&y, tdmr.Track([]uint8{1, 0, 1, 1, 0, 0, 1, 0}), rand.New(rand.NewPCG(1, 2)))

	bcjr, _ := detector.NewTrack(model, detector.TrackConfig{Precoder: channel.InterleavedNRZI})
	var llr tdmr.LLRs
	_, _ = bcjr.Detect(&llr, y, tdmr.LLRs{})
	var data tdmr.Bits
	_ = tdmr.Decide(&data, llr)
	fmt.Println(data.Data)
	// Output: [1 0 1 1 0 0 1 0]
}
