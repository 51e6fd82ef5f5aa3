package detector

import (
	"math"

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
	sovaCache = 1 << 18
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
	// terms holds all tables. The first, of zeros, is that of a sample off the page.
	terms []float32

	search *minsum.Search
	// By step, and then by depth.
	samples []minsum.Sample
	priors  []float32
	decided []uint8 // by step: the decided bits of a sample's newest column

	// cache holds the branches of up to block steps: from first, and before end.
	cache             []float32
	block, first, end int
	ahead, past, llrs []float32
}

func newSOVAStrip(box sovaBox) sovaStrip {
	return sovaStrip{
		sovaBox: box, search: minsum.New(cpu.Best(), box.height, box.width),
		terms: make([]float32, 3*box.states*box.symbols), past: make([]float32, box.states), block: sovaCache / (box.states * box.symbols),
	}
}

func (s *sovaStrip) load(y tdmr.Samples, stride int) {
	s.rows, s.cols, s.steps, s.stride = y.Rows, y.Cols, y.Cols+s.width-1, stride
	s.decisions, s.inputs = buffer.Sized(s.decisions, len(y.Data)), buffer.Sized(s.inputs, len(y.Data)*stride)
	s.samples, s.priors = buffer.Sized(s.samples, s.steps*s.height), buffer.Sized(s.priors, s.steps*s.height)
	s.ahead, s.llrs = buffer.Sized(s.ahead, (s.steps+1)*s.states), buffer.Sized(s.llrs, s.cols)
	s.cache = buffer.Sized(s.cache, min(s.block, s.steps)*s.states*s.symbols)
	const farthest = 100
	for i, v := range y.Data {
		s.inputs[i*stride] = clamp32((v-s.centre)/s.spread, farthest)
	}
}

// clamp32 is quicker than min and max, which take care over NaN and -0.
func clamp32(v, limit float64) float32 {
	if math.Abs(v) > limit {
		v = math.Copysign(limit, v)
	}
	return float32(v)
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

// knownBit returns the LLR of a bit that cannot be otherwise.
func knownBit(bit uint8) float32 { return sovaForbidden * (1 - 2*float32(bit)) }

// moveTo starts the strip whose top is row, which is the first or the next.
func (s *sovaStrip) moveTo(row int, prior tdmr.LLRs) {
	s.row, s.first, s.end = row, 0, 0
	if row == 0 {
		for k := range s.height - 1 {
			s.pushPriors(k, prior)
		}
	}
	s.pushPriors(row+s.height-1, prior)
	for depth := range s.height {
		s.placeSamples(depth)
	}
}

// pushPriors moves the strip's priors up by one, and puts a row's at the bottom.
func (s *sovaStrip) pushPriors(row int, prior tdmr.LLRs) {
	copy(s.priors, s.priors[1:])
	bottom, height, step := s.priors[s.height-1:], s.height, 0
	switch {
	case row >= s.rows:
	case len(prior.Data) == 0:
		for ; step < s.cols; step++ {
			bottom[step*height] = 0
		}
	default:
		for col, llr := range prior.Row(row) {
			bottom[col*height] = clamp32(llr, sovaForbidden)
		}
		step = s.cols
	}
	for ; step < s.steps; step++ {
		bottom[step*height] = knownBit(s.border)
	}
}

// placeSamples picks the table of each sample at a depth, by its place on the
// page and by its decided bits.
func (s *sovaStrip) placeSamples(depth int) {
	row, above, height := s.row+depth-s.corner.Row, s.height-1-depth, s.height
	s.decided = buffer.Sized(s.decided, s.steps)
	clear(s.decided)
	for k := range above {
		s.addDecided(s.row-above+k, k)
	}
	size, mask := s.hypotheses(depth), 1<<(above*s.width)-1
	bits, step := mask*int(s.border), 0
	// place goes on to the sample in column end. Nil tables are off the page.
	place := func(end int, tables *sovaTables) {
		end = min(end+s.corner.Col, s.steps)
		if step >= end {
			return
		}
		sample, start, length, stride := minsum.Sample{Inputs: 1}, 0, 0, 0
		if tables != nil {
			sample.Input, sample.Inputs = (row*s.cols+step-s.corner.Col)*s.stride, tables.inputs
			start, length, stride = tables.starts[depth], (2+tables.inputs)*size, s.stride
		}
		samples, window := s.samples[step*height+depth:], bits
		for i, column := range s.decided[step:end] {
			window = window<<(above&15)&mask | int(column)
			sample.Table = start + window*length
			samples[i*height] = sample
			sample.Input += stride
		}
		bits, step = window, end
	}
	if uint(row) < uint(s.rows) {
		place(0, nil)
		if row >= s.margin.top {
			place(min(s.margin.left, s.cols), s.outer)
			place(s.cols-s.margin.right, s.inner)
		}
		place(s.cols, s.outer)
	}
	place(s.steps-s.corner.Col, nil)
}

// addDecided makes the decisions of a row bit k of the columns in s.decided.
func (s *sovaStrip) addDecided(row, k int) {
	var decisions []uint8
	if row >= 0 {
		decisions = s.decisions[row*s.cols:][:s.cols]
	}
	columns, weight := s.decided, uint8(1)<<k
	for step, bit := range decisions {
		columns[step] += bit * weight
	}
	for step := len(decisions); step < len(columns); step++ {
		columns[step] += s.border * weight
	}
}

// branches returns the costs of the branches of up to s.block steps, from first
// and before end. They are valid until the next call.
func (s *sovaStrip) branches(first, end int) []float32 {
	if first < s.first || end > s.end {
		s.first, s.end = first, min(first+s.block, s.steps)
		s.search.Costs(s.cache, s.samples[s.first*s.height:s.end*s.height], s.terms, s.inputs)
	}
	return s.cache[(first-s.first)*s.states*s.symbols:]
}

// priorsOf returns the priors of the steps from first and before end.
func (s *sovaStrip) priorsOf(first, end int) []float32 {
	return s.priors[first*s.height : end*s.height]
}

// aheadOf returns the storage for the costs from the states before a step, and
// before those that follow, to the end.
func (s *sovaStrip) aheadOf(step int) []float32 { return s.ahead[step*s.states:] }

// startAt returns the cost of each state before a step, for a search that
// starts there: the top row is decided, and the rest has its priors.
func (s *sovaStrip) startAt(step int) []float32 {
	s.past[0] = 0
	for age, filled := 1, 1; age < s.width; age, filled = age+1, filled*s.symbols {
		col := step - age
		top := minsum.BitCosts(knownBit(s.decision(s.row, col)))
		var below []float32
		if col >= 0 {
			below = s.search.Below(s.priorsOf(col, col+1))
		}
		for symbol := s.symbols - 1; symbol >= 0; symbol-- {
			cost := top[symbol&1]
			if col >= 0 {
				cost += below[symbol]
			} else if symbol != (s.symbols-1)*int(s.border) {
				cost = sovaForbidden
			}
			older := s.past[symbol*filled:][:filled]
			for i, newer := range s.past[:filled] {
				older[i] = newer + cost
			}
		}
	}
	return s.past
}
