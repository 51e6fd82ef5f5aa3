package grainmap

import "gonum.org/v1/gonum/spatial/r2"

// Corner is a corner of a Voronoi cell, measured from the cell's centre.
type Corner struct {
	r2.Vec
	// Across is the cell on the other side of the edge to the next corner.
	Across int32
}

// Cutter is the workspace for cutting out cells. Its zero value is ready.
type Cutter struct {
	near        []neighbour
	cell, spare []Corner
}

// Cell returns the corners of the cell of centre i, anticlockwise. They are
// valid until the next call.
func (c *Cutter) Cell(m *Map, i int32) []Corner {
	s := 1.01 * m.Radius
	c.cell = append(c.cell[:0],
		Corner{r2.Vec{X: -s, Y: -s}, i}, Corner{r2.Vec{X: s, Y: -s}, i},
		Corner{r2.Vec{X: s, Y: s}, i}, Corner{r2.Vec{X: -s, Y: s}, i})
	c.near = m.neighbours(c.near[:0], i)
	for _, n := range c.near {
		c.clip(n)
	}
	return c.cell
}

// clip drops the part of the cell that is closer to n than to its own centre.
func (c *Cutter) clip(n neighbour) {
	limit, kept := r2.Norm2(n.Vec)/2, c.spare[:0]
	from := c.cell[len(c.cell)-1]
	fromExcess := r2.Dot(from.Vec, n.Vec) - limit
	for _, to := range c.cell {
		toExcess := r2.Dot(to.Vec, n.Vec) - limit
		if (fromExcess > 0) != (toExcess > 0) {
			crossing := Corner{r2.Add(from.Vec, r2.Scale(fromExcess/(fromExcess-toExcess), r2.Sub(to.Vec, from.Vec))), from.Across}
			if toExcess > 0 {
				crossing.Across = n.index
			}
			kept = append(kept, crossing)
		}
		if toExcess <= 0 {
			kept = append(kept, to)
		}
		from, fromExcess = to, toExcess
	}
	c.cell, c.spare = kept, c.cell
}
