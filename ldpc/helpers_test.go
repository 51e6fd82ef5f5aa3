package ldpc

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
)

var readSector = sync.OnceValues(func() (*Code, error) { return ReadFile("testdata/sector_32768.qc", ReadConfig{}) })

func sectorCode(t testing.TB) *Code {
	code, err := readSector()
	require.NoError(t, err)
	return code
}

// socketRows returns a random matrix of about the given weights, cycles and all.
func socketRows(rng *rand.Rand, columns, columnWeight, rowWeight int) [][]int {
	sockets := rng.Perm(columns * columnWeight)
	var rows [][]int
	for row := range slices.Chunk(sockets, rowWeight) {
		for i := range row {
			row[i] %= columns
		}
		slices.Sort(row)
		rows = append(rows, slices.Compact(row))
	}
	return rows
}

func socketCode(t testing.TB, rng *rand.Rand, columns, columnWeight, rowWeight int) *Code {
	code, err := FromRows(columns, socketRows(rng, columns, columnWeight, rowWeight), CodeConfig{})
	require.NoError(t, err)
	return code
}

// tileCode has random shifts, and leaves out each block with the given chance.
func tileCode(t testing.TB, rng *rand.Rand, layout TileLayout, layers int, holes float64) *Code {
	shifts := make([][]TileShift, layers)
	for l := range shifts {
		for tile := range layout.Down * layout.Across {
			if rng.Float64() >= holes {
				shifts[l] = append(shifts[l], TileShift{tile, rng.IntN(layout.Rows), rng.IntN(layout.Cols)})
			}
		}
	}
	code, err := FromTiles(layout, shifts, CodeConfig{})
	require.NoError(t, err)
	return code
}

// noisyWord sends random data over white noise.
func noisyWord(t testing.TB, code *Code, sigma float64, rng *rand.Rand) (data, word []uint8, llr []float64) {
	data, word, llr = make([]uint8, code.K()), make([]uint8, code.N()), make([]float64, code.N())
	tdmr.RandomBits(data, rng)
	require.NoError(t, code.Encode(word, data))
	for i, bit := range word {
		llr[i] = (1 - 2*float64(bit)) * 2 / (sigma * sigma)
	}
	require.NoError(t, channel.AddNoise(llr, 2/sigma, rng))
	return data, word, llr
}

func newDecoder(t testing.TB, code *Code, cfg DecoderConfig) *BPDecoder {
	d, err := NewBPDecoder(code, cfg)
	require.NoError(t, err)
	return d
}

// everyConfig lists each valid mix of rule, schedule and arithmetic.
func everyConfig(iterations int) []DecoderConfig {
	configs := []DecoderConfig{{Arithmetic: Int8}, {Arithmetic: Int8, Offset: 0.5}, {Arithmetic: Float32, Offset: 0.5}}
	for _, arithmetic := range []Arithmetic{Float32, Float64} {
		for _, rule := range []Rule{MinSum, SumProduct} {
			for _, schedule := range []Schedule{Layered, Flooding} {
				configs = append(configs, DecoderConfig{Rule: rule, Schedule: schedule, Arithmetic: arithmetic})
			}
		}
	}
	for i := range configs {
		configs[i].Iterations = iterations
	}
	return configs
}

type decoded struct {
	data   []uint8
	ext    []float64
	status tdmr.Status
}

// run calls Decode or Resume between guard cells.
func runDecoder(t testing.TB, code *Code, call func([]uint8, []float64, []float64) (tdmr.Status, error), llr []float64) decoded {
	data, ext := slices.Repeat([]uint8{7}, code.K()+1), slices.Repeat([]float64{7}, code.N()+1)
	status, err := call(data[:code.K()], ext[:code.N()], llr)
	require.NoError(t, err)
	require.True(t, data[code.K()] == 7 && ext[code.N()] == 7)
	require.False(t, slices.ContainsFunc(ext, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }))
	return decoded{data[:code.K()], ext[:code.N()], status}
}

func requireSame(t testing.TB, want, got decoded, note ...any) {
	t.Helper()
	require.Equal(t, want.status, got.status, note...)
	require.True(t, slices.Equal(want.data, got.data), note...)
	require.True(t, slices.Equal(want.ext, got.ext), note...)
}
