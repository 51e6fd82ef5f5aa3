// Package lanes does the arithmetic of message passing on [Width] independent
// problems at once, one in each lane of a vector.
//
// A recursion along a track cannot be vectorised, but the tracks of a page can
// run side by side. Tables are slices of [Vec], step after step, with the
// entries of one step together. Their values are weights, not logarithms.
//
// Every instruction set gives the same results up to rounding. A table that is
// too short is a bug in the caller, and panics.
package lanes

import "unsafe"

// Width is the number of lanes.
const Width = 8

// Vec holds one number for each lane.
type Vec [Width]float64

// Floor is the least weight, relative to the greatest, of a likelihood, a state
// or a message. A product of five such weights is still a normal number, so no
// evidence, however contradictory, leaves a total of zero.
const Floor = 1.0 / (1 << floorBits)

const floorBits = 200

// Splat returns v in every lane.
func Splat(v float64) Vec { return Vec{v, v, v, v, v, v, v, v} }

// Flat returns the numbers of v, which it shares.
func Flat(v []Vec) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*Width)
}

// Sized returns a table of n entries, in the storage of v if that is enough.
func Sized(v []Vec, n int) []Vec {
	if n <= cap(v) {
		return v[:n]
	}
	return make([]Vec, n)
}

// Fill sets every element of dst to v.
func Fill(dst []Vec, v Vec) {
	if len(dst) == 0 {
		return
	}
	dst[0] = v
	for n := 1; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}

// Shift copies src to dst, moved one lane up (by = 1) or down (by = -1). The
// lane left empty gets vacant.
func Shift(dst, src []Vec, by int, vacant float64) {
	copy(Flat(dst)[max(by, 0):], Flat(src)[max(-by, 0):])
	empty := max(-by, 0) * (Width - 1)
	for i := range dst {
		dst[i][empty] = vacant
	}
}

// Series is a table with a cursor: the entries of step t start at
// Data[At+t*Stride]. The stride may be zero or negative.
type Series struct {
	Data       []Vec
	At, Stride int
}

// Steps returns the series that takes stride entries of data at each step.
func Steps(data []Vec, stride int) Series { return Series{Data: data, Stride: stride} }

// From returns s from step t on.
func (s Series) From(t int) Series { return Series{s.Data, s.At + t*s.Stride, s.Stride} }

// Reversed returns the first n steps of s, from last to first.
func (s Series) Reversed(n int) Series { return Series{s.Data, s.At + (n-1)*s.Stride, -s.Stride} }

func (s Series) step(t int) []Vec { return s.Data[s.At+t*s.Stride:] }
