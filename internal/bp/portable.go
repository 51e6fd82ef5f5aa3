package bp

import "math"

// vector holds the lanes of any type, to be moved.
type vector = [vectorBytes / 8]uint64

// runGo defines what the kernels compute. It stages each vector of checks, runs
// the rule on the stage, and stores it.
func (m *machine[T]) runGo(op operation, s *step) (failed uint64) {
	sums, inputs := m.stage[:s.degree], m.stage[:s.degree]
	if op == flooding {
		inputs = m.stage[s.degree:][:s.degree]
	}
	messages := view[vector](m.messages[s.messages:])
	for first := 0; first < len(s.edges); first += s.degree {
		m.fetch(sums, &s.table, first)
		switch op {
		case parity:
			failed |= unsatisfied[T](sums)
			continue
		case flooding:
			m.fetch(inputs, &s.inputs, first)
			fallthrough
		case accumulate, layered:
			m.apply(op, sums, inputs, messages[first:][:s.degree], s.lanes)
		}
		for i, e := range s.edges[first:][:len(sums)] {
			*m.at(e.store) = view[[vectorBytes]byte](sums)[i]
		}
	}
	return failed
}

// at returns a vector of the arena, which may have any alignment.
func (m *machine[T]) at(offset uint32) *[vectorBytes]byte {
	return address[[vectorBytes]byte](m.arena[offset:][:Lanes[T]()])
}

func (m *machine[T]) fetch(dst []vector, t *table, first int) {
	raw := view[[vectorBytes]byte](dst)
	for i, e := range t.edges[first:][:len(raw)] {
		raw[i] = *m.at(e.load)
	}
	if t.wraps == nil {
		return
	}
	var other [1]vector
	for i, w := range t.wraps[first:][:len(dst)] {
		*address[[vectorBytes]byte](other[:]) = *m.at(w.load)
		v := &dst[i]
		for k, taken := range address[vector](m.arena[w.pattern:]) {
			v[k] ^= (v[k] ^ other[0][k]) & taken
		}
	}
}

// apply runs the rule of T on so many lanes of a vector of checks.
func (m *machine[T]) apply(op operation, sums, inputs, messages []vector, lanes int) {
	type (
		floats = [wordLanes]float32
		ratios = [wordLanes]Ratio
	)
	switch any(T(0)).(type) {
	case int8:
		rule := m.int8Rule()
		if lanes < fewestPacked {
			rule.minSum(view[[vectorBytes]int8](sums), view[[vectorBytes]int8](messages), lanes)
		} else {
			rule.minSumPacked(sums, messages, lanes)
		}
	case float32:
		if op == accumulate {
			addMessages(view[floats](sums), view[floats](messages))
			return
		}
		rule := floatRule{math.Float32frombits(m.params[paramScale]), math.Float32frombits(m.params[paramOffset])}
		rule.minSum(view[floats](sums), view[floats](inputs), view[floats](messages), lanes)
	case Ratio:
		if op == accumulate {
			m.format.multiplyMessages(view[ratios](sums), view[floats](messages))
			return
		}
		m.format.sumProduct(view[ratios](sums), view[ratios](inputs), view[floats](messages), m.notes, lanes, op == layered)
	}
}

func (m *machine[T]) int8Rule() int8Rule {
	return int8Rule{int(m.params[paramScaleInt8] & 0xffff), int(m.params[paramOffsetInt8] & 0xff)}
}

const signBit = 1 << 31

// isZero sets the top bit if a float32 or Ratio is zero.
func isZero(bits uint32) uint32 { return bits&^signBit - 1 }

// unsatisfied returns the lanes in which a check is odd or has a bit at zero.
func unsatisfied[T Number](posteriors []vector) (lanes uint64) {
	if Lanes[T]() == vectorBytes {
		return unsatisfiedPacked(posteriors)
	}
	words := view[[wordLanes]uint32](posteriors)
	for lane := range wordLanes {
		var sign, zero uint32
		for i := range words {
			sign, zero = sign^words[i][lane], zero|isZero(words[i][lane])
		}
		lanes |= uint64((sign|zero)>>31) << lane
	}
	return lanes
}
