package bp

import (
	"math"
	"unsafe"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// Number is the type of a posterior. It settles the rule: min-sum for int8 and
// float32, and sum-product for [Ratio].
type Number interface{ int8 | float32 | Ratio }

const (
	// Int8Limit bounds int8 inputs and messages. It leaves a posterior room
	// for one of each.
	Int8Limit = 63

	vectorBytes = 64
	wordLanes   = vectorBytes / 4
	// lookAhead is how many entries past the end of a table of edges a kernel
	// may read, to ask early for what they name.
	lookAhead = 16
)

// Lanes returns the number of lanes in a vector.
func Lanes[T Number]() int { return vectorBytes / int(unsafe.Sizeof(T(0))) }

// Rule says how checks are updated. Int8 cannot flood.
type Rule struct {
	Flooding bool
	// Min-sum sends max(Scale·least - Offset, 0).
	Scale, Offset float64
	// Format is that of sum-product's posteriors.
	Format Format
}

type operation uint8

const (
	// move stores what it fetches.
	move operation = iota
	// parity returns the lanes in which a check is odd or has a bit at zero.
	parity
	// accumulate adds each message to its posterior.
	accumulate
	// layered renews the messages, and trades the old for the new in the posteriors.
	layered
	// flooding renews the messages from the inputs, and accumulates them.
	flooding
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

// table says where the edges of some vectors of checks lie.
type table struct {
	edges []edge
	wraps []wrap // nil, or one for each edge
}

// step is a run of vectors of checks, all of one degree. Those of an update share
// no bit, since a kernel may begin one before it has finished the last.
type step struct {
	degree int
	table
	// inputs fetches the posteriors as they stood after the last iteration.
	inputs   table
	turns    []turn // nil, or one for each edge; only the update of int8 has them
	messages int    // offset of the first message
	lanes    int    // lanes from here up hold nothing of use
}

// The first vector of params holds these words; the rest is scratch.
const (
	paramScale = iota
	paramOffset
	paramScaleInt8  // two copies of a 16-bit fraction
	paramOffsetInt8 // four copies of a byte
	paramFraction
)

// machine holds what the kernels work on.
type machine[T Number] struct {
	update          operation
	arena, messages []T
	params          []uint32
	// kernels is nil at the portable level, which uses the rest.
	kernels *kernelTable
	stage   []vector
	notes   []note
	format  Format
}

func newMachine[T Number](level cpu.Level, rule Rule, arena, messages, maxDegree int) machine[T] {
	const notesPerEdge = 2 * 2 // vectors of sum-product's kernels, on each of two checks
	m := machine[T]{
		update: layered, arena: buffer.Aligned[T](max(arena, Lanes[T]())), messages: buffer.Aligned[T](max(messages, Lanes[T]())),
		params:  buffer.Aligned[uint32]((1 + notesPerEdge*maxDegree) * wordLanes),
		kernels: kernelsFor[T](level), stage: make([]vector, 2*maxDegree), notes: make([]note, maxDegree), format: rule.Format,
	}
	if rule.Flooding {
		m.update = flooding
	}
	m.params[paramScale], m.params[paramFraction] = math.Float32bits(float32(rule.Scale)), uint32(rule.Format.fraction)
	// One less makes halves round down. Rounding them up weakens the scaling of
	// small messages, which costs 0.1 dB where bits are erased.
	m.params[paramScaleInt8] = uint32(max(math.Round(rule.Scale*0x1p15)-1, 0)) * 0x10001
	m.SetOffset(rule.Offset)
	return m
}

// SetOffset sets the offset of min-sum, in the units of the messages.
func (m *machine[T]) SetOffset(offset float64) {
	m.params[paramOffset] = math.Float32bits(float32(offset))
	m.params[paramOffsetInt8] = uint32(min(math.Round(offset), math.MaxInt8)) * 0x01010101
}

// Messages returns the checks' messages, in no stated order.
func (m *machine[T]) Messages() []T { return m.messages }

// Reset makes every message say nothing.
func (m *machine[T]) Reset() {
	if messages, ok := any(m.messages).([]Ratio); ok {
		buffer.Fill(messages, floatOne)
	} else {
		clear(m.messages)
	}
}

func (m *machine[T]) run(op operation, s *step) uint64 {
	switch {
	case len(s.edges) == 0:
		return 0
	case m.kernels == nil:
		return m.runGo(op, s)
	}
	kernel, wraps := m.kernels[op].plain, address[uint32](s.wraps)
	if s.turns != nil {
		kernel, wraps = m.kernels[op].turned, address[uint32](s.turns)
	} else if s.wraps != nil {
		kernel = m.kernels[op].wrapped
	}
	return kernel(address[byte](m.arena), address[byte](m.messages[s.messages:]), address[uint32](s.edges), wraps,
		address[uint32](s.inputs.edges), address[uint32](s.inputs.wraps), &m.params[0], len(s.edges)/s.degree, s.degree)
}

func (m *machine[T]) runAll(op operation, steps []step) {
	for i := range steps {
		m.run(op, &steps[i])
	}
}

type kernel func(arena, messages *byte, edges, wraps, inputs, inputWraps, params *uint32, checks, degree int) uint64

type kernelTable [operations]struct{ plain, wrapped, turned kernel }

func address[To, From any](s []From) *To { return (*To)(unsafe.Pointer(unsafe.SliceData(s))) }

// view returns the memory of s as a slice of another type.
func view[To, From any](s []From) []To {
	return unsafe.Slice(address[To](s), uintptr(len(s))*unsafe.Sizeof(*new(From))/unsafe.Sizeof(*new(To)))
}

// newEdges returns an empty table with room for n edges and the look ahead.
func newEdges(n int) []edge { return make([]edge, 0, n+lookAhead) }

// setPattern writes the vector that selects the given lanes.
func setPattern[T Number](vector []T, lanes uint64) {
	size := vectorBytes / Lanes[T]()
	raw := view[uint8](vector[:Lanes[T]()])
	for i := range raw {
		raw[i] = -uint8(lanes >> (i / size) & 1)
	}
}

func lowBits(n int) uint64 { return 1<<n - 1 }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
