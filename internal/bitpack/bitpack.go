// Package bitpack moves between numbers and their bits, which are stored one to
// a byte, the highest first.
package bitpack

import "encoding/binary"

// Multiplying by this moves the eight bits of a byte to eight bytes, and back.
const spread = 0x8040201008040201

// Pack returns the number that up to 64 bits spell.
func Pack(bits []uint8) (v uint64) {
	for ; len(bits) >= 8; bits = bits[8:] {
		v = v<<8 | binary.LittleEndian.Uint64(bits)*spread>>56
	}
	for _, bit := range bits {
		v = v<<1 | uint64(bit)
	}
	return v
}

// Unpack fills dst with the low bits of v.
func Unpack(dst []uint8, v uint64) {
	for n := len(dst); n > 0; {
		if n >= 8 {
			binary.LittleEndian.PutUint64(dst[n-8:], v&0xff*spread>>7&0x0101010101010101)
			n, v = n-8, v>>8
		} else {
			dst[n-1] = uint8(v & 1)
			n, v = n-1, v>>1
		}
	}
}

// Read returns the n bits from index at on, with zeros past the end.
func Read(bits []uint8, at, n int) uint64 {
	part := clip(bits, at, n)
	return Pack(part) << (n - len(part))
}

// Write is the inverse of [Read]: it drops the bits that fall past the end.
func Write(dst []uint8, at, n int, v uint64) {
	part := clip(dst, at, n)
	Unpack(part, v>>(n-len(part)))
}

func clip(bits []uint8, at, n int) []uint8 { return bits[min(at, len(bits)):min(at+n, len(bits))] }
