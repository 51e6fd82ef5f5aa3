package ldpc

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func weightsOf(code *Code) (columns, rows []int) {
	columns = make([]int, code.Columns())
	for _, row := range code.Rows() {
		rows = append(rows, len(row))
		for _, c := range row {
			columns[c]++
		}
	}
	return columns, rows
}

func TestArrayCode(t *testing.T) {
	code, err := NewArrayCode(5, 3, 4, CodeConfig{})
	require.NoError(t, err)
	rows := code.Rows()
	require.Equal(t, [][]int{{0, 5, 10, 15}, {1, 7, 13, 19}, {2, 9, 11, 18}}, [][]int{rows[0], rows[5], rows[10]})
	require.Equal(t, 3*5-2, code.Rank())
	require.Equal(t, 6, code.Girth())
}

func TestRandomCodesAreRegularWithoutFourCycles(t *testing.T) {
	for seed := range uint64(5) {
		for _, c := range [][3]int{{96, 3, 6}, {130, 3, 10}, {400, 4, 8}, {3000, 3, 30}, {12, 2, 3}} {
			n, j, k := c[0], c[1], c[2]
			regular, err := NewRandomRegular(n, j, k, testutil.Rand(seed), CodeConfig{})
			require.NoError(t, err, c)
			cyclic, err := NewRandomQuasiCyclic(n/k, j, k, testutil.Rand(seed), CodeConfig{})
			require.NoError(t, err, c)
			for _, code := range []*Code{regular, cyclic} {
				columns, rows := weightsOf(code)
				require.Equal(t, slices.Repeat([]int{j}, n), columns)
				require.Equal(t, slices.Repeat([]int{k}, n*j/k), rows)
				require.Greater(t, code.Girth(), 4)
			}
		}
	}
}

func TestPEG(t *testing.T) {
	degrees, checks, err := Ensemble{Lambda: []float64{2: 0.3, 3: 0.3, 8: 0.4}, Rho: []float64{6: 0.35, 7: 0.65}}.Degrees(600)
	require.NoError(t, err)
	require.Equal(t, slices.Concat(slices.Repeat([]int{8}, 100), slices.Repeat([]int{3}, 200), slices.Repeat([]int{2}, 300)), degrees)
	require.Equal(t, 302, checks)
	code, err := NewPEG(degrees, checks, testutil.Rand(1), PEGConfig{})
	require.NoError(t, err)
	columns, rows := weightsOf(code)
	require.Equal(t, degrees, columns)
	require.LessOrEqual(t, slices.Max(rows)-slices.Min(rows), 3)
	require.GreaterOrEqual(t, code.Girth(), 6)

	// Hu, Eleftheriou and Arnold's (1008,504) code of weight 3 has girth 8.
	for asked, want := range map[int]int{0: 8, 8: 8, 6: 6} {
		code, err = NewPEG(slices.Repeat([]int{3}, 1008), 504, testutil.Rand(1), PEGConfig{Girth: asked})
		require.NoError(t, err)
		require.Equal(t, want, code.Girth())
	}
}

func TestImpossibleConstructionsSayWhy(t *testing.T) {
	rng, none := testutil.Rand(1), CodeConfig{}
	fails := func(want error, cause string) func(*Code, error) {
		return func(_ *Code, err error) {
			t.Helper()
			require.ErrorIs(t, err, want)
			require.ErrorContains(t, err, cause)
		}
	}
	fails(tdmr.ErrParameter, "column weight")(NewArrayCode(5, 0, 3, none))
	fails(tdmr.ErrTooLarge, "limit")(NewArrayCode(1<<30, 3, 1<<30, none))
	fails(tdmr.ErrParameter, "at least 32 bits")(NewRandomQuasiCyclic(31, 4, 32, rng, none))
	fails(tdmr.ErrParameter, "found no shifts")(NewRandomQuasiCyclic(12, 3, 12, rng, none))
	fails(tdmr.ErrParameter, "generator")(NewRandomQuasiCyclic(31, 3, 6, nil, none))
	fails(tdmr.ErrParameter, "does not divide")(NewRandomRegular(101, 3, 6, rng, none))
	fails(tdmr.ErrParameter, "at least 26")(NewRandomRegular(24, 3, 6, rng, none))
	fails(tdmr.ErrParameter, "found no code")(NewRandomRegular(610, 3, 30, rng, none))
	fails(tdmr.ErrParameter, "row weight")(NewRandomRegular(10, 3, 0, rng, none))
	fails(tdmr.ErrParameter, "column weight")(NewPEG([]int{2, 4}, 3, rng, PEGConfig{}))
	fails(tdmr.ErrParameter, "girth")(NewPEG([]int{2, 2}, 3, rng, PEGConfig{Girth: 5}))
	fails(tdmr.ErrTooLarge, "Girth")(NewPEG(slices.Repeat([]int{3}, 100000), 5000, rng, PEGConfig{}))
}

func TestCoset(t *testing.T) {
	code, rng := testCodes(t)[0], testutil.Rand(2)
	leader := testutil.Bits(rng, 1, code.N()).Data
	coset, err := NewCoset(code, leader)
	require.NoError(t, err)
	data, _, llr := noisyWord(t, code, 0.7, rng)
	word, got, want := make([]uint8, code.N()), make([]uint8, code.Checks()), make([]uint8, code.Checks())
	require.NoError(t, coset.Encode(word, data))
	require.NoError(t, code.Syndrome(got, word))
	require.NoError(t, code.Syndrome(want, leader))
	require.Equal(t, want, got)

	for i, bit := range leader {
		llr[i] *= 1 - 2*float64(bit)
	}
	d, err := NewCosetDecoder(coset, DecoderConfig{NoEarlyStop: true})
	require.NoError(t, err)
	for _, result := range []decoded{runDecoder(t, code, d.Decode, llr), runDecoder(t, code, d.Resume, llr)} {
		require.Equal(t, data, result.data)
		for i, ext := range result.ext {
			require.Equal(t, word[i], bitOf(ext))
		}
	}
	_, err = NewCoset(code, leader[1:])
	require.ErrorIs(t, err, tdmr.ErrShape)
}
