package noise

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestLevelsAgreeToTheBit(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		for _, n := range []int{0, 1, 15, 16, 63, 64, 65, 96, 1000, 50001} {
			bits := testutil.Bits(testutil.Rand(1), 1, n).Data
			want, got := slices.Repeat([]float64{77}, n+1), slices.Repeat([]float64{77}, n+1)
			levelsGo(want, bits)
			add(cpu.Portable, want[:n], 0.3, testutil.Rand(2))
			levels(level, got, bits)
			add(level, got[:n], 0.3, testutil.Rand(2))
			require.Equal(t, want, got)
			require.Equal(t, 77.0, got[n])
		}
	})
}

// The tail beyond 8 sigma cannot be sampled, so the map from uniform words is
// checked instead, down to the least of them.
func TestRadiusFollowsTheRayleighTail(t *testing.T) {
	rng := testutil.Rand(3)
	for range 20000 {
		word := rng.Uint64() >> 2 >> rng.IntN(63)
		want := math.Sqrt(-2 * math.Log((float64(word)+0.5)*0x1p-62))
		got := radius(uint32(word>>31)<<1, uint32(word)<<1)
		require.InDelta(t, want*want, got*got, 1e-6*max(1, want*want))
	}
	require.InDelta(t, 9.345, radius(0, 0), 1e-3)
	require.Zero(t, radius(math.MaxUint32, math.MaxUint32))
}

func TestDirectionIsOnTheCircle(t *testing.T) {
	rng := testutil.Rand(4)
	for range 20000 {
		cos, sin := direction(rng.Uint32())
		require.InDelta(t, 1, math.Hypot(float64(cos), float64(sin)), 2e-7)
	}
}

func TestDistribution(t *testing.T) {
	const n, width, reach = 1 << 21, 0.125, 4.0
	x := make([]float64, n)
	Add(x, 1, testutil.Rand(5))

	// The outer bins take the tails. The bound is chi-square's 99.99% point.
	const bins = int(2 * reach / width)
	seen, want := make([]float64, bins), make([]float64, bins)
	for _, v := range x {
		seen[min(max(int(math.Floor((v+reach)/width)), 0), bins-1)]++
	}
	below := 0.0
	for i := range want {
		upTo := 1.0
		if i < bins-1 {
			upTo = distuv.UnitNormal.CDF(float64(i+1)*width - reach)
		}
		want[i], below = n*(upTo-below), upTo
	}
	require.Less(t, stat.ChiSquare(seen, want), distuv.ChiSquared{K: float64(bins - 1)}.Quantile(0.9999))

	// Neighbours, the two halves of a pair, and successive steps of one lane
	// are uncorrelated in value and in power, to 4.5 standard errors.
	power := make([]float64, n)
	for i, v := range x {
		power[i] = v * v
	}
	for _, lag := range []int{1, lanes, block} {
		require.InDelta(t, 0, stat.Correlation(x[lag:], x[:n-lag], nil), 4.5/math.Sqrt(n))
		require.InDelta(t, 0, stat.Correlation(power[lag:], power[:n-lag], nil), 4.5/math.Sqrt(n))
	}
}

func BenchmarkGaussian(b *testing.B) {
	for _, level := range cpu.Levels() {
		b.Run(level.String(), func(b *testing.B) {
			x, rng := make([]float64, 32768), testutil.Rand(1)
			for b.Loop() {
				add(level, x, 1, rng)
			}
			b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "M/s")
		})
	}
}
