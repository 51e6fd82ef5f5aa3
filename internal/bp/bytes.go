package bp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Signs sets dst to 1 where src is negative, and to 0 elsewhere.
func Signs[T int8 | Ratio](level cpu.Level, dst []uint8, src []T) {
	dst = dst[:len(src)]
	for i := signVectors(level, dst, src); i < len(src); i++ {
		dst[i] = uint8(uint32(src[i]) >> 31)
	}
}

// Finite reports false if llr holds an infinity or a NaN, and may if its sum
// overflows.
func Finite(level cpu.Level, llr []float64) bool {
	sum := floats.Sum(llr[finiteVectors(level, llr):])
	return sum-sum == 0
}

// Transpose sets dst to the transpose of src, which has the given shape.
func Transpose[T Number](level cpu.Level, dst, src []T, rows, cols int) {
	dst, src = dst[:rows*cols], src[:rows*cols]
	doneRows, doneCols := 0, 0
	if Lanes[T]() == vectorBytes {
		doneRows, doneCols = transposeVectors(level, view[int8](dst), view[int8](src), rows, cols)
	}
	transposeGo(dst[doneCols*rows:], src[doneCols:], doneRows, cols-doneCols, rows, cols)
	transposeGo(dst[doneRows:], src[doneRows*cols:], rows-doneRows, cols, rows, cols)
}

// transposeGo takes squares that fit the cache.
func transposeGo[T Number](dst, src []T, rows, cols, dstStride, srcStride int) {
	const side = 64
	for top := 0; top < rows; top += side {
		for left := 0; left < cols; left += side {
			for r := top; r < min(top+side, rows); r++ {
				at := left*dstStride + r
				for _, v := range src[r*srcStride:][left:min(left+side, cols)] {
					dst[at] = v
					at += dstStride
				}
			}
		}
	}
}
