package detector

import (
	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/minsum"
)

const (
	// sovaForbidden is the cost of going against a known bit. It is far above
	// that of any samples, and sums of it stay finite.
	sovaForbidden = 1e18
	// sovaCache is the most branch costs kept between the two sweeps of a strip.
	sovaCache = 1 << 17
)

// sovaMargin counts the rows and columns at each edge of a page whose samples
// have no prediction.
type sovaMargin struct{ top, left, right int }

// sovaStrip is the workspace of a [SOVA2D]. It gives the costs of the strip
// whose top row is being decided. Step n appends column n of the bits.
type sovaStrip struct {
	sovaBox
	rows, cols, steps int
	row               int
	decisions         []uint8
	// inputs holds stride numbers for each sample: itself, then regressors.
	inputs []float32
	stride int
	sums   []float32

	outer, inner *sovaTables
	margin       sovaMargin
	from         [][]int32
	partial      [][]float32
	silent       []float32 // the table of a sample off the page

	// By step: the prior costs of the top bit and of the rest of each symbol,
	// and the decided bits of each depth's sample.
	top     [][2]float32
	below   []float32
	decided []uint16

	cache        []float32
	cached       []int
	ahead        []float32
	start, spare []float32
}

func newSOVAStrip(box sovaBox) sovaStrip {
	s := sovaStrip{sovaBox: box, start: make([]float32, box.states), spare: make([]float32, box.states), silent: make([]float32, 3*box.states*box.symbols)}
	for depth := range box.height {
		s.from, s.partial = append(s.from, box.shallower(depth)), append(s.partial, make([]float32, box.hypotheses(depth)))
	}
	return s
}

func (s *sovaStrip) load(y tdmr.Samples, stride int) {
	s.rows, s.cols, s.steps, s.stride = y.Rows, y.Cols, y.Cols+s.width-1, stride
	s.decisions, s.inputs = buffer.Sized(s.decisions, len(y.Data)), buffer.Sized(s.inputs, len(y.Data)*stride)
	s.top, s.below, s.decided = buffer.Sized(s.top, s.steps), buffer.Sized(s.below, s.steps*s.symbols), buffer.Sized(s.decided, s.steps*s.height)
	s.ahead = buffer.Sized(s.ahead, s.steps*s.states)
	slots := 1
	for slots < s.steps && 2*slots*s.states*s.symbols <= sovaCache {
		slots *= 2
	}
	s.cached, s.cache = buffer.Sized(s.cached, slots), buffer.Sized(s.cache, slots*s.states*s.symbols)
	const farthest = 100
	for i, v := range y.Data {
		s.inputs[i*stride] = float32(min(max((v-s.centre)/s.spread, -farthest), farthest))
	}
}

// use sets the tables: inner, unless nil, serves the samples inside margin.
func (s *sovaStrip) use(outer, inner *sovaTables, margin sovaMargin) {
	s.outer, s.inner, s.margin = outer, inner, margin
	if inner == nil {
		s.inner = outer
	}
}

func (s *sovaStrip) decide(cell int, extrinsic float64, prior tdmr.LLRs) {
	if len(prior.Data) > 0 {
		extrinsic += prior.Data[cell]
	}
	var bit uint8
	if extrinsic < 0 {
		bit = 1
	}
	s.decisions[cell] = bit
}

func (s *sovaStrip) decision(row, col int) uint8 {
	if uint(row) < uint(s.rows) && uint(col) < uint(s.cols) {
		return s.decisions[row*s.cols+col]
	}
	return s.border
}

func knownBitCosts(bit uint8) [2]float32 {
	return [2]float32{sovaForbidden * float32(bit), sovaForbidden * float32(1-bit)}
}

// priorCosts returns the cost of each value of a bit. The likelier costs
// nothing, so that a strong prior does not round away the other costs.
func (s *sovaStrip) priorCosts(prior tdmr.LLRs, row, col int) [2]float32 {
	if row >= s.rows || col >= s.cols {
		return knownBitCosts(s.border)
	}
	if len(prior.Data) == 0 {
		return [2]float32{}
	}
	llr := float32(min(max(prior.Data[row*s.cols+col], -sovaForbidden), sovaForbidden))
	return [2]float32{max(-llr, 0), max(llr, 0)}
}

// moveTo starts the strip whose top is row.
func (s *sovaStrip) moveTo(row int, prior tdmr.LLRs) {
	s.row = row
	for slot := range s.cached {
		s.cached[slot] = -1
	}
	for step := range s.steps {
		s.top[step] = s.priorCosts(prior, row, step)
		below := s.below[step*s.symbols:][:s.symbols]
		below[0], below[1] = 0, 0
		for k := 1; k < s.height; k++ {
			costs := s.priorCosts(prior, row+k, step)
			for i, cost := range below[:1<<k] {
				below[i], below[i+1<<k] = cost+costs[0], cost+costs[1]
			}
		}
	}
	for depth := range s.height {
		above := s.height - 1 - depth
		mask := 1<<(above*s.width) - 1
		bits := mask * int(s.border)
		for step := range s.steps {
			bits <<= above
			for k := range above {
				bits |= int(s.decision(row-above+k, step)) << k
			}
			s.decided[step*s.height+depth] = uint16(bits & mask)
		}
	}
}

// branches returns the cost of each branch of a step, without the prior of the
// top bit. It is valid until the next call.
func (s *sovaStrip) branches(step int) []float32 {
	slot, size := step&(len(s.cached)-1), s.states*s.symbols
	whole := s.cache[slot*size:][:size]
	if s.cached[slot] == step {
		return whole
	}
	s.cached[slot] = step
	base, col := s.below[step*s.symbols:][:s.symbols], step-s.corner.Col
	for depth, dst := range s.partial {
		if depth == s.height-1 {
			dst = whole
		}
		table, inputs := s.silent, s.silent[:1]
		if row := s.row + depth - s.corner.Row; uint(row) < uint(s.rows) && uint(col) < uint(s.cols) {
			tables := s.inner
			if row < s.margin.top || col < s.margin.left || col >= s.cols-s.margin.right {
				tables = s.outer
			}
			table, inputs = tables.terms[depth][s.decided[step*s.height+depth]], s.inputs[(row*s.cols+col)*s.stride:][:tables.inputs]
		}
		minsum.Costs(cpu.Best(), dst, table, inputs, base, s.from[depth])
		base = dst
	}
	return whole
}

// aheadOf returns storage for the cost from each state after a step to the end.
func (s *sovaStrip) aheadOf(step int) []float32 { return s.ahead[step*s.states:][:s.states] }

// startAt returns the cost of each state before a step, for a search that
// starts there: the top row is decided, and the rest has its priors.
func (s *sovaStrip) startAt(step int) []float32 {
	s.start[0] = 0
	for age, filled := 1, 1; age < s.width; age, filled = age+1, filled*s.symbols {
		col := step - age
		top := knownBitCosts(s.decision(s.row, col))
		for symbol := s.symbols - 1; symbol >= 0; symbol-- {
			cost := top[symbol&1]
			if col >= 0 {
				cost += s.below[col*s.symbols+symbol]
			} else if symbol != (s.symbols-1)*int(s.border) {
				cost = sovaForbidden
			}
			older := s.start[symbol*filled:][:filled]
			for i, newer := range s.start[:filled] {
				older[i] = newer + cost
			}
		}
	}
	return s.start
}
