package gf

import "encoding/binary"

// byteMultiples and wordMultiples hold one row of a panel times each value of
// each nibble of a symbol. A product is linear in the symbol, so it is the sum
// of one entry for each nibble.
type (
	byteMultiples [2][16][Panel / 8]uint64
	wordMultiples [4][16][Panel / 4]uint64
)

func (f *Field) byteMultiples(row *[Panel]uint16) (t byteMultiples) {
	for nibble := range t {
		for v := range 16 {
			for j, entry := range row {
				t[nibble][v][j/8] |= uint64(f.mulAny(v<<(4*nibble), entry)) << (j % 8 * 8)
			}
		}
	}
	return t
}

func (f *Field) wordMultiples(row *[Panel]uint16) (t wordMultiples) {
	for nibble := range t {
		for v := range 16 {
			for j, entry := range row {
				t[nibble][v][j/4] |= uint64(f.mulAny(v<<(4*nibble), entry)) << (j % 4 * 16)
			}
		}
	}
	return t
}

func sumBytes(dst, x []byte, rows []byteMultiples) {
	var s0, s1 uint64
	rows = rows[:len(x)]
	for i, v := range x {
		a, b := &rows[i][0][v&15], &rows[i][1][v>>4]
		s0 ^= a[0] ^ b[0]
		s1 ^= a[1] ^ b[1]
	}
	binary.LittleEndian.PutUint64(dst, s0)
	binary.LittleEndian.PutUint64(dst[8:], s1)
}

func sumWords[T Symbol](dst, x []T, rows []wordMultiples) {
	var s0, s1, s2, s3 uint64
	rows = rows[:len(x)]
	for i, symbol := range x {
		v, row := uint(symbol), &rows[i]
		a, b, c, d := &row[0][v&15], &row[1][v>>4&15], &row[2][v>>8&15], &row[3][v>>12&15]
		s0 ^= a[0] ^ b[0] ^ c[0] ^ d[0]
		s1 ^= a[1] ^ b[1] ^ c[1] ^ d[1]
		s2 ^= a[2] ^ b[2] ^ c[2] ^ d[2]
		s3 ^= a[3] ^ b[3] ^ c[3] ^ d[3]
	}
	for k, s := range [...]uint64{s0, s1, s2, s3} {
		four := dst[4*k:][:4]
		four[0], four[1], four[2], four[3] = T(s), T(s>>16), T(s>>32), T(s>>48)
	}
}
