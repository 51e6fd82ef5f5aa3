//go:build !purego

package bp

import "github.com/gotdmr/tdmr/internal/cpu"

var int8AVX2 = kernelTable{
	move:    {plain: moveInt8AVX2, wrapped: moveInt8WrappedAVX2},
	parity:  {plain: parityInt8AVX2, wrapped: parityInt8WrappedAVX2},
	layered: {plain: minSumLayeredInt8AVX2, wrapped: minSumLayeredInt8WrappedAVX2},
}

var floatAVX2 = kernelTable{
	move:       {plain: moveAVX2, wrapped: moveWrappedAVX2},
	parity:     {plain: parityAVX2, wrapped: parityWrappedAVX2},
	accumulate: {plain: addMessagesAVX2, wrapped: addMessagesWrappedAVX2},
	layered:    {plain: minSumLayeredAVX2, wrapped: minSumLayeredWrappedAVX2},
	flooding:   {plain: minSumFloodingAVX2, wrapped: minSumFloodingWrappedAVX2},
}

var ratioAVX2 = kernelTable{
	move:       {plain: moveAVX2, wrapped: moveWrappedAVX2},
	parity:     {plain: parityAVX2, wrapped: parityWrappedAVX2},
	accumulate: {plain: multiplyMessagesAVX2, wrapped: multiplyMessagesWrappedAVX2},
	layered:    {plain: sumProductLayeredAVX2, wrapped: sumProductLayeredWrappedAVX2},
	flooding:   {plain: sumProductFloodingAVX2, wrapped: sumProductFloodingWrappedAVX2},
}

var int8AVX512 = kernelTable{
	move:    {plain: moveInt8AVX512, wrapped: moveInt8WrappedAVX512},
	parity:  {plain: parityInt8AVX512, wrapped: parityInt8WrappedAVX512},
	layered: {plain: minSumLayeredInt8AVX512, wrapped: minSumLayeredInt8WrappedAVX512, turned: minSumLayeredInt8TurnedAVX512},
}

var floatAVX512 = kernelTable{
	move:       {plain: moveAVX512, wrapped: moveWrappedAVX512},
	parity:     {plain: parityAVX512, wrapped: parityWrappedAVX512},
	accumulate: {plain: addMessagesAVX512, wrapped: addMessagesWrappedAVX512},
	layered:    {plain: minSumLayeredAVX512, wrapped: minSumLayeredWrappedAVX512},
	flooding:   {plain: minSumFloodingAVX512, wrapped: minSumFloodingWrappedAVX512},
}

var ratioAVX512 = kernelTable{
	move:       {plain: moveAVX512, wrapped: moveWrappedAVX512},
	parity:     {plain: parityAVX512, wrapped: parityWrappedAVX512},
	accumulate: {plain: multiplyMessagesAVX512, wrapped: multiplyMessagesWrappedAVX512},
	layered:    {plain: sumProductLayeredAVX512, wrapped: sumProductLayeredWrappedAVX512},
	flooding:   {plain: sumProductFloodingAVX512, wrapped: sumProductFloodingWrappedAVX512},
}

func kernelsFor[T Number](level cpu.Level) *kernelTable {
	switch any(T(0)).(type) {
	case int8:
		return [...]*kernelTable{cpu.AVX2: &int8AVX2, cpu.AVX512: &int8AVX512}[level]
	case float32:
		return [...]*kernelTable{cpu.AVX2: &floatAVX2, cpu.AVX512: &floatAVX512}[level]
	}
	return [...]*kernelTable{cpu.AVX2: &ratioAVX2, cpu.AVX512: &ratioAVX512}[level]
}

// ratioVectors returns the number of elements that it took.
func (f Format) ratioVectors(level cpu.Level, dst []Ratio, llr []float64) int {
	n := len(llr) &^ 15
	switch {
	case level == cpu.Portable || n == 0:
		return 0
	case level == cpu.AVX512:
		toRatiosAVX512(address[int32](dst), &llr[0], n, int(f.fraction), f.limit)
	default:
		toRatiosAVX2(address[int32](dst), &llr[0], n, int(f.fraction), f.limit)
	}
	return n
}

// llrVectors returns the number of elements that it took.
func (f Format) llrVectors(level cpu.Level, dst []float64, ratios []Ratio) int {
	n := len(ratios) &^ 15
	switch {
	case level == cpu.Portable || n == 0:
		return 0
	case level == cpu.AVX512:
		toLLRsAVX512(&dst[0], address[int32](ratios), n, int(f.fraction))
	default:
		toLLRsAVX2(&dst[0], address[int32](ratios), n, int(f.fraction))
	}
	return n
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

// signVectors returns the number of elements that it took.
func signVectors[T int8 | Ratio](level cpu.Level, dst []uint8, src []T) int {
	n := len(src) &^ 31
	switch {
	case level == cpu.Portable || n == 0:
		return 0
	case Lanes[T]() == vectorBytes:
		signsInt8AVX2(&dst[0], address[int8](src), n)
	default:
		signsInt32AVX2(&dst[0], address[int32](src), n)
	}
	return n
}

// finiteVectors returns a number of leading elements that are all finite.
func finiteVectors(level cpu.Level, llr []float64) int {
	if n := len(llr) &^ 31; level != cpu.Portable && n > 0 && finiteAVX2(&llr[0], n) {
		return n
	}
	return 0
}

// exchangeVectors returns the number of elements that it took.
func exchangeVectors(level cpu.Level, fresh, old, posteriors []int8) int {
	n := len(old) &^ 31
	if level == cpu.Portable || n == 0 {
		return 0
	}
	exchangeAVX2(&fresh[0], &old[0], &posteriors[0], n)
	return n
}

// extrinsicVectors returns the number of elements that it took.
func extrinsicVectors(level cpu.Level, dst []float64, posteriors, inputs []int8, step float64) int {
	n := len(dst) &^ 31
	if level == cpu.Portable || n == 0 {
		return 0
	}
	extrinsicAVX2(&dst[0], &posteriors[0], &inputs[0], n, step)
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
