package rs

import (
	"cmp"
	"fmt"
	"math/big"
	"math/bits"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/gf"
)

// Symbol is a type that holds one symbol in its low bits: byte for symbols of
// up to 8 bits, and uint16 for any.
type Symbol interface{ ~uint8 | ~uint16 }

// Config describes a code. Only K must be set.
type Config struct {
	// SymbolBits is m, from 3 to 16. Zero means the degree of Poly or, without
	// that, the size of the symbol type.
	SymbolBits int
	// Poly is the primitive polynomial whose root α generates the field, with
	// the coefficient of x^i in bit i. Zero means the least one of degree m,
	// which for bytes is 0x11d.
	Poly int
	// FirstRoot and RootStep place the roots of the generator polynomial at
	// β^FirstRoot, β^(FirstRoot+1) and so on, where β is α^RootStep. FirstRoot
	// is from 0 to 2^m-1. RootStep must share no factor with 2^m-1, and zero
	// means 1. libfec calls them fcr and prim.
	FirstRoot, RootStep int
	// N is the number of symbols in a word. Zero means 2^m-1, and less than
	// that shortens the code.
	N int
	// K is the number of data symbols in a word, from 1 to N-1.
	K int
}

// Code is a Reed-Solomon code. It is immutable and may be shared.
type Code[T Symbol] struct {
	field     *gf.Field
	n, k      int
	firstRoot int
	// step is the logarithm of β.
	step int
	// reach bounds 2·errors + erasures in a word that is corrected.
	reach int
	// generator holds the generator polynomial, highest power first.
	generator []uint16
	// matrices is nil if the code runs on the plain loops.
	matrices *matrices[T]
}

// New returns the code that cfg describes. Codes with up to 256 parity symbols
// run on tuned kernels, and the rest on plain loops.
func New[T Symbol](cfg Config) (*Code[T], error) { return newCode[T](cfg, cpu.Best()) }

func newCode[T Symbol](cfg Config, level cpu.Level) (*Code[T], error) {
	field, err := newField(cfg, gf.Width[T]())
	if err != nil {
		return nil, err
	}
	c := &Code[T]{field: field, n: cmp.Or(cfg.N, field.Order), k: cfg.K, firstRoot: cfg.FirstRoot, step: cmp.Or(cfg.RootStep, 1)}
	if err := cmp.Or(
		check.Range("N", c.n, 2, field.Order),
		check.Range("K", c.k, 1, c.n-1),
		check.Range("FirstRoot", c.firstRoot, 0, field.Order),
		check.Range("RootStep", c.step, 1, field.Order-1),
	); err != nil {
		return nil, err
	}
	if gcd := new(big.Int).GCD(nil, nil, big.NewInt(int64(c.step)), big.NewInt(int64(field.Order))); gcd.Int64() != 1 {
		return nil, fmt.Errorf("RootStep: %w: %d shares the factor %v with %d", tdmr.ErrParameter, c.step, gcd, field.Order)
	}
	c.reach = c.parity()
	c.generator = c.generatorPolynomial()
	if c.parity() <= gf.MaxSide {
		c.matrices = newMatrices(c, level)
	}
	return c, nil
}

func newField(cfg Config, width int) (*gf.Field, error) {
	m := cfg.SymbolBits
	if m == 0 {
		if m = width; cfg.Poly > 0 {
			m = bits.Len(uint(cfg.Poly)) - 1
		}
	}
	if err := check.Range("SymbolBits", m, 3, 16); err != nil {
		return nil, err
	}
	if m > width {
		return nil, fmt.Errorf("SymbolBits: %w: %d bits do not fit in a byte; use uint16", tdmr.ErrParameter, m)
	}
	return gf.New(m, cmp.Or(cfg.Poly, gf.DefaultPoly(m)))
}

// generatorPolynomial expands the product of x + root over all roots. They are
// in geometric progression, so by the q-binomial theorem each coefficient is
// the one before times root_j · (1 + β^(r-j)) / (1 + β^(j+1)).
func (c *Code[T]) generatorPolynomial() []uint16 {
	f, r := c.field, c.parity()
	logOnePlus := func(e int) int { return int(f.Log[1^f.Exp[f.LogPow(c.step, e)]]) }
	g, log := make([]uint16, r+1), 0
	g[0] = 1
	for j := range r {
		log = (log + c.logRoot(j) + logOnePlus(r-j) + f.Order - logOnePlus(j+1)) % f.Order
		g[j+1] = f.Exp[log]
	}
	return g
}

// logRoot returns the logarithm of root j of the generator polynomial.
func (c *Code[T]) logRoot(j int) int { return c.field.LogPow(c.step, (c.firstRoot+j)%c.field.Order) }

// logInverse returns the logarithm of β^-power.
func (c *Code[T]) logInverse(power int) int { return c.field.LogPow(c.field.Order-c.step, power) }

func (c *Code[T]) parity() int { return c.n - c.k }

// N returns the number of symbols in a word.
func (c *Code[T]) N() int { return c.n }

// K returns the number of data symbols in a word.
func (c *Code[T]) K() int { return c.k }

// SymbolBits returns the number of bits in a symbol.
func (c *Code[T]) SymbolBits() int { return c.field.Bits }

// Rate returns K/N.
func (c *Code[T]) Rate() float64 { return float64(c.k) / float64(c.n) }

// Radius returns the number of errors that the decoder corrects in a word
// without erasures: (N-K)/2, unless [Code.WithRadius] has lowered it.
func (c *Code[T]) Radius() int { return c.reach / 2 }

// WithRadius returns the same code with decoders that correct at most radius
// errors, and spend the rest of the parity on detection: every word with more
// than radius errors, up to N-K-radius, is refused. A radius of zero makes a
// pure check. Each step down also takes two from the bound on
// 2·errors + erasures.
func (c *Code[T]) WithRadius(radius int) (*Code[T], error) {
	if err := cmp.Or(c.validate(), check.Range("radius", radius, 0, c.parity()/2)); err != nil {
		return nil, err
	}
	narrow := *c
	narrow.reach = 2*radius + c.parity()%2
	return &narrow, nil
}

// Encode writes to word the K symbols of data, then the N-K of parity. data
// may be word[:K].
func (c *Code[T]) Encode(word, data []T) error {
	if err := c.checkSymbols("data", data, c.k); err != nil {
		return err
	}
	if err := check.Len("word", word, c.n); err != nil {
		return err
	}
	copy(word, data)
	c.divide(word[c.k:], word[:c.k])
	return nil
}

func (c *Code[T]) validate() error {
	if c.field == nil {
		return fmt.Errorf("code: %w: not made by rs.New", tdmr.ErrParameter)
	}
	return nil
}

func (c *Code[T]) checkSymbols(name string, symbols []T, n int) error {
	if err := c.validate(); err != nil {
		return err
	}
	if err := check.Len(name, symbols, n); err != nil {
		return err
	}
	if i := gf.IndexOutside(c.field, symbols); i >= 0 {
		return fmt.Errorf("%s: %w: symbol %d at index %d is out of range, want 0 to %d",
			name, tdmr.ErrParameter, symbols[i], i, c.field.Order)
	}
	return nil
}
