package sccc

import (
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Config holds the options of a [Code].
type Config struct {
	// Outer defaults to [1+X, 1+X+X³], and Inner to [1, (1+X+X³)/(1+X)]. The
	// inner code should have feedback, or the interleaver gains nothing.
	Outer, Inner Generator
	// Terminate returns both encoders to their zero states, for a few more
	// bits. The paper's code is not terminated.
	Terminate bool
	// N is the number of bits sent, at least K. Randomly chosen outputs of the
	// inner code are punctured or repeated to make it. The default sends each
	// once. Codes from equal generators that differ only in N are nested: the
	// shorter word is the start of the longer.
	N int
	// Spread keeps outer code bits that are within this distance further apart
	// than it after the interleaver, which lowers the error floor. It is at
	// most half the square root of their number.
	Spread int
	// Interleaver, if given, replaces the random one: input i of the inner
	// code is output Interleaver[i] of the outer.
	Interleaver []int
}

// Code is a serially concatenated convolutional code. Its bits are sent in
// random order, so a channel with memory needs no further interleaver. It is
// immutable and may be shared.
type Code struct {
	outer, inner *Convolutional
	interleaver  []int32
	// source[i] is the output of the inner code that is sent i-th.
	source []int32
	spare  sync.Pool
}

// New returns a code for k data bits, whose interleavers are drawn from rng. A
// word may have 2^26 bits.
func New(k int, rng *rand.Rand, cfg Config) (*Code, error) {
	if err := check.Rand(rng); err != nil {
		return nil, err
	}
	if cfg.Outer.Forward == nil && cfg.Outer.Feedback == 0 {
		cfg.Outer = Generator{Forward: []Polynomial{0b11, 0b1011}}
	}
	if cfg.Inner.Forward == nil && cfg.Inner.Feedback == 0 {
		cfg.Inner = Generator{Forward: []Polynomial{0b11, 0b1011}, Feedback: 0b11}
	}
	ends := ConvolutionalConfig{Terminate: cfg.Terminate}
	outer, err := NewConvolutional(k, cfg.Outer, ends)
	if err != nil {
		return nil, fmt.Errorf("outer code: %w", err)
	}
	inner, err := NewConvolutional(outer.N(), cfg.Inner, ends)
	if err != nil {
		return nil, fmt.Errorf("inner code: %w", err)
	}
	n := cfg.N
	switch {
	case n == 0:
		n = inner.N()
	case n < k:
		return nil, fmt.Errorf("N: %w: %d sent bits cannot carry %d data bits", tdmr.ErrParameter, n, k)
	case n > maxLength:
		return nil, fmt.Errorf("N: %w: %d is past the limit of %d bits", tdmr.ErrTooLarge, n, maxLength)
	}
	c := &Code{outer: outer, inner: inner}
	switch {
	case cfg.Interleaver == nil:
		c.interleaver, err = spreadPermutation(outer.N(), cfg.Spread, rng)
	case cfg.Spread == 0:
		c.interleaver, err = givenPermutation(cfg.Interleaver, outer.N())
	default:
		err = fmt.Errorf("spread: %w: it cannot apply to a given interleaver", tdmr.ErrParameter)
	}
	if err != nil {
		return nil, err
	}
	for len(c.source) < n {
		c.source = append(c.source, permutation(inner.N(), rng)...)
	}
	c.source = c.source[:n]
	c.spare.New = func() any {
		return &encoding{make([]uint8, outer.N()), make([]uint8, outer.N()), make([]uint8, inner.N())}
	}
	return c, nil
}

// encoding holds a word at each stage.
type encoding struct{ outer, interleaved, inner []uint8 }

// K returns the number of data bits.
func (c *Code) K() int { return c.outer.k }

// N returns the number of bits sent.
func (c *Code) N() int { return len(c.source) }

// Rate returns K/N.
func (c *Code) Rate() float64 { return float64(c.K()) / float64(c.N()) }

// Encode writes to word the N bits that carry the K bits of data.
func (c *Code) Encode(word, data []uint8) error {
	if err := checkEncode(word, data, c.N(), c.K()); err != nil {
		return err
	}
	e := c.spare.Get().(*encoding)
	defer c.spare.Put(e)
	c.outer.encode(e.outer, data)
	gather(e.interleaved, e.outer, c.interleaver)
	c.inner.encode(e.inner, e.interleaved)
	gather(word, e.inner, c.source)
	return nil
}

func gather[T uint8 | float32 | float64](dst, src []T, from []int32) {
	dst = dst[:len(from)]
	for i, j := range from {
		dst[i] = src[j]
	}
}
