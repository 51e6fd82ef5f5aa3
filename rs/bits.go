package rs

import (
	"cmp"
	"encoding/binary"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Multiplying by this moves the eight bits of a byte to eight bytes, highest
// first, and back.
const byteSpread = 0x8040201008040201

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
		group, symbol := bits[i*m:][:m], uint64(0)
		for ; len(group) >= 8; group = group[8:] {
			symbol = symbol<<8 | binary.LittleEndian.Uint64(group)*byteSpread>>56
		}
		for _, bit := range group {
			symbol = symbol<<1 | uint64(bit)
		}
		dst[i] = T(symbol)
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
		group := dst[i*m:][:m]
		for ; len(group) >= 8; group = group[8:] {
			binary.LittleEndian.PutUint64(group, uint64(byte(symbol>>(len(group)-8)))*byteSpread>>7&0x0101010101010101)
		}
		for j := range group {
			group[j] = uint8(symbol >> (len(group) - 1 - j) & 1)
		}
	}
	return nil
}
