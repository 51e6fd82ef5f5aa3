package bp

import (
	"encoding/binary"
	"unsafe"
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
func Transpose(dst, src []int8, rows, cols int) {
	to, from := asBytes(dst), asBytes(src)
	// The inner loop takes the shorter side, so each cache line is met once.
	if rows < cols {
		for c := 0; c+8 <= cols; c += 8 {
			for r := 0; r+8 <= rows; r += 8 {
				transpose8(to[c*rows+r:], from[r*cols+c:], rows, cols)
			}
		}
	} else {
		for r := 0; r+8 <= rows; r += 8 {
			for c := 0; c+8 <= cols; c += 8 {
				transpose8(to[c*rows+r:], from[r*cols+c:], rows, cols)
			}
		}
	}
	for r := range rows {
		first := cols &^ 7
		if r >= rows&^7 {
			first = 0
		}
		for c := first; c < cols; c++ {
			dst[c*rows+r] = src[r*cols+c]
		}
	}
}

func transpose8(dst, src []uint8, dstStride, srcStride int) {
	load := func(i int) uint64 { return binary.LittleEndian.Uint64(src[i*srcStride:]) }
	store := func(i int, v uint64) { binary.LittleEndian.PutUint64(dst[i*dstStride:], v) }
	swap := func(a, b uint64, shift uint, mask uint64) (uint64, uint64) {
		t := (a>>shift ^ b) & mask
		return a ^ t<<shift, b ^ t
	}
	const bytes, pairs, halves = 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0xffffffff
	a, b := swap(load(0), load(1), 8, bytes)
	c, d := swap(load(2), load(3), 8, bytes)
	e, f := swap(load(4), load(5), 8, bytes)
	g, h := swap(load(6), load(7), 8, bytes)
	a, c = swap(a, c, 16, pairs)
	b, d = swap(b, d, 16, pairs)
	e, g = swap(e, g, 16, pairs)
	f, h = swap(f, h, 16, pairs)
	a, e = swap(a, e, 32, halves)
	b, f = swap(b, f, 32, halves)
	c, g = swap(c, g, 32, halves)
	d, h = swap(d, h, 32, halves)
	store(0, a)
	store(1, b)
	store(2, c)
	store(3, d)
	store(4, e)
	store(5, f)
	store(6, g)
	store(7, h)
}
