package channel_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func fourGrainOf(t testing.TB, p2 float64, method channel.TilingMethod) *channel.FourGrain {
	ch, err := channel.NewFourGrain(p2, channel.FourGrainConfig{Tiling: method})
	require.NoError(t, err)
	return ch
}

func tilingOfLetters(rows ...string) channel.Tiling {
	t := channel.Tiling{Rows: len(rows), Cols: len(rows[0])}
	for _, row := range rows {
		for _, letter := range row {
			t.Data = append(t.Data, channel.SubgrainA+channel.Subgrain(letter-'A'))
		}
	}
	return t
}

func TestFourGrainKeepsTheLastBitWritten(t *testing.T) {
	tiling := tilingOfLetters("FHBA", "GICB", "ADEC")
	x := tdmr.Bits{Rows: 3, Cols: 4, Data: []uint8{0, 0, 1, 1, 0, 1, 0, 0, 0, 1, 0, 1}}
	var y tdmr.Samples
	require.NoError(t, channel.WriteGrains(&y, x, tiling))
	require.Equal(t, []float64{1, 1, -1, 1, 1, 1, -1, 1, -1, -1, -1, 1}, y.Data)
	require.Equal(t, "H", tiling.At(0, 1).String())
}

// The frequencies must hold to 0.002, the share of the last row's grains that is
// cut short, plus four standard errors of the mean over the pages.
func TestFourGrainFrequenciesAndRawBER(t *testing.T) {
	const pages = 12
	rng := testutil.Rand(1)
	x := testutil.Bits(rng, 256, 512)
	var tiling channel.Tiling
	var y tdmr.Samples
	for method, p2s := range [][]float64{channel.GrowthTiling: {0, 0.1, 0.25, 0.4, 0.5}, channel.GreedyTiling: {0, 0.25, channel.MaxGreedyP2}} {
		for _, p2 := range p2s {
			ch := fourGrainOf(t, p2, channel.TilingMethod(method))
			var shares [5][]float64 // of the four shapes, and of wrong bits
			for range pages {
				tdmr.RandomBits(x.Data, rng)
				require.NoError(t, ch.Tile(&tiling, x.Rows, x.Cols, rng))
				require.NoError(t, channel.WriteGrains(&y, x, tiling))
				var count [channel.SubgrainI + 1]float64
				wrong := 0.0
				for i, s := range tiling.Data {
					count[s]++
					wrong += math.Abs(y.Data[i]+1-2*float64(x.Data[i])) / 2
				}
				grains := []float64{count[channel.SubgrainA], count[channel.SubgrainB], count[channel.SubgrainD], count[channel.SubgrainF]}
				for i, n := range grains {
					shares[i] = append(shares[i], n/floats.Sum(grains))
				}
				shares[4] = append(shares[4], wrong/float64(len(x.Data)))
			}
			p4 := (1 - 2*p2) / 3
			for i, want := range []float64{2 * p4, p2, p2, p4, 0.25} {
				mean, deviation := stat.MeanStdDev(shares[i], nil)
				t.Logf("method %d, P2 = %v: %.4f, want %.4f", method, p2, mean, want)
				require.InDelta(t, want, mean, 0.002+4*stat.StdErr(deviation, pages))
			}
		}
	}
}

func TestFourGrainBlockedShare(t *testing.T) {
	for p2, want := range map[float64]float64{0: 0.182, 0.25: 0.202, 0.5: 0.246} {
		ch := fourGrainOf(t, p2, channel.GrowthTiling)
		p, q := ch.Frequencies(), ch.Growth(1000, 2000, false)
		require.InDelta(t, want, 1-(p.Horizontal+p.Square)/(q.Horizontal+q.Square), 0.003)
	}
}

func TestFourGrainTilesEverySmallPage(t *testing.T) {
	rng := testutil.Rand(2)
	var tiling channel.Tiling
	var y tdmr.Samples
	for _, ch := range []*channel.FourGrain{fourGrainOf(t, 0.5, channel.GrowthTiling), fourGrainOf(t, 0, channel.GrowthTiling), fourGrainOf(t, 0.3, channel.GreedyTiling)} {
		for shape := range 500 {
			x := testutil.Bits(rng, 1+shape%5, 1+shape/5%5)
			require.NoError(t, ch.Tile(&tiling, x.Rows, x.Cols, rng))
			require.NoError(t, channel.WriteGrains(&y, x, tiling))
		}
		x := testutil.Bits(rng, 9, 7)
		var z tdmr.Samples
		require.NoError(t, ch.Transmit(&z, x, testutil.Rand(3)))
		require.NoError(t, ch.Tile(&tiling, 9, 7, testutil.Rand(3)))
		require.NoError(t, channel.WriteGrains(&y, x, tiling))
		require.Equal(t, y, z)
		require.Zero(t, testing.AllocsPerRun(100, func() { _ = ch.Tile(&tiling, 9, 7, rng) }))
	}
}

func TestFourGrainRefusesBadInput(t *testing.T) {
	for _, c := range []struct {
		p2     float64
		method channel.TilingMethod
		want   error
	}{
		{-0.01, channel.GrowthTiling, tdmr.ErrParameter}, {0.51, channel.GrowthTiling, tdmr.ErrParameter},
		{math.NaN(), channel.GrowthTiling, tdmr.ErrNotFinite}, {0.38, channel.GreedyTiling, tdmr.ErrParameter}, {0.1, 2, tdmr.ErrParameter},
	} {
		_, err := channel.NewFourGrain(c.p2, channel.FourGrainConfig{Tiling: c.method})
		require.ErrorIs(t, err, c.want)
	}
	ch, rng := fourGrainOf(t, 0.2, channel.GrowthTiling), testutil.Rand(4)
	x := testutil.Bits(rng, 2, 2)
	var y tdmr.Samples
	require.ErrorIs(t, ch.Transmit(&y, tdmr.Bits{}, rng), tdmr.ErrShape)
	require.ErrorIs(t, ch.Transmit(nil, x, rng), tdmr.ErrShape)
	require.ErrorIs(t, ch.Transmit(&y, x, nil), tdmr.ErrParameter)
	require.ErrorIs(t, ch.Transmit(&y, tdmr.Track([]uint8{2}), rng), tdmr.ErrBit)
	require.ErrorIs(t, new(channel.FourGrain).Transmit(&y, x, rng), tdmr.ErrParameter)
	require.ErrorIs(t, ch.Tile(new(channel.Tiling), 0, 3, rng), tdmr.ErrShape)
	require.ErrorIs(t, channel.WriteGrains(&y, x, tilingOfLetters("AA")), tdmr.ErrShape)
	for _, rows := range [][]string{{"AD", "EA"}, {"AA", "BA"}, {"FH", "GA"}, {"AA", "AI"}, {"AA", "AZ"}} {
		require.ErrorIs(t, channel.WriteGrains(&y, x, tilingOfLetters(rows...)), tdmr.ErrParameter, rows)
	}
}

func BenchmarkFourGrainTransmit(b *testing.B) {
	ch, rng := fourGrainOf(b, 0.25, channel.GrowthTiling), testutil.Rand(1)
	x := testutil.Bits(rng, 256, 512)
	var y tdmr.Samples
	for b.Loop() {
		_ = ch.Transmit(&y, x, rng)
	}
}
