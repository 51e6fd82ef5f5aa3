package detector_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// trellisPage is a page that was written and read through a model.
type trellisPage struct {
	x        tdmr.Bits
	y, prior tdmr.Samples
}

// readTrellisPage gives each bit a truthful Gaussian prior with the standard
// deviation spread, or none if that is zero.
func readTrellisPage(t testing.TB, model *channel.Model, rng *rand.Rand, rows, cols int, spread float64) trellisPage {
	p := trellisPage{x: testutil.Bits(rng, rows, cols)}
	require.NoError(t, model.Transmit(&p.y, p.x, rng))
	if spread > 0 {
		p.prior = testutil.Normal(rng, rows, cols, spread)
		for i, bit := range p.x.Data {
			p.prior.Data[i] += spread * spread / 2 * (1 - 2*float64(bit))
		}
	}
	return p
}

func (p trellisPage) detect(t testing.TB, d detector.Detector) []float64 {
	var ext tdmr.LLRs
	_, err := d.Detect(&ext, p.y, p.prior)
	require.NoError(t, err)
	return ext.Data
}

func modelOfRows(t testing.TB, rows [][]float64, sigma float64, border uint8) *channel.Model {
	mask, err := tdmr.PageOf(rows)
	require.NoError(t, err)
	model, err := channel.NewLinearModel(mask, sigma, channel.ModelConfig{Border: border})
	require.NoError(t, err)
	return model
}

// randomTableModel has a random mean and variance for each pattern of up to five
// of the given cells.
func randomTableModel(t testing.TB, rng *rand.Rand, lo, hi channel.Offset, sigma float64) *channel.Model {
	var cells []channel.Offset
	for r := lo.Row; r <= hi.Row; r++ {
		for c := lo.Col; c <= hi.Col; c++ {
			cells = append(cells, channel.Offset{Row: r, Col: c})
		}
	}
	rng.Shuffle(len(cells), func(i, j int) { cells[i], cells[j] = cells[j], cells[i] })
	cells = cells[:1+rng.IntN(min(len(cells), 5))]
	variance := make([]float64, 1<<len(cells))
	for i := range variance {
		variance[i] = sigma * sigma * (0.5 + rng.Float64())
	}
	model, err := channel.NewModel(cells, testutil.Normal(rng, 1, len(variance), 1).Data, variance, channel.ModelConfig{Border: uint8(rng.IntN(2))})
	require.NoError(t, err)
	return model
}

func exactMAPOf(t testing.TB, model *channel.Model) *detector.ExactMAP {
	d, err := detector.NewExactMAP(model, detector.ExactMAPConfig{})
	require.NoError(t, err)
	return d
}

func TestExactMAPEqualsReferenceVectors(t *testing.T) {
	files, err := filepath.Glob("testdata/exact/*.json")
	require.NoError(t, err)
	require.Len(t, files, 6)
	for _, file := range files {
		var ref struct {
			Sigma, Border float64
			Mask, Y, LLR  [][]float64
			Prior         [][]float64 `json:"prior_llr"`
			LnDensity     float64     `json:"ln_p_y"`
		}
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &ref))
		page := func(rows [][]float64) tdmr.Samples {
			p, err := tdmr.PageOf(rows)
			require.NoError(t, err)
			return p
		}
		d, p := exactMAPOf(t, modelOfRows(t, ref.Mask, ref.Sigma, uint8(ref.Border+1)/2)), trellisPage{y: page(ref.Y), prior: page(ref.Prior)}
		assert.InDeltaSlice(t, page(ref.LLR).Data, p.posterior(t, d), 1e-9, file)
		assert.InDelta(t, ref.LnDensity, d.LogDensity(), 1e-9, file)
	}
}

func (p trellisPage) posterior(t testing.TB, d detector.Detector) []float64 {
	llr := p.detect(t, d)
	if !p.prior.Empty() {
		floats.Add(llr, p.prior.Data)
	}
	return llr
}

// enumerate sums over every page of bits.
func (p trellisPage) enumerate(model *channel.Model) (ext []float64, lnDensity float64) {
	x, n := p.x.Clone(), len(p.x.Data)
	logs := make([]float64, 1<<n)
	for word := range logs {
		for i := range x.Data {
			x.Data[i] = uint8(word >> i & 1)
		}
		for i, y := range p.y.Data {
			logs[word] += model.LogLikelihood(y, model.Pattern(x, i/x.Cols, i%x.Cols))
		}
	}
	total := func(skip, bit int) float64 {
		var terms []float64
		for word, sum := range logs {
			for i, llr := range p.prior.Data {
				if against := llr * float64(2*(word>>i&1)-1); i != skip {
					sum -= max(against, 0) + math.Log1p(math.Exp(-math.Abs(llr)))
				}
			}
			if skip < 0 || word>>skip&1 == bit {
				terms = append(terms, sum)
			}
		}
		return floats.LogSumExp(terms)
	}
	for i := range n {
		ext = append(ext, total(i, 0)-total(i, 1))
	}
	return ext, total(-1, 0)
}

// The low noise and the priors that contradict it defeat plain probabilities.
func TestExactMAPEqualsEnumeration(t *testing.T) {
	rng := testutil.Rand(1)
	for trial := range 160 {
		sigma := []float64{0.7, 0.2, 0.06, 0.01}[trial%4]
		model := randomTableModel(t, rng, channel.Offset{Row: -2, Col: -1}, channel.Offset{Row: 1, Col: 2}, sigma)
		if trial%3 == 0 {
			var err error
			model, err = channel.NewLinearModel(testutil.Normal(rng, 1+rng.IntN(3), 1+rng.IntN(3), 1), sigma, channel.ModelConfig{})
			require.NoError(t, err)
		}
		rows := 1 + rng.IntN(4)
		p := readTrellisPage(t, model, rng, rows, 1+rng.IntN(9/rows), 1.5)
		p.prior.Data[rng.IntN(len(p.prior.Data))] *= []float64{1, 800, math.Inf(1)}[rng.IntN(3)]
		want, lnDensity := p.enumerate(model)
		d := exactMAPOf(t, model)
		got := p.detect(t, d)
		require.InDeltaSlice(t, want, got, 1e-9, "trial %d", trial)
		require.InDelta(t, lnDensity, d.LogDensity(), 1e-9, "trial %d", trial)
	}
}

func TestExactMAPLimits(t *testing.T) {
	d, rng := exactMAPOf(t, modelOfRows(t, [][]float64{{1, .5}, {.5, .25}}, 0.5, 0)), testutil.Rand(2)
	var ext tdmr.LLRs
	_, err := d.Detect(&ext, testutil.Normal(rng, 22, 22, 1), tdmr.LLRs{})
	assert.ErrorIs(t, err, tdmr.ErrTooLarge)
	assert.ErrorContains(t, err, "limit is 22")
	_, err = d.Detect(&ext, testutil.Normal(rng, 21, 100, 1), tdmr.LLRs{})
	assert.ErrorContains(t, err, "limit is 256 cells")
	assert.True(t, math.IsNaN(d.LogDensity()))
	for _, shape := range [][2]int{{3, 500}, {500, 3}} {
		_, err = d.Detect(&ext, testutil.Normal(rng, shape[0], shape[1], 1), tdmr.LLRs{})
		assert.NoError(t, err)
	}
}

func TestExactMAPBelievesAHugeSample(t *testing.T) {
	d := exactMAPOf(t, modelOfRows(t, [][]float64{{1}}, 1, 0))
	got := trellisPage{y: tdmr.Track([]float64{1e30, 0.25, -1e30})}.detect(t, d)
	assert.InEpsilonSlice(t, []float64{-2e30, -0.5, 2e30}, got, 1e-12)
}
