//go:build !purego

package fir

import "github.com/gotdmr/tdmr/internal/cpu"

func accumulate(level cpu.Level, dst, src, taps []float64) {
	whole, last := len(dst)&^3, len(taps)-1
	src = src[:len(dst)+last]
	switch {
	case whole == 0 || level == cpu.Portable:
		whole = 0
	case level == cpu.AVX512:
		accumulateAVX512(&dst[0], &src[last], whole, &taps[0], len(taps))
	default:
		accumulateAVX2(&dst[0], &src[last], whole, &taps[0], len(taps))
	}
	if whole < len(dst) {
		accumulateGo(dst[whole:], src[whole:], taps)
	}
}

//go:noescape
func accumulateAVX2(dst, src *float64, n int, taps *float64, count int)

//go:noescape
func accumulateAVX512(dst, src *float64, n int, taps *float64, count int)
