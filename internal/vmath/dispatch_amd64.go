//go:build !purego

package vmath

import "github.com/gotdmr/tdmr/internal/cpu"

const vectorBytes = 64

type function uint8

const (
	exponential function = iota
	logarithm
)

func exp(level cpu.Level, dst, src []float64) {
	if level == cpu.Portable {
		expGo(dst, src)
		return
	}
	apply(level, exponential, dst, src, 8)
}

func log(level cpu.Level, dst, src []float64) {
	if level == cpu.Portable {
		logGo(dst, src)
		return
	}
	apply(level, logarithm, dst, src, 8)
}

func exp32(level cpu.Level, dst, src []float32) {
	if level == cpu.Portable {
		exp32Go(dst, src)
		return
	}
	apply(level, exponential, dst, src, 4)
}

func log32(level cpu.Level, dst, src []float32) {
	if level == cpu.Portable {
		log32Go(dst, src)
		return
	}
	apply(level, logarithm, dst, src, 4)
}

// apply sends the ragged end through a buffer, so that an element's result
// does not depend on its place.
func apply[T float32 | float64](level cpu.Level, f function, dst, src []T, size int) {
	dst = dst[:len(src)]
	whole := len(src) &^ (vectorBytes/size - 1)
	if whole > 0 {
		call(level, f, &dst[0], &src[0], whole*size)
	}
	if whole < len(src) {
		var end [vectorBytes / 4]T
		copy(end[:], src[whole:])
		call(level, f, &end[0], &end[0], vectorBytes)
		copy(dst[whole:], end[:])
	}
}

// call names each kernel outright: through a function value, its arguments
// would escape to the heap.
func call[T float32 | float64](level cpu.Level, f function, dst, src *T, bytes int) {
	switch dst := any(dst).(type) {
	case *float64:
		switch src := any(src).(*float64); {
		case f == exponential && level == cpu.AVX512:
			expAVX512(dst, src, bytes)
		case f == exponential:
			expAVX2(dst, src, bytes)
		case level == cpu.AVX512:
			logAVX512(dst, src, bytes)
		default:
			logAVX2(dst, src, bytes)
		}
	case *float32:
		switch src := any(src).(*float32); {
		case f == exponential && level == cpu.AVX512:
			exp32AVX512(dst, src, bytes)
		case f == exponential:
			exp32AVX2(dst, src, bytes)
		case level == cpu.AVX512:
			log32AVX512(dst, src, bytes)
		default:
			log32AVX2(dst, src, bytes)
		}
	}
}
