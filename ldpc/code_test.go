package ldpc

import (
	"math"
	"math/big"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// denseRank is Gaussian elimination with nothing in common with the encoder.
func denseRank(rows [][]int) int {
	basis := map[int]*big.Int{}
	for _, row := range rows {
		v := new(big.Int)
		for _, c := range row {
			v.SetBit(v, c, 1)
		}
		for v.Sign() != 0 && basis[v.BitLen()] != nil {
			v.Xor(v, basis[v.BitLen()])
		}
		if v.Sign() != 0 {
			basis[v.BitLen()] = v
		}
	}
	return len(basis)
}

func requireEncodes(t require.TestingT, code *Code, seed uint64) {
	data, word := make([]uint8, code.K()), make([]uint8, code.N())
	tdmr.RandomBits(data, testutil.Rand(seed))
	require.NoError(t, code.Encode(word, data))
	for r, row := range code.Rows() {
		var sum uint8
		for _, c := range row {
			sum ^= word[c]
		}
		if sum != 0 {
			require.Fail(t, "a check fails", "row %d", r)
		}
	}
	carried := make([]uint8, 0, code.K())
	for _, c := range code.DataColumns() {
		carried = append(carried, word[c])
	}
	require.True(t, slices.Equal(data, carried))
}

func TestAnyMatrixHasItsRankAndEncodes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		columns, checks := rapid.IntRange(1, 300).Draw(t, "columns"), rapid.IntRange(1, 300).Draw(t, "checks")
		density, seed := rapid.Float64Range(0, 0.6).Draw(t, "density"), rapid.Uint64().Draw(t, "seed")
		rng, rows := testutil.Rand(seed), make([][]int, checks)
		for r := range rows {
			if r > 0 && rng.IntN(8) == 0 {
				rows[r] = rows[rng.IntN(r)]
				continue
			}
			for c := range columns {
				if rng.Float64() < density {
					rows[r] = append(rows[r], c)
				}
			}
		}
		code, err := FromRows(columns, rows, CodeConfig{})
		require.NoError(t, err)
		require.Equal(t, denseRank(rows), code.Rank())
		requireEncodes(t, code, seed)
	})
}

func TestTiledCodesEncode(t *testing.T) {
	rng := testutil.Rand(1)
	for range 60 {
		layout := TileLayout{Rows: 1 + rng.IntN(7), Cols: 1 + rng.IntN(20), Down: 1 + rng.IntN(2), Across: 2 + rng.IntN(3)}
		code := tileCode(t, rng, layout, 1+rng.IntN(3), 0.2)
		require.Equal(t, denseRank(code.Rows()), code.Rank())
		requireEncodes(t, code, 1)
	}
	require.Equal(t, 4093, sectorCode(t).Rank())
	requireEncodes(t, sectorCode(t), 1)
}

func TestShiftConventions(t *testing.T) {
	code, err := FromShifts(3, [][]int{{1, -1, 0}}, CodeConfig{})
	require.NoError(t, err)
	require.Equal(t, [][]int{{1, 6}, {2, 7}, {0, 8}}, code.Rows())

	// A page of 2x6 bits, in two tiles of 2x3.
	code, err = FromTiles(TileLayout{Rows: 2, Cols: 3, Down: 1, Across: 2}, [][]TileShift{{{0, 0, 0}, {1, 1, 2}}}, CodeConfig{})
	require.NoError(t, err)
	require.Equal(t, [][]int{{0, 11}, {1, 9}, {2, 10}, {5, 6}, {3, 7}, {4, 8}}, code.Rows())
}

func TestDataComesFirstUnlessTheLastColumnsAreSingular(t *testing.T) {
	hamming, err := FromRows(7, [][]int{{0, 1, 2, 4}, {0, 1, 3, 5}, {0, 2, 3, 6}}, CodeConfig{})
	require.NoError(t, err)
	require.Equal(t, []int{0, 1, 2, 3}, hamming.DataColumns())

	singular, err := FromRows(6, [][]int{{0, 3, 4, 5}, {1, 3, 4, 5}, {2, 3, 4, 5}}, CodeConfig{})
	require.NoError(t, err)
	require.Equal(t, 3, singular.K())
	for seed := range uint64(20) {
		requireEncodes(t, singular, seed)
	}
}

func TestCirculantsAreFound(t *testing.T) {
	for _, size := range []int{2, 7, 27, 96} {
		code := tileCode(t, testutil.Rand(2), TileLayout{Rows: 1, Cols: size, Down: 1, Across: 12}, 4, 0.3)
		rows := code.Rows()
		found, err := FromRows(code.Columns(), rows, CodeConfig{})
		require.NoError(t, err)
		require.Equal(t, size, found.Circulant())

		rows[len(rows)-1] = rows[len(rows)-1][1:]
		spoilt, err := FromRows(code.Columns(), rows, CodeConfig{})
		require.NoError(t, err)
		require.Equal(t, 1, spoilt.Circulant())
	}
}

func TestLargeEncodersStaySparse(t *testing.T) {
	for _, columns := range []int{36000, 262144} {
		rows := socketRows(testutil.Rand(3), columns, 3, 30)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		code, err := FromRows(columns, rows, CodeConfig{})
		runtime.ReadMemStats(&after)
		require.NoError(t, err)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(100<<20))
		requireEncodes(t, code, 1)
	}
}

func TestBadCodesAreRefused(t *testing.T) {
	fails := func(want error) func(*Code, error) {
		return func(_ *Code, err error) { t.Helper(); require.ErrorIs(t, err, want) }
	}
	none := CodeConfig{}
	fails(tdmr.ErrShape)(FromRows(0, [][]int{{}}, none))
	fails(tdmr.ErrShape)(FromRows(3, nil, none))
	fails(tdmr.ErrTooLarge)(FromRows(1e9, [][]int{{0}}, none))
	fails(tdmr.ErrParameter)(FromRows(3, [][]int{{3}}, none))
	fails(tdmr.ErrParameter)(FromRows(3, [][]int{{1, 1}}, none))
	fails(tdmr.ErrParameter)(FromRows(2, [][]int{{0, 1}}, CodeConfig{Punctured: []int{0, 1}}))
	fails(tdmr.ErrParameter)(FromRows(3, [][]int{{0, 1}}, CodeConfig{Punctured: []int{1, 1}}))
	fails(tdmr.ErrParameter)(FromRows(3, [][]int{{0, 1}}, CodeConfig{Punctured: []int{3}}))
	fails(tdmr.ErrShape)(FromShifts(4, [][]int{{0, 1}, {0}}, none))
	fails(tdmr.ErrShape)(FromShifts(0, [][]int{{0}}, none))
	fails(tdmr.ErrShape)(FromShifts(4, nil, none))
	fails(tdmr.ErrParameter)(FromShifts(4, [][]int{{0, 4}}, none))
	fails(tdmr.ErrParameter)(FromShifts(4, [][]int{{0, -2}}, none))
	fails(tdmr.ErrTooLarge)(FromShifts(math.MaxInt, [][]int{{0, 1}}, none))
	fails(tdmr.ErrParameter)(FromTiles(TileLayout{2, 2, 1, 1}, [][]TileShift{{{0, 1, 1}, {0, 1, 1}}}, none))

	code := sectorCode(t)
	data, word := make([]uint8, code.K()), make([]uint8, code.N())
	require.ErrorIs(t, code.Encode(word, data[1:]), tdmr.ErrShape)
	require.ErrorIs(t, code.Encode(word[1:], data), tdmr.ErrShape)
	require.ErrorIs(t, code.Syndrome(nil, word), tdmr.ErrShape)
	data[9] = 2
	require.ErrorIs(t, code.Encode(word, data), tdmr.ErrBit)
}

func BenchmarkBuildEncoder(b *testing.B) {
	for name, shape := range map[string][3]int{"3,30x36000": {36000, 3, 30}, "3,30x262144": {262144, 3, 30}, "3,6x262144": {262144, 3, 6}} {
		b.Run(name, func(b *testing.B) {
			rows := socketRows(testutil.Rand(3), shape[0], shape[1], shape[2])
			b.ReportAllocs()
			for b.Loop() {
				_, err := FromRows(shape[0], rows, CodeConfig{})
				require.NoError(b, err)
			}
		})
	}
}
