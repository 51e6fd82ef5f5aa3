package bp

import "math"

// int8Rule holds min-sum's scale, over 2^15, and its offset.
type int8Rule struct{ scale, offset int }

func (c int8Rule) shrink(size int) int {
	return min(max((size*c.scale+1<<14)>>15-c.offset, 0), Int8Limit)
}

func saturate(v int) int { return min(max(v, math.MinInt8), math.MaxInt8) }

func abs(v int) int { return max(v, -v) }

// minSum renews the posteriors p and the messages r of a vector of checks.
//
// It records as a message only what the posterior could take of it. Taking back
// more than was added would wear saturated posteriors down, and give the
// decoder an error floor.
func (c int8Rule) minSum(p, r [][vectorBytes]int8, lanes int) {
	for lane := range lanes {
		sign, least, second := 0, math.MaxInt8, math.MaxInt8
		for i := range p {
			q := saturate(int(p[i][lane]) - int(r[i][lane]))
			p[i][lane], sign = int8(q), sign^q
			least, second = min(least, abs(q)), min(second, max(least, abs(q)))
		}
		toOthers, toLeast := c.shrink(least), c.shrink(second)
		for i := range p {
			q, size := int(p[i][lane]), toOthers
			if abs(q) == least {
				size = toLeast
			}
			flip := (sign ^ q) >> 8
			sum := saturate(q + (size ^ flip - flip))
			p[i][lane], r[i][lane] = int8(sum), int8(sum-q)
		}
	}
}

type floatRule struct{ scale, offset float32 }

func (c floatRule) shrink(size uint32) uint32 {
	return math.Float32bits(max(float32(c.scale*math.Float32frombits(size))-c.offset, 0))
}

// minSum renews the messages r of a vector of checks from their inputs, and adds
// them to the sums. If the sums are the inputs, the old messages leave them.
//
// It compares magnitudes by their bits, which order alike.
func (c floatRule) minSum(sums, inputs, r [][wordLanes]float32, lanes int) {
	const limit = 1e30 // keeps messages finite beside known bits
	sums, inputs = sums[:len(r)], inputs[:len(r)]
	for lane := range min(lanes, wordLanes) {
		sign, least, second := uint32(0), math.Float32bits(limit), math.Float32bits(limit)
		for i := range r {
			inputs[i][lane] -= r[i][lane]
			q := math.Float32bits(inputs[i][lane])
			sign, least, second = sign^q, min(least, q&^signBit), min(second, max(least, q&^signBit))
		}
		toOthers, toLeast := c.shrink(least), c.shrink(second)
		for i := range r {
			q, size := math.Float32bits(inputs[i][lane]), toOthers
			if q&^signBit == least {
				size = toLeast
			}
			message := math.Float32frombits(size ^ (sign^q)&signBit)
			sums[i][lane], r[i][lane] = sums[i][lane]+message, message
		}
	}
}

func addMessages(sums, messages [][wordLanes]float32) {
	for i := range messages {
		for lane, r := range &messages[i] {
			sums[i][lane] += r
		}
	}
}
