package tdmr_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestPagesAreRowMajor(t *testing.T) {
	p, err := tdmr.PageOf([][]int{{1, 2, 3}, {4, 5, 6}})
	require.NoError(t, err)
	clone := p.Clone()
	p.Set(1, 0, 9)
	require.Equal(t, tdmr.Page[int]{Rows: 2, Cols: 3, Data: []int{1, 2, 3, 9, 5, 6}}, p)
	require.Equal(t, 4, clone.At(1, 0))
	require.Panics(t, func() { p.At(0, 3) })

	require.NoError(t, p.Resize(1, 2))
	require.Panics(t, func() { p.Row(1) }, "spare capacity is not part of the page")
	require.Zero(t, testing.AllocsPerRun(3, func() { err = p.Resize(3, 2) }))
}

func TestBadPagesAreRefused(t *testing.T) {
	_, err := tdmr.PageOf([][]int{{1, 2}, {3}})
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = tdmr.NewPage[int](-1, 2)
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = tdmr.NewPage[int](math.MaxInt, math.MaxInt)
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
	require.ErrorIs(t, (*tdmr.Bits)(nil).Resize(1, 1), tdmr.ErrShape)
	require.ErrorIs(t, tdmr.Bits{}.Validate(), tdmr.ErrShape)
	require.ErrorIs(t, tdmr.Bits{Rows: 2, Cols: 2, Data: make([]uint8, 3)}.Validate(), tdmr.ErrShape)
	require.False(t, tdmr.Bits{Rows: 2, Cols: 2}.Empty())
}

func TestDenseSharesStorage(t *testing.T) {
	m := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})
	p, err := tdmr.FromDense(m)
	require.NoError(t, err)
	back, err := tdmr.ToDense(p)
	require.NoError(t, err)
	back.Set(1, 0, 9)
	require.Equal(t, []float64{9, 9}, []float64{m.At(1, 0), p.At(1, 0)})

	_, err = tdmr.FromDense(m.Slice(0, 2, 0, 2).(*mat.Dense))
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = tdmr.ToDense(tdmr.Samples{})
	require.ErrorIs(t, err, tdmr.ErrShape)
}

func TestDecide(t *testing.T) {
	var bits tdmr.Bits
	require.NoError(t, tdmr.Decide(&bits, tdmr.Track([]float64{2, -0.1, 0, math.Inf(-1)})))
	require.Equal(t, []uint8{0, 1, 0, 1}, bits.Data)
	require.ErrorIs(t, tdmr.Decide(&bits, tdmr.Track([]float64{math.NaN()})), tdmr.ErrNotFinite)
}

func TestBitErrors(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := rapid.SliceOfN(rapid.Uint8Range(0, 1), 1, 100).Draw(t, "bits")
		flips := rapid.SliceOfDistinct(rapid.IntRange(0, len(a)-1), rapid.ID).Draw(t, "flips")
		b := slices.Clone(a)
		for _, i := range flips {
			b[i] ^= 1
		}
		count, err := tdmr.BitErrors(a, b)
		require.NoError(t, err)
		require.Equal(t, len(flips), count)

		_, err = tdmr.BitErrors(a, b[1:])
		require.ErrorIs(t, err, tdmr.ErrShape)
		b[rapid.IntRange(0, len(a)-1).Draw(t, "spoilt")] = 2
		_, err = tdmr.BitErrors(a, b)
		require.ErrorIs(t, err, tdmr.ErrBit)
	})
}

// Each bit is fair and differs from its neighbour half the time, to 4.5
// standard errors.
func TestRandomBits(t *testing.T) {
	const draws = 4000
	rng, bits := testutil.Rand(1), make([]uint8, 75)
	ones, changes := make([]int, len(bits)), make([]int, len(bits))
	for range draws {
		tdmr.RandomBits(bits, rng)
		for i, bit := range bits {
			ones[i] += int(bit)
			changes[i] += int(bit ^ bits[(i+1)%len(bits)])
		}
	}
	for _, count := range slices.Concat(ones, changes) {
		require.InDelta(t, draws/2, count, 4.5*math.Sqrt(draws)/2)
	}
}
