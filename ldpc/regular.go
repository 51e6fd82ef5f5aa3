package ldpc

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// NewRandomRegular returns a random code of length n, with the given weights
// and no 4-cycle. It joins bits to checks at random, as in MacKay, "Good
// Error-Correcting Codes Based on Very Sparse Matrices", and then swaps away
// the edges that are at fault. Near the shortest possible length it may give up.
func NewRandomRegular(n, columnWeight, rowWeight int, rng *rand.Rand, cfg CodeConfig) (*Code, error) {
	length, j, k := float64(n), float64(columnWeight), float64(rowWeight)
	if err := cmp.Or(
		check.Positive("length", length), check.Positive("column weight", j), check.Positive("row weight", k),
		check.Rand(rng), checkMatrixSize(length, max(length*j/k, 1), length*j),
	); err != nil {
		return nil, err
	}
	if n*columnWeight%rowWeight != 0 {
		return nil, fmt.Errorf("%w: the row weight %d does not divide the %d ones of %d columns of weight %d",
			tdmr.ErrParameter, rowWeight, n*columnWeight, n, columnWeight)
	}
	// A bit's neighbours must be distinct, and so must a check's.
	if least := max(j*(k-1)+1, (k*(j-1)+1)*k/j); length < least {
		return nil, fmt.Errorf("%w: weights %d and %d without 4-cycles need a length of at least %.0f, not %d",
			tdmr.ErrParameter, columnWeight, rowWeight, least, n)
	}
	g := newSocketGraph(n, columnWeight, rowWeight, rng)
	if !g.repair(rng) {
		return nil, fmt.Errorf("%w: found no code without 4-cycles for weights %d and %d at length %d; use a longer one",
			tdmr.ErrParameter, columnWeight, rowWeight, n)
	}
	rows := slices.Collect(slices.Chunk(g.edgeAt, rowWeight))
	for socket := range g.edgeAt {
		g.edgeAt[socket] /= columnWeight
	}
	return FromRows(n, rows, cfg)
}

// socketGraph plugs the edges, numbered bit by bit, into sockets, numbered
// check by check.
type socketGraph struct {
	columnWeight, rowWeight int
	socketOf, edgeAt        []int
}

func newSocketGraph(n, columnWeight, rowWeight int, rng *rand.Rand) *socketGraph {
	g := &socketGraph{columnWeight, rowWeight, rng.Perm(n * columnWeight), make([]int, n*columnWeight)}
	for edge, socket := range g.socketOf {
		g.edgeAt[socket] = edge
	}
	return g
}

func (g *socketGraph) swap(a, b int) {
	g.socketOf[a], g.socketOf[b] = g.socketOf[b], g.socketOf[a]
	g.edgeAt[g.socketOf[a]], g.edgeAt[g.socketOf[b]] = a, b
}

// faulty reports whether an edge is doubled or lies on a 4-cycle.
func (g *socketGraph) faulty(edge int) bool {
	j, k := g.columnWeight, g.rowWeight
	sockets := func(of int) []int { return g.socketOf[of/j*j:][:j] }
	var buffer [16]int
	otherChecks := buffer[:0]
	for _, socket := range sockets(edge) {
		if socket != g.socketOf[edge] {
			otherChecks = append(otherChecks, socket/k*k)
		}
	}
	for _, neighbour := range g.edgeAt[g.socketOf[edge]/k*k:][:k] {
		if neighbour == edge {
			continue
		}
		for _, socket := range sockets(neighbour) {
			for _, first := range otherChecks {
				if uint(socket-first) < uint(k) {
					return true
				}
			}
		}
	}
	return false
}

// repair keeps only swaps that leave both edges sound, so one pass is enough.
func (g *socketGraph) repair(rng *rand.Rand) bool {
	const triesPerEdge = 20000
	for edge := range g.socketOf {
		if !g.faulty(edge) {
			continue
		}
		for try := 0; ; try++ {
			if try == triesPerEdge {
				return false
			}
			other := rng.IntN(len(g.socketOf))
			if g.swap(edge, other); !g.faulty(edge) && !g.faulty(other) {
				break
			}
			g.swap(edge, other)
		}
	}
	return true
}
