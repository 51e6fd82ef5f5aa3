// Package buffer sizes, fills and indexes the slices of workspaces.
package buffer

import (
	"slices"
	"unsafe"
)

// Sized returns a slice of length n, in the storage of s if that is large
// enough. What it holds is left over from earlier use.
func Sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Fill sets every element of s to v.
func Fill[T any](s []T, v T) {
	// Doubling by copy is several times faster than a loop on long slices. The
	// part that is copied stops growing while it still fits the cache.
	const seed, cached = 16, 2048
	for i := range s[:min(len(s), seed)] {
		s[i] = v
	}
	for n := seed; n < len(s); {
		n += copy(s[n:], s[:min(n, cached)])
	}
}

// line is the size in bytes of a cache line, and of the widest vector.
const line = 64

// Aligned returns n zeros that start on a cache line, so that no vector of
// them straddles two.
func Aligned[T ~int8 | ~uint8 | ~int16 | ~int32 | ~uint32 | ~float32 | ~float64](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	s := make([]T, n+line/size)
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%line) / size
	return s[skip : skip+n : skip+n]
}
