package bp

import (
	"encoding/binary"
	"unsafe"

	"github.com/gotdmr/tdmr/internal/cpu"
)

func asBytes(s []int8) []uint8 {
	return unsafe.Slice((*uint8)(unsafe.Pointer(unsafe.SliceData(s))), len(s))
}

// Signs sets dst to 1 where src is negative, and to 0 elsewhere.
func Signs(dst []uint8, src []int8) {
	const lowBits = 0x0101010101010101
	le, raw := binary.LittleEndian, asBytes(src)
	for dst = dst[:len(raw)]; len(raw) >= 32 && len(dst) >= 32; dst, raw = dst[32:], raw[32:] {
		le.PutUint64(dst, le.Uint64(raw)>>7&lowBits)
		le.PutUint64(dst[8:], le.Uint64(raw[8:])>>7&lowBits)
		le.PutUint64(dst[16:], le.Uint64(raw[16:])>>7&lowBits)
		le.PutUint64(dst[24:], le.Uint64(raw[24:])>>7&lowBits)
	}
	for i, v := range raw {
		dst[i] = v >> 7
	}
}

// Transpose sets dst to the transpose of src, which has the given shape.
func Transpose(level cpu.Level, dst, src []int8, rows, cols int) {
	dst, src = dst[:rows*cols], src[:rows*cols]
	doneRows, doneCols := transposeVectors(level, dst, src, rows, cols)
	for r := range rows {
		first := doneCols
		if r >= doneRows {
			first = 0
		}
		for c := first; c < cols; c++ {
			dst[c*rows+r] = src[r*cols+c]
		}
	}
}
