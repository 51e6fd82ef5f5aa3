package bp

import (
	"math"
	"unsafe"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// Number is the type of a message.
type Number interface{ int8 | float32 }

const (
	// Int8Limit bounds int8 inputs and messages. It leaves a posterior room
	// for one of each.
	Int8Limit = 63
	// MaxSumProductDegree is the heaviest check for which the float32
	// sum-product rule cannot overflow.
	MaxSumProductDegree = 120

	minSumLimit     = 1e30
	sumProductLimit = 40 // keeps products of two odds clear of denormals

	vectorBytes = 64
	// scratchSlack is how many vectors past the last edge a kernel may touch.
	scratchSlack = 5
)

// Lanes returns the number of lanes in a vector.
func Lanes[T Number]() int { return vectorBytes / int(unsafe.Sizeof(T(0))) }

// Rule says how checks are updated. For int8 it must be layered min-sum.
type Rule struct {
	SumProduct, Flooding bool
	// Min-sum sends max(Scale·least - Offset, 0).
	Scale, Offset float64
}

type operation uint8

const (
	// move stores what it fetches.
	move operation = iota
	// parity returns the lanes in which a check is odd or has a bit at zero.
	parity
	// accumulate adds each message to its posterior.
	accumulate
	// The updates renew the messages, and the layered ones the posteriors too.
	minSumLayered
	minSumFlooding
	sumProductLayered
	sumProductFlooding
	operations
)

// edge holds offsets into the arena.
type edge struct{ load, store uint32 }

// wrap makes some lanes of an edge come from another offset. The lanes are
// given twice: as bits, and as the offset of a vector that has all its bits
// set in them.
type wrap struct {
	load, pattern uint32
	lanes         uint64
}

// turn does the work of an edge and its wrap in one fetch, where a vector holds
// whole rows of a tile: load is the offset of those rows, and order that of a
// vector which lists the lane that each lane takes.
type turn struct{ load, order uint32 }

// step is a run of vectors of checks, all of one degree. Those of an update share
// no bit, since a kernel may begin one before it has finished the last.
type step struct {
	degree   int
	edges    []edge
	wraps    []wrap // nil, or one for each edge
	turns    []turn // likewise; only the update of int8 has them
	messages int    // offset of the first message
	lanes    int    // lanes from here up hold nothing of use
}

// The first vector of params holds these words; the rest is scratch.
const (
	paramScale = iota
	paramOffset
	paramScaleInt8  // two copies of a 16-bit fraction
	paramOffsetInt8 // four copies of a byte
)

// machine holds what the kernels work on.
type machine[T Number] struct {
	level           cpu.Level
	update          operation
	flooding        bool
	arena, messages []T
	params          []float32
	toCheck         []T // the Go loops' workspace
	kernels         *kernelTable[T]
}

func newMachine[T Number](level cpu.Level, rule Rule, arena, messages, maxDegree int) machine[T] {
	m := machine[T]{
		level: level, update: minSumLayered, flooding: rule.Flooding,
		arena: buffer.Aligned[T](max(arena, Lanes[T]())), messages: buffer.Aligned[T](max(messages, Lanes[T]())),
		params:  buffer.Aligned[float32]((1 + 3*(maxDegree+scratchSlack)) * Lanes[float32]()),
		toCheck: make([]T, maxDegree),
		kernels: kernelsFor[T](level),
	}
	if rule.SumProduct {
		m.update = sumProductLayered
	}
	if rule.Flooding {
		m.update++
	}
	m.params[paramScale] = float32(rule.Scale)
	// One less makes halves round down. Rounding them up weakens the scaling of
	// small messages, which costs 0.1 dB where bits are erased.
	m.params[paramScaleInt8] = math.Float32frombits(uint32(max(math.Round(rule.Scale*0x1p15)-1, 0)) * 0x10001)
	m.SetOffset(rule.Offset)
	return m
}

// SetOffset sets the offset of min-sum, in the units of the messages.
func (m *machine[T]) SetOffset(offset float64) {
	m.params[paramOffset] = float32(offset)
	m.params[paramOffsetInt8] = math.Float32frombits(uint32(min(math.Round(offset), math.MaxInt8)) * 0x01010101)
}

// Messages returns the checks' messages, in no stated order.
func (m *machine[T]) Messages() []T { return m.messages }

func (m *machine[T]) run(op operation, s *step) uint64 {
	switch {
	case len(s.edges) == 0:
		return 0
	case m.level == cpu.Portable:
		return m.runGo(op, s)
	}
	messages := &m.messages[s.messages]
	edges, checks := &s.edges[0].load, len(s.edges)/s.degree
	if s.turns != nil {
		return m.kernels[op].turned(&m.arena[0], messages, edges, &s.turns[0].load, checks, s.degree, &m.params[0])
	}
	if s.wraps == nil {
		return m.kernels[op].plain(&m.arena[0], messages, edges, nil, checks, s.degree, &m.params[0])
	}
	return m.kernels[op].wrapped(&m.arena[0], messages, edges, &s.wraps[0].load, checks, s.degree, &m.params[0])
}

func (m *machine[T]) runAll(op operation, steps []step) {
	for i := range steps {
		m.run(op, &steps[i])
	}
}

type kernel[T Number] func(arena, messages *T, edges, wraps *uint32, checks, degree int, params *float32) uint64

type kernelTable[T Number] [operations]struct{ plain, wrapped, turned kernel[T] }

// setPattern writes the vector that selects the given lanes.
func setPattern[T Number](vector []T, lanes uint64) {
	size := vectorBytes / Lanes[T]()
	raw := unsafe.Slice((*uint8)(unsafe.Pointer(&vector[:Lanes[T]()][0])), vectorBytes)
	for i := range raw {
		raw[i] = -uint8(lanes >> (i / size) & 1)
	}
}

func lowBits(n int) uint64 { return 1<<n - 1 }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
