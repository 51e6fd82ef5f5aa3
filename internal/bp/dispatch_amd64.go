//go:build !purego

package bp

import "github.com/gotdmr/tdmr/internal/cpu"

var int8AVX2 = kernelTable[int8]{
	move:          {moveInt8AVX2, moveInt8WrappedAVX2},
	parity:        {parityInt8AVX2, parityInt8WrappedAVX2},
	minSumLayered: {minSumLayeredInt8AVX2, minSumLayeredInt8WrappedAVX2},
}

var floatAVX2 = kernelTable[float32]{
	move:               {moveAVX2, moveWrappedAVX2},
	parity:             {parityAVX2, parityWrappedAVX2},
	accumulate:         {accumulateAVX2, accumulateWrappedAVX2},
	minSumLayered:      {minSumLayeredAVX2, minSumLayeredWrappedAVX2},
	minSumFlooding:     {minSumFloodingAVX2, minSumFloodingWrappedAVX2},
	sumProductLayered:  {sumProductLayeredAVX2, sumProductLayeredWrappedAVX2},
	sumProductFlooding: {sumProductFloodingAVX2, sumProductFloodingWrappedAVX2},
}

var int8AVX512 = kernelTable[int8]{
	move:          {moveInt8AVX512, moveInt8WrappedAVX512},
	parity:        {parityInt8AVX512, parityInt8WrappedAVX512},
	minSumLayered: {minSumLayeredInt8AVX512, minSumLayeredInt8WrappedAVX512},
}

var floatAVX512 = kernelTable[float32]{
	move:               {moveAVX512, moveWrappedAVX512},
	parity:             {parityAVX512, parityWrappedAVX512},
	accumulate:         {accumulateAVX512, accumulateWrappedAVX512},
	minSumLayered:      {minSumLayeredAVX512, minSumLayeredWrappedAVX512},
	minSumFlooding:     {minSumFloodingAVX512, minSumFloodingWrappedAVX512},
	sumProductLayered:  {sumProductLayeredAVX512, sumProductLayeredWrappedAVX512},
	sumProductFlooding: {sumProductFloodingAVX512, sumProductFloodingWrappedAVX512},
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
