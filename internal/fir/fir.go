// Package fir convolves pages with small arrays of taps.
//
// Products and sums are rounded separately and in one order, so all
// instruction sets give the same bits.
package fir

import (
	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// window is the most samples copied at a time to pad the end of a row, and
// segment the most taps of a row applied at a time.
const (
	window  = 256
	segment = 64
)

// Convolve sets dst, which has the shape of src, to bias plus the convolution
// of src with taps, anchored at ((rows-1)/2, (cols-1)/2). Off the page, src is
// outside.
func Convolve(level cpu.Level, dst, src, taps tdmr.Samples, outside, bias float64) {
	var padded [window + segment]float64
	for r := range dst.Rows {
		for first := 0; first < dst.Cols; first += window {
			out := dst.Row(r)[first:min(first+window, dst.Cols)]
			for c := range out {
				out[c] = bias
			}
			for a := range taps.Rows {
				var row []float64
				if source := r - a + (taps.Rows-1)/2; source >= 0 && source < src.Rows {
					row = src.Row(source)
				}
				for b := 0; b < taps.Cols; b += segment {
					h := taps.Row(a)[b:min(b+segment, taps.Cols)]
					start := first + (taps.Cols-1)/2 - (b + len(h) - 1)
					accumulate(level, out, span(padded[:len(out)+len(h)-1], row, start, outside), h)
				}
			}
		}
	}
}

// span returns len(scratch) samples of row from start, which may lie off the row.
func span(scratch, row []float64, start int, outside float64) []float64 {
	if start >= 0 && start+len(scratch) <= len(row) {
		return row[start : start+len(scratch)]
	}
	filled := min(max(-start, 0), len(scratch))
	for i := range scratch[:filled] {
		scratch[i] = outside
	}
	filled += copy(scratch[filled:], row[min(max(start, 0), len(row)):])
	for i := filled; i < len(scratch); i++ {
		scratch[i] = outside
	}
	return scratch
}

// accumulateGo defines what the vector kernels compute. The conversion keeps
// compilers from fusing the product with the sum.
func accumulateGo(dst, src, taps []float64) {
	for k, h := range taps {
		for i, v := range src[len(taps)-1-k:][:len(dst)] {
			dst[i] += float64(h * v)
		}
	}
}
