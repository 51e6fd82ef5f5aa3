package sim

import (
	"math/big"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// tail is the probability left on each side of an interval.
const tail = 0.025

// clopperPearson returns the interval for k events in n trials, neither of
// which need be whole (Clopper and Pearson, "The Use of Confidence or
// Fiducial Limits Illustrated in the Case of the Binomial").
func clopperPearson(k, n float64) (low, high float64) {
	low, high = 0, 1
	if k > 0 {
		low = betaQuantile(k, n-k+1, tail)
	}
	if k < n {
		high = betaQuantile(k+1, n-k, 1-tail)
	}
	return low, high
}

// betaQuantile turns to limiting forms where the incomplete beta function
// loses its digits. Both are good to seven digits where they take over.
func betaQuantile(a, b, p float64) float64 {
	switch {
	case a > b:
		return 1 - betaQuantile(b, a, 1-p)
	case a > 1e5:
		// Normal, with the Cornish-Fisher term for skew.
		d, z := distuv.Beta{Alpha: a, Beta: b}, distuv.UnitNormal.Quantile(p)
		return d.Mean() + z*d.StdDev() + (z*z-1)*(b-a)/(3*(a+b)*(a+b+2))
	case b > 1e8:
		g := mathext.GammaIncRegInv(a, p)
		return g / (b + (a-1+g)/2)
	}
	return mathext.InvRegIncBeta(a, b, p)
}

func (t *tally) fer() Estimate {
	if t.Frames == 0 {
		return Estimate{High: 1}
	}
	low, high := clopperPearson(float64(t.FrameErrors), float64(t.Frames))
	return Estimate{float64(t.FrameErrors) / float64(t.Frames), low, high}
}

// ber treats each frame as a cluster of bits. The variance between frames
// gives the number of independent bits that would be as informative, and the
// binomial interval is taken for that many (Korn and Graubard, "Confidence
// Intervals for Proportions with Small Expected Number of Positive Counts
// Estimated from Survey Data").
func (t *tally) ber() Estimate {
	if t.BitErrors == 0 {
		return Estimate{High: t.fer().High}
	}
	bits, frames := float64(t.Bits), float64(t.Frames)
	p := float64(t.BitErrors) / bits
	interval := func(freedom float64) (low, high float64) {
		effective := frames // The worst case: each frame is all right or all wrong.
		if t.Frames > 1 && p < 1 {
			variance := t.residual() / (bits * bits) * frames / (frames - 1)
			z := distuv.UnitNormal.Quantile(1 - tail)
			student := distuv.StudentsT{Sigma: 1, Nu: min(freedom, frames-1, 1e6)}.Quantile(1 - tail)
			effective = max(frames, min(bits, p*(1-p)/variance)*(z*z)/(student*student))
		}
		return clopperPearson(p*effective, effective)
	}
	low, _ := interval(frames - 1)
	// A few failed frames may all be short bursts by chance. So the upper end
	// has only as many degrees of freedom as there are failures.
	_, high := interval(float64(t.FrameErrors))
	return Estimate{p, low, high}
}

// residual returns the sum over frames of (errors - BER*bits)², in exact
// arithmetic because its three terms nearly cancel.
func (t *tally) residual() float64 {
	e, b := big.NewInt(t.BitErrors), big.NewInt(t.Bits)
	product := func(u uint128, x, y *big.Int) *big.Int {
		z := u.big()
		return z.Mul(z, x).Mul(z, y)
	}
	sum, cross := product(t.ErrorsSquared, b, b), product(t.ErrorsByBits, e, b)
	sum.Add(sum, product(t.BitsSquared, e, e)).Sub(sum, cross.Lsh(cross, 1))
	r, _ := new(big.Rat).SetFrac(sum, new(big.Int).Mul(b, b)).Float64()
	return r
}
