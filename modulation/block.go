package modulation

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bitpack"
)

// The limits of NewBlockCode.
const maxBlockP, maxBlockQ = maxRankBits, 256

// NewBlockCode builds a code of rate p/q for c whose words may follow each other
// in any order, so an error stays within its word. It needs no tables of words:
// the data is the word's place in lexicographic order (Cover, "Enumerative
// source encoding"). p is at most 126, and q at most 256.
//
// A block code falls short of the capacity by a bit or so in each word, and the
// error for too high a p says which fits. [SplitStates] gets closer with short
// words.
func NewBlockCode(c *Constraint, p, q int) (*Code, error) {
	if err := c.checkRate(p, q, maxBlockP, maxBlockQ); err != nil {
		return nil, err
	}
	// A word must be allowed from every state of some set, and end in it. For
	// RLL and MTR the best set is all that is as free as one of two states.
	var best stateSet
	most, freer, tried := -1.0, c.freer(), map[stateSet]bool{}
	for s := range freer {
		for t := range s + 1 {
			if joints := freer[s] | freer[t]; !tried[joints] {
				tried[joints] = true
				if count := jointGraph(c, freer, joints).roughCount(q); count > most {
					best, most = joints, count
				}
			}
		}
	}
	g := jointGraph(c, freer, best)
	layers := make([][][2]int32, q)
	for i := range layers {
		layers[i] = g.next
	}
	words := newEnumerator(layers, g.final)
	if fit := words.dataBits(); fit < p {
		return nil, fmt.Errorf("%w: a block code with words of %d bits carries %d data bits, not %d; lengthen the words or use SplitStates",
			tdmr.ErrParameter, q, max(fit, 0), p)
	}
	return &Code{constraint: c, p: p, q: q, words: blockCoder{p, q, words}}, nil
}

// wordGraph spells the words of a block code on its paths from firstNode to a
// final node.
type wordGraph struct {
	next  [][2]int32
	final []bool
}

// jointGraph follows all the states of joints at once. Only the strictest of
// them matter, and those are at most two.
func jointGraph(c *Constraint, freer []stateSet, joints stateSet) wordGraph {
	strictest := func(set stateSet) stateSet {
		for left := set; left != 0; left &= left - 1 {
			if s := left.first(); set.has(s) {
				set &^= freer[s] &^ only(s)
			}
		}
		return set
	}
	var g wordGraph
	nodes := []stateSet{deadNode: 0, firstNode: strictest(joints)}
	index := map[stateSet]int32{nodes[deadNode]: deadNode, nodes[firstNode]: firstNode}
	for i := 0; i < len(nodes); i++ {
		var next [2]int32
		for bit := range uint8(2) {
			if nodes[i]&^c.before(c.all(), bit) != 0 {
				continue
			}
			to := strictest(c.step(nodes[i], bit))
			if _, ok := index[to]; !ok {
				index[to], nodes = int32(len(nodes)), append(nodes, to)
			}
			next[bit] = index[to]
		}
		g.next, g.final = append(g.next, next), append(g.final, i != deadNode && nodes[i]&^joints == 0)
	}
	return g
}

// roughCount returns the number of words of n bits, rounded.
func (g wordGraph) roughCount(n int) float64 {
	counts, longer := make([]float64, len(g.next)), make([]float64, len(g.next))
	for node, final := range g.final {
		if final {
			counts[node] = 1
		}
	}
	for range n {
		for node, next := range g.next {
			longer[node] = counts[next[0]] + counts[next[1]]
		}
		counts, longer = longer, counts
	}
	return counts[firstNode]
}

type blockCoder struct {
	p, q  int
	words *enumerator
}

func (b blockCoder) encode(coded, data []uint8) {
	for at := 0; len(coded) > 0; at, coded = at+b.p, coded[b.q:] {
		b.words.spell(coded[:b.q], readRank(data, at, b.p))
	}
}

func (b blockCoder) decode(data, coded []uint8) (invalid int) {
	for at := 0; len(coded) > 0; at, coded = at+b.p, coded[b.q:] {
		rank, ok := b.words.rank(coded[:b.q])
		if !ok || rank.bitLen() > b.p {
			invalid++
		}
		writeRank(data, at, b.p, rank)
	}
	return invalid
}

// readRank and writeRank move a number of n bits, as bitpack does.
func readRank(data []uint8, at, n int) uint128 {
	high := max(n-64, 0)
	return uint128{bitpack.Read(data, at, high), bitpack.Read(data, at+high, n-high)}
}

func writeRank(data []uint8, at, n int, rank uint128) {
	high := max(n-64, 0)
	bitpack.Write(data, at, high, rank.high)
	bitpack.Write(data, at+high, n-high, rank.low)
}
