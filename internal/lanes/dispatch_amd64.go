//go:build !purego

package lanes

import (
	"slices"
	"unsafe"

	"github.com/gotdmr/tdmr/internal/cpu"
)

func (s *Sum) runVector(steps int, series *[4]Series, rescale bool) {
	a, b, c, dst := &series[0].step(0)[0][0], &series[1].step(0)[0][0], &series[2].step(0)[0][0], &series[3].step(0)[0][0]
	strides := [4]int{series[0].Stride * vecBytes, series[1].Stride * vecBytes, series[2].Stride * vecBytes, series[3].Stride * vecBytes}
	if s.level == cpu.AVX512 {
		sumAVX512(dst, a, b, c, &strides, &s.offsets[0], steps, s.outputs*vecBytes, s.terms, rescale)
	} else {
		sumAVX2(dst, a, b, c, &strides, &s.offsets[0], steps, s.outputs*vecBytes, s.terms, rescale)
	}
}

func (r *Recursion) runVector(steps int, series *[4]Series) {
	strides := [3]int{series[0].Stride * vecBytes, series[1].Stride * vecBytes, series[2].Stride * vecBytes}
	metrics, prior, states := &series[0].step(0)[0], &series[1].step(0)[0], &series[2].step(0)[0]
	if r.sum.level == cpu.AVX512 {
		butterfliesAVX512(&metrics[0], &prior[0], &states[0], &strides, &r.program[0], steps, r.sum.outputs, r.radix)
		return
	}
	// A register holds half of the lanes.
	for l := 0; l < Width; l += Width / 2 {
		butterfliesAVX2(&metrics[l], &prior[l], &states[l], &strides, &r.program[0], steps, r.sum.outputs, r.radix)
	}
}

func (g *Gaussians) likelihoodsVector(dst, y, gain []Vec) {
	if g.level == cpu.AVX512 {
		gaussiansAVX512(&dst[0][0], &y[0][0], &gain[0][0], &g.densities[0].mean, len(y), g.Len(), g.lo, g.hi)
	} else {
		gaussiansAVX2(&dst[0][0], &y[0][0], &gain[0][0], &g.densities[0].mean, len(y), g.Len(), g.lo, g.hi)
	}
}

func weightsVector(level cpu.Level, dst, llr []Vec) {
	if level == cpu.AVX512 {
		weightsAVX512(&dst[0][0], &llr[0][0], len(llr))
	} else {
		weightsAVX2(&dst[0][0], &llr[0][0], len(llr))
	}
}

func llrsVector(level cpu.Level, dst, weights []Vec) {
	if level == cpu.AVX512 {
		llrsAVX512(&dst[0][0], &weights[0][0], len(dst))
	} else {
		llrsAVX2(&dst[0][0], &weights[0][0], len(dst))
	}
}

func updateVector(level cpu.Level, messages, fresh []Vec, n int) float64 {
	var change Vec
	if level == cpu.AVX512 {
		updateAVX512(&messages[0][0], &fresh[0][0], &change[0], len(messages)/n, n*vecBytes)
	} else {
		updateAVX2(&messages[0][0], &fresh[0][0], &change[0], len(messages)/n, n*vecBytes)
	}
	return slices.Max(change[:])
}

func powerVector(level cpu.Level, dst, src []Vec, power float64) {
	switch {
	case power == 0.5 && level == cpu.AVX512:
		rootAVX512(&dst[0][0], &src[0][0], len(src)*vecBytes)
	case power == 0.5:
		rootAVX2(&dst[0][0], &src[0][0], len(src)*vecBytes)
	case level == cpu.AVX512:
		powerAVX512(&dst[0][0], &src[0][0], len(src)*vecBytes, power)
	default:
		powerAVX2(&dst[0][0], &src[0][0], len(src)*vecBytes, power)
	}
}

func (s *Square) runVector(strip *SquareStrip, metrics []Vec, steps int) float64 {
	var change Vec
	tables := (*[][Width]float64)(unsafe.Pointer(strip))
	if s.level == cpu.AVX512 {
		squareAVX512(tables, &s.alpha[0][0], &metrics[0][0], &change[0], &s.offsets[0][0], steps, s.metrics*vecBytes, 0)
	} else {
		for l := 0; l < Width; l += Width / 2 {
			squareAVX2(tables, &s.alpha[0][l], &metrics[0][l], &change[l], &s.offsets[0][0], steps, s.metrics*vecBytes, 8*l)
		}
	}
	return slices.Max(change[:])
}
