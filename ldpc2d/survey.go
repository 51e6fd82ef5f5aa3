package ldpc2d

import (
	"context"
	"image"
	"iter"

	"github.com/gotdmr/tdmr/internal/gf2"
)

// burstSurvey peels bursts at many positions. A part of an erasure sticks only
// where the whole does, so a block of positions is settled at once if the union
// of its bursts peels, or if their intersection sticks.
type burstSurvey struct {
	peeler *gf2.Peeler
	page   image.Rectangle
	// bits is the number of cells and punctured bits.
	bits int
	// stack holds the stuck bits of each level of the recursion.
	stack [][]int32
}

func newBurstSurvey(checksOf *gf2.Sparse, rows, cols int) *burstSurvey {
	return &burstSurvey{peeler: gf2.NewPeeler(checksOf), page: image.Rect(0, 0, cols, rows), bits: checksOf.Rows(), stack: make([][]int32, 1)}
}

func (s *burstSurvey) cells() int { return s.page.Max.X * s.page.Max.Y }

// stuck erases a burst and the punctured bits, and returns what peeling leaves,
// in rising order.
func (s *burstSurvey) stuck(burst image.Rectangle) []int32 {
	erased := s.stack[0][:0]
	for r := burst.Min.Y; r < burst.Max.Y; r++ {
		for c := burst.Min.X; c < burst.Max.X; c++ {
			erased = append(erased, int32(r*s.page.Max.X+c))
		}
	}
	for bit := s.cells(); bit < s.bits; bit++ {
		erased = append(erased, int32(bit))
	}
	return s.peel(0, erased)
}

// stuckWithin is stuck for a burst inside one that left the bits outer.
func (s *burstSurvey) stuckWithin(depth int, outer []int32, burst image.Rectangle) []int32 {
	if depth == len(s.stack) {
		s.stack = append(s.stack, nil)
	}
	erased, cols := s.stack[depth][:0], s.page.Max.X
	rowStart := burst.Min.Y * cols
	for _, bit := range outer {
		for int(bit) >= rowStart+cols && rowStart < (burst.Max.Y-1)*cols {
			rowStart += cols
		}
		if c := int(bit) - rowStart; c >= burst.Min.X && c < burst.Max.X || int(bit) >= s.cells() {
			erased = append(erased, bit)
		}
	}
	return s.peel(depth, erased)
}

// peel returns nothing unless a cell of the page is stuck.
func (s *burstSurvey) peel(depth int, erased []int32) []int32 {
	s.stack[depth] = erased
	if left := s.peeler.Peel(erased, nil); len(left) > 0 && int(left[0]) < s.cells() {
		return left
	}
	return nil
}

// failures yields blocks of the top left corners at which a burst sticks.
func (s *burstSurvey) failures(ctx context.Context, size image.Point) iter.Seq[image.Rectangle] {
	var split func(depth int, corners image.Rectangle, outer []int32, yield func(image.Rectangle) bool) bool
	split = func(depth int, corners image.Rectangle, outer []int32, yield func(image.Rectangle) bool) bool {
		last := corners.Max.Sub(image.Pt(1, 1))
		left := s.stuckWithin(depth, outer, image.Rectangle{corners.Min, last.Add(size)})
		if len(left) == 0 || ctx.Err() != nil {
			return ctx.Err() == nil
		}
		common := image.Rectangle{last, corners.Min.Add(size)}
		if last == corners.Min || !common.Empty() && len(s.stuckWithin(depth+1, left, common)) > 0 {
			return yield(corners)
		}
		first, second := corners, corners
		if middle := corners.Min.Add(corners.Size().Div(2)); corners.Dx() > corners.Dy() {
			first.Max.X, second.Min.X = middle.X, middle.X
		} else {
			first.Max.Y, second.Min.Y = middle.Y, middle.Y
		}
		return split(depth+1, first, left, yield) && split(depth+1, second, left, yield)
	}
	return func(yield func(image.Rectangle) bool) {
		split(1, image.Rectangle{Max: s.page.Max.Sub(size).Add(image.Pt(1, 1))}, s.stuck(s.page), yield)
	}
}

func square(corner image.Point, side int) image.Rectangle {
	return image.Rectangle{corner, corner.Add(image.Pt(side, side))}
}

// largest comes down from above, since one failure ends the survey of a size,
// and is soon found.
func (s *burstSurvey) largest(ctx context.Context) int {
	side := min(s.page.Max.X, s.page.Max.Y)
	for side > 0 {
		var failed image.Rectangle
		for failed = range s.failures(ctx, image.Pt(side, side)) {
			break
		}
		if failed.Empty() {
			break
		}
		for side--; side > 0 && len(s.stuck(square(failed.Min, side))) > 0; {
			side--
		}
	}
	return side
}
