package fir

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestConvolveIsTheDefiningSum(t *testing.T) {
	const outside, bias, guard = -0.75, 0.3, 12345.0
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		rng := testutil.Rand(1)
		for _, s := range [][4]int{{1, 1, 1, 1}, {1, 1, 4, 5}, {5, 3, 2, 2}, {7, 101, 3, 4}, {1, 900, 1, 150}, {3, 39, 11, 11}, {2, 10, 1, 200}} {
			src, taps := testutil.Normal(rng, s[0], s[1], 1), testutil.Normal(rng, s[2], s[3], 1)
			want := make([]float64, len(src.Data))
			for i := range want {
				want[i] = bias
				for k, h := range taps.Data {
					r, c, v := i/s[1]-k/s[3]+(s[2]-1)/2, i%s[1]-k%s[3]+(s[3]-1)/2, outside
					if r >= 0 && r < s[0] && c >= 0 && c < s[1] {
						v = src.At(r, c)
					}
					want[i] += float64(h * v)
				}
			}
			cells := slices.Repeat([]float64{guard}, len(want)+2)
			Convolve(level, tdmr.Samples{Rows: s[0], Cols: s[1], Data: cells[1 : len(want)+1]}, src, taps, outside, bias)
			require.Equal(t, slices.Concat([]float64{guard}, want, []float64{guard}), cells, "shapes %v", s)
		}
	})
}

func BenchmarkConvolve(b *testing.B) {
	rng := testutil.Rand(1)
	src, taps := testutil.Normal(rng, 128, 256, 1), testutil.Normal(rng, 11, 11, 1)
	dst := src.Clone()
	for _, level := range cpu.Levels() {
		b.Run(level.String(), func(b *testing.B) {
			b.SetBytes(int64(len(src.Data)))
			for b.Loop() {
				Convolve(level, dst, src, taps, 0, 0)
			}
		})
	}
}
