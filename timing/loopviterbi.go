package timing

import "math"

// loopViterbi is the detector inside a loop. Each step shifts in a column of one
// or more bits. It keeps the last 64 bits of each survivor in a word, so that
// the best path can be read after every step.
type loopViterbi struct {
	height     int
	cost, next []float64
	// bits has the newest column lowest.
	bits, nextBits []uint64
}

func newLoopViterbi(taps, height int) loopViterbi {
	// A mask of one column still gets a state for the newest bits.
	states := 1 << (max(taps-1, 1) * height)
	return loopViterbi{
		height: height, cost: make([]float64, states), next: make([]float64, states),
		bits: make([]uint64, states), nextBits: make([]uint64, states),
	}
}

// reset starts from the border.
func (v *loopViterbi) reset() {
	for s := range v.cost {
		v.cost[s], v.bits[s] = math.Inf(1), 0
	}
	v.cost[0] = 0
}

// step takes the cost of each pattern, none below zero. The bits of the new
// column under the mask known must equal those of value. It returns the bits of
// the best path.
func (v *loopViterbi) step(costs []float64, known, value int) uint64 {
	states, column := len(v.cost), 1<<v.height-1
	best, least := 0, math.Inf(1)
	for s := range v.next {
		// Costs that are not negative are ordered like their bits, and integers
		// are compared without a branch.
		from, cost := 0, math.Float64bits(math.Inf(1))
		if s&known == value {
			for pattern := s; pattern < states<<v.height; pattern += states {
				if other := math.Float64bits(v.cost[pattern>>v.height] + costs[pattern&(len(costs)-1)]); other < cost {
					from, cost = pattern>>v.height, other
				}
			}
		}
		v.next[s], v.nextBits[s] = math.Float64frombits(cost), v.bits[from]<<v.height|uint64(s&column)
		if v.next[s] < least {
			best, least = s, v.next[s]
		}
	}
	for s, cost := range v.next {
		v.cost[s] = cost - least
	}
	v.bits, v.nextBits = v.nextBits, v.bits
	return v.bits[best]
}

// knownColumn returns which of so many bits, from row r down, are known, and
// their values.
func (f *Format) knownColumn(r, c, height int) (known, value int) {
	for i := range height {
		if l := f.knownLevel(r+i, c); l != 0 {
			known, value = known|1<<i, value|int(l+1)/2<<i
		}
	}
	return known, value
}
