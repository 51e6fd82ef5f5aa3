// Command bp generates the kernels of internal/bp, whose Go loops define them.
package main

//go:generate go run . -out ../../bp/kernels_amd64.s -stubs ../../bp/kernels_amd64.go -pkg bp

import (
	"fmt"
	"slices"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// width is the size of a vector in the arena. AVX2 takes it in two halves.
const width = 64

// lookAhead is how many edges ahead a kernel asks for its posteriors. It matches
// the constant of internal/bp.
const lookAhead = 16

// table points at the edges of a check, and at their wraps or turns.
type table struct{ edges, wraps reg.Register }

// kernel is one variant of an operation on a run of checks.
type kernel struct {
	vec.ISA
	size    uint8 // of an element: 1 or 4
	wrapped bool
	// turned kernels take a table of turns in place of the wraps.
	turned bool

	// inputs is sums, except in a flooding update.
	sums, inputs                    table
	arena, messages, checks, params reg.Register
	// degree and edge count in steps of 8, the size of an entry of edges.
	degree, edge reg.Register
	half, labels int
}

func main() {
	for _, isa := range vec.All {
		for _, wrapped := range []bool{false, true} {
			bytes, words := &kernel{ISA: isa, size: 1, wrapped: wrapped}, &kernel{ISA: isa, size: 4, wrapped: wrapped}
			for _, k := range []*kernel{bytes, words} {
				k.move()
				k.parity()
			}
			bytes.minSumInt8()
			words.addMessages()
			words.multiplyMessages()
			for _, layered := range []bool{true, false} {
				words.minSumFloat(layered)
				words.sumProduct(layered)
			}
		}
		quantize(isa, "float64")
		quantize(isa, "int8")
		(&kernel{ISA: isa, size: 4}).toRatios()
		(&kernel{ISA: isa, size: 4}).toLLRs()
	}
	(&kernel{ISA: vec.AVX512, size: 1, turned: true}).minSumInt8()
	transpose(vec.AVX2)
	signs(vec.AVX2, 1)
	signs(vec.AVX2, 4)
	finite(vec.AVX2)
	exchange(vec.AVX2)
	extrinsic(vec.AVX2)
	vec.Generate()
}

func (k *kernel) start(name string) {
	if k.size == 1 {
		name += "Int8"
	}
	if k.wrapped {
		name += "Wrapped"
	} else if k.turned {
		name += "Turned"
	}
	k.Func(name, "func(arena, messages *byte, edges, wraps, inputs, inputWraps, params *uint32, checks, degree int) uint64")
	k.arena, k.messages, k.params = vec.Arg("arena"), vec.Arg("messages"), vec.Arg("params")
	k.sums = table{vec.Arg("edges"), vec.Arg("wraps")}
	k.inputs, k.checks, k.degree = k.sums, vec.Arg("checks"), vec.Arg("degree")
	b.SHLQ(op.Imm(3), k.degree)
}

func (k *kernel) startUpdate(rule string, layered bool) {
	if layered {
		k.start(rule + "Layered")
		return
	}
	k.start(rule + "Flooding")
	k.inputs = table{vec.Arg("inputs"), vec.Arg("inputWraps")}
}

func (k *kernel) finish(result reg.Register) {
	if result == nil {
		result = b.GP64()
		b.XORQ(result, result)
	}
	b.Store(result, b.ReturnIndex(0))
	vec.Return()
}

func (k *kernel) eachCheck(body func()) {
	b.Label("check")
	for k.half = 0; k.half < width; k.half += k.Bytes {
		body()
	}
	k.nextCheck()
	b.DECQ(k.checks)
	b.JNZ(op.LabelRef("check"))
}

func (k *kernel) nextCheck() {
	for _, t := range slices.Compact([]table{k.sums, k.inputs}) {
		b.ADDQ(k.degree, t.edges)
		if k.turned {
			b.ADDQ(k.degree, t.wraps)
		} else if k.wrapped {
			b.LEAQ(op.Mem{Base: t.wraps, Index: k.degree, Scale: 2}, t.wraps)
		}
	}
	b.LEAQ(op.Mem{Base: k.messages, Index: k.degree, Scale: 8}, k.messages)
}

// passes are the parts of a check's update. receive visits the edges in order,
// conclude hands its result over and starts it anew, and send visits the edges
// in reverse.
type passes struct{ receive, conclude, send func() }

// overlap lets the second pass over a check share its loop with the first pass
// over the next, so that neither waits for the other's chain. On AVX2 the two
// halves of a vector take turns in the same way.
func (k *kernel) overlap(p passes) {
	lastHalf := width - k.Bytes
	both := func(receiving, sending int, end reg.Register) {
		k.eachEdge(func() {
			k.half = receiving
			p.receive()
			forward := k.edge
			b.SUBQ(op.Imm(8), end)
			k.edge, k.half = end, sending
			p.send()
			k.edge = forward
		})
	}
	k.half = 0
	k.eachEdge(p.receive)
	b.Label("check")
	p.conclude()
	end := b.GP64()
	if k.ISA == vec.AVX2 {
		b.MOVQ(k.degree, end)
		both(lastHalf, 0, end)
		p.conclude()
	}
	b.DECQ(k.checks)
	b.JZ(op.LabelRef("last"))
	k.nextCheck()
	b.XORQ(end, end)
	both(0, lastHalf, end)
	b.JMP(op.LabelRef("check"))
	b.Label("last")
	k.half = lastHalf
	k.eachEdgeBackward(p.send)
}

func (k *kernel) label() op.LabelRef {
	k.labels++
	name := fmt.Sprint("edge", k.labels)
	b.Label(name)
	return op.LabelRef(name)
}

func (k *kernel) eachEdge(body func()) {
	k.edge = b.GP64()
	b.XORQ(k.edge, k.edge)
	loop := k.label()
	body()
	b.ADDQ(op.Imm(8), k.edge)
	b.CMPQ(k.edge, k.degree)
	b.JLT(loop)
}

func (k *kernel) eachEdgeBackward(body func()) {
	k.edge = b.GP64()
	b.LEAQ(op.Mem{Base: k.degree, Disp: -8}, k.edge)
	loop := k.label()
	body()
	b.SUBQ(op.Imm(8), k.edge)
	b.JGE(loop)
}

// indirect returns the vector of the arena whose offset stands in a table.
func (k *kernel) indirect(entry op.Mem) op.Mem {
	offset := b.GP64()
	b.MOVL(entry, offset.As32())
	return k.at(offset)
}

func (k *kernel) at(offset reg.Register) op.Mem {
	return op.Mem{Base: k.arena, Index: offset, Scale: k.size, Disp: k.half}
}

func (k *kernel) message() op.Mem {
	return op.Mem{Base: k.messages, Index: k.edge, Scale: 8, Disp: k.half}
}

// prefetch asks for the posteriors of an edge to come. Of the two lines that they
// may span, the first came with the check before.
func (k *kernel) prefetch(t table) {
	if k.half == 0 {
		b.PREFETCHT0(k.indirect(op.Mem{Base: t.edges, Index: k.edge, Scale: 1, Disp: 8 * lookAhead}).Offset(width - 1))
	}
}

// prefetchAt asks for a line whose place is already at hand. Only AVX-512 is
// quick enough to wait for it otherwise.
func (k *kernel) prefetchAt(place op.Mem) {
	if k.ISA == vec.AVX512 {
		b.PREFETCHT0(place)
	}
}

func (k *kernel) fetch(t table) reg.VecVirtual {
	if k.turned {
		entry := op.Mem{Base: t.wraps, Index: k.edge, Scale: 1}
		return k.Op(b.VPERMB, k.indirect(entry), k.Load(k.indirect(entry.Offset(4))))
	}
	return k.wrap(t, k.Load(k.indirect(op.Mem{Base: t.edges, Index: k.edge, Scale: 1})))
}

// wrap replaces the lanes of v that come from elsewhere.
func (k *kernel) wrap(t table, v reg.VecVirtual) reg.VecVirtual {
	if !k.wrapped {
		return v
	}
	entry := op.Mem{Base: t.wraps, Index: k.edge, Scale: 2}
	if k.ISA == vec.AVX2 {
		b.VPBLENDVB(k.Load(k.indirect(entry.Offset(4))), k.indirect(entry), v, v)
		return v
	}
	lanes := b.K()
	b.KMOVQ(entry.Offset(8), lanes)
	if k.size == 1 {
		b.VMOVDQU8(k.indirect(entry), lanes, v)
	} else {
		b.VMOVDQU32(k.indirect(entry), lanes, v)
	}
	return v
}

// modify stores what f makes of the sum that it fetches. One load gets both
// offsets, since a scalar load takes the turn of a vector's.
func (k *kernel) modify(f func(sum reg.VecVirtual) reg.VecVirtual) {
	both, load := b.GP64(), b.GP64()
	b.MOVQ(op.Mem{Base: k.sums.edges, Index: k.edge, Scale: 1}, both)
	b.MOVL(both.As32(), load.As32())
	b.SHRQ(op.Imm(32), both)
	b.VMOVUPS(f(k.wrap(k.sums, k.Load(k.at(load)))), k.at(both))
}

func (k *kernel) store(v reg.VecVirtual) (place op.Mem) {
	place = k.indirect(op.Mem{Base: k.sums.edges, Index: k.edge, Scale: 1, Disp: 4})
	b.VMOVUPS(v, place)
	return place
}

// constant returns a vector of read-only memory, in a register if there are
// enough of them: loads are what the kernels have least time for.
func (k *kernel) constant(v op.Mem) op.Op {
	if k.ISA == vec.AVX2 {
		return v
	}
	return k.Load(v)
}

// merge returns v&mask | other, and may do so in v. mask comes from constant.
func (k *kernel) merge(mask, other op.Op, v reg.VecVirtual) reg.VecVirtual {
	if k.ISA == vec.AVX2 {
		return k.Op(b.VORPS, other, k.Op(b.VANDPS, mask, v))
	}
	const firstAndSecondOrThird = 0xea
	b.VPTERNLOGD(op.Imm(firstAndSecondOrThird), other, mask, v)
	return v
}

// param returns a register filled with the i-th word of the parameters.
func (k *kernel) param(i int) reg.VecVirtual {
	return k.Op(b.VBROADCASTSS, op.Mem{Base: k.params, Disp: 4 * i})
}

// pickEqual returns yes in the lanes where x equals y, and no in the others.
func (k *kernel) pickEqual(x, y, yes, no reg.VecVirtual) reg.VecVirtual {
	equal, blend := b.VPCMPEQD, b.VPBLENDMD
	if k.size == 1 {
		equal, blend = b.VPCMPEQB, b.VPBLENDMB
	}
	if k.ISA == vec.AVX2 {
		picked := k.Reg()
		b.VPBLENDVB(k.Op(equal, x, y), yes, no, picked)
		return picked
	}
	lanes := b.K()
	equal(x, y, lanes)
	return k.Op(blend, yes, no, lanes)
}

// move takes all edges in one loop, in their order.
func (k *kernel) move() {
	k.start("move")
	b.IMULQ(k.checks, k.degree)
	k.eachEdge(func() {
		for k.half = 0; k.half < width; k.half += k.Bytes {
			k.modify(func(v reg.VecVirtual) reg.VecVirtual { return v })
		}
	})
	k.finish(nil)
}

func (k *kernel) addMessages() {
	k.start("addMessages")
	k.eachCheck(func() { k.eachEdge(func() { k.store(k.Op(b.VADDPS, k.message(), k.fetch(k.sums))) }) })
	k.finish(nil)
}

func (k *kernel) parity() {
	k.start("parity")
	failed := make([]reg.VecVirtual, width/k.Bytes)
	for i := range failed {
		failed[i] = k.Zero()
	}
	zero, ones := k.Zero(), k.Load(vec.U8(0xff))
	k.eachCheck(func() {
		sign, least := k.Zero(), k.Op(b.VMOVAPS, ones)
		k.eachEdge(func() {
			v := k.fetch(k.sums)
			b.VXORPS(v, sign, sign)
			if k.size == 1 {
				b.VPMINUB(v, least, least)
			} else {
				b.VPMINUD(k.Op(b.VPADDD, v, v), least, least)
			}
		})
		all := failed[k.half/k.Bytes]
		b.VORPS(k.pickEqual(least, zero, ones, sign), all, all)
	})
	result := k.signBits(failed[0])
	if k.ISA == vec.AVX2 {
		upper := k.signBits(failed[1])
		b.SHLQ(op.Imm(uint64(32/k.size)), upper)
		b.ORQ(upper, result)
	}
	k.finish(result)
}

func (k *kernel) signBits(v reg.VecVirtual) reg.Register {
	bits, lanes := b.GP64(), b.K()
	switch {
	case k.ISA == vec.AVX2 && k.size == 1:
		b.VPMOVMSKB(v, bits.As32())
	case k.ISA == vec.AVX2:
		b.VMOVMSKPS(v, bits.As32())
	case k.size == 1:
		b.VPMOVB2M(v, lanes)
		b.KMOVQ(lanes, bits)
	default:
		b.VPMOVD2M(v, lanes)
		b.KMOVQ(lanes, bits)
	}
	return bits
}
