package ldpc2d_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
)

// must returns a function that passes a value on unless an error comes with it.
func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return v
	}
}

type properties struct {
	checks, bits, rank int
	fourCycles         int64
	components, burst  int
}

func propertiesOf(t *testing.T, code *ldpc2d.Code) properties {
	h := code.LDPC()
	return properties{h.Checks(), h.Columns(), h.Rank(), must(h.Cycles(4))(t), h.Components(), must(code.LargestBurst(t.Context()))(t)}
}

func arrayPage(t *testing.T, size, columnWeight, rowWeight, rows, cols int) *ldpc2d.Code {
	return must(ldpc2d.Raster(must(ldpc.NewArrayCode(size, columnWeight, rowWeight, ldpc.CodeConfig{}))(t), rows, cols))(t)
}

func TestPropertiesOfThePrintedCodes(t *testing.T) {
	require.Equal(t, properties{4096, 32768, 3840, 133120, 32, 32}, propertiesOf(t, must(ldpc2d.MatchaTensorAsPrinted(32, 128, 4, 8).Code())(t)))
	require.Equal(t, properties{32, 128, 28, 96, 4, 4}, propertiesOf(t, must(ldpc2d.MatchaTensorAsPrinted(4, 8, 2, 4).Code())(t)))
	require.Equal(t, properties{1024, 2304, 983, 0, 1, 16}, propertiesOf(t, must(ldpc2d.GaraniTensor(16, 64, 3, 3).Code())(t)))
	require.Equal(t, properties{4096, 32768, 4088, 0, 1, 16}, propertiesOf(t, arrayPage(t, 1024, 4, 32, 128, 256)))
}

func TestLongPropertiesOfTheLargeCodes(t *testing.T) {
	testutil.Long(t)
	require.Equal(t, properties{14175, 32400, 13853, 0, 1, 45}, propertiesOf(t, must(ldpc2d.GaraniTensor(45, 315, 4, 4).Code())(t)))
	require.Equal(t, properties{14175, 32400, 14153, 0, 1, 86}, propertiesOf(t, arrayPage(t, 2025, 7, 16, 180, 180)))
}

// The burst of a random 1-D code varies with the draw. Its usual form, with
// identities in the first row, is expected to give 45 to 48, here in the mean
// of five. Shifts that are random throughout give more.
func TestLongPropertiesOfRandomOneDimensionalCodes(t *testing.T) {
	testutil.Long(t)
	const draws = 5
	total := 0
	for seed := range uint64(draws) {
		free := must(ldpc.NewRandomQuasiCyclic(1024, 4, 32, testutil.Rand(seed), ldpc.CodeConfig{}))(t)
		rows, shifts := free.Rows(), make([][]int, 4)
		for layer := range shifts {
			for tile, column := range rows[1024*layer] {
				shifts[layer] = append(shifts[layer], (column-rows[0][tile]+1024)%1024)
			}
		}
		got := propertiesOf(t, must(ldpc2d.Raster(must(ldpc.FromShifts(1024, shifts, ldpc.CodeConfig{}))(t), 128, 256))(t))
		require.Equal(t, properties{4096, 32768, 4093, 0, 1, got.burst}, got)
		freeBurst := must(must(ldpc2d.Raster(free, 128, 256))(t).LargestBurst(t.Context()))(t)
		t.Log(got.burst, freeBurst)
		require.Greater(t, freeBurst, got.burst)
		total += got.burst
	}
	require.InDelta(t, 46.5, float64(total)/draws, 1.5)
}

func TestLongPropertiesOfTheReferenceTable(t *testing.T) {
	testutil.Long(t)
	pairs := must(tdmr.ReadPageFile("testdata/shifts-128x256-burst57.txt", tdmr.PageFileConfig{}))(t)
	table := ldpc2d.Table{Layout: sectorShape, Shifts: make([][]ldpc2d.Shift, 4)}
	for layer := range table.Shifts {
		for pair := range slices.Chunk(pairs.Row(layer), 2) {
			table.Shifts[layer] = append(table.Shifts[layer], ldpc2d.Shift{Row: int(pair[0]), Col: int(pair[1])})
		}
	}
	code := must(ldpc2d.New(table))(t)
	require.Equal(t, properties{4096, 32768, 4093, 0, 1, 57}, propertiesOf(t, code))
	require.Equal(t, 8, code.LDPC().Girth())
}

func TestChecksOfTheSmallPrintedCode(t *testing.T) {
	checks := must(ldpc2d.MatchaTensorAsPrinted(4, 8, 2, 4).Rows())(t)
	cells := func(rowsAndCols ...int) (indices []int) {
		for at := range slices.Chunk(rowsAndCols, 2) {
			indices = append(indices, (at[0]-1)*16+at[1]-1)
		}
		return indices
	}
	require.Equal(t, cells(4, 1, 4, 5, 4, 9, 4, 13, 8, 1, 8, 5, 8, 9, 8, 13), checks[0])
	require.Equal(t, cells(4, 4, 4, 7, 4, 10, 4, 13, 8, 3, 8, 5, 8, 11, 8, 13), checks[16])
}

func TestThePrintedCodeHasMinimumDistanceTwo(t *testing.T) {
	code := must(ldpc2d.MatchaTensorAsPrinted(32, 128, 4, 8).Code())(t).LDPC()
	page, syndrome := must(tdmr.NewPage[uint8](128, 256))(t), make([]uint8, code.Checks())
	page.Set(0, 32, 1)
	page.Set(32, 0, 1)
	require.NoError(t, code.Syndrome(syndrome, page.Data))
	require.Zero(t, slices.Max(syndrome))
}

func TestATensorsCodeHasItsChecks(t *testing.T) {
	scrambled := ldpc2d.Tensor{P: 3, C: 6, H: 2, W: 2, Cube: func(i, j, k int) ldpc2d.Cube { return ldpc2d.Cube{Row: i * j, Col: i * i * k} }}
	for _, tensor := range []ldpc2d.Tensor{
		ldpc2d.MatchaTensorAsPrinted(5, 15, 2, 3), ldpc2d.GaraniTensor(6, 18, 3, 2), ldpc2d.GaraniTensor(5, 12, 2, 2), scrambled,
	} {
		want := must(tensor.Rows())(t)
		for _, check := range want {
			slices.Sort(check)
		}
		require.ElementsMatch(t, want, must(tensor.Code())(t).LDPC().Rows())
	}
}

func TestWhenEquation80HasFourCycles(t *testing.T) {
	for p := 2; p <= 9; p++ {
		for layers := 2; layers <= 4; layers++ {
			for _, tiles := range [][2]int{{2, 2}, {3, 2}, {2, 4}, {4, 4}} {
				want := false
				for d := 1; d < layers; d++ {
					for e := 1; e < max(tiles[0], tiles[1]); e++ {
						want = want || d*e%p == 0
					}
				}
				code := must(ldpc2d.GaraniTensor(p, p*layers, tiles[0], tiles[1]).Code())(t)
				require.Equal(t, want, code.LDPC().Girth() == 4, "p %d, %d layers, %v", p, layers, tiles)
			}
		}
	}
}

func TestBadTensorsAndTables(t *testing.T) {
	_, err := ldpc2d.GaraniTensor(0, 4, 2, 2).Code()
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = ldpc2d.GaraniTensor(1<<20, 1<<20, 2, 2).Rows()
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
	_, err = ldpc2d.Tensor{P: 2, C: 2, H: 2, W: 2}.Code()
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = ldpc2d.New(ldpc2d.Table{Layout: ldpc2d.Layout{Tile: 4, Down: 1, Across: 2, Layers: 1}, Shifts: [][]ldpc2d.Shift{{{}}}})
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = ldpc2d.RandomTable(ldpc2d.Layout{Tile: 4, Down: 4, Across: 8, Layers: 4}, testutil.Rand(1))
	require.ErrorContains(t, err, "at least 32 bits")
}
