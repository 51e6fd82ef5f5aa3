package gf

import "slices"

// This file lays out the operands of the vector kernels, whose generator says
// how each is used.

// pack appends one row of a panel.
func (m *Multiplier[T]) pack(dst []byte, row *[Panel]uint16) []byte {
	if m.toAES != nil {
		for _, v := range row {
			dst = append(dst, m.toAES[v])
		}
		return dst
	}
	digit := 4
	if m.method == byGFNI {
		digit = 8
	}
	for shift := 0; shift < Width[T](); shift += digit {
		for _, v := range row {
			dst = append(dst, byte(v>>shift&(1<<digit-1)))
		}
	}
	return dst
}

// byteShuffles gives each symbol 32 bytes: its products with every low nibble,
// then with every high one.
func (f *Field) byteShuffles() []byte {
	t := make([]byte, 256*32)
	for x := range f.Order + 1 {
		for i := range 32 {
			t[32*x+i] = byte(f.mulAny(i%16<<(i/16*4), uint16(x)))
		}
	}
	return t
}

// byHalves returns a table with an entry of the given size for each low byte of
// a 16-bit symbol, then for each high byte. The entries must be linear in the
// symbol, for a kernel adds the two.
func (f *Field) byHalves(size int, fill func(entry []byte, x uint16)) []byte {
	t := make([]byte, 512*size)
	for i := range 512 {
		if x := i % 256 << (i / 256 * 8); x <= f.Order {
			fill(t[i*size:][:size], uint16(x))
		}
	}
	return t
}

// wordShuffles holds the low bytes of a symbol's products with every value of
// the four nibbles, then the high bytes.
func (f *Field) wordShuffles() []byte {
	return f.byHalves(128, func(entry []byte, x uint16) {
		for i := range 64 {
			product := f.mulAny(i%16<<(i/16*4), x)
			entry[i], entry[64+i] = byte(product), byte(product>>8)
		}
	})
}

// wordBitMatrices holds multiplication by a symbol as four 8x8 blocks, each
// twice: low byte to low, high to low, low to high, high to high.
func (f *Field) wordBitMatrices() []byte {
	return f.byHalves(64, func(entry []byte, x uint16) {
		for block := range 4 {
			from, to := block%2*8, block/2*8
			matrix := bitMatrix(func(bit int) byte { return byte(f.mulAny(1<<(from+bit), x) >> to) })
			copy(entry[16*block:], matrix[:])
			copy(entry[16*block+8:], matrix[:])
		}
	})
}

// bitMatrix returns the operand of GF2P8AFFINEQB that maps each bit to its
// image.
func bitMatrix(image func(bit int) byte) (matrix [8]byte) {
	for from := range 8 {
		v := image(from)
		for to := range 8 {
			matrix[7-to] |= v >> to & 1 << from
		}
	}
	return matrix
}

// isomorphismToAES maps α to a root of its polynomial in the one field that
// GF2P8MULB knows. All fields of 256 elements are isomorphic, so there is one.
func (f *Field) isomorphismToAES() *[256]byte {
	root := byte(2)
	for evalAES(f.Poly, root) != 0 {
		root++
	}
	var image [256]byte
	power := byte(1)
	for _, v := range f.Exp[:f.Order] {
		image[v], power = power, mulAES(power, root)
	}
	return &image
}

func evalAES(poly int, x byte) (sum byte) {
	for bit := 8; bit >= 0; bit-- {
		sum = mulAES(sum, x) ^ byte(poly>>bit&1)
	}
	return sum
}

func mulAES(a, b byte) (product byte) {
	for ; b != 0; a, b = a<<1^(a>>7*0x1b), b>>1 {
		product ^= a * (b & 1)
	}
	return product
}

// basisChanges returns the bit matrices of an isomorphism and of its inverse.
func basisChanges(image *[256]byte) []byte {
	to := bitMatrix(func(bit int) byte { return image[1<<bit] })
	from := bitMatrix(func(bit int) byte { return byte(slices.Index(image[:], 1<<bit)) })
	return append(to[:], from[:]...)
}
