package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr"
)

func TestDetectorFollowsBayesRule(t *testing.T) {
	p := pairs{sigma: 0.8, share: impulseShare}
	density := func(y, level float64) float64 {
		return (1-p.share)*distuv.Normal{Mu: level, Sigma: p.sigma}.Prob(y) + p.share*distuv.Normal{Mu: level, Sigma: impulseGain * p.sigma}.Prob(y)
	}
	var llr tdmr.LLRs
	for _, y := range []float64{-9, -2.2, 0.1, 1.7} {
		// The first bit is known to be 1, and the second is 0 at odds of 3 to 1.
		_, err := p.Detect(&llr, tdmr.Track([]float64{y}), tdmr.Track([]float64{math.Inf(-1), math.Log(3)}))
		require.NoError(t, err)
		require.InDeltaSlice(t, []float64{
			math.Log((3*density(y, -3) + density(y, -1)) / (3*density(y, 1) + density(y, 3))),
			math.Log(density(y, 1) / density(y, 3)),
		}, llr.Data, 1e-12)
	}
}

// If the LLRs are true of the channel, tanh(L/2) is the mean of the bit's sign,
// and its error is uncorrelated with it: here within 4 standard errors.
func TestDetectorMatchesChannel(t *testing.T) {
	p, rng := pairs{sigma: 0.6, share: impulseShare}, rand.New(rand.NewPCG(1, 2))
	x := tdmr.Track(make([]uint8, 100_000))
	tdmr.RandomBits(x.Data, rng)
	var y, llr tdmr.Samples
	require.NoError(t, p.Transmit(&y, x, rng))
	_, err := p.Detect(&llr, y, tdmr.LLRs{})
	require.NoError(t, err)
	products := make([]float64, len(y.Data))
	for i, bit := range x.Data {
		soft := math.Tanh(llr.Data[i] / 2)
		products[i/2] += soft * (1 - 2*float64(bit) - soft)
	}
	mean, deviation := stat.MeanStdDev(products, nil)
	require.InDelta(t, 0, mean, 4*stat.StdErr(deviation, float64(len(products))))
}
