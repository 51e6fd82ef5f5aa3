// Package readback applies a mask whose taps differ from sample to sample.
//
// Products and sums are rounded singly and in one order, so all instruction
// sets give the same bits.
package readback

import "github.com/gotdmr/tdmr/internal/cpu"

// Window is the shape of the mask, and the distance between rows of levels and
// between the weights of successive taps.
type Window struct {
	Rows, Cols                int
	LevelStride, WeightStride int
}

// Sum sets dst[i] to the sum over a and b of
//
//	weights[(a·Cols+b)·WeightStride+i] · levels[a·LevelStride+b+i].
func Sum(level cpu.Level, dst, weights, levels []float32, w Window) {
	if len(dst) == 0 {
		return
	}
	_ = weights[(w.Rows*w.Cols-1)*w.WeightStride+len(dst)-1]
	_ = levels[(w.Rows-1)*w.LevelStride+w.Cols-1+len(dst)-1]
	sum(level, dst, weights, levels, w)
}

func sumGo(dst, weights, levels []float32, w Window) {
	clear(dst)
	for a := range w.Rows {
		for b := range w.Cols {
			tap, level := weights[(a*w.Cols+b)*w.WeightStride:][:len(dst)], levels[a*w.LevelStride+b:][:len(dst)]
			for i := range dst {
				dst[i] += float32(tap[i] * level[i])
			}
		}
	}
}
