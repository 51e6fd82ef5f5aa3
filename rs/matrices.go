package rs

import (
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/gf"
)

// matrices holds the loops of plain.go as linear maps, which kernels apply
// with no chain of dependence from symbol to symbol. A long word is taken in
// blocks, so their size does not grow with N.
type matrices[T Symbol] struct {
	// Row i of divide is the parity of a 1 at place i of a block of data.
	divide    *gf.Matrix[T]
	dataBlock int
	// syndromes maps a remainder to its values at the roots of g(x).
	syndromes *gf.Matrix[T]
	// search maps a locator to its values at 1, 1/β, 1/β² and so on.
	search      *gf.Matrix[T]
	searchBlock int
}

func newMatrices[T Symbol](c *Code[T], level cpu.Level) *matrices[T] {
	f, r := c.field, c.parity()
	mul := gf.NewMultiplier[T](f, level)
	m := &matrices[T]{dataBlock: min(c.k, max(r, mul.Side())), searchBlock: min(c.n, mul.Side())}

	// x^(r+i) mod g(x), each from the one before.
	remainders := [][]uint16{c.generator[1:]}
	for len(remainders) < m.dataBlock {
		last := remainders[len(remainders)-1]
		next := append(slices.Clone(last[1:]), 0)
		for j, g := range c.generator[1:] {
			next[j] ^= f.Mul(last[0], g)
		}
		remainders = append(remainders, next)
	}
	m.divide = mul.NewMatrix(m.dataBlock, r, func(i, j int) uint16 { return remainders[m.dataBlock-1-i][j] })
	m.syndromes = mul.NewMatrix(r, r, func(i, j int) uint16 { return f.Exp[f.LogPow(c.logRoot(j), r-1-i)] })
	m.search = mul.NewMatrix(r+1, m.searchBlock, func(i, j int) uint16 { return f.Exp[f.LogPow(c.logInverse(j), i)] })
	return m
}

// divide does what dividePlain does.
func (c *Code[T]) divide(parity, data []T) {
	m := c.matrices
	switch {
	case m == nil:
		c.dividePlain(parity, data)
	case len(data) == m.dataBlock && len(parity)%gf.Panel == 0:
		m.divide.Apply(parity, data, 0)
	default:
		var sums, block [gf.MaxSide]T
		remainder := sums[:gf.Pad(len(parity))]
		head := (len(data)-1)%m.dataBlock + 1
		m.divide.Apply(remainder, data[:head], m.dataBlock-head)
		for data = data[head:]; len(data) > 0; data = data[m.dataBlock:] {
			copy(block[:], data[:m.dataBlock])
			gf.Add(block[:], remainder[:len(parity)])
			m.divide.Apply(remainder, block[:m.dataBlock], 0)
		}
		copy(parity, remainder)
	}
}

// syndromes does what syndromesPlain does. dst is padded to whole panels.
func (c *Code[T]) syndromes(dst, remainder []T) {
	if c.matrices == nil {
		c.syndromesPlain(dst, remainder)
		return
	}
	c.matrices.syndromes.Apply(dst, remainder, 0)
}

// search does what searchPlain does, and overwrites the locator.
func (c *Code[T]) search(powers []int, locator []T) []int {
	m, f := c.matrices, c.field
	if m == nil {
		return c.searchPlain(powers, locator)
	}
	var values [gf.MaxSide]T
	for first := 0; ; first += m.searchBlock {
		n := min(m.searchBlock, c.n-first)
		m.search.Apply(values[:gf.Pad(n)], locator, 0)
		for at := 0; ; at++ {
			skip := gf.IndexZero(values[at:n])
			if skip < 0 {
				break
			}
			at += skip
			if powers = append(powers, first+at); len(powers) == len(locator)-1 {
				return powers
			}
		}
		if first+n == c.n {
			return powers
		}
		// Λ(x·β^-block) has the next block's values at the same points.
		step, log := uint32(c.logInverse(m.searchBlock)), uint32(0)
		for i, v := range locator {
			locator[i], log = T(f.Exp[f.Log[v]+log]), f.Reduce(log+step)
		}
	}
}
