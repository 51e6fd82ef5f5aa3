package equalizer_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// lopsidedGrains returns a channel with no symmetry to hide a flipped index.
func lopsidedGrains(t testing.TB, readers, oversampling int) *channel.Voronoi {
	m, err := channel.NewMedium(channel.Geometry{GrainSpacing: 9, BitLength: 16, TrackWidth: 20}, testutil.Rand(1), channel.MediumConfig{Rows: 40, Cols: 100})
	require.NoError(t, err)
	heads := []channel.Reader{{DownWidth: 22, CrossWidth: 20, DownOffset: 2, CrossOffset: -4}, {DownWidth: 20, CrossWidth: 24, CrossOffset: 7}}
	v, err := channel.NewVoronoi(m, heads[:readers], 0.1, channel.VoronoiConfig{Oversampling: oversampling})
	require.NoError(t, err)
	return v
}

// gprRegression lays out, by the documented formulas, one row for each whole
// window: the samples under the equalizer's taps, and the levels under the target's.
func gprRegression(written []tdmr.Bits, read []tdmr.Samples, taps, target tdmr.Samples) (y, a *mat.Dense) {
	var samples, levels []float64
	for p, x := range written {
		readers, oversampling := read[p].Rows/x.Rows, read[p].Cols/x.Cols
		for i := range x.Data {
			r, c := i/x.Cols, i%x.Cols
			bottom, right := r*readers+(taps.Rows+readers-2)/2, c*oversampling+(taps.Cols-1)/2
			if bottom >= read[p].Rows || right >= read[p].Cols || bottom+1 < taps.Rows || right+1 < taps.Cols {
				continue
			}
			for k := range taps.Data {
				samples = append(samples, read[p].At(bottom-k/taps.Cols, right-k%taps.Cols))
			}
			for k, tap := range target.Data {
				if tap != 0 {
					levels = append(levels, 2*float64(x.At(r-k/target.Cols+(target.Rows-1)/2, c-k%target.Cols+(target.Cols-1)/2))-1)
				}
			}
		}
	}
	n := len(samples) / len(taps.Data)
	return mat.NewDense(n, len(taps.Data), samples), mat.NewDense(n, len(levels)/n, levels)
}

func TestGPRMatchesDirectLeastSquares(t *testing.T) {
	fixed := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.4, 0.3, 0.1}}
	for _, c := range []struct {
		rows, readers, oversampling, monic int
		cfg                                equalizer.GPRConfig
	}{
		{24, 1, 1, 4, equalizer.GPRConfig{Constraint: equalizer.Monic}},
		{24, 1, 1, 1, equalizer.GPRConfig{EqualizerRows: 4, EqualizerCols: 6, TargetRows: 2, TargetCols: 4, Constraint: equalizer.Monic}},
		{24, 2, 2, 4, equalizer.GPRConfig{EqualizerRows: 6, EqualizerCols: 7, Constraint: equalizer.Monic}},
		{1, 2, 3, 0, equalizer.GPRConfig{Constraint: equalizer.Causal}},
		{24, 1, 1, 0, equalizer.GPRConfig{Constraint: equalizer.Causal, TargetRows: 2}},
		{24, 1, 1, 0, equalizer.GPRConfig{Target: fixed}},
		{24, 1, 1, 0, equalizer.GPRConfig{Constraint: equalizer.UnitEnergy}},
		{24, 1, 1, 0, equalizer.GPRConfig{Constraint: equalizer.Separable}},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			written, read, err := channel.Record(lopsidedGrains(t, c.readers, c.oversampling), 48/c.rows, c.rows, 40, testutil.Rand(2))
			require.NoError(t, err)
			design, err := equalizer.DesignGPR(written, read, c.cfg)
			require.NoError(t, err)
			y, a := gprRegression(written, read, design.Taps(), design.Target())
			n, size := a.Dims()

			// By QR, not normal equations: what the samples and a constant leave
			// of each level.
			var terms mat.Dense
			terms.Augment(y, mat.NewVecDense(n, slices.Repeat([]float64{1}, n)))
			var gain, left mat.Dense
			require.NoError(t, gain.Solve(&terms, a))
			left.Mul(&terms, &gain)
			left.Sub(&left, a)
			mse := func(g []float64) float64 {
				var e mat.VecDense
				e.MulVec(&left, mat.NewVecDense(size, g))
				return mat.Dot(&e, &e) / float64(n)
			}
			got := slices.DeleteFunc(design.Target().Data, func(v float64) bool { return v == 0 })
			want, tolerance := make([]float64, size), 1e-9
			switch {
			case !c.cfg.Target.Empty():
				want = fixed.Data
			case c.cfg.Constraint == equalizer.UnitEnergy:
				var svd mat.SVD
				var v mat.Dense
				require.True(t, svd.Factorize(&left, mat.SVDThinV))
				svd.VTo(&v)
				floats.Scale(math.Copysign(1, v.At(4, size-1)), mat.Col(want, size-1, &v))
			case c.cfg.Constraint == equalizer.Separable:
				product := func(p []float64) []float64 {
					return []float64{p[0] * p[2], p[0], p[0] * p[3], p[2], 1, p[3], p[1] * p[2], p[1], p[1] * p[3]}
				}
				best, err := optimize.Minimize(optimize.Problem{Func: func(p []float64) float64 { return mse(product(p)) }}, make([]float64, 4), nil, nil)
				require.NoError(t, err)
				want, tolerance = product(best.X), 1e-5
			default:
				others := mat.NewDense(n, size-1, nil)
				for i := range n {
					others.SetRow(i, slices.Delete(mat.Row(nil, i, &left), c.monic, c.monic+1))
				}
				var g mat.VecDense
				require.NoError(t, g.SolveVec(others, left.ColView(c.monic)))
				g.ScaleVec(-1, &g)
				want = slices.Insert(g.RawVector().Data, c.monic, 1)
			}
			var taps mat.VecDense
			taps.MulVec(&gain, mat.NewVecDense(size, want))
			assert.InDeltaSlice(t, want, got, tolerance)
			assert.InDeltaSlice(t, taps.RawVector().Data, append(design.Taps().Data, design.Bias()), 10*tolerance)
			assert.InEpsilon(t, mse(want), design.MSE(), 1e-8)
		})
	}
}

func TestGPRAppliesItsFormulaWithTheBestValueOffThePage(t *testing.T) {
	for _, n := range []int{1, 2} {
		v := lopsidedGrains(t, n, n)
		written, read, err := channel.Record(v, 40, 16, 20, testutil.Rand(3))
		require.NoError(t, err)
		design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{})
		require.NoError(t, err)
		model, err := design.Model()
		require.NoError(t, err)
		_, equalized, err := channel.Record(design.After(v), 40, 16, 20, testutil.Rand(3))
		require.NoError(t, err)
		taps := design.Taps()
		means := make([]float64, n)
		for _, y := range read {
			for r := range y.Rows {
				means[r%n] += floats.Sum(y.Row(r)) / float64(40*16*y.Cols)
			}
		}
		var added, offPage, residual []float64
		for p, x := range written {
			for i, z := range equalized[p].Data {
				on, off := design.Bias(), 0.0
				for k, tap := range taps.Data {
					r, c := i/20*n-k/taps.Cols+(taps.Rows+n-2)/2, i%20*n-k%taps.Cols+(taps.Cols-1)/2
					if r >= 0 && c >= 0 && r < 16*n && c < 20*n {
						on += tap * read[p].At(r, c)
					} else {
						on, off = on+tap*means[(r+16*n)%n], off+tap
					}
				}
				added, offPage = append(added, z-on), append(offPage, off)
				residual = append(residual, z-model.Mean(model.Pattern(x, i/20, i%20)))
			}
		}
		outside := floats.Dot(added, offPage) / floats.Dot(offPage, offPage)
		floats.AddScaled(added, -outside, offPage)
		assert.Less(t, floats.Norm(added, 2), 1e-10)
		assert.InDelta(t, 0, floats.Dot(residual, offPage), 1e-9, "the normal equation of the outside value")
		var z tdmr.Samples
		assert.Zero(t, testing.AllocsPerRun(10, func() { _ = design.Apply(&z, read[0]) }))
	}
}

func TestLMSConvergesToTheDesign(t *testing.T) {
	written, read, err := channel.Record(lopsidedGrains(t, 1, 1), 8, 40, 100, testutil.Rand(4))
	require.NoError(t, err)
	for _, y := range read {
		floats.Scale(300, y.Data)
	}
	for _, cfg := range []equalizer.GPRConfig{
		{}, {Constraint: equalizer.Monic}, {Constraint: equalizer.Causal, TargetRows: 1}, {Constraint: equalizer.Separable},
		{Constraint: equalizer.UnitEnergy, TargetRows: 2, TargetCols: 2}, {Target: tdmr.Track([]float64{0.5, 1, 0.5})},
	} {
		want, err := equalizer.DesignGPR(written, read, cfg)
		require.NoError(t, err)
		lms, err := equalizer.NewLMS(cfg)
		require.NoError(t, err)
		for step := 0.2; step > 0.001; step *= 0.8 {
			for i := range written {
				_, err := lms.Adapt(written[i], read[i], step)
				require.NoError(t, err)
			}
		}
		got, err := lms.GPR()
		require.NoError(t, err)
		t.Logf("%v: target within %.4f, taps within %.4f", cfg, floats.Distance(want.Target().Data, got.Target().Data, math.Inf(1)),
			300*floats.Distance(want.Taps().Data, got.Taps().Data, math.Inf(1)))
		assert.InDeltaSlice(t, want.Target().Data, got.Target().Data, 0.01)
		assert.InDeltaSlice(t, want.Taps().Data, got.Taps().Data, 0.02/300)

		before := want.Taps()
		mse, err := want.LMS().Adapt(written[0], read[0], 0.001)
		require.NoError(t, err)
		assert.InEpsilon(t, want.MSE(), mse, 0.1)
		assert.Equal(t, before, want.Taps())
	}
}

func TestGPRRefusesPoorInput(t *testing.T) {
	rng := testutil.Rand(5)
	x, y := testutil.Bits(rng, 32, 32), testutil.Normal(rng, 32, 32, 1)
	type config = equalizer.GPRConfig
	for name, c := range map[string]struct {
		x    tdmr.Bits
		y    tdmr.Samples
		cfg  config
		want error
	}{
		"little data":  {testutil.Bits(rng, 8, 8), testutil.Normal(rng, 8, 8, 1), config{}, tdmr.ErrSingular},
		"one bit":      {tdmr.Bits{Rows: 32, Cols: 32, Data: make([]uint8, 1024)}, y, config{}, tdmr.ErrSingular},
		"silence":      {x, testutil.Normal(rng, 32, 32, 0), config{}, tdmr.ErrSingular},
		"overflow":     {x, testutil.Normal(rng, 32, 32, 1e200), config{}, tdmr.ErrNotFinite},
		"NaN":          {x, testutil.Normal(rng, 32, 32, math.NaN()), config{}, tdmr.ErrNotFinite},
		"shape":        {x, testutil.Normal(rng, 32, 48, 1), config{}, tdmr.ErrShape},
		"empty":        {tdmr.Bits{}, y, config{}, tdmr.ErrShape},
		"size":         {x, y, config{EqualizerRows: 100, EqualizerCols: 100}, tdmr.ErrTooLarge},
		"negative":     {x, y, config{TargetCols: -1}, tdmr.ErrParameter},
		"constraint":   {x, y, config{Constraint: 9}, tdmr.ErrParameter},
		"border":       {x, y, config{Border: 2}, tdmr.ErrBit},
		"zero target":  {x, y, config{Target: tdmr.Track([]float64{0})}, tdmr.ErrParameter},
		"both targets": {x, y, config{Target: tdmr.Track([]float64{1}), Constraint: equalizer.Separable}, tdmr.ErrParameter},
	} {
		_, err := equalizer.DesignGPR([]tdmr.Bits{c.x}, []tdmr.Samples{c.y}, c.cfg)
		assert.ErrorIs(t, err, c.want, name)
	}
	_, err := equalizer.DesignGPR(nil, nil, config{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
	assert.ErrorIs(t, new(equalizer.GPR).Apply(new(tdmr.Samples), y), tdmr.ErrShape)

	lms, err := equalizer.NewLMS(config{})
	require.NoError(t, err)
	_, err = lms.Adapt(x, y, 2)
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	// One loud patch holds all the power, so the step is far too long there.
	big, loud := testutil.Bits(rng, 128, 128), testutil.Normal(rng, 128, 128, 1e-3)
	for i := range 400 {
		loud.Set(50+i/20, 50+i%20, 1)
	}
	_, err = lms.Adapt(big, loud, 1)
	assert.ErrorContains(t, err, "diverge")
	_, err = lms.GPR()
	assert.ErrorIs(t, err, tdmr.ErrSingular)
}

func TestWhiteningTargetIsOptimalAndLeavesWhiteError(t *testing.T) {
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.06, .3, .09, .2, 1, .25, .05, .35, .08}}
	isi, err := channel.NewISI(mask, 0.4, channel.ISIConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(isi, 1, 100, 100, testutil.Rand(6))
	require.NoError(t, err)
	design := func(cfg equalizer.GPRConfig) *equalizer.GPR {
		g, err := equalizer.DesignGPR(written, read, cfg)
		require.NoError(t, err)
		return g
	}
	// neighbourly returns the correlation of the error between adjacent tracks.
	neighbourly := func(g *equalizer.GPR) float64 {
		y, a := gprRegression(written, read, g.Taps(), g.Target())
		var z, ideal mat.VecDense
		z.MulVec(y, mat.NewVecDense(25, g.Taps().Data))
		ideal.MulVec(a, mat.NewVecDense(9, g.Target().Data))
		z.SubVec(&z, &ideal)
		e := z.RawVector().Data
		return floats.Dot(e[96:], e[:len(e)-96]) / floats.Dot(e, e)
	}
	white := design(equalizer.GPRConfig{Constraint: equalizer.Whitening})
	// 9,200 samples fix a correlation to 0.01.
	assert.InDelta(t, 0, neighbourly(white), 0.04)
	assert.Greater(t, neighbourly(design(equalizer.GPRConfig{Constraint: equalizer.Monic})), 0.2)

	geometricMean := func(g []float64) float64 {
		sum := 0.0
		for i := range 2500 {
			spectrum := 0.0
			for k, tap := range g {
				spectrum += tap * math.Cos(2*math.Pi*float64(i/50*(k/3-1)+i%50*(k%3-1))/50)
			}
			sum += math.Log(spectrum)
		}
		return math.Exp(sum / 2500)
	}
	assert.InDelta(t, 1, geometricMean(white.Target().Data), 1e-4)
	for k := range 10 {
		rival, change := white.Target(), 0.01*float64(k/5*2-1)
		rival.Data[k%5] += change
		rival.Data[8-k%5] += change
		floats.Scale(1/geometricMean(rival.Data), rival.Data)
		assert.Greater(t, design(equalizer.GPRConfig{Target: rival}).MSE(), white.MSE())
	}

	_, err = equalizer.DesignGPR(written, read, equalizer.GPRConfig{Constraint: equalizer.Whitening, TargetCols: 2})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = equalizer.NewLMS(equalizer.GPRConfig{Constraint: equalizer.Whitening})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	lms := white.LMS()
	_, err = lms.Adapt(written[0], read[0], 0.01)
	require.NoError(t, err)
	adapted, err := lms.GPR()
	require.NoError(t, err)
	assert.Equal(t, white.Target(), adapted.Target())
}
