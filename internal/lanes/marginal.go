package lanes

import "github.com/gotdmr/tdmr/internal/cpu"

// Field is a run of Bits bits of a pattern, from bit Shift up. A table over a
// field has 2^Bits entries at each step.
type Field struct {
	Shift, Bits int
}

func (f Field) of(pattern int) int { return pattern >> f.Shift & (1<<f.Bits - 1) }

// Marginal multiplies tables over fields of a pattern, and sums the product
// over the bits outside another field. It serves one goroutine.
type Marginal struct {
	bits    int
	out     Field
	in      []Field
	stages  []*Sum // each multiplies the product so far by two more tables
	scratch [2][]Vec
}

// NewMarginal returns the marginal on out, for patterns of the given bits.
func NewMarginal(level cpu.Level, bits int, out Field, in ...Field) *Marginal {
	m := &Marginal{bits: bits, out: out, in: in}
	padded := append(in[:len(in):len(in)], Field{}, Field{})
	for product, next := in[0], 1; next < max(len(in), 2); next += 2 {
		result := Field{0, bits}
		if next+2 >= len(in) {
			result = out
		}
		terms := make([]Term, 1<<bits)
		for p := range terms {
			terms[p] = Term{result.of(p), product.of(p), padded[next].of(p), padded[next+1].of(p)}
		}
		m.stages, product = append(m.stages, NewSum(level, 1<<result.Bits, terms)), result
	}
	return m
}

var onlyOnes = []Vec{Splat(1)}

// Run writes the marginal of the tables to dst, for as many steps as it holds.
func (m *Marginal) Run(dst []Vec, tables ...[]Vec) {
	table := func(k int) Series {
		if k >= len(m.in) {
			return Series{Data: onlyOnes}
		}
		return Steps(tables[k], 1<<m.in[k].Bits)
	}
	steps, product := len(dst)>>m.out.Bits, table(0)
	for i, stage := range m.stages {
		result := Steps(dst, 1<<m.out.Bits)
		if i < len(m.stages)-1 {
			m.scratch[i%2] = Sized(m.scratch[i%2], steps<<m.bits)
			result = Steps(m.scratch[i%2], 1<<m.bits)
		}
		stage.Run(steps, result, product, table(2*i+1), table(2*i+2))
		product = result
	}
}
