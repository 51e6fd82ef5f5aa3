package bp

import "math"

// runGo defines what the kernels compute. Lanes are independent, so it takes
// them one at a time.
func (m *machine[T]) runGo(op operation, s *step) (failed uint64) {
	stride := Lanes[T]()
	values := m.toCheck[:s.degree]
	for first := 0; first < len(s.edges); first += s.degree {
		edges := s.edges[first:][:len(values)]
		for lane := range s.lanes {
			for i, e := range edges {
				values[i] = m.arena[int(e.load)+lane]
			}
			if s.wraps != nil {
				for i, w := range s.wraps[first:][:len(values)] {
					if w.lanes>>lane&1 != 0 {
						values[i] = m.arena[int(w.load)+lane]
					}
				}
			}
			if op == parity {
				if unsatisfied(values) {
					failed |= 1 << lane
				}
				continue
			}
			if op != move {
				m.updateGo(op, values, m.messages[s.messages+first*stride+lane:])
			}
			if op != minSumFlooding && op != sumProductFlooding {
				for i, e := range edges {
					m.arena[int(e.store)+lane] = values[i]
				}
			}
		}
	}
	return failed
}

func unsatisfied[T Number](posteriors []T) bool {
	odd := false
	for _, p := range posteriors {
		if p == 0 {
			return true
		}
		odd = odd != (p < 0)
	}
	return odd
}

// updateGo renews one check's posteriors, and its messages, which lie a vector
// apart.
func (m *machine[T]) updateGo(op operation, posteriors, messages []T) {
	switch p := any(posteriors).(type) {
	case []int8:
		scale, offset := math.Float32bits(m.params[paramScaleInt8]), math.Float32bits(m.params[paramOffsetInt8])
		minSumInt8(p, any(messages).([]int8), int(scale&0xffff), int(offset&0xff))
	case []float32:
		switch r := any(messages).([]float32); op {
		case accumulate:
			for i := range p {
				p[i] += r[i*floatLanes]
			}
		case minSumLayered, minSumFlooding:
			minSumFloat(p, r, m.params[paramScale], m.params[paramOffset])
		default:
			sumProduct(p, r, m.params[floatLanes:])
		}
	}
}

const floatLanes = vectorBytes / 4

func saturate(v int) int { return min(max(v, math.MinInt8), math.MaxInt8) }

func abs(v int) int { return max(v, -v) }

// minSumInt8 records as a message only what the posterior could take of it.
// Taking back more than was added would wear saturated posteriors down, and
// give the decoder an error floor.
func minSumInt8(p, r []int8, scale, offset int) {
	sign, least, second := 0, math.MaxUint8, math.MaxUint8
	for i := range p {
		q := saturate(int(p[i]) - int(r[i*vectorBytes]))
		p[i], sign = int8(q), sign^q
		least, second = min(least, abs(q)), min(second, max(least, abs(q)))
	}
	shrink := func(size int) int { return min(max((size*scale+1<<14)>>15-offset, 0), Int8Limit) }
	toOthers, toLeast := shrink(least), shrink(second)
	for i := range p {
		q, size := int(p[i]), toOthers
		if abs(q) == least {
			size = toLeast
		}
		flip := (sign ^ q) >> 8
		sum := saturate(q + (size ^ flip - flip))
		p[i], r[i*vectorBytes] = int8(sum), int8(sum-q)
	}
}

const signBit = 1 << 31

// receive turns posteriors into messages to the check, and returns the product
// of their signs in the top bit.
func receive(p, r []float32) (sign uint32) {
	for i := range p {
		p[i] -= r[i*floatLanes]
		sign ^= math.Float32bits(p[i])
	}
	return sign
}

func send(p, r []float32, i int, size float32, sign uint32) {
	message := math.Float32frombits(math.Float32bits(size) ^ (sign^math.Float32bits(p[i]))&signBit)
	p[i], r[i*floatLanes] = p[i]+message, message
}

// magnitude returns bits that order as the absolute values do.
func magnitude(v float32) uint32 { return math.Float32bits(v) &^ signBit }

func minSumFloat(p, r []float32, scale, offset float32) {
	sign, least, second := receive(p, r), magnitude(minSumLimit), magnitude(minSumLimit)
	for _, q := range p {
		least, second = min(least, magnitude(q)), min(second, max(least, magnitude(q)))
	}
	shrink := func(size uint32) float32 { return max(float32(scale*math.Float32frombits(size))-offset, 0) }
	toOthers, toLeast := shrink(least), shrink(second)
	for i, q := range p {
		size := toOthers
		if magnitude(q) == least {
			size = toLeast
		}
		send(p, r, i, size, sign)
	}
}
