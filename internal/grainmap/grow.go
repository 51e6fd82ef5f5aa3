// Package grainmap scatters grain centres over a torus, and cuts it into their
// Voronoi cells.
package grainmap

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

const (
	// MinSide is the shortest side of a torus, in spacings. On it a centre
	// meets no neighbour twice.
	MinSide = 8
	// TypicalArea is about the mean area of a cell, in squared spacings.
	TypicalArea = 1.17
	// slack keeps rounding from bringing two centres closer than the spacing.
	slack = 1 + 1e-7
)

// Map is a set of centres on a torus. No two are closer than the spacing, and
// every place lies within Radius of one, so neighbours lie within 2·Radius.
type Map struct {
	Centres []r2.Vec
	Radius  float64

	// Buckets at least 2·Radius wide hold chains of centres. Unlike a k-d
	// tree, they wrap round and take an insertion in constant time.
	size       r2.Vec
	cols, rows int
	head, next []int32
}

// neighbour is a centre, and the shortest way to it from another.
type neighbour struct {
	r2.Vec
	index int32
}

// Grow fills a torus by boundary sampling (the method of Dunbar and Humphreys,
// which section II.B of Garani and Vasić's survey adopts): it takes a centre
// at random from the frontier, and puts new ones at uniform places on the free
// part of the circle round it until none of that is left.
func Grow(spacing, length, width float64, rng *rand.Rand) *Map {
	m := &Map{Radius: spacing * slack, size: r2.Vec{X: length, Y: width}}
	m.cols, m.rows = int(length/(2*m.Radius)), int(width/(2*m.Radius))
	expected := int(1.03 * length * width / (TypicalArea * spacing * spacing))
	m.reset(expected)
	frontier := []int32{m.insert(r2.Vec{X: length * rng.Float64(), Y: width * rng.Float64()})}
	var (
		near []neighbour
		free arcs
	)
	for len(frontier) > 0 {
		pick, last := rng.IntN(len(frontier)), len(frontier)-1
		i := frontier[pick]
		frontier[pick], frontier = frontier[last], frontier[:last]

		free.reset()
		near = m.neighbours(near[:0], i)
		for _, n := range near {
			free.remove(math.Atan2(n.Y, n.X), math.Acos(math.Sqrt(r2.Norm2(n.Vec))/(2*m.Radius)))
			if free.empty() {
				break
			}
		}
		for !free.empty() {
			angle := free.draw(rng)
			sin, cos := math.Sincos(angle)
			p := m.Centres[i]
			frontier = append(frontier, m.insert(r2.Vec{X: wrap(p.X+m.Radius*cos, length), Y: wrap(p.Y+m.Radius*sin, width)}))
			free.remove(angle, math.Pi/3)
		}
	}
	m.sort()
	return m
}

func wrap(v, period float64) float64 {
	if v < 0 {
		v += period
	}
	if v >= period {
		v -= period
	}
	return v
}

func (m *Map) reset(capacity int) {
	m.Centres, m.next = make([]r2.Vec, 0, capacity), make([]int32, 0, capacity)
	m.head = make([]int32, m.cols*m.rows)
	for i := range m.head {
		m.head[i] = -1
	}
}

func (m *Map) bucket(p r2.Vec) (row, col int) {
	return min(int(p.Y/m.size.Y*float64(m.rows)), m.rows-1), min(int(p.X/m.size.X*float64(m.cols)), m.cols-1)
}

func (m *Map) insert(p r2.Vec) int32 {
	row, col := m.bucket(p)
	i, head := int32(len(m.Centres)), &m.head[row*m.cols+col]
	m.Centres, m.next = append(m.Centres, p), append(m.next, *head)
	*head = i
	return i
}

// sort renumbers the centres by bucket, so that neighbours share cache lines.
func (m *Map) sort() {
	old := *m
	m.reset(len(old.Centres))
	for _, i := range old.head {
		for ; i >= 0; i = old.next[i] {
			m.insert(old.Centres[i])
		}
	}
}

// neighbours appends the other centres within 2·Radius of centre i.
func (m *Map) neighbours(dst []neighbour, i int32) []neighbour {
	p, reach2 := m.Centres[i], 4*m.Radius*m.Radius
	row, col := m.bucket(p)
	for dr := -1; dr <= 1; dr++ {
		r, shiftY := wrapBucket(row+dr, m.rows, m.size.Y)
		for dc := -1; dc <= 1; dc++ {
			c, shiftX := wrapBucket(col+dc, m.cols, m.size.X)
			from := r2.Vec{X: p.X - shiftX, Y: p.Y - shiftY}
			for j := m.head[r*m.cols+c]; j >= 0; j = m.next[j] {
				if d := r2.Sub(m.Centres[j], from); r2.Norm2(d) < reach2 && j != i {
					dst = append(dst, neighbour{d, j})
				}
			}
		}
	}
	return dst
}

func wrapBucket(i, n int, period float64) (wrapped int, shift float64) {
	switch i {
	case -1:
		return n - 1, -period
	case n:
		return 0, period
	}
	return i, 0
}

// Group sorts indices by their key: those with key k are
// order[first[k]:first[k+1]].
func Group(keys []int32, groups int) (first, order []int32) {
	first, order = make([]int32, groups+2), make([]int32, len(keys))
	for _, k := range keys {
		first[k+2]++
	}
	for k := 2; k < len(first); k++ {
		first[k] += first[k-1]
	}
	for i, k := range keys {
		order[first[k+1]] = int32(i)
		first[k+1]++
	}
	return first[:groups+1], order
}
