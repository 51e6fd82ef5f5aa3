package modulation

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bitpack"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestPageCapacities(t *testing.T) {
	require.InDelta(t, 0.587891, HardSquare.Capacity(), 5e-7)
	// The value that taller strips settle on.
	require.InDelta(t, 0.923829, NoIsolatedBit.Capacity(), 5e-7)
}

func TestPageCheck(t *testing.T) {
	page := func(rows int, s string) tdmr.Bits {
		bits := parse(s)
		return tdmr.Bits{Rows: rows, Cols: len(bits) / rows, Data: bits}
	}
	require.NoError(t, NoIsolatedBit.Check(page(3, "000 011 000")))
	require.NoError(t, NoIsolatedBit.Check(page(2, "01 11")), "the border is an equal neighbour")
	require.ErrorContains(t, NoIsolatedBit.Check(page(3, "111 101 111")), "the 0 at row 1, column 1")
	require.ErrorIs(t, NoIsolatedBit.Check(page(2, "10 00")), ErrViolation)
	require.ErrorIs(t, HardSquare.Check(page(2, "10 10")), ErrViolation)
	require.ErrorIs(t, HardSquare.Check(page(1, "2")), tdmr.ErrBit)
	require.ErrorIs(t, HardSquare.Check(tdmr.Bits{}), tdmr.ErrShape)
	require.ErrorIs(t, PageConstraint(0).Check(page(1, "0")), tdmr.ErrParameter)

	// The hard-square numbers for 4x4, and the tiles that are free of isolated
	// bits whether they or their complements lie on the border of zeros.
	p, other := page(4, "0000 0000 0000 0000"), page(4, "0000 0000 0000 0000")
	var hard, alone uint64
	for v := range uint64(1 << 16) {
		bitpack.Unpack(p.Data, v)
		bitpack.Unpack(other.Data, ^v)
		if HardSquare.Check(p) == nil {
			hard++
		}
		if NoIsolatedBit.Check(p) == nil && NoIsolatedBit.Check(other) == nil {
			alone++
		}
	}
	require.Equal(t, uint64(1234), hard)
	require.Equal(t, uint128{low: hard}, tile{HardSquare, 4, 4, true}.enumerator().words)
	require.Equal(t, uint128{low: alone}, tile{NoIsolatedBit, 4, 4, false}.enumerator().words)
}

func TestPagesObeyEdgeToEdgeAndDecode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		constraint := rapid.SampledFrom([]PageConstraint{NoIsolatedBit, HardSquare}).Draw(t, "constraint")
		rows, cols := rapid.IntRange(1, 30).Draw(t, "rows"), rapid.IntRange(2, 40).Draw(t, "cols")
		cfg := PageCodeConfig{rapid.IntRange(2, 6).Draw(t, "tile rows"), rapid.IntRange(3, 20).Draw(t, "tile cols")}
		c, err := NewPageCode(constraint, rows, cols, cfg)
		require.NoError(t, err)
		rng, n := testutil.Rand(rapid.Uint64().Draw(t, "seed")), c.K()
		quilt := must(tdmr.NewPage[uint8](2*rows, 2*cols))
		for i, data := range [][]uint8{
			testutil.Bits(rng, 1, n).Data, testutil.Bits(rng, 1, rng.IntN(n+1)).Data, slices.Repeat([]uint8{1}, n), testutil.Bits(rng, 1, n).Data,
		} {
			var page tdmr.Bits
			require.NoError(t, c.Encode(&page, data))
			require.NoError(t, constraint.Check(page))
			back := make([]uint8, len(data))
			require.Zero(t, must(c.Decode(back, page)))
			require.Equal(t, data, back)
			for r := range rows {
				copy(quilt.Row(i/2*rows + r)[i%2*cols:], page.Row(r))
			}
		}
		require.NoError(t, constraint.Check(quilt))
	})
}

func TestDefaultTilesKeepErrorsToThemselves(t *testing.T) {
	for constraint, tileBits := range map[PageConstraint]int{NoIsolatedBit: 114, HardSquare: 69} {
		c := must(NewPageCode(constraint, 16, 48, PageCodeConfig{}))
		require.Equal(t, 6*tileBits, c.K())
		data, back := testutil.Bits(testutil.Rand(1), 1, c.K()).Data, make([]uint8, c.K())
		var page tdmr.Bits
		require.NoError(t, c.Encode(&page, data))
		require.NoError(t, constraint.Check(page))
		for i := range page.Data {
			page.Data[i] ^= 1
			if invalid := must(c.Decode(back, page)); constraint.Check(page) != nil {
				require.Positive(t, invalid)
			}
			page.Data[i] ^= 1
			first := (i/48/8*3 + i%48/16) * tileBits
			copy(back[first:], data[first:][:tileBits])
			require.Equal(t, data, back)
		}
		require.Zero(t, testing.AllocsPerRun(3, func() {
			if c.Encode(&page, data) != nil || testutil.Err(c.Decode(back, page)) != nil {
				t.Fail()
			}
		}))
	}
}

func TestBadPageCodes(t *testing.T) {
	require.ErrorIs(t, testutil.Err(NewPageCode(0, 8, 8, PageCodeConfig{})), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(NewPageCode(HardSquare, 0, 8, PageCodeConfig{})), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(NewPageCode(HardSquare, 8, 8, PageCodeConfig{TileRows: 11})), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(NewPageCode(HardSquare, 1<<20, 1<<20, PageCodeConfig{})), tdmr.ErrTooLarge)
	require.ErrorIs(t, testutil.Err(NewPageCode(NoIsolatedBit, 4, 50, PageCodeConfig{4, 50})), tdmr.ErrTooLarge)
	require.ErrorContains(t, testutil.Err(NewPageCode(NoIsolatedBit, 1, 1, PageCodeConfig{})), "cannot obey")
	c := must(NewPageCode(HardSquare, 4, 4, PageCodeConfig{}))
	var page tdmr.Bits
	require.ErrorIs(t, c.Encode(&page, make([]uint8, c.K()+1)), tdmr.ErrShape)
	require.ErrorIs(t, c.Encode(&page, []uint8{2}), tdmr.ErrBit)
	require.ErrorIs(t, c.Encode(nil, nil), tdmr.ErrShape)
	require.ErrorIs(t, testutil.Err(c.Decode(nil, page)), tdmr.ErrShape)
}

func BenchmarkPageCode(b *testing.B) {
	for _, constraint := range []PageConstraint{NoIsolatedBit, HardSquare} {
		c := must(NewPageCode(constraint, 128, 256, PageCodeConfig{}))
		data := testutil.Bits(testutil.Rand(2), 1, c.K()).Data
		var page tdmr.Bits
		require.NoError(b, c.Encode(&page, data))
		benchmarkBits(b, constraint.String()+"/encode", len(data), func() error { return c.Encode(&page, data) })
		benchmarkBits(b, constraint.String()+"/decode", len(data), func() error { return testutil.Err(c.Decode(data, page)) })
	}
}
