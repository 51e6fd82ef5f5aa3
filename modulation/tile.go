package modulation

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// tile is a rectangle that is filled column by column, and may stand beside any
// other tile of its height or above any of its width.
type tile struct {
	constraint PageConstraint
	rows, cols int
	// open lifts the rule for the edges of a hard-square tile.
	open bool
}

// frontier is what the filled part of a tile means for the rest. For each row
// it has the last bit, and whether that bit still lacks an equal neighbour.
type frontier struct{ bits, lonely uint16 }

// put returns the frontier after a bit in row r and column col, if allowed.
func (t tile) put(f frontier, r, col int, bit uint16) (frontier, bool) {
	here := uint16(1) << r
	above := here >> 1
	equalLeft := col > 0 && f.bits>>r&1 == bit
	equalAbove := r > 0 && f.bits>>(r-1)&1 == bit
	next := frontier{f.bits&^here | bit<<r, f.lonely &^ here}
	if t.constraint == HardSquare {
		return next, bit == 0 || !equalLeft && !equalAbove && (t.open || !t.keepsClear(r, col))
	}
	// A bit must find its equal inside the tile, whatever lies around it.
	if equalAbove {
		next.lonely &^= above
	} else if !equalLeft {
		next.lonely |= here
	}
	return next, equalLeft || f.lonely&here == 0
}

// keepsClear tells the cells of a hard-square tile that stay 0. Facing edges
// take turns, so their ones never meet.
func (t tile) keepsClear(r, col int) bool {
	return r == 0 && col%2 == 1 || r == t.rows-1 && col%2 == 0 || col == 0 && r%2 == 1 || col == t.cols-1 && r%2 == 0
}

// extend returns the frontiers after one more cell, and the edges to them. The
// dead node comes first on both sides.
func (t tile) extend(nodes []frontier, r, col int, index []int32) (after []frontier, edges [][2]int32) {
	key := func(f frontier) int { return int(f.lonely)<<t.rows | int(f.bits) }
	after, edges = make([]frontier, firstNode, len(nodes)), make([][2]int32, len(nodes))
	for node := firstNode; node < len(nodes); node++ {
		for bit := range uint16(2) {
			if f, ok := t.put(nodes[node], r, col, bit); ok {
				if index[key(f)] == deadNode {
					index[key(f)], after = int32(len(after)), append(after, f)
				}
				edges[node][bit] = index[key(f)]
			}
		}
	}
	for _, f := range after {
		index[key(f)] = deadNode
	}
	return after, edges
}

// graph calls visit with the edges for each cell in turn, and returns the last
// frontiers.
func (t tile) graph(visit func(edges [][2]int32, nodesAfter int)) []frontier {
	nodes, index := make([]frontier, firstNode+1), make([]int32, 1<<(2*t.rows))
	for cell := range t.rows * t.cols {
		var edges [][2]int32
		nodes, edges = t.extend(nodes, cell%t.rows, cell/t.rows, index)
		visit(edges, len(nodes))
	}
	return nodes
}

func (t tile) enumerator() *enumerator {
	var layers [][][2]int32
	last := t.graph(func(edges [][2]int32, _ int) { layers = append(layers, edges) })
	final := make([]bool, len(last))
	for node := firstNode; node < len(last); node++ {
		final[node] = last[node].lonely == 0
	}
	return newEnumerator(layers, final)
}

// growth returns log2 of the factor by which two more columns multiply the
// number of ways to fill a long tile.
func (t tile) growth() float64 {
	var totals []float64
	counts := []float64{firstNode: 1}
	t.graph(func(edges [][2]int32, nodesAfter int) {
		after := make([]float64, nodesAfter)
		for node, next := range edges {
			after[next[0]] += counts[node]
			after[next[1]] += counts[node]
		}
		after[deadNode] = 0
		counts, totals = after, append(totals, floats.Sum(after))
	})
	end := len(totals) - 1
	return math.Log2(totals[end] / totals[end-2*t.rows])
}

// Capacity returns an estimate, good to about six decimals, of the most data
// that a bit of a large page can carry. No formula is known: this is what two
// more rows add to the growth of the number of ways to fill a long strip, by
// the transfer matrix. It takes a fraction of a second, and is NaN for an
// unknown constraint. For a constraint of your own, see Constraint2D in package
// capacity.
func (c PageConstraint) Capacity() float64 {
	if c.validate() != nil {
		return math.NaN()
	}
	const rows, cols = 9, 30
	return (tile{c, rows, cols, true}.growth() - tile{c, rows - 2, cols, true}.growth()) / 4
}
