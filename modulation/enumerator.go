package modulation

import "math/bits"

// Every layer of an enumerator has a dead node, where forbidden bits lead and
// from which nothing else is reached. Words start at the first node.
const deadNode, firstNode = 0, 1

// maxRankBits is the most data bits in the word of an enumerator.
const maxRankBits = 126

// enumerator numbers, in lexicographic order, the words that a layered graph
// spells (Cover, "Enumerative source encoding").
type enumerator struct {
	layers [][]choice
	final  []bool
	words  uint128
}

type choice struct {
	// withZero counts the ways to end the word that start with a 0.
	withZero uint128
	next     [2]int32
}

// newEnumerator takes, for each bit of a word, the node that follows each node
// by a 0 and by a 1, and then the nodes at which a word may end.
func newEnumerator(layers [][][2]int32, final []bool) *enumerator {
	e := &enumerator{layers: make([][]choice, len(layers)), final: final}
	counts := make([]uint128, len(final))
	for node, ok := range final {
		if ok {
			counts[node].low = 1
		}
	}
	for i := len(layers) - 1; i >= 0; i-- {
		longer := make([]uint128, len(layers[i]))
		e.layers[i] = make([]choice, len(layers[i]))
		for node, next := range layers[i] {
			e.layers[i][node] = choice{counts[next[0]], next}
			// Counts past the greatest rank need only stay past it.
			if longer[node] = counts[next[0]].add(counts[next[1]]); longer[node].bitLen() > maxRankBits {
				longer[node] = uint128{high: 1 << (maxRankBits - 64)}
			}
		}
		counts = longer
	}
	e.words = counts[firstNode]
	return e
}

// dataBits returns how many bits a word can carry, or -1 if there is no word.
func (e *enumerator) dataBits() int { return e.words.bitLen() - 1 }

// spell writes the word of a rank.
func (e *enumerator) spell(word []uint8, rank uint128) {
	node := int32(firstNode)
	for i, layer := range e.layers {
		c := &layer[node]
		// The bits are random, so masks are faster than branches.
		low, borrow := bits.Sub64(rank.low, c.withZero.low, 0)
		high, borrow := bits.Sub64(rank.high, c.withZero.high, borrow)
		one := borrow - 1
		rank = uint128{rank.high&^one | high&one, rank.low&^one | low&one}
		word[i], node = uint8(one&1), c.next[one&1]
	}
}

// rank is the inverse of spell. For bits that are no word it returns false, and
// the rank of a word that starts as they do.
func (e *enumerator) rank(word []uint8) (rank uint128, ok bool) {
	node := int32(firstNode)
	for i, layer := range e.layers {
		c, one := &layer[node], -uint64(word[i])
		rank = rank.add(uint128{c.withZero.high & one, c.withZero.low & one})
		rank.high = min(rank.high, 1<<(maxRankBits-64))
		node = c.next[one&1]
	}
	return rank, e.final[node]
}

type uint128 struct{ high, low uint64 }

func (a uint128) add(b uint128) uint128 {
	low, carry := bits.Add64(a.low, b.low, 0)
	high, _ := bits.Add64(a.high, b.high, carry)
	return uint128{high, low}
}

func (a uint128) bitLen() int {
	if a.high != 0 {
		return 64 + bits.Len64(a.high)
	}
	return bits.Len64(a.low)
}
