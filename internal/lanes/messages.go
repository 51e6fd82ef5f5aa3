package lanes

import (
	"math"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Update replaces messages, of n entries at each step, by fresh ones scaled to
// a total of 1 and raised by [Floor]. It returns the greatest change of an entry.
func Update(level cpu.Level, messages, fresh []Vec, n int) (change float64) {
	fresh = fresh[:len(messages)]
	if level != cpu.Portable && len(messages) >= n {
		return updateVector(level, messages, fresh, n)
	}
	for at := 0; at+n <= len(messages); at += n {
		sum := total(fresh[at : at+n])
		for i := at; i < at+n; i++ {
			for l := range Width {
				v := fresh[i][l]/sum[l] + Floor
				change, messages[i][l] = max(change, math.Abs(v-messages[i][l])), v
			}
		}
	}
	return change
}

// Power raises positive weights to a power between 0 and 1.
func Power(level cpu.Level, dst, src []Vec, power float64) {
	dst = dst[:len(src)]
	if level != cpu.Portable && len(src) > 0 {
		powerVector(level, dst, src, power)
		return
	}
	for i := range src {
		for l, v := range src[i] {
			dst[i][l] = math.Pow(v, power)
		}
	}
}

// Weights writes the weights of bit 0 and bit 1 for each LLR. The likelier has
// the weight 1, and an infinite LLR gives the other the weight 0.
func Weights(level cpu.Level, dst, llr []Vec) {
	dst = dst[:2*len(llr)]
	if level != cpu.Portable && len(llr) > 0 {
		weightsVector(level, dst, llr)
		return
	}
	for t := range llr {
		for l, v := range llr[t] {
			zero, one := 1.0, math.Exp(-math.Abs(v))
			if v < 0 {
				zero, one = one, zero
			}
			dst[2*t][l], dst[2*t+1][l] = zero, one
		}
	}
}

// LLRs is the inverse of [Weights], for pairs whose ratio is a normal number.
func LLRs(level cpu.Level, dst, weights []Vec) {
	weights = weights[:2*len(dst)]
	if level != cpu.Portable && len(dst) > 0 {
		llrsVector(level, dst, weights)
		return
	}
	for t := range dst {
		for l := range Width {
			dst[t][l] = math.Log(weights[2*t][l] / weights[2*t+1][l])
		}
	}
}
