package mosaic

import "math/bits"

// A profile has two bits for each row. Rows above the node's own speak of the
// next column, and the rest of this one.
type profile uint16

const (
	covered profile = 1 // the cell belongs to a grain already placed
	crowded profile = 2 // the cell is free, and a Crowdable grain is on its left
	anyRow  profile = 0x5555
)

type node struct {
	profile profile
	id      uint16
}

// Builder is the workspace in which trellises are built.
type Builder struct {
	// seen holds, for each profile and row, one more than the node's id.
	seen    [][MaxRows + 1]uint16
	waiting [MaxRows + 1][]node
	entries []node
	nodes   uint16
}

// Build makes t the trellis of a strip, whose options come column by column,
// rows to each. The top and bottom rows of a strip of MaxRows must not be
// Crowdable. Build gives up, and returns false, past maxEdges.
func (b *Builder) Build(t *Trellis, options []Options, rows, maxEdges int) bool {
	if len(b.seen) < 1<<(2*rows) {
		b.seen = make([][MaxRows + 1]uint16, 1<<(2*rows))
	}
	*t = Trellis{spans: t.spans[:0], edges: t.edges[:0], exits: t.exits[:0]}
	b.entries = append(b.entries[:0], node{})
	for ; len(options) > 0; options = options[rows:] {
		var mayBlock uint
		if len(options) > rows {
			for r, o := range options[rows : 2*rows] {
				mayBlock |= uint(o&tall+15) >> 4 << (r + 1)
			}
		}
		b.column(t, options[:rows], mayBlock)
		if len(t.edges) > maxEdges {
			return false
		}
	}
	return true
}

// column adds one column. Bit r of mayBlock tells that a tall grain may come
// down on row r of the next.
func (b *Builder) column(t *Trellis, options []Options, mayBlock uint) {
	b.nodes = 0
	for _, n := range b.entries {
		b.reach(0, n.profile)
	}
	edges := t.edges
	for r, o := range options {
		at, grain := uint(2*r), uint8(Slots*r)
		var mark profile
		if o&Crowdable != 0 && mayBlock>>r&1 != 0 {
			mark = crowded << at
		}
		for _, n := range b.waiting[r] {
			b.seen[n.profile][r] = 0
			p := n.profile &^ (3 << at)
			// No grain can come down on the right if the cell above that is taken.
			narrow := mark &^ (p << 3)
			if o&(1<<Single) != 0 {
				edges = append(edges, edge{n.id, b.reach(r+1, p|narrow), grain + Single})
			}
			if o&(1<<Horizontal) != 0 {
				edges = append(edges, edge{n.id, b.reach(r+1, p|covered<<at), grain + Horizontal})
			}
			below := p >> (at + 2) & 3
			if o&tall == 0 || below == covered {
				continue
			}
			p &^= 3 << (at + 2)
			blocking := uint8(below >> 1)
			if o&(1<<Vertical) != 0 {
				edges = append(edges, edge{n.id, b.reach(r+2, p|narrow), grain + Vertical + blocking*(BlockingVertical-Vertical)})
			}
			if o&(1<<Square) != 0 {
				edges = append(edges, edge{n.id, b.reach(r+2, p|(covered|covered<<2)<<at), grain + Square + blocking*(BlockingSquare-Square)})
			}
		}
		b.waiting[r] = b.waiting[r][:0]
	}
	rows := len(options)
	b.entries, b.waiting[rows] = b.waiting[rows], b.entries[:0]
	for _, n := range b.entries {
		b.seen[n.profile][rows] = 0
		t.exits = append(t.exits, n.id)
	}
	t.spans = append(t.spans, span{int32(b.nodes), int32(len(edges) - len(t.edges)), int32(len(b.entries))})
	t.edges = edges
	t.nodes += int(b.nodes)
}

// reach returns the node at the first free cell from row r on.
func (b *Builder) reach(r int, p profile) uint16 {
	skipped := bits.TrailingZeros32(^uint32(p>>(2*uint(r)))&0x15555) / 2
	p &^= anyRow & (1<<(2*uint(skipped)) - 1) << (2 * uint(r))
	r += skipped
	slot := &b.seen[p][r]
	if *slot == 0 {
		b.waiting[r] = append(b.waiting[r], node{p, b.nodes})
		b.nodes++
		*slot = b.nodes
	}
	return *slot - 1
}
