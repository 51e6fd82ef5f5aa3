package equalizer_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var lopsidedMask = tdmr.Samples{Rows: 2, Cols: 3, Data: []float64{0.1, 1, -0.25, 0.05, 0.3, 0.1}}

func responseAt(taps tdmr.Samples, u, v float64) (sum complex128) {
	for i, h := range taps.Data {
		sum += cmplx.Rect(h, -u*float64(i/taps.Cols-(taps.Rows-1)/2)-v*float64(i%taps.Cols-(taps.Cols-1)/2))
	}
	return sum
}

func TestWienerTendsToItsSpectrum(t *testing.T) {
	rng := testutil.Rand(1)
	for _, sigma := range []float64{0, 0.5} {
		filter, err := equalizer.NewWiener(lopsidedMask, sigma, equalizer.WienerConfig{Rows: 14, Cols: 15})
		require.NoError(t, err)
		for range 20 {
			u, v := 2*math.Pi*rng.Float64(), 2*math.Pi*rng.Float64()
			h := responseAt(lopsidedMask, u, v)
			want := cmplx.Conj(h) / (h*cmplx.Conj(h) + complex(sigma*sigma, 0))
			require.Less(t, cmplx.Abs(responseAt(filter.Taps(), u, v)-want), 0.01)
		}
	}
}

func TestZeroForcingUndoesACausalMaskUpToItsBorder(t *testing.T) {
	mask, rng := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.3, 0.2, 0.06}}, testutil.Rand(2)
	for border := range uint8(2) {
		isi, err := channel.NewISI(mask, 0, channel.ISIConfig{Border: border})
		require.NoError(t, err)
		filter, err := equalizer.NewZeroForcing(mask, equalizer.WienerConfig{Border: border})
		require.NoError(t, err)
		x := testutil.Bits(rng, 15, 20)
		var y, z tdmr.Samples
		require.NoError(t, isi.Transmit(&y, x, rng))
		require.NoError(t, filter.Apply(&z, y))
		for i, bit := range x.Data {
			require.InDelta(t, 2*float64(bit)-1, z.Data[i], 0.005)
		}
	}
}

// Away from the edges the LLR is -2·hᵀC⁻¹(y - E[y]), where the covariance C
// and the mean leave the bit itself out.
func TestSoftMMSEIsTheLinearEstimateOfTheWholePage(t *testing.T) {
	const side, centre, sigma = 15, 7*15 + 7, 0.6
	rng := testutil.Rand(3)
	model, err := channel.NewLinearModel(lopsidedMask, sigma, channel.ModelConfig{})
	require.NoError(t, err)
	y, prior := testutil.Normal(rng, side, side, 1), testutil.Normal(rng, side, side, 2)
	means, variance := prior.Clone(), 0.0
	for i, l := range prior.Data {
		means.Data[i] = -math.Tanh(l / 2)
		variance += (1 - means.Data[i]*means.Data[i]) / (side * side)
	}
	means.Data[centre] = 0

	convolve := func(x tdmr.Samples, outside float64) (out tdmr.Samples) {
		filter, err := equalizer.NewFilter(lopsidedMask, equalizer.FilterConfig{Outside: outside})
		require.NoError(t, err)
		require.NoError(t, filter.Apply(&out, x))
		return out
	}
	covariance := mat.NewSymDense(side*side, nil)
	var own *mat.VecDense
	for i := range side * side {
		unit := testutil.Normal(rng, side, side, 0)
		unit.Data[i] = 1
		if column := mat.NewVecDense(side*side, convolve(unit, 0).Data); i == centre {
			own = column
		} else {
			covariance.SymRankOne(covariance, variance, column)
		}
		covariance.SetSym(i, i, covariance.At(i, i)+sigma*sigma)
	}
	var residual, weights mat.VecDense
	residual.SubVec(mat.NewVecDense(side*side, y.Data), mat.NewVecDense(side*side, convolve(means, -1).Data))
	require.NoError(t, weights.SolveVec(covariance, own))

	e, err := equalizer.NewSoftMMSE(model, equalizer.SoftMMSEConfig{Rows: side, Cols: side})
	require.NoError(t, err)
	var ext tdmr.LLRs
	_, err = e.Detect(&ext, y, prior)
	require.NoError(t, err)
	require.InDelta(t, -2*mat.Dot(&weights, &residual), ext.Data[centre], 1e-4)
}

// A true LLR, signed by its bit, has a variance of twice its mean.
func TestSoftMMSEIsCalibratedAtEdgesAndOnNonlinearModels(t *testing.T) {
	linear, err := channel.NewLinearModel(lopsidedMask, 0.4, channel.ModelConfig{})
	require.NoError(t, err)
	twodos, err := channel.NewTWODOS(channel.CoeneLevels(), 0.1, channel.ModelConfig{})
	require.NoError(t, err)
	rng := testutil.Rand(4)
	for _, c := range []struct {
		model      *channel.Model
		rows, cols int
	}{{linear, 2, 20000}, {linear, 20000, 2}, {twodos, 200, 200}} {
		e, err := equalizer.NewSoftMMSE(c.model, equalizer.SoftMMSEConfig{Rows: 5, Cols: 5})
		require.NoError(t, err)
		x := testutil.Bits(rng, c.rows, c.cols)
		var y, ext tdmr.Samples
		require.NoError(t, c.model.Transmit(&y, x, rng))
		_, err = e.Detect(&ext, y, tdmr.LLRs{})
		require.NoError(t, err)
		for i, bit := range x.Data {
			ext.Data[i] *= 1 - 2*float64(bit)
		}
		// 5% is five standard errors of the ratio on 40,000 samples.
		mean, variance := stat.MeanVariance(ext.Data, nil)
		require.InEpsilon(t, 2*mean, variance, 0.05)
	}
}

func TestWienerDesignsRefuseBadInput(t *testing.T) {
	failure := func(_ *equalizer.Filter, err error) error { return err }
	require.ErrorIs(t, failure(equalizer.NewWiener(tdmr.Samples{}, 1, equalizer.WienerConfig{})), tdmr.ErrShape)
	require.ErrorIs(t, failure(equalizer.NewWiener(tdmr.Track([]float64{0}), 1, equalizer.WienerConfig{})), tdmr.ErrParameter)
	require.ErrorIs(t, failure(equalizer.NewWiener(lopsidedMask, math.NaN(), equalizer.WienerConfig{})), tdmr.ErrNotFinite)
	require.ErrorIs(t, failure(equalizer.NewWiener(lopsidedMask, 1, equalizer.WienerConfig{Rows: 26, Cols: 25})), tdmr.ErrTooLarge)
	require.ErrorIs(t, failure(equalizer.NewWiener(lopsidedMask, 1, equalizer.WienerConfig{Border: 2})), tdmr.ErrBit)
	require.ErrorIs(t, failure(equalizer.NewZeroForcing(tdmr.Track([]float64{1, 0, 1}), equalizer.WienerConfig{Cols: 1})), tdmr.ErrSingular)
	_, err := equalizer.NewSoftMMSE(nil, equalizer.SoftMMSEConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
}

func ExampleNewZeroForcing() {
	filter, err := equalizer.NewZeroForcing(tdmr.Track([]float64{1, 0.5}), equalizer.WienerConfig{Cols: 21})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.3f\n", filter.Taps().Data[10:14])
	// Output: [1.000 -0.500 0.250 -0.125]
}
