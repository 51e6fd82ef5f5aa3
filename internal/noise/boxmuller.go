package noise

import (
	"math"
	"math/bits"
)

// addBlocksGo defines what the vector kernels compute. The conversions to
// float32 keep compilers from fusing a product with a sum.
func addBlocksGo(dst []float64, sigma float64, s *state) {
	for ; len(dst) >= block; dst = dst[block:] {
		for lane := range lanes {
			high, low, angle := s.next(lane), s.next(lane), s.next(lane)
			r := radius(high, low)
			cos, sin := direction(angle)
			dst[lane] += float64(sigma * float64(float32(r*cos)))
			dst[lanes+lane] += float64(sigma * float64(float32(r*sin)))
		}
	}
}

func (s *state) next(lane int) uint32 {
	a, b, c, d := s[0][lane], s[1][lane], s[2][lane], s[3][lane]
	c ^= a
	s[0][lane], s[1][lane], s[2][lane], s[3][lane] = a^d^b, b^c, c^b<<9, bits.RotateLeft32(d^b, 11)
	return bits.RotateLeft32(a+d, 7) + a
}

// radius returns sqrt(-2 ln u) for the uniform u that 31 bits of each word
// make. The least u is 2^-63, so the greatest radius is 9.35.
func radius(high, low uint32) float32 {
	scaled := float32(int32(high>>1)) + float32((float32(int32(low>>1))+0.5)*0x1p-31)
	// Split u = scaled/2^31 into 2^e times m, with m within a factor of √2 of 1.
	const rootHalf = 0x3f3504f3
	raw := int32(math.Float32bits(scaled)) - rootHalf
	e := float32(raw>>23 - 31)
	m := math.Float32frombits(uint32(raw&0x7fffff + rootHalf))
	// ln m = 2 atanh t.
	t := (m - 1) / (m + 1)
	minusTwoLnM := float32(t * horner(float32(t*t), -4.0/9, -4.0/7, -4.0/5, -4.0/3, -4))
	return float32(math.Sqrt(float64(float32(e*(-2*math.Ln2)) + minusTwoLnM)))
}

// direction returns a uniform point on the unit circle. The top 24 bits give
// an angle within 45° of zero, bit 0 swaps the axes, and bit 1 turns it round.
func direction(word uint32) (cos, sin float32) {
	x := float32((float32(int32(word)>>8) + 0.5) * (math.Pi / 4 * 0x1p-23))
	x2 := float32(x * x)
	cos = horner(x2, 1.0/40320, -1.0/720, 1.0/24, -1.0/2, 1)
	sin = float32(x * horner(x2, 1.0/362880, -1.0/5040, 1.0/120, -1.0/6, 1))
	c, s := math.Float32bits(cos), math.Float32bits(sin)
	swap, turn := (c^s)&-(word&1), word>>1<<31
	return math.Float32frombits(c ^ swap ^ turn), math.Float32frombits(s ^ swap ^ turn)
}

func horner(x, c4, c3, c2, c1, c0 float32) float32 {
	return float32(x*(float32(x*(float32(x*(float32(x*c4)+c3))+c2))+c1)) + c0
}
