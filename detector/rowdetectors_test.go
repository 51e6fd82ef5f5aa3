package detector_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var (
	squareMaskRows = [][]float64{{1, .5}, {.5, .25}}
	// lopsidedMaskRows is separable, and like none of its mirror images.
	lopsidedMaskRows = [][]float64{{.06, .3, -.12}, {.2, 1, -.4}, {.04, .2, -.08}}
	mildMaskRows     = [][]float64{{.1, .3, .1}, {.3, 1, .3}, {.1, .3, .1}}
	harshMaskRows    = [][]float64{{.25, .5, .25}, {.5, 1, .5}, {.25, .5, .25}}
)

type trellisKind struct {
	name  string
	build func(cpu.Level, *channel.Model) (detector.Detector, error)
}

var trellisKinds = []trellisKind{
	{"RowBCJR", func(l cpu.Level, m *channel.Model) (detector.Detector, error) {
		return detector.NewRowBCJRAt(l, m, detector.RowBCJRConfig{})
	}},
	{"RowColumn", func(l cpu.Level, m *channel.Model) (detector.Detector, error) {
		return detector.NewRowColumnAt(l, m, detector.RowColumnConfig{})
	}},
	{"ColumnRow", func(l cpu.Level, m *channel.Model) (detector.Detector, error) {
		return detector.NewColumnRowAt(l, m, detector.ColumnRowConfig{})
	}},
	{"ColumnsOnce", func(l cpu.Level, m *channel.Model) (detector.Detector, error) {
		return detector.NewColumnRowAt(l, m, detector.ColumnRowConfig{Schedule: detector.ColumnsOnceAsPrinted})
	}},
	{"DecisionFeedback", func(l cpu.Level, m *channel.Model) (detector.Detector, error) {
		return detector.NewDecisionFeedbackAt(l, m)
	}},
	{"ZeroForcingRows", func(l cpu.Level, m *channel.Model) (detector.Detector, error) {
		return detector.NewZeroForcingRowsAt(l, m)
	}},
	{"ExactMAP", func(_ cpu.Level, m *channel.Model) (detector.Detector, error) {
		return detector.NewExactMAP(m, detector.ExactMAPConfig{})
	}},
}

func (k trellisKind) on(t testing.TB, model *channel.Model) detector.Detector {
	d, err := k.build(cpu.Best(), model)
	require.NoError(t, err)
	return d
}

func trellisKindNamed(name string) trellisKind {
	return trellisKinds[slices.IndexFunc(trellisKinds, func(k trellisKind) bool { return k.name == name })]
}

func eachTrellisKind(t *testing.T, test func(t *testing.T, k trellisKind)) {
	for _, k := range trellisKinds {
		t.Run(k.name, func(t *testing.T) { test(t, k) })
	}
}

// Without loops the detectors are exact, which fixes every offset and border.
func TestRowDetectorsAreExactWithoutLoops(t *testing.T) {
	rng := testutil.Rand(1)
	check := func(model *channel.Model, rows, cols int, detectors ...detector.Detector) {
		p := readTrellisPage(t, model, rng, rows, cols, 1)
		p.prior.Data[rng.IntN(rows*cols)] *= math.Inf(1)
		want := p.detect(t, exactMAPOf(t, model))
		for _, d := range detectors {
			require.InDeltaSlice(t, want, p.detect(t, d), 1e-6, "%T on %dx%d, stencil %v", d, rows, cols, model.Stencil())
		}
	}
	named := func(model *channel.Model, names ...string) (all []detector.Detector) {
		for _, name := range names {
			all = append(all, trellisKindNamed(name).on(t, model))
		}
		return all
	}
	for range 40 {
		row := rng.IntN(5) - 2
		model := randomTableModel(t, rng, channel.Offset{Row: row, Col: -2}, channel.Offset{Row: row, Col: 2}, 0.9)
		check(model, 1+rng.IntN(20), 1+rng.IntN(20), named(model, "RowBCJR", "ColumnRow", "ColumnsOnce", "DecisionFeedback")...)

		model = randomTableModel(t, rng, channel.Offset{Row: -2, Col: row}, channel.Offset{Row: 1, Col: row}, 0.9)
		check(model, 1+rng.IntN(20), 1+rng.IntN(20), named(model, "ColumnRow")...)
		check(model, 1+rng.IntN(2), 1+rng.IntN(20), named(model, "RowBCJR")...)

		model = randomTableModel(t, rng, channel.Offset{Row: -1, Col: -1}, channel.Offset{Row: 1, Col: 1}, 0.9)
		check(model, 1, 1+rng.IntN(20), named(model, "RowBCJR", "ColumnRow", "ColumnsOnce", "DecisionFeedback")...)

		model = modelOfRows(t, [][]float64{testutil.Normal(rng, 1, 1+rng.IntN(4), 1).Data}, 0.9, uint8(rng.IntN(2)))
		check(model, 1+rng.IntN(20), 1+rng.IntN(20), named(model, "ZeroForcingRows")...)
	}
}

// Messages must cross every boundary between bands of rows.
func TestRowBCJRConvergesToExactOnAColumnStencil(t *testing.T) {
	model := modelOfRows(t, [][]float64{{.4}, {1}, {.7}}, 0.8, 1)
	d, err := detector.NewRowBCJR(model, detector.RowBCJRConfig{Iterations: 50})
	require.NoError(t, err)
	for _, rows := range []int{5, 15, 16, 23, 50} {
		p := readTrellisPage(t, model, testutil.Rand(2), rows, 3, 1)
		var ext tdmr.LLRs
		status, err := d.Detect(&ext, p.y, p.prior)
		require.NoError(t, err)
		assert.True(t, status.Converged && status.Iterations < 50)
		for range 10 {
			_, err = d.Resume(&ext, p.y, p.prior)
			require.NoError(t, err)
		}
		assert.InDeltaSlice(t, p.detect(t, exactMAPOf(t, model)), ext.Data, 1e-6)
	}
}

// meanProbabilityGap is the mean distance between two sets of probabilities.
func meanProbabilityGap(a, b []float64) (gap float64) {
	for i := range a {
		gap += math.Abs(math.Tanh(a[i]/2)-math.Tanh(b[i]/2)) / 2
	}
	return gap / float64(len(a))
}

// mediaNoiseModel is nonlinear, and noisiest where the bits under it disagree.
func mediaNoiseModel(t testing.TB) *channel.Model {
	linear := modelOfRows(t, mildMaskRows, 1, 0)
	mean, variance := make([]float64, 512), make([]float64, 512)
	for p := range mean {
		m := linear.Mean(p)
		mean[p], variance[p] = 3*math.Tanh(m/3)+1e-4*float64(p), 0.04+0.2*math.Exp(-m*m)
	}
	model, err := channel.NewModel(linear.Stencil(), mean, variance, channel.ModelConfig{})
	require.NoError(t, err)
	return model
}

func TestRowDetectorsApproachExactMAP(t *testing.T) {
	twodos, err := channel.NewTWODOS(channel.CoeneLevels(), 0.07, channel.ModelConfig{})
	require.NoError(t, err)
	iterative, all := trellisKinds[:3], trellisKinds[:6]
	for _, c := range []struct {
		name       string
		model      *channel.Model
		rows, cols int
		kinds      []trellisKind
	}{
		{"2x2", modelOfRows(t, squareMaskRows, 0.6, 0), 100, 8, all},
		{"lopsided", modelOfRows(t, lopsidedMaskRows, 0.6, 1), 4, 200, all},
		{"media noise", mediaNoiseModel(t), 120, 5, iterative},
		{"TWODOS", twodos, 5, 120, iterative},
	} {
		p := readTrellisPage(t, c.model, testutil.Rand(3), c.rows, c.cols, 1)
		exact := p.posterior(t, exactMAPOf(t, c.model))
		for i, k := range c.kinds {
			// The priors alone miss by about 0.4.
			limit := 0.01
			if i >= len(iterative) {
				limit = 0.08
			}
			assert.Less(t, meanProbabilityGap(exact, p.posterior(t, k.on(t, c.model))), limit, "%s on %s", k.name, c.name)
		}
	}
}

// A bit's own prior reaches its LLR only round a loop, if at all. An
// a-posteriori LLR would move by the whole change.
func TestRowDetectorsAreExtrinsic(t *testing.T) {
	eachTrellisKind(t, func(t *testing.T, k trellisKind) {
		model := modelOfRows(t, squareMaskRows, 0.7, 0)
		d, p := k.on(t, model), readTrellisPage(t, model, testutil.Rand(4), 6, 7, 1)
		before, moved := p.detect(t, d), 0.0
		for i, llr := range p.prior.Data {
			p.prior.Data[i] = llr + 2
			moved += math.Abs(p.detect(t, d)[i]-before[i]) / float64(len(before))
			p.prior.Data[i] = llr
		}
		limit := 1e-9
		if k.name == "RowBCJR" || k.name == "RowColumn" || k.name == "ColumnRow" {
			limit = 0.1
		}
		assert.Less(t, moved, limit)
	})
}

func TestRowDetectorsResume(t *testing.T) {
	eachTrellisKind(t, func(t *testing.T, k trellisKind) {
		model := modelOfRows(t, squareMaskRows, 0.7, 0)
		d, ok := k.on(t, model).(detector.Resumer)
		if !ok {
			assert.Contains(t, []string{"ExactMAP", "DecisionFeedback"}, k.name)
			return
		}
		p := readTrellisPage(t, model, testutil.Rand(5), 20, 21, 2)
		var ext tdmr.LLRs
		_, err := d.Resume(&ext, p.y, p.prior)
		require.ErrorIs(t, err, tdmr.ErrParameter)
		want := p.detect(t, d)
		stale := trellisPage{y: p.y}.detect(t, d)
		for range 3 {
			_, err = d.Resume(&ext, p.y, p.prior)
			require.NoError(t, err)
		}
		assert.Less(t, meanProbabilityGap(want, ext.Data), meanProbabilityGap(want, stale)/20)
		_, err = d.Resume(&ext, tdmr.Track(p.y.Data), tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrShape)
	})
}

func TestRowDetectorsAgreeOnEveryInstructionSet(t *testing.T) {
	eachTrellisKind(t, func(t *testing.T, k trellisKind) {
		for _, mask := range [][][]float64{squareMaskRows, lopsidedMaskRows} {
			model := modelOfRows(t, mask, 0.7, 0)
			p := readTrellisPage(t, model, testutil.Rand(6), 4, 23, 1)
			want := p.detect(t, k.on(t, model))
			for _, level := range cpu.Levels() {
				d, err := k.build(level, model)
				require.NoError(t, err)
				assert.InDeltaSlice(t, want, p.detect(t, d), 1e-6, level)
			}
		}
	})
}

func TestRowDetectorsAtExtremes(t *testing.T) {
	eachTrellisKind(t, func(t *testing.T, k trellisKind) {
		rng := testutil.Rand(7)
		for _, sigma := range []float64{1e-150, 1e-9, 0.02, 0.5, 1e100} {
			model := modelOfRows(t, squareMaskRows, sigma, 0)
			d, p := k.on(t, model), readTrellisPage(t, model, rng, 19, 6, 0)
			if sigma < 0.1 && sigma > 1e-100 {
				for i, llr := range p.detect(t, d) {
					require.Equal(t, p.x.Data[i] == 1, llr < 0, "sigma %g", sigma)
				}
			}
			// Priors that contradict the samples, which contradict each other.
			for _, size := range []float64{40, 1e30, math.MaxFloat64} {
				p.prior = testutil.Normal(rng, 19, 6, 1)
				for i, v := range p.prior.Data {
					p.prior.Data[i] = v * []float64{1, 40, 1e30, math.Inf(1)}[i%4]
					if i%5 == 0 {
						p.y.Data[i] = math.Copysign(size, rng.NormFloat64())
					}
				}
				for _, llr := range p.detect(t, d) {
					require.False(t, math.IsNaN(llr) || math.IsInf(llr, 0), "sigma %g, samples of %g", sigma, size)
				}
			}
		}
		llr := trellisPage{y: tdmr.Track([]float64{1e30, -1e30})}.detect(t, k.on(t, modelOfRows(t, [][]float64{{1}}, 1, 0)))
		assert.True(t, llr[0] < -100 && llr[1] > 100, llr)
	})
}

// The scales are past what single precision holds of their squares.
func TestDecisionFeedbackIgnoresTheUnitsOfReadBack(t *testing.T) {
	detect := func(scale float64) []float64 {
		mask := tdmr.Samples{Rows: 3, Cols: 3, Data: slices.Concat(mildMaskRows...)}
		floats.Scale(scale, mask.Data)
		model, err := channel.NewLinearModel(mask, 0.4*scale, channel.ModelConfig{})
		require.NoError(t, err)
		_, read, err := channel.Record(model, 1, 8, 8, testutil.Rand(1))
		require.NoError(t, err)
		return trellisPage{y: read[0]}.detect(t, trellisKindNamed("DecisionFeedback").on(t, model))
	}
	for _, scale := range []float64{1e-30, 1e30} {
		assert.InDeltaSlice(t, detect(1), detect(scale), 1e-3, "scale %v", scale)
	}
}

func TestRowDetectorsRefuseBadInput(t *testing.T) {
	eachTrellisKind(t, func(t *testing.T, k trellisKind) {
		for _, model := range []*channel.Model{nil, {}} {
			_, err := k.build(cpu.Best(), model)
			assert.ErrorIs(t, err, tdmr.ErrParameter)
		}
		d, good, nan := k.on(t, modelOfRows(t, squareMaskRows, 1, 0)), tdmr.Track([]float64{1, 2}), tdmr.Track([]float64{1, math.NaN()})
		for _, c := range []struct {
			dst      *tdmr.LLRs
			y, prior tdmr.Samples
			want     error
		}{
			{nil, good, good, tdmr.ErrShape},
			{new(tdmr.LLRs), tdmr.Samples{}, tdmr.LLRs{}, tdmr.ErrShape},
			{new(tdmr.LLRs), tdmr.Samples{Rows: 2, Cols: 2, Data: good.Data}, tdmr.LLRs{}, tdmr.ErrShape},
			{new(tdmr.LLRs), good, tdmr.Track([]float64{1}), tdmr.ErrShape},
			{new(tdmr.LLRs), nan, good, tdmr.ErrNotFinite},
			{new(tdmr.LLRs), good, nan, tdmr.ErrNotFinite},
		} {
			_, err := d.Detect(c.dst, c.y, c.prior)
			assert.ErrorIs(t, err, c.want)
		}
		if k.name != "ExactMAP" {
			wide := make([]float64, 40)
			wide[0], wide[39] = 1, 1
			_, err := k.build(cpu.Best(), modelOfRows(t, [][]float64{wide}, 1, 0))
			assert.ErrorIs(t, err, tdmr.ErrTooLarge)
			assert.ErrorContains(t, err, "16")
		}
	})
}

func TestRowDetectorsRefuseBadSettings(t *testing.T) {
	model := modelOfRows(t, mildMaskRows, 1, 0)
	for _, cfg := range []detector.RowBCJRConfig{{Iterations: -1}, {ResumeIterations: -1}, {FeedbackWeight: 2}} {
		_, err := detector.NewRowBCJR(model, cfg)
		assert.ErrorIs(t, err, tdmr.ErrParameter)
	}
	_, err := detector.NewRowColumn(model, detector.RowColumnConfig{ExchangeWeight: math.NaN()})
	assert.ErrorIs(t, err, tdmr.ErrNotFinite)
	_, err = detector.NewColumnRow(model, detector.ColumnRowConfig{Schedule: 2})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = detector.NewZeroForcingRows(model, detector.ZeroForcingRowsConfig{})
	assert.ErrorContains(t, err, "not separable")
	_, err = detector.NewZeroForcingRows(mediaNoiseModel(t), detector.ZeroForcingRowsConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)

	d, err := detector.NewRowBCJR(modelOfRows(t, [][]float64{slices.Repeat([]float64{1}, 14)}, 1, 0), detector.RowBCJRConfig{})
	require.NoError(t, err)
	_, err = d.Detect(new(tdmr.LLRs), tdmr.Track(make([]float64, 5000)), tdmr.LLRs{})
	assert.ErrorContains(t, err, "limit of 2 GiB")
}

func TestRowDetectorsReuseTheirWorkspace(t *testing.T) {
	eachTrellisKind(t, func(t *testing.T, k trellisKind) {
		model, rng := modelOfRows(t, lopsidedMaskRows, 0.6, 0), testutil.Rand(8)
		d := k.on(t, model)
		for _, shape := range [][2]int{{3, 30}, {21, 2}, {1, 1}, {4, 9}} {
			p := readTrellisPage(t, model, rng, shape[0], shape[1], float64(shape[0]%2))
			assert.True(t, floats.Equal(p.detect(t, k.on(t, model)), p.detect(t, d)), shape)
			var ext tdmr.LLRs
			assert.Zero(t, testing.AllocsPerRun(3, func() {
				_, _ = d.Detect(&ext, p.y, p.prior)
				if r, ok := d.(detector.Resumer); ok {
					_, _ = r.Resume(&ext, p.y, p.prior)
				}
			}))
		}
	})
}
