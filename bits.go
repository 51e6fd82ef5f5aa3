package tdmr

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
)

// RandomBits fills dst with independent, equiprobable bits.
func RandomBits(dst []uint8, rng *rand.Rand) {
	const lowBits = 0x0101010101010101
	for ; len(dst) >= 64; dst = dst[64:] {
		word, block := rng.Uint64(), (*[64]uint8)(dst)
		for plane := range 8 {
			binary.LittleEndian.PutUint64(block[8*plane:], word>>plane&lowBits)
		}
	}
	if len(dst) > 0 {
		word := rng.Uint64()
		for i := range dst {
			dst[i] = uint8(word >> i & 1)
		}
	}
}

// Decide writes the likelier bit of each LLR to dst. A tie gives bit 0.
func Decide(dst *Bits, llr LLRs) error {
	if err := llr.Validate(); err != nil {
		return err
	}
	if err := dst.Resize(llr.Rows, llr.Cols); err != nil {
		return err
	}
	for i, l := range llr.Data {
		if math.IsNaN(l) {
			return fmt.Errorf("%w: the LLR at row %d, column %d is NaN", ErrNotFinite, i/llr.Cols, i%llr.Cols)
		}
		var bit uint8
		if l < 0 {
			bit = 1
		}
		dst.Data[i] = bit
	}
	return nil
}

// BitErrors returns the number of places at which the bits a and b differ.
func BitErrors(a, b []uint8) (int, error) {
	if len(a) != len(b) {
		return 0, fmt.Errorf("%w: cannot compare %d bits with %d", ErrShape, len(a), len(b))
	}
	count, seen := 0, uint64(0)
	for ; len(a) >= 8 && len(b) >= 8; a, b = a[8:], b[8:] {
		x, y := binary.LittleEndian.Uint64(a), binary.LittleEndian.Uint64(b)
		seen |= x | y
		if x != y {
			count += bits.OnesCount64(x ^ y)
		}
	}
	for i := range a {
		seen |= uint64(a[i] | b[i])
		count += int(a[i] ^ b[i])
	}
	if seen&0xfefefefefefefefe != 0 {
		return 0, fmt.Errorf("%w: a value to compare is above 1", ErrBit)
	}
	return count, nil
}
