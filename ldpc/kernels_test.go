package ldpc

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// assortedCodes has circulants around each vector size, 2-D tiles, blocks of
// zeros, punctured bits, and no structure at all.
func assortedCodes(t *testing.T) []*Code {
	rng := testutil.Rand(1)
	codes := []*Code{socketCode(t, rng, 201, 3, 7)}
	for _, tile := range [][2]int{{1, 8}, {1, 15}, {1, 17}, {1, 32}, {1, 33}, {1, 63}, {1, 64}, {1, 65}, {1, 131}, {4, 4}, {3, 5}, {9, 1}, {16, 16}, {5, 32}, {2, 64}, {2, 70}, {13, 11}} {
		codes = append(codes, tileCode(t, rng, TileLayout{Rows: tile[0], Cols: tile[1], Down: 2, Across: 4}, 2+rng.IntN(4), 0.25))
	}
	punctured, err := FromShifts(19, [][]int{{0, 1, 2, 3, 4}, {-1, -1, -1, -1, -1}, {5, 0, 9, -1, 7}, {3, -1, -1, -1, -1}}, CodeConfig{Punctured: []int{0, 20, 21, 94}})
	require.NoError(t, err)
	return append(codes, punctured)
}

func TestEveryLevelGivesTheSameBits(t *testing.T) {
	for i, code := range assortedCodes(t) {
		rng := testutil.Rand(2)
		_, _, first := noisyWord(t, code, 0.9, rng)
		_, _, second := noisyWord(t, code, 0.4, rng)
		first[3], first[5], first[8], first[9] = math.Inf(1), 0, -1e30, 1e-300
		for _, cfg := range everyConfig(4) {
			if cfg.Arithmetic == Float64 {
				continue
			}
			var want []decoded
			for _, level := range cpu.Levels() {
				d, err := newBPDecoder(level, code, cfg)
				require.NoError(t, err)
				got := []decoded{runDecoder(t, code, d.Decode, first), runDecoder(t, code, d.Resume, second), runDecoder(t, code, d.Decode, second)}
				if want == nil {
					want = got
				}
				for call := range got {
					requireSame(t, want[call], got[call], "code %d, %+v, %v, call %d", i, cfg, level, call)
				}
			}
		}
	}
}

func TestFloat32FollowsThePlainLoop(t *testing.T) {
	for i, code := range assortedCodes(t) {
		_, _, llr := noisyWord(t, code, 1, testutil.Rand(3))
		for _, cfg := range everyConfig(2) {
			if cfg.Arithmetic != Float32 || slices.ContainsFunc(code.Rows(), func(row []int) bool { return len(row) == 1 }) {
				continue // The two hold a lone bit's message to different limits.
			}
			cfg.NoEarlyStop = true
			single := newDecoder(t, code, cfg)
			cfg.Arithmetic = Float64
			double := newDecoder(t, code, cfg)
			require.InDeltaSlice(t, runDecoder(t, code, double.Decode, llr).ext, runDecoder(t, code, single.Decode, llr).ext, 1e-4, "code %d, %+v", i, cfg)
			require.InDeltaSlice(t, runDecoder(t, code, double.Resume, llr).ext, runDecoder(t, code, single.Resume, llr).ext, 1e-4, "code %d, %+v", i, cfg)
		}
	}
}

// With small whole numbers and no scaling, int8 has nothing to round.
func TestInt8FollowsThePlainLoop(t *testing.T) {
	for i, code := range assortedCodes(t) {
		if slices.ContainsFunc(code.Rows(), func(row []int) bool { return len(row) < 3 }) {
			continue // Light checks would pass the limit of 63.
		}
		rng, llr := testutil.Rand(4), make([]float64, code.N())
		for c := range llr {
			m := float64(code.medianTarget().Median)
			llr[c] = []float64{-m - 1, -m, -m, -m, -3, 0, 5, m, m, m, m + 1}[rng.IntN(11)]
		}
		cfg := DecoderConfig{Scale: 1, Iterations: 1, Arithmetic: Float64}
		want := runDecoder(t, code, newDecoder(t, code, cfg).Decode, llr)
		cfg.Arithmetic = Int8
		requireSame(t, want, runDecoder(t, code, newDecoder(t, code, cfg).Decode, llr), "code %d", i)
	}
}

func TestBatchesEqualSingleWords(t *testing.T) {
	codes := assortedCodes(t)
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		for _, code := range []*Code{codes[0], codes[2], codes[9], codes[len(codes)-1]} {
			const words = 70
			rng, llr, data, status := testutil.Rand(5), make([][]float64, words), make([][]uint8, words), make([]tdmr.Status, words)
			for w := range llr {
				data[w], _, llr[w] = noisyWord(t, code, 0.4+float64(w)/100, rng)
			}
			llr[1][4], llr[66][0] = math.Inf(1), math.Inf(-1)
			clear(llr[2])
			for _, cfg := range everyConfig(5) {
				batch, err := newBatchDecoder(level, code, cfg)
				require.NoError(t, err)
				require.NoError(t, batch.Decode(data, status, llr))
				single := newDecoder(t, code, batch.Config())
				for w := range llr {
					want := runDecoder(t, code, single.Decode, llr[w])
					requireSame(t, want, decoded{data[w], want.ext, status[w]}, fmt.Sprintf("%+v, word %d", cfg, w))
				}
			}
		}
	})
}

func TestDecodeInt8EqualsDecode(t *testing.T) {
	for _, code := range assortedCodes(t) {
		rng, whole, llr := testutil.Rand(6), make([]int8, code.N()), make([]float64, code.N())
		for i := range whole {
			whole[i] = int8(max(rng.IntN(300)-172, math.MinInt8))
			llr[i] = float64(whole[i])
		}
		for _, level := range cpu.Levels() {
			d, err := newBPDecoder(level, code, DecoderConfig{Iterations: 3})
			require.NoError(t, err)
			fromWhole := func(data []uint8, ext, _ []float64) (tdmr.Status, error) { return d.DecodeInt8(data, ext, whole) }
			requireSame(t, runDecoder(t, code, d.Decode, llr), runDecoder(t, code, fromWhole, nil))
		}
	}
}
