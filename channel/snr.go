package channel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
)

// Energy returns the sum of the squared taps of a mask.
func Energy(mask tdmr.Samples) float64 { return floats.Dot(mask.Data, mask.Data) }

// SigmaFromSNR returns the noise standard deviation at which
// 10 log10(energy/σ²) is db. For a linear channel, energy is [Energy] of its
// mask. This and the other conversions give NaN for an energy, rate or sigma
// that is not positive, and every constructor refuses NaN.
func SigmaFromSNR(db, energy float64) float64 {
	return math.Sqrt(positive(energy) / math.Pow(10, db/10))
}

// SNRFromSigma is the inverse of [SigmaFromSNR].
func SNRFromSigma(sigma, energy float64) float64 {
	return 10*math.Log10(positive(energy)) - 20*math.Log10(positive(sigma))
}

// SigmaFromEbN0 returns the noise standard deviation at which the energy of a
// data bit over the noise density, 10 log10(energy/(2·rate·σ²)), is db. The
// energy of a channel bit is 1 on [AWGN], and [Energy] of the mask on [ISI].
// A rate of 1 gives Es/N0.
func SigmaFromEbN0(db, energy, rate float64) float64 {
	return SigmaFromSNR(db, positive(energy)/(2*positive(rate)))
}

// EbN0FromSigma is the inverse of [SigmaFromEbN0].
func EbN0FromSigma(sigma, energy, rate float64) float64 {
	return SNRFromSigma(sigma, positive(energy)/(2*positive(rate)))
}

func positive(v float64) float64 {
	if v > 0 {
		return v
	}
	return math.NaN()
}
