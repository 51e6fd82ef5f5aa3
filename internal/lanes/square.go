package lanes

import (
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// SquareStrip holds the tables of a strip of two rows of bits, each with two
// entries at each step.
type SquareStrip struct {
	// Top and Bottom are the priors of the rows. Above is a message on the top
	// row, and Below one on the bottom row.
	Top, Bottom, Above, Below []Vec
	// Down and Up are the messages that the strip sends, on the bottom and the top.
	Down, Up []Vec
}

// Square runs BCJR along a strip whose samples each see 2x2 bits, and sends its
// messages. It does in two passes, with the states in registers, what a
// [Recursion] each way, some [Marginal] sums and two calls of [Update] do, and
// those define it. It has no portable form, and serves one goroutine.
type Square struct {
	level cpu.Level
	// offsets holds, at [from][to], where a branch's metric lies, in bytes. A state
	// is a column, top + 2·bottom.
	offsets [4][4]uint32
	metrics int
	alpha   []Vec
}

// NewSquare returns nil if level is portable. Branch b takes entry metric[b] of
// a step's metrics, and holds the 2x2 bits in raster order, from bit 0.
func NewSquare(level cpu.Level, metric [16]int) *Square {
	if level == cpu.Portable {
		return nil
	}
	s := &Square{level: level}
	for b, m := range metric {
		s.offsets[b&1|b>>1&2][b>>1&1|b>>2&2], s.metrics = uint32(m)*vecBytes, max(s.metrics, m+1)
	}
	return s
}

// Run replaces the strip's Down and Up, and returns the greatest change of an entry.
func (s *Square) Run(strip *SquareStrip, metrics []Vec) (change float64) {
	last := len(strip.Top) - 1
	_, _, _, _, _ = strip.Bottom[last], strip.Above[last], strip.Below[last], strip.Down[last], strip.Up[last]
	steps := len(strip.Top) / 2
	s.alpha = buffer.Sized(s.alpha, 4*steps)
	return s.runVector(strip, metrics[:steps*s.metrics], steps)
}
