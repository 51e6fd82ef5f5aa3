package bp

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestFMARoundsOnce(t *testing.T) {
	rng, differed := testutil.Rand(1), 0
	for range 2000 {
		// The product is just off half a unit in the last place of c.
		near := float32(1+rng.IntN(40)) * 0x1p-23
		a, b, c := (1+near)*0x1p-24*float32(1-2*rng.IntN(2)), 1-near, 1+rng.Float32()
		exact := func(v float32) *big.Float { return big.NewFloat(float64(v)).SetPrec(200) }
		sum := exact(a)
		want, _ := sum.Mul(sum, exact(b)).Add(sum, exact(c)).Float32()
		require.Equal(t, want, fma(a, b, c))
		if want != float32(float64(a)*float64(b)+float64(c)) {
			differed++
		}
	}
	require.Positive(t, differed, "no case needed the tie broken")
}

func TestOddsAndLLRsAgainstMath(t *testing.T) {
	rng := testutil.Rand(2)
	for range 10000 {
		size, scale := sumProductLimit*rng.Float32(), 1+1000*rng.Float32()
		odds := oddsOf(size)
		require.InEpsilon(t, math.Exp(-float64(size)), odds, 5e-7)
		require.InDelta(t, size, weights{odds * scale, scale}.llr(), 1e-6*float64(max(size, 1)))
	}
	require.Equal(t, []float32{1, 0}, []float32{oddsOf(0), weights{3, 3}.llr()})
}
