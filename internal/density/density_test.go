package density

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestSumAndCheckMatchEveryPair(t *testing.T) {
	g, rng := NewGrid(0.25, 8), testutil.Rand(1)
	a, b, sum, check := g.New(), g.New(), g.New(), g.New()
	for i := range a {
		a[i], b[i] = rng.Float64(), rng.Float64()
	}
	a, b = tidy(a), tidy(b)
	for i, p := range a {
		for j, q := range b {
			sum[g.Index(g.LLR(i)+g.LLR(j))] += p * q
			check[g.Index(2*math.Atanh(math.Tanh(g.LLR(i)/2)*math.Tanh(g.LLR(j)/2)))] += p * q
		}
	}
	require.InDeltaSlice(t, sum, g.Sum(a, b), 1e-14)
	require.InDeltaSlice(t, check, g.Check(a, b), 1e-14)
}

func TestErasuresFollowTheClosedForm(t *testing.T) {
	const erased = 0.45
	g := NewGrid(1, 60)
	channel := g.New()
	channel[g.Index(0)], channel[g.Index(60)] = erased, 1-erased
	e := NewEvolution(g, []float64{2: 0.3, 5: 0.7}, []float64{6: 0.4, 7: 0.6})
	x := erased
	for range 4 {
		require.InDelta(t, x/2, e.Step(channel), 1e-12)
		y := 1 - 0.4*math.Pow(1-x, 5) - 0.6*math.Pow(1-x, 6)
		require.InDelta(t, (0.15*y*y+0.14*math.Pow(y, 5))/0.29/2, e.Extrinsic().Error(), 1e-12)
		x = erased * (0.3*y + 0.7*math.Pow(y, 4))
	}
}

// The threshold of (3,6) codes in Gaussian noise is 0.8809.
func TestGaussianThreshold(t *testing.T) {
	g := NewGrid(1.0/16, 25)
	for sigma, decodes := range map[float64]bool{0.878: true, 0.884: false} {
		channel, llr := g.New(), distuv.Normal{Mu: 2 / (sigma * sigma), Sigma: 2 / sigma}
		for i := range channel {
			channel[i] = llr.Prob(g.LLR(i))
		}
		e, wrong := NewEvolution(g, []float64{3: 1}, []float64{6: 1}), 1.0
		for range 150 {
			wrong = e.Step(tidy(channel))
		}
		require.Equal(t, decodes, wrong < 1e-8, "sigma %v leaves %v", sigma, wrong)
	}
}
