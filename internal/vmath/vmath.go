// Package vmath takes exponentials and logarithms of whole slices.
//
// In each function dst is at least as long as src and may be src itself, and
// src holds no NaN. The float32 functions give the same bits on every
// instruction set; the float64 ones agree to a few units in the last place.
package vmath

import (
	"math"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Exp sets dst to e^src: 0 below about -708.7, and +Inf above about 709.4.
func Exp(dst, src []float64) { exp(cpu.Best(), dst, src) }

// Log sets dst to ln src, held within about ±709: 0 gives -708.4.
func Log(dst, src []float64) { log(cpu.Best(), dst, src) }

// Exp32 applies [ScalarExp32].
func Exp32(dst, src []float32) { exp32(cpu.Best(), dst, src) }

// Log32 applies [ScalarLog32].
func Log32(dst, src []float32) { log32(cpu.Best(), dst, src) }

func expGo(dst, src []float64) {
	for i, x := range src {
		if x < -1022.5*math.Ln2 {
			dst[i] = 0
		} else {
			dst[i] = math.Exp(x)
		}
	}
}

func logGo(dst, src []float64) {
	for i, x := range src {
		dst[i] = math.Log(min(max(x, 0x1p-1022), math.MaxFloat64))
	}
}

func exp32Go(dst, src []float32) {
	for i, x := range src {
		dst[i] = ScalarExp32(x)
	}
}

func log32Go(dst, src []float32) {
	for i, x := range src {
		dst[i] = ScalarLog32(x)
	}
}

// ScalarExp32 returns e^x: 0 below about -87.7, and +Inf above about 88.4.
// The conversions keep compilers from fusing a product with a sum.
func ScalarExp32(x float32) float32 {
	// Adding rounder leaves the biased exponent of 2^n in the low bits.
	const rounder, ln2High = 0x1.8p23 + 127, 0x1.63p-1
	x = min(max(x, -88), 89)
	biased := float32(x*math.Log2E) + rounder
	n := biased - rounder
	x = x - float32(n*ln2High) - float32(n*(math.Ln2-ln2High))
	series := float32(x*(1.0/720)) + 1.0/120
	series = float32(x*series) + 1.0/24
	series = float32(x*series) + 1.0/6
	series = float32(x*series) + 1.0/2
	series = float32(x*series) + 1
	series = float32(x*series) + 1
	return float32(series * math.Float32frombits(math.Float32bits(biased)<<23))
}

// ScalarLog32 returns ln x, held within about ±88: 0 gives -87.3.
func ScalarLog32(x float32) float32 {
	// x is 2^e times m, with m within a factor of √2 of 1, and ln m = 2 atanh t.
	const rootHalf = 0x3f3504f3
	raw := int32(math.Float32bits(max(x, 0x1p-126))) - rootHalf
	e, m := float32(raw>>23), math.Float32frombits(uint32(raw&0x7fffff+rootHalf))
	t := (m - 1) / (m + 1)
	t2 := float32(t * t)
	series := float32(t2*(2.0/7)) + 2.0/5
	series = float32(t2*series) + 2.0/3
	series = float32(t2*series) + 2
	return float32(t*series) + float32(e*math.Ln2)
}
