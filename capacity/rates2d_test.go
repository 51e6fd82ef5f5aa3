package capacity_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/sim"
)

var mildMask2D = [][]float64{{.1, .3, .1}, {.3, 1, .3}, {.1, .3, .1}}

func maskModel2D(t testing.TB, taps [][]float64, snr float64) *channel.Model {
	mask, err := tdmr.PageOf(taps)
	require.NoError(t, err)
	model, err := channel.NewLinearModel(mask, channel.SigmaFromSNR(snr, channel.Energy(mask)), channel.ModelConfig{})
	require.NoError(t, err)
	return model
}

// slack2D is twice the half width of a 95% interval: four standard errors.
func slack2D(e sim.Estimate) float64 { return e.High - e.Low }

func ratesOf2D(t testing.TB, model *channel.Model, size, pages, rows, cols int, ch channel.Channel) (capacity.PageBounds, capacity.RowBounds) {
	rng := testutil.Rand(1)
	page, err := capacity.PageRates(t.Context(), model, size, size, rng, capacity.PagesConfig{Pages: pages, Channel: ch})
	require.NoError(t, err)
	require.Zero(t, page.Unconverged)
	row, err := capacity.RowRates(t.Context(), model, rows, cols, rng, capacity.PagesConfig{Channel: ch})
	require.NoError(t, err)
	return page, row
}

func TestRates2DWithoutInterference(t *testing.T) {
	// With sigma 1, a sample's LLR is Gaussian with mean 2 and deviation 2.
	want := 1 - quad.Fixed(func(l float64) float64 {
		return distuv.Normal{Mu: 2, Sigma: 2}.Prob(l) * math.Log2(1+math.Exp(-l))
	}, -20, 24, 200, nil, 0)
	// The second tap is off centre, so each bit's sample lies in another cell.
	for _, taps := range [][][]float64{{{1}}, {{0, 0, 1}, {0, 0, 0}, {0, 0, 0}}} {
		page, row := ratesOf2D(t, maskModel2D(t, taps, 0), 32, 40, 2, 2000, nil)
		assert.InDelta(t, page.Lower.Value, page.Upper.Value, 1e-6)
		for _, e := range []sim.Estimate{page.Lower, page.Upper, page.Page, row.Lower, row.Upper} {
			assert.InDelta(t, want, e.Value, slack2D(e))
			assert.Less(t, slack2D(e), 0.025)
		}
	}
}

// The dicode channel has the rate 0.739 at 4 dB, along the tracks or across them.
func TestRates2DOfOneDimensionalInterference(t *testing.T) {
	for _, taps := range [][][]float64{{{1, -1}}, {{1}, {-1}}} {
		page, row := ratesOf2D(t, maskModel2D(t, taps, 4), 32, 40, 5, 1000, nil)
		assert.Less(t, page.Lower.Value, 0.739+slack2D(page.Lower))
		assert.Greater(t, page.Upper.Value, 0.739-slack2D(page.Upper))
		assert.Less(t, page.Upper.Value-page.Lower.Value, 0.03)
		assert.InDelta(t, 0.739, row.Lower.Value, slack2D(row.Lower))
		assert.InDelta(t, 0.739, row.Upper.Value, slack2D(row.Upper))
	}
}

func TestRates2DBoundsEncloseEachOtherAndClose(t *testing.T) {
	model := maskModel2D(t, mildMask2D, 4)
	small, shallow := ratesOf2D(t, model, 8, 200, 1, 200, nil)
	large, deep := ratesOf2D(t, model, 32, 20, 3, 200, nil)
	for _, lower := range []sim.Estimate{small.Lower, large.Lower, shallow.Lower, deep.Lower} {
		for _, upper := range []sim.Estimate{small.Upper, large.Upper, shallow.Upper, deep.Upper} {
			assert.Less(t, lower.Value, upper.Value+math.Hypot(slack2D(lower), slack2D(upper)))
		}
	}
	assert.InDelta(t, 4, (small.Upper.Value-small.Lower.Value)/(large.Upper.Value-large.Lower.Value), 0.6)
	assert.Less(t, deep.Upper.Value-deep.Lower.Value, (shallow.Upper.Value-shallow.Lower.Value)/10)
}

func TestRates2DWithAWrongModelAreLower(t *testing.T) {
	truth := maskModel2D(t, mildMask2D, 6)
	page, row := ratesOf2D(t, truth, 24, 20, 2, 200, nil)
	wrongPage, wrongRow := ratesOf2D(t, maskModel2D(t, [][]float64{{.3, 1, .3}}, 2), 24, 20, 2, 200, truth)
	assert.Less(t, wrongPage.Lower.High, page.Lower.Low)
	assert.Less(t, wrongRow.Lower.High, row.Lower.Low)
}

func TestRates2DReachOneBit(t *testing.T) {
	page, row := ratesOf2D(t, maskModel2D(t, mildMask2D, 40), 12, 3, 2, 20, nil)
	for _, e := range []sim.Estimate{page.Upper, page.Page, row.Upper} {
		assert.InDelta(t, 1, e.Value, 1e-6)
	}
}

// TestLongRates2DAgree compares the two methods closely, and logs the table in
// the manual.
func TestLongRates2DAgree(t *testing.T) {
	testutil.Long(t)
	for _, snr := range []float64{0, 8} {
		model := maskModel2D(t, mildMask2D, snr)
		small, shallow := ratesOf2D(t, model, 20, 1000, 2, 1000, nil)
		large, deep := ratesOf2D(t, model, 80, 60, 4, 1000, nil)
		t.Logf("%v dB\n20x20 %.4v\n80x80 %.4v\n2 rows %.4v\n4 rows %.4v", snr, small, large, shallow, deep)
		assert.Less(t, large.Lower.Value, deep.Upper.Value+math.Hypot(slack2D(large.Lower), slack2D(deep.Upper)))
		assert.Less(t, deep.Lower.Value, large.Upper.Value+math.Hypot(slack2D(deep.Lower), slack2D(large.Upper)))
	}
}

// Under this mask a row holds its whole rate, but the last bit of a page's row
// puts half its energy in a sample beyond the page.
func TestKnownBorderAloneIsNoUpperBound(t *testing.T) {
	page, row := ratesOf2D(t, maskModel2D(t, [][]float64{{1, 1}}, -5), 3, 5000, 1, 2000, nil)
	assert.Less(t, page.Page.High, row.Lower.Low)
	assert.Greater(t, page.Upper.High, row.Lower.Low)
}

func TestRates2DRefuseBadInput(t *testing.T) {
	model, rng, none := maskModel2D(t, mildMask2D, 4), testutil.Rand(2), capacity.PagesConfig{}
	for _, c := range []struct {
		model      *channel.Model
		rows, cols int
		rng        *rand.Rand
		cfg        capacity.PagesConfig
		want       error
	}{
		{nil, 3, 3, rng, none, tdmr.ErrParameter},
		{new(channel.Model), 3, 3, rng, none, tdmr.ErrShape},
		{model, 0, 3, rng, none, tdmr.ErrShape},
		{model, 3, 3, nil, none, tdmr.ErrParameter},
		{model, 3, 3, rng, capacity.PagesConfig{Pages: 1}, tdmr.ErrParameter},
		{model, 1000, 1000, rng, none, tdmr.ErrTooLarge},
		{maskModel2D(t, [][]float64{{1, 1, 1, 1}}, 4), 6, 6, rng, none, tdmr.ErrTooLarge},
	} {
		_, err := capacity.PageRates(t.Context(), c.model, c.rows, c.cols, c.rng, c.cfg)
		assert.ErrorIs(t, err, c.want)
		_, err = capacity.RowRates(t.Context(), c.model, c.rows, c.cols, c.rng, c.cfg)
		assert.ErrorIs(t, err, c.want)
	}
}

func TestConstraint2D(t *testing.T) {
	for name, c := range map[string]struct {
		forbidden       func(gbp.Pattern) bool
		want, tolerance float64
	}{
		"hard square":     {gbp.Pattern.AdjacentOnes, 0.587891, 5e-6},
		"no isolated bit": {gbp.Pattern.Isolated, 0.9238, 5e-5},
		"none":            {func(gbp.Pattern) bool { return false }, 1, 1e-9},
		// Free rows with no two adjacent ones: the golden ratio.
		"along rows":   {func(p gbp.Pattern) bool { return p.At(1, 0)&p.At(1, 1) == 1 }, math.Log2(math.Phi), 1e-7},
		"down columns": {func(p gbp.Pattern) bool { return p.At(1, 1)&p.At(2, 1) == 1 }, math.Log2(math.Phi), 1e-7},
	} {
		got, status, err := capacity.Constraint2D(t.Context(), c.forbidden, capacity.Constraint2DConfig{})
		require.NoError(t, err)
		t.Logf("%s: %.7f in %d passes", name, got, status.Iterations)
		assert.True(t, status.Converged, name)
		assert.InDelta(t, c.want, got, c.tolerance, name)
	}
	_, _, err := capacity.Constraint2D(t.Context(), func(p gbp.Pattern) bool { return p != 1 }, capacity.Constraint2DConfig{})
	assert.ErrorIs(t, err, tdmr.ErrContradiction)
	_, _, err = capacity.Constraint2D(t.Context(), nil, capacity.Constraint2DConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}

func ExampleConstraint2D() {
	bits, status, err := capacity.Constraint2D(context.Background(), gbp.Pattern.AdjacentOnes, capacity.Constraint2DConfig{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.5f %v\n", bits, status.Converged)
	// Output: 0.58789 true
}
