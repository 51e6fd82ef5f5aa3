package bp

import "encoding/binary"

// The loops of this file take eight int8 lanes in a uint64. No byte carries into
// the next, so the order of bytes does not matter.
const (
	ones = 0x0101010101010101
	tops = 0x80 * ones
	lows = 0x7f * ones

	// fewestPacked is the number of lanes from which a whole word is quicker.
	fewestPacked = 2
)

// below sets the low seven bits of the bytes whose top bit is set.
func below(x uint64) uint64 {
	x &= tops
	return x - x>>7
}

// excess returns max(a-b, 0) for a ≤ 127 and b ≤ 128. It takes a with its top
// bits set.
func excess(a, b uint64) uint64 { return (a - b) & below(a-b) }

// minus returns a-b, wrapped.
func minus(a, b uint64) uint64 { return ((a | tops) - (b & lows)) ^ ^(a^b)&tops }

// minSumPacked is minSum.
func (c int8Rule) minSumPacked(p, r []vector, lanes int) {
	r = r[:len(p)]
	for k := range min((lanes+7)/8, len(vector{})) {
		// least and second keep their top bits set.
		sign, least, second := uint64(0), ^uint64(0), ^uint64(0)
		for i := range p {
			was, sent := p[i][k], r[i][k]
			q := minus(was, sent)
			// Only a saturated bit that its check disputes overflows, which is rare.
			if wrapped := (was ^ sent) & (was ^ q) & tops; wrapped != 0 {
				q ^= (q ^ (lows + was>>7&ones)) & (wrapped | below(wrapped))
			}
			sign ^= q
			size := (q^below(q))&lows + q>>7&ones
			gain := excess(least, size)
			least -= gain
			second -= excess(second, size+gain)
			p[i][k], r[i][k] = q, size
		}
		toOthers := c.shrinkPacked(least & lows)
		more, odd := c.shrinkPacked(second&lows)-toOthers, below(sign)
		for i := range p {
			// Where the check is even each bit gains in size, and where odd it loses.
			// Flipping a negative q leaves its distance from saturation as it was.
			q, size := p[i][k], toOthers+more&below(least-r[i][k])
			flip, loss := q&tops|below(q), size&odd
			sum := q ^ flip + (size ^ loss)
			sum = ((sum | below(sum) | tops) - loss) ^ tops ^ flip
			p[i][k], r[i][k] = sum, minus(sum, q)
		}
	}
}

// shrinkPacked is shrink, for sizes up to 127.
func (c int8Rule) shrinkPacked(sizes uint64) (scaled uint64) {
	const pair = 1<<32 | 1
	for shift := 0; shift < 32; shift += 8 {
		scaled |= (sizes>>shift&(0xff*pair)*uint64(c.scale) + pair<<14) >> 15 & (0xff * pair) << shift
	}
	scaled = excess(scaled|tops, uint64(c.offset)*ones)
	return scaled - excess(scaled|tops, Int8Limit*ones)
}

func unsatisfiedPacked(posteriors []vector) (lanes uint64) {
	for k := range len(vector{}) {
		sign, nonzero := uint64(0), uint64(tops)
		for i := range posteriors {
			p := posteriors[i][k]
			sign, nonzero = sign^p, nonzero&(p|(p&lows+lows))
		}
		var failed [8]byte
		binary.NativeEndian.PutUint64(failed[:], (sign|^nonzero)>>7&ones)
		const topByteGathersLowBits = 0x0102040810204080
		lanes |= binary.LittleEndian.Uint64(failed[:]) * topByteGathersLowBits >> 56 << (8 * k)
	}
	return lanes
}
