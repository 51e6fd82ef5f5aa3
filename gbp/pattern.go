package gbp

// Pattern is a 3x3 block of bits: bit 3·row+col of the number is the bit in that
// row and column. A constraint on a grid is a function that reports the
// forbidden patterns, such as the method expression Pattern.Isolated.
type Pattern uint16

// At returns the bit in the given row and column, each from 0 to 2. It returns
// 0 for any other place.
func (p Pattern) At(row, col int) uint8 {
	if uint(row) > 2 || uint(col) > 2 {
		return 0
	}
	return uint8(p >> (3*row + col) & 1)
}

// AdjacentOnes reports whether two ones share a side, which the hard-square
// constraint forbids.
func (p Pattern) AdjacentOnes() bool {
	return p&(p>>1)&0b011_011_011 != 0 || p&(p>>3)&0b111_111 != 0
}

// Isolated reports whether the centre differs from all four bits that share a
// side with it, which the no-isolated-bit constraint forbids.
func (p Pattern) Isolated() bool {
	const centre, sides = 0b000_010_000, 0b010_101_010
	cross := p & (centre | sides)
	return cross == centre || cross == sides
}
