package rs

import (
	"cmp"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bitpack"
	"github.com/gotdmr/tdmr/internal/check"
)

// Pack sets each symbol of dst from SymbolBits bits, the highest first.
func (c *Code[T]) Pack(dst []T, bits []uint8) error {
	if err := c.validate(); err != nil {
		return err
	}
	m := c.field.Bits
	if err := cmp.Or(check.Len("bits", bits, m*len(dst)), check.Bits("bits", tdmr.Track(bits))); err != nil {
		return err
	}
	for i := range dst {
		dst[i] = T(bitpack.Pack(bits[i*m:][:m]))
	}
	return nil
}

// Unpack is the inverse of [Code.Pack].
func (c *Code[T]) Unpack(dst []uint8, symbols []T) error {
	if err := c.checkSymbols("symbols", symbols, len(symbols)); err != nil {
		return err
	}
	m := c.field.Bits
	if err := check.Len("bits", dst, m*len(symbols)); err != nil {
		return err
	}
	for i, symbol := range symbols {
		bitpack.Unpack(dst[i*m:][:m], uint64(symbol))
	}
	return nil
}
