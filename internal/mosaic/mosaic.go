// Package mosaic sums over the tilings of a strip by rectangular grains.
//
// It runs the forward-backward algorithm down each column in turn. A node is
// a row and a profile: which cells just ahead are already covered. An edge
// places one grain. Read-back rules out most grains, and with them most nodes,
// so each strip gets a trellis of its own that holds only the nodes it can
// reach. That trellis does not depend on the weights, and is run again as
// priors change.
package mosaic

import "slices"

// MaxRows is the greatest height of a strip.
const MaxRows = 8

// The weights of the grains that start at one cell lie at these offsets.
const (
	Single = iota
	Vertical
	Horizontal
	Square
	// A tall grain is blocking if the cell to the left of its lower half
	// starts a grain that [Crowdable] marks.
	BlockingVertical
	BlockingSquare
	// Slots is the number of offsets that a cell takes.
	Slots = 8
)

// Options is the set of grains that may start at a cell: bit s stands for the
// grain at offset s, up to Square. None may reach out of the strip.
type Options uint8

// Crowdable marks a cell whose Single or Vertical grain changes the weight of
// a tall grain that comes down on its right.
const Crowdable Options = 1 << 4

const tall = 1<<Vertical | 1<<Square

// Column holds a number for each grain that starts in one column, at
// Slots*row plus the grain's offset.
type Column [MaxRows * Slots]float64

// An edge joins two nodes of one column, which has fewer than 65536: there are
// at most 4·3^6 profiles at each of nine rows.
type edge struct {
	from, to uint16
	grain    uint8
}

// span gives the sizes of one column of a trellis. Its first nodes are the
// exits of the column before, in order.
type span struct{ nodes, edges, exits int32 }

// Trellis holds the tilings of one strip.
type Trellis struct {
	spans []span
	edges []edge
	exits []uint16
	nodes int
}

// Edges returns the size of t.
func (t *Trellis) Edges() int { return len(t.edges) }

// CopyFrom makes t equal to src, with room to spare for a like strip.
func (t *Trellis) CopyFrom(src *Trellis) {
	t.spans = append(t.spans[:0], src.spans...)
	t.edges = append(roomy(t.edges, len(src.edges))[:0], src.edges...)
	t.exits = append(roomy(t.exits, len(src.exits))[:0], src.exits...)
	t.nodes = src.nodes
}

// roomy returns s with length n. Strips of one shape differ in size by chance,
// so new storage has a margin.
func roomy[T any](s []T, n int) []T {
	if n > cap(s) {
		s = slices.Grow(s[:0], 2*n)
	}
	return s[:n]
}
