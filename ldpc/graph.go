package ldpc

import (
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/gf2"
)

// representatives returns one bit of each set that the code's symmetry
// interchanges, and the size of those sets.
func (c *Code) representatives() (bits []int32, each int) {
	if c.tiling == nil {
		for bit := range int32(c.Columns()) {
			bits = append(bits, bit)
		}
		return bits, 1
	}
	for tile := range c.tiling.Tiles {
		bits = append(bits, int32(c.tiling.Bit(tile, 0, 0)))
	}
	return bits, c.tiling.Size()
}

// Girth returns the length of the shortest cycle in the Tanner graph, or 0 if
// it has none.
func (c *Code) Girth() int {
	// Nodes below Columns are bits, and the rest checks.
	type visit struct{ root, depth, parent int32 }
	n, checksOf := int32(c.Columns()), c.h.Transpose()
	visits, girth := make([]visit, c.Columns()+c.Checks()), int32(math.MaxInt32)
	var queue []int32
	roots, _ := c.representatives()
	for _, root := range roots {
		if visits[root].root != 0 && girth == math.MaxInt32 {
			continue // Its component was searched whole, and is a tree.
		}
		queue, visits[root] = append(queue[:0], root), visit{root + 1, 0, -1}
		for i := 0; i < len(queue) && 2*visits[queue[i]].depth+2 < girth; i++ {
			node, here := queue[i], visits[queue[i]]
			var neighbours []int32
			var offset int32
			if node < n {
				neighbours, offset = checksOf.Row(int(node)), n
			} else {
				neighbours = c.h.Row(int(node - n))
			}
			for _, next := range neighbours {
				if next += offset; visits[next].root != here.root {
					queue, visits[next] = append(queue, next), visit{here.root, here.depth + 1, node}
				} else if next != here.parent {
					girth = min(girth, here.depth+visits[next].depth+1)
				}
			}
		}
	}
	if girth == math.MaxInt32 {
		return 0
	}
	return int(girth)
}

// Cycles returns the number of cycles of length 4, 6 or 8 in the Tanner graph.
// It walks every path, and refuses a count that needs more than 2^35 steps.
func (c *Code) Cycles(length int) (int64, error) {
	if length != 4 && length != 6 && length != 8 {
		return 0, fmt.Errorf("cycle length: %w: %d, want 4, 6 or 8", tdmr.ErrParameter, length)
	}
	w := cycleWalk{h: c.h, checksOf: c.h.Transpose(), closes: make([]bool, c.Checks())}
	roots, each := c.representatives()
	if steps := w.steps(length/2) / float64(each); steps > 1<<35 {
		return 0, fmt.Errorf("%w: counting cycles of length %d takes about %.1e steps, and the limit is 2^35", tdmr.ErrTooLarge, length, steps)
	}
	var walks int64
	for _, root := range roots {
		// Without symmetry, each cycle is counted from its first bit alone.
		if each == 1 {
			w.least = root
		}
		for _, check := range w.checksOf.Row(int(root)) {
			w.closes[check] = true
		}
		walks += w.from(append(make([]int32, 0, 4), root), make([]int32, 0, 4), length/2)
		for _, check := range w.checksOf.Row(int(root)) {
			w.closes[check] = false
		}
	}
	if each == 1 {
		return walks / 2, nil
	}
	return walks * int64(each) / int64(length), nil
}

type cycleWalk struct {
	h, checksOf *gf2.Sparse
	// closes marks the checks of the first bit.
	closes []bool
	least  int32
}

// steps estimates the work of walking all paths of so many bits.
func (w *cycleWalk) steps(bits int) float64 {
	branching := func(m *gf2.Sparse) (pairs float64) {
		for r := range m.Rows() {
			pairs += float64(len(m.Row(r))) * float64(len(m.Row(r))-1)
		}
		return pairs / float64(max(m.Ones(), 1))
	}
	return float64(w.h.Ones()) * math.Pow(branching(w.h)*branching(w.checksOf), float64(bits-1))
}

// from counts the ways to extend a path into a cycle of so many bits.
func (w *cycleWalk) from(bits, checks []int32, size int) (count int64) {
	for _, check := range w.checksOf.Row(int(bits[len(bits)-1])) {
		if len(bits) == size {
			if w.closes[check] && !slices.Contains(checks, check) {
				count++
			}
		} else if !slices.Contains(checks, check) {
			for _, bit := range w.h.Row(int(check)) {
				if bit >= w.least && !slices.Contains(bits, bit) {
					count += w.from(append(bits, bit), append(checks, check), size)
				}
			}
		}
	}
	return count
}

// Components returns the number of parts into which the bits fall, such that
// no check joins two. More than one means several shorter codes side by side.
func (c *Code) Components() int {
	checksOf, count := c.h.Transpose(), 0
	bitSeen, checkSeen := make([]bool, c.Columns()), make([]bool, c.Checks())
	var stack []int32
	for first := range bitSeen {
		if bitSeen[first] {
			continue
		}
		count++
		for stack = append(stack, int32(first)); len(stack) > 0; {
			bit := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; bitSeen[bit] {
				continue
			}
			bitSeen[bit] = true
			for _, check := range checksOf.Row(int(bit)) {
				if !checkSeen[check] {
					checkSeen[check], stack = true, append(stack, c.h.Row(int(check))...)
				}
			}
		}
	}
	return count
}
