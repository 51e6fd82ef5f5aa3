package ldpc2d_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
)

// smallCodes returns pages of 12x24 in every kind of layout.
func smallCodes(t *testing.T) map[string]*ldpc2d.Code {
	rng := testutil.Rand(1)
	quarter := must(ldpc.NewRandomQuasiCyclic(12, 3, 6, rng, ldpc.CodeConfig{}))(t)
	punctured := must(ldpc.NewRandomRegular(150, 3, 6, rng, ldpc.CodeConfig{Punctured: []int{0, 9, 30, 31, 77, 149}}))(t)
	return map[string]*ldpc2d.Code{
		"native":    must(ldpc2d.New(must(ldpc2d.RandomTable(ldpc2d.Layout{Tile: 6, Down: 2, Across: 4, Layers: 3}, rng))(t)))(t),
		"raster":    must(ldpc2d.Raster(quarter, 12, 24))(t),
		"within":    must(ldpc2d.InterleaveWithin(quarter, 12, 24, rng))(t),
		"across":    must(ldpc2d.InterleaveAcross(quarter, 12, 24, nil))(t),
		"shuffled":  must(ldpc2d.InterleaveAcross(quarter, 12, 24, rng))(t),
		"punctured": must(ldpc2d.Place(punctured, 12, 24, rng.Perm(288)))(t),
	}
}

// Belief propagation on known and erased bits is peeling by another road.
func TestBurstsAgainstTheDecoder(t *testing.T) {
	for name, code := range smallCodes(t) {
		data, got := testutil.Bits(testutil.Rand(2), 1, code.K()).Data, make([]uint8, code.K())
		var page tdmr.Bits
		require.NoError(t, code.EncodePage(&page, data))
		decoder := must(ldpc2d.NewDecoder(code, ldpc.DecoderConfig{Arithmetic: ldpc.Float32, Scale: 1, Iterations: 40}))(t)
		llr, ext, largest := must(tdmr.NewPage[float64](12, 24))(t), tdmr.LLRs{}, 0
		for _, size := range [][2]int{{1, 1}, {2, 2}, {3, 3}, {4, 4}, {5, 5}, {6, 6}, {7, 7}, {8, 8}, {9, 9}, {10, 10}, {11, 11}, {12, 12}, {4, 22}, {12, 8}} {
			failures := must(code.BurstFailures(t.Context(), size[0], size[1]))(t)
			require.Equal(t, []int{13 - size[0], 25 - size[1]}, []int{failures.Rows, failures.Cols})
			if size[0] == size[1] && slices.Max(failures.Data) == 0 {
				largest = size[0]
			}
			for at, failed := range failures.Data {
				for i, bit := range page.Data {
					llr.Data[i] = 1 - 2*float64(bit)
				}
				for r := range size[0] {
					clear(llr.Row(at/failures.Cols + r)[at%failures.Cols:][:size[1]])
				}
				must(decoder.DecodePage(got, &ext, llr))(t)
				restored := true
				for i, bit := range page.Data {
					restored = restored && (llr.Data[i]+ext.Data[i])*(1-2*float64(bit)) > 0
				}
				require.Equal(t, failed == 0, restored, "%s, %v at %d", name, size, at)
				require.True(t, !restored || name == "punctured" || slices.Equal(data, got))
			}
		}
		require.Equal(t, largest, must(code.LargestBurst(t.Context()))(t), name)
		require.LessOrEqual(t, code.ZeroSpan(), largest, name)
	}
}

// Theorem 1 of Matcha et al. promises p; a check's cells lie no further apart.
func TestZeroSpan(t *testing.T) {
	require.Equal(t, 8, must(ldpc2d.MatchaTensorAsPrinted(8, 24, 2, 3).Code())(t).ZeroSpan())
	pairs := must(ldpc.FromRows(16, [][]int{{0, 10}, {1, 11}, {2, 8}, {3, 9}, {4, 14}, {5, 15}, {6, 12}, {7, 13}, {0, 1}}, ldpc.CodeConfig{}))(t)
	require.Equal(t, 2, must(ldpc2d.Raster(pairs, 4, 4))(t).ZeroSpan())
}

// One data bit changes one word, which shows where that word lies.
func TestWhereWordsLie(t *testing.T) {
	repetition := must(ldpc.FromRows(4, [][]int{{0, 1}, {1, 2}, {2, 3}}, ldpc.CodeConfig{}))(t)
	second := func(code *ldpc2d.Code, err error) []uint8 {
		page := make([]uint8, 16)
		require.NoError(t, must(code, err)(t).Encode(page, []uint8{0, 1, 0, 0}))
		return page
	}
	band := []uint8{0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0}
	require.Equal(t, band, second(ldpc2d.Raster(repetition, 4, 4)))
	require.Equal(t, band, second(ldpc2d.InterleaveWithin(repetition, 4, 4, testutil.Rand(1))))
	require.Equal(t, []uint8{0, 1, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 1}, second(ldpc2d.InterleaveAcross(repetition, 4, 4, testutil.Rand(1))))
}

func TestBadPagesAreRefused(t *testing.T) {
	code := smallCodes(t)["within"]
	_, err := ldpc2d.Raster(code.LDPC(), 10, 10)
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = ldpc2d.InterleaveAcross(code.LDPC(), 48, 6, nil)
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = ldpc2d.Place(code.LDPC(), 8, 9, make([]int, 72))
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = code.BurstFailures(t.Context(), 13, 1)
	require.ErrorIs(t, err, tdmr.ErrShape)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = code.LargestBurst(ctx)
	require.ErrorIs(t, err, context.Canceled)

	decoder, llr := must(ldpc2d.NewDecoder(code, ldpc.DecoderConfig{}))(t), testutil.Normal(testutil.Rand(3), 12, 24, 1)
	data, ext := make([]uint8, code.K()), tdmr.LLRs{}
	require.Zero(t, testing.AllocsPerRun(2, func() { _, err = decoder.DecodePage(data, &ext, llr) }))
	_, err = decoder.DecodePage(nil, nil, tdmr.Track(llr.Data))
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = decoder.DecodePage(data[1:], nil, llr)
	require.ErrorIs(t, err, tdmr.ErrShape)
	llr.Data[3] = math.NaN()
	_, err = decoder.DecodePage(nil, nil, llr)
	require.ErrorIs(t, err, tdmr.ErrNotFinite)
}

// Four sectors that share a page withstand a burst that none would alone.
func TestLongInterleavingCorrectsLargerBursts(t *testing.T) {
	testutil.Long(t)
	sector := must(ldpc.NewRandomQuasiCyclic(1024, 4, 32, testutil.Rand(1), ldpc.CodeConfig{}))(t)
	alone := must(must(ldpc2d.Raster(sector, 128, 256))(t).LargestBurst(t.Context()))(t)
	across := must(must(ldpc2d.InterleaveAcross(sector, 256, 512, nil))(t).LargestBurst(t.Context()))(t)
	t.Logf("alone: %d; four interleaved: %d", alone, across)
	// No code restores more erasures than it has checks.
	require.LessOrEqual(t, alone, 64)
	require.LessOrEqual(t, across, 128)
	require.GreaterOrEqual(t, across, 76, "the survey's claim")
}
