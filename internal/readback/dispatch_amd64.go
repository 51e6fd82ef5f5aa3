//go:build !purego

package readback

import "github.com/gotdmr/tdmr/internal/cpu"

// block is the number of sums in one step of the kernel, which waits on
// memory: wider registers gain nothing.
const block = 16

func sum(level cpu.Level, dst, weights, levels []float32, w Window) {
	if level < cpu.AVX2 || len(dst) < block {
		sumGo(dst, weights, levels, w)
		return
	}
	sumAVX2(&dst[0], &weights[0], &levels[0], len(dst)/block, w.Rows, w.Cols, w.LevelStride, w.WeightStride)
	if len(dst)%block != 0 {
		last := len(dst) - block
		sumAVX2(&dst[last], &weights[last], &levels[last], 1, w.Rows, w.Cols, w.LevelStride, w.WeightStride)
	}
}

//go:noescape
func sumAVX2(dst, weights, levels *float32, blocks, rows, cols, levelStride, weightStride int)
