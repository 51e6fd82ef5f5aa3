//go:build !purego

package bp

import "github.com/gotdmr/tdmr/internal/cpu"

var int8AVX2 = kernelTable[int8]{
	move:          {plain: moveInt8AVX2, wrapped: moveInt8WrappedAVX2},
	parity:        {plain: parityInt8AVX2, wrapped: parityInt8WrappedAVX2},
	minSumLayered: {plain: minSumLayeredInt8AVX2, wrapped: minSumLayeredInt8WrappedAVX2},
}

var floatAVX2 = kernelTable[float32]{
	move:               {plain: moveAVX2, wrapped: moveWrappedAVX2},
	parity:             {plain: parityAVX2, wrapped: parityWrappedAVX2},
	accumulate:         {plain: accumulateAVX2, wrapped: accumulateWrappedAVX2},
	minSumLayered:      {plain: minSumLayeredAVX2, wrapped: minSumLayeredWrappedAVX2},
	minSumFlooding:     {plain: minSumFloodingAVX2, wrapped: minSumFloodingWrappedAVX2},
	sumProductLayered:  {plain: sumProductLayeredAVX2, wrapped: sumProductLayeredWrappedAVX2},
	sumProductFlooding: {plain: sumProductFloodingAVX2, wrapped: sumProductFloodingWrappedAVX2},
}

var int8AVX512 = kernelTable[int8]{
	move:          {plain: moveInt8AVX512, wrapped: moveInt8WrappedAVX512},
	parity:        {plain: parityInt8AVX512, wrapped: parityInt8WrappedAVX512},
	minSumLayered: {plain: minSumLayeredInt8AVX512, wrapped: minSumLayeredInt8WrappedAVX512, turned: minSumLayeredInt8TurnedAVX512},
}

var floatAVX512 = kernelTable[float32]{
	move:               {plain: moveAVX512, wrapped: moveWrappedAVX512},
	parity:             {plain: parityAVX512, wrapped: parityWrappedAVX512},
	accumulate:         {plain: accumulateAVX512, wrapped: accumulateWrappedAVX512},
	minSumLayered:      {plain: minSumLayeredAVX512, wrapped: minSumLayeredWrappedAVX512},
	minSumFlooding:     {plain: minSumFloodingAVX512, wrapped: minSumFloodingWrappedAVX512},
	sumProductLayered:  {plain: sumProductLayeredAVX512, wrapped: sumProductLayeredWrappedAVX512},
	sumProductFlooding: {plain: sumProductFloodingAVX512, wrapped: sumProductFloodingWrappedAVX512},
}

func kernelsFor[T Number](level cpu.Level) *kernelTable[T] {
	bytes, floats := &int8AVX2, &floatAVX2
	if level == cpu.AVX512 {
		bytes, floats = &int8AVX512, &floatAVX512
	}
	if table, ok := any(bytes).(*kernelTable[T]); ok {
		return table
	}
	return any(floats).(*kernelTable[T])
}

// quantizeVectors returns the number of elements that it took.
func quantizeVectors[T LLR](level cpu.Level, dst []int8, src []T, scale float32) int {
	n := len(src) &^ 15
	if level == cpu.Portable || n == 0 {
		return 0
	}
	switch src := any(&src[0]).(type) {
	case *int8:
		if level == cpu.AVX512 {
			quantizeInt8AVX512(&dst[0], src, n, scale)
		} else {
			quantizeInt8AVX2(&dst[0], src, n, scale)
		}
	case *float64:
		if level == cpu.AVX512 {
			quantizeFloatAVX512(&dst[0], src, n, scale)
		} else {
			quantizeFloatAVX2(&dst[0], src, n, scale)
		}
	}
	return n
}

// transposeVectors returns the size of the corner that it took.
func transposeVectors(level cpu.Level, dst, src []int8, rows, cols int) (doneRows, doneCols int) {
	const blockRows, blockCols = 16, 16
	if level == cpu.Portable {
		return 0, 0
	}
	// Squares of a cache line's side are finished one at a time.
	doneRows, doneCols = rows&^(blockRows-1), cols&^(blockCols-1)
	for top := 0; top < doneRows; top += vectorBytes {
		for c := 0; c < doneCols; c += blockCols {
			for r := top; r < min(top+vectorBytes, doneRows); r += blockRows {
				transposeAVX2(&dst[c*rows+r], &src[r*cols+c], rows, cols)
			}
		}
	}
	return doneRows, doneCols
}
