package readback

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/strip"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func loaderOf(t *testing.T, level cpu.Level, model *channel.Model, passes int) *Loader {
	solver, err := strip.New(level, 1e-300, passes)
	require.NoError(t, err)
	l, err := New(solver, model, nil)
	require.NoError(t, err)
	return l
}

func readPage(t *testing.T, model *channel.Model, seed uint64, rows, cols int) tdmr.Samples {
	_, read, err := channel.Record(model, 1, rows, cols, testutil.Rand(seed))
	require.NoError(t, err)
	return read[0]
}

// The two must agree after any number of passes, and not only in the end. A
// window's own table is rounded to single precision, which sets the bound.
func TestSharedTablesGiveWhatOwnTablesDo(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		for trial := range 60 {
			var stencil []channel.Offset
			mean, corner := []float64{5 * rng.NormFloat64()}, channel.Offset{Row: rng.IntN(4) - 2, Col: rng.IntN(4) - 2}
			for _, cell := range rng.Perm(9)[:1+rng.IntN(9)] {
				stencil = append(stencil, channel.Offset{Row: corner.Row + cell/3, Col: corner.Col + cell%3})
				step := 2*rng.Float64() - 1
				for _, m := range mean {
					mean = append(mean, m+step)
				}
			}
			model, err := channel.NewModel(stencil, mean, []float64{0.5}, channel.ModelConfig{Border: uint8(trial % 2)})
			require.NoError(t, err)
			shared, own := loaderOf(t, level, model, 1+trial%3), loaderOf(t, level, model, 1+trial%3)
			own.linear = nil
			for margin := range 3 {
				y := readPage(t, model, rng.Uint64(), 3+rng.IntN(5), 3+rng.IntN(5))
				rows, cols := y.Rows+2*margin, y.Cols+2*margin
				prior := testutil.Normal(rng, rows, cols, 2).Data
				solve := func(l *Loader) []float64 {
					_, err := l.solver.Solve(prior)
					require.NoError(t, err)
					llrs := make([]float64, rows*cols)
					l.solver.Extrinsics(llrs)
					return append(llrs, l.solver.LogZ())
				}
				require.NoError(t, own.Load(y, rows, cols, channel.Offset{Row: margin, Col: margin}))
				require.NoError(t, shared.solver.Reset(rows, cols))
				require.True(t, shared.loadLinear(y, margin+shared.corner.Row, margin+shared.corner.Col))
				require.InDeltaSlice(t, solve(own), solve(shared), 1e-5, "trial %d", trial)
			}
		}
	})
}

func TestTablesAreSharedOnlyWhereThatIsSafe(t *testing.T) {
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.1, .3, .1, .3, 1, .3, .1, .3, .1}}
	shares := func(snr, spike float64) bool {
		model, err := channel.NewLinearModel(mask, channel.SigmaFromSNR(snr, channel.Energy(mask)), channel.ModelConfig{})
		require.NoError(t, err)
		l, y := loaderOf(t, cpu.Best(), model, 1), readPage(t, model, 2, 32, 32)
		y.Data[100] += spike
		require.NoError(t, l.solver.Reset(y.Rows, y.Cols))
		return l.loadLinear(y, l.corner.Row, l.corner.Col)
	}
	require.True(t, shares(12, 0))
	require.False(t, shares(30, 0))
	require.False(t, shares(12, 100))

	pair := []channel.Offset{{}, {Col: 1}}
	for name, c := range map[string]struct{ mean, variance []float64 }{
		"bent means": {[]float64{0, 1, 1, 2.000001}, []float64{1}}, "two variances": {[]float64{0, 1, 1, 2}, []float64{1, 1, 2, 1}},
	} {
		model, err := channel.NewModel(pair, c.mean, c.variance, channel.ModelConfig{})
		require.NoError(t, err)
		require.Nil(t, newLinear(model), name)
	}
}
