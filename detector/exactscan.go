package detector

import (
	"math"
	"slices"

	"github.com/gotdmr/tdmr/channel"
)

// exactScan is an order in which the bits of a page enter a shift register.
type exactScan struct {
	rows, cols       int
	rowStep, colStep int
	// first[step], next[first[step]] and so on, until -1, are the samples whose
	// last bit enters at step.
	first, next []int32
}

func (s *exactScan) step(r, c int) int { return r*s.rowStep + c*s.colStep }

func (s *exactScan) holds(r, c int) bool { return r >= 0 && r < s.rows && c >= 0 && c < s.cols }

// span returns the steps at which the first and the last bit of a sample enter.
// last is -1 if the sample sees only the border.
func (s *exactScan) span(stencil []channel.Offset, r, c int) (first, last int) {
	first, last = math.MaxInt32, -1
	for _, o := range stencil {
		if s.holds(r+o.Row, c+o.Col) {
			step := s.step(r+o.Row, c+o.Col)
			first, last = min(first, step), max(last, step)
		}
	}
	return first, last
}

// memory returns the greatest distance, in steps, between two bits of the page
// that one sample sees.
func (s *exactScan) memory(stencil []channel.Offset) (steps int) {
	for _, a := range stencil {
		for _, b := range stencil {
			height := max(a.Row, b.Row, 0) - min(a.Row, b.Row, 0)
			width := max(a.Col, b.Col, 0) - min(a.Col, b.Col, 0)
			if s.holds(height, width) {
				steps = max(steps, s.step(a.Row-b.Row, a.Col-b.Col))
			}
		}
	}
	return steps
}

// attach fills first and next.
func (s *exactScan) attach(stencil []channel.Offset) {
	s.first, s.next = slices.Repeat([]int32{-1}, s.rows*s.cols), make([]int32, s.rows*s.cols)
	for i := range s.next {
		if _, last := s.span(stencil, i/s.cols, i%s.cols); last >= 0 {
			s.next[i], s.first[last] = s.first[last], int32(i)
		}
	}
}
