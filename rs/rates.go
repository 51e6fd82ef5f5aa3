package rs

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/gotdmr/tdmr/internal/check"
)

// Rates holds the chances of the ways in which a word is lost.
type Rates struct {
	// Failure is the chance that the decoder returns [ErrUncorrectable].
	Failure float64
	// Miscorrection is the chance that it returns a wrong word and no error.
	Miscorrection float64
	// WordError is their sum: the chance of more errors than it corrects.
	WordError float64
}

// Rates returns the rates for a word with the given number of erasures, when
// each other symbol is wrong with chance p, independently, and all wrong values
// are equally likely. A word of random symbols, such as a failed inner decoder
// may leave, has p = 1 - 2^-m.
//
// WordError holds for any distribution of wrong values. Every sum is of
// positive terms in logarithms, so WordError and Miscorrection keep about nine
// digits down to 1e-300. Failure is their difference.
func (c *Code[T]) Rates(p float64, erasures int) (Rates, error) {
	if err := cmp.Or(c.validate(), check.Range("symbol error rate", p, 0, 1), check.Range("erasures", erasures, 0, c.n)); err != nil {
		return Rates{}, err
	}
	if erasures > c.reach {
		return Rates{Failure: 1, WordError: 1}, nil
	}
	// Without its erased places, the code is still maximum-distance separable.
	code := mdsCode{
		q: float64(c.field.Order + 1), n: c.n - erasures,
		distance: c.parity() - erasures + 1, radius: (c.reach - erasures) / 2,
	}
	lost := min(code.beyondRadius(p), 1)
	wrong := min(code.miscorrection(p), lost)
	return Rates{Failure: lost - wrong, Miscorrection: wrong, WordError: lost}, nil
}

// mdsCode is a maximum-distance separable code over q symbols, decoded up to a
// radius.
type mdsCode struct {
	q                   float64
	n, distance, radius int
}

func (c mdsCode) beyondRadius(p float64) float64 {
	var terms []float64
	for errors := c.radius + 1; errors <= c.n; errors++ {
		terms = append(terms, logBinomial(c.n, errors, p))
	}
	return math.Exp(floats.LogSumExp(terms))
}

// miscorrection sums, over the codewords of each weight, the chance that the
// errors fall within the radius of one. They differ from it in those of its
// zeros that are hit, and in those of its other places that are not matched.
func (c mdsCode) miscorrection(p float64) float64 {
	// The chance is below 1/radius! (McEliece and Swanson, "On the decoder error
	// probability for Reed-Solomon codes"), which from here on underflows.
	const hopeless = 180
	if c.radius >= hopeless || c.distance > c.n {
		return 0
	}
	var byWeight, terms []float64
	atMost := make([]float64, c.radius+1)
	for weight := c.distance; weight <= c.n; weight++ {
		sum := math.Inf(-1)
		for unmatched := range atMost {
			sum = floats.LogSumExp([]float64{sum, logBinomial(weight, weight-unmatched, p/(c.q-1))})
			atMost[unmatched] = sum
		}
		terms = terms[:0]
		for hit := range min(c.radius, c.n-weight) + 1 {
			terms = append(terms, logBinomial(c.n-weight, hit, p)+atMost[c.radius-hit])
		}
		byWeight = append(byWeight, c.logCodewords(weight)+floats.LogSumExp(terms))
	}
	return math.Exp(floats.LogSumExp(byWeight))
}

// logCodewords returns the logarithm of the number of codewords of weight w,
//
//	C(n,w) (q-1) Σ (-1)^j C(w-1,j) q^(w-d-j), for j from 0 to w-d.
//
// As w is below q, the terms fall faster than 1/j! and cancel little.
func (c mdsCode) logCodewords(w int) float64 {
	sum, term := 0.0, 1.0
	for j := range min(w-c.distance, 30) + 1 {
		sum += term
		term *= -float64(w-1-j) / (float64(j+1) * c.q)
	}
	return logChoose(c.n, w) + math.Log((c.q-1)*sum) + float64(w-c.distance)*math.Log(c.q)
}

// logBinomial returns the logarithm of the chance of k successes in n trials.
// Unlike gonum's, it allows a p of 0 or 1, and keeps the digits of a tiny one.
func logBinomial(n, k int, p float64) float64 {
	log := logChoose(n, k)
	if k > 0 {
		log += float64(k) * math.Log(p)
	}
	if k < n {
		log += float64(n-k) * math.Log1p(-p)
	}
	return log
}

func logChoose(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
