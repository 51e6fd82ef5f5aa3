// Package gf is arithmetic in GF(2^m): a [Field] of logarithm tables for single
// symbols, and a [Matrix] of constants for vector kernels.
package gf

import (
	"fmt"
	"math/bits"

	"github.com/gotdmr/tdmr"
)

// Field is GF(2^m). Bit i of an element is its coefficient of α^i, and addition
// is exclusive or. A Field is immutable.
type Field struct {
	// Bits is m, and Order is 2^m - 1, the order of α.
	Bits, Order int
	// Poly is the minimal polynomial of α.
	Poly int
	// Exp[Log[a]+Log[b]] is the product of a and b even if they are zero:
	// Log[0] is 2·Order, and from there on Exp holds zeros.
	Exp []uint16
	Log []uint32
}

// DefaultPoly returns the least primitive polynomial of degree m, from 2 to 16.
func DefaultPoly(m int) int {
	return [...]int{
		2: 0x7, 0xb, 0x13, 0x25, 0x43, 0x83, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x402b, 0x8003, 0x1002d,
	}[m]
}

// New returns the field in which α is a root of poly. m is from 2 to 16.
func New(m, poly int) (*Field, error) {
	if poly <= 0 || bits.Len(uint(poly)) != m+1 {
		return nil, fmt.Errorf("%w: the polynomial %#x is not primitive of degree %d: its highest bit must be %#x",
			tdmr.ErrParameter, poly, m, 1<<m)
	}
	n := 1<<m - 1
	f := &Field{Bits: m, Order: n, Poly: poly, Exp: make([]uint16, 4*n+1), Log: make([]uint32, n+1)}
	power := 1
	for i := range n {
		f.Exp[i], f.Exp[i+n], f.Log[power] = uint16(power), uint16(power), uint32(i)
		if power <<= 1; power > n {
			power ^= poly
		}
		if (power == 1) != (i == n-1) {
			return nil, fmt.Errorf("%w: the polynomial %#x is not primitive (%#x is)", tdmr.ErrParameter, poly, DefaultPoly(m))
		}
	}
	f.Log[0] = uint32(2 * n)
	return f, nil
}

// Mul returns a·b.
func (f *Field) Mul(a, b uint16) uint16 { return f.Exp[f.Log[a]+f.Log[b]] }

// LogPow returns the logarithm of (α^log)^e, from 0 to Order-1. Neither
// argument may be negative or above Order.
func (f *Field) LogPow(log, e int) int { return int(uint32(log) * uint32(e) % uint32(f.Order)) }

// Reduce returns a logarithm below 2·Order as one below Order.
func (f *Field) Reduce(log uint32) uint32 { return min(log, log-uint32(f.Order)) }

// mulAny is Mul for an a that may lie outside the field, and then gives zero.
// It fills the entries of a kernel's table that no valid symbol selects.
func (f *Field) mulAny(a int, b uint16) uint16 {
	if a > f.Order {
		return 0
	}
	return f.Mul(uint16(a), b)
}
