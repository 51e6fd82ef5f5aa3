package gf

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// Add adds x to the start of dst.
func Add[T Symbol](dst, x []T) {
	d, s, native := bytesOf(dst[:len(x)]), bytesOf(x), binary.NativeEndian
	for ; len(s) >= 8 && len(d) >= 8; d, s = d[8:], s[8:] {
		native.PutUint64(d, native.Uint64(d)^native.Uint64(s))
	}
	for i, v := range s {
		d[i] ^= v
	}
}

// Equal reports whether a and b hold the same symbols.
func Equal[T Symbol](a, b []T) bool { return bytes.Equal(bytesOf(a), bytesOf(b)) }

// IndexZero returns the index of the first zero in s, or -1.
func IndexZero[T Symbol](s []T) int {
	if Width[T]() == 8 {
		return bytes.IndexByte(bytesOf(s), 0)
	}
	const ones = 0x0001000100010001
	at := 0
	for b := bytesOf(s); len(b) >= 8; b, at = b[8:], at+4 {
		if v := binary.NativeEndian.Uint64(b); (v-ones)&^v&(ones<<15) != 0 {
			break
		}
	}
	if i := slices.Index(s[at:], 0); i >= 0 {
		return at + i
	}
	return -1
}

// IndexOutside returns the index of the first symbol of s that is not an
// element of f, or -1.
func IndexOutside[T Symbol](f *Field, s []T) int {
	if f.Bits == Width[T]() {
		return -1
	}
	inside := uint64(f.Order) * (^uint64(0) / uint64(^T(0)))
	at, native := 0, binary.NativeEndian
	for b := bytesOf(s); len(b) >= 16 && (native.Uint64(b)|native.Uint64(b[8:]))&^inside == 0; b = b[16:] {
		at += 128 / Width[T]()
	}
	for i, v := range s[at:] {
		if int(v) > f.Order {
			return at + i
		}
	}
	return -1
}
