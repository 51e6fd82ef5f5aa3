// Command bp generates the kernels of internal/bp, whose Go loops define them.
package main

//go:generate go run . -out ../../bp/kernels_amd64.s -stubs ../../bp/kernels_amd64.go -pkg bp

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// width is the size of a vector in the arena. AVX2 takes it in two halves.
const width = 64

// kernel is one variant of an operation on a run of checks.
type kernel struct {
	vec.ISA
	size    uint8 // of an element: 1 or 4
	wrapped bool
	// turned kernels take a table of turns in place of the wraps.
	turned bool

	arena, messages, edges, wraps, checks, params reg.Register
	// degree and edge count in steps of 8, the size of an entry of edges.
	degree, edge reg.Register
	half, labels int
}

func main() {
	for _, isa := range vec.All {
		for _, wrapped := range []bool{false, true} {
			bytes, floats := &kernel{ISA: isa, size: 1, wrapped: wrapped}, &kernel{ISA: isa, size: 4, wrapped: wrapped}
			for _, k := range []*kernel{bytes, floats} {
				k.move()
				k.parity()
			}
			bytes.minSumInt8()
			floats.accumulate()
			for _, layered := range []bool{true, false} {
				floats.minSumFloat(layered)
				floats.sumProduct(layered)
			}
		}
		quantize(isa, "float64")
		quantize(isa, "int8")
	}
	(&kernel{ISA: vec.AVX512, size: 1, turned: true}).minSumInt8()
	transpose(vec.AVX2)
	vec.Generate()
}

func (k *kernel) start(name string) {
	element := "float32"
	if k.size == 1 {
		name, element = name+"Int8", "int8"
	}
	if k.wrapped {
		name += "Wrapped"
	} else if k.turned {
		name += "Turned"
	}
	k.Func(name, "func(arena, messages *"+element+", edges, wraps *uint32, checks, degree int, params *float32) uint64")
	k.arena, k.messages, k.edges, k.wraps = vec.Arg("arena"), vec.Arg("messages"), vec.Arg("edges"), vec.Arg("wraps")
	k.checks, k.degree, k.params = vec.Arg("checks"), vec.Arg("degree"), vec.Arg("params")
	b.SHLQ(op.Imm(3), k.degree)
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
	b.ADDQ(k.degree, k.edges)
	if k.turned {
		b.ADDQ(k.degree, k.wraps)
	} else {
		b.LEAQ(op.Mem{Base: k.wraps, Index: k.degree, Scale: 2}, k.wraps)
	}
	b.LEAQ(op.Mem{Base: k.messages, Index: k.degree, Scale: 8}, k.messages)
}

// lookAhead returns the next check's edges and messages. The last check gets
// its own edges, since the table ends there.
func (k *kernel) lookAhead() (edges, messages reg.Register) {
	edges, messages = b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: k.messages, Index: k.degree, Scale: 8}, messages)
	b.LEAQ(op.Mem{Base: k.edges, Index: k.degree, Scale: 1}, edges)
	b.CMPQ(k.checks, op.Imm(1))
	b.CMOVQEQ(k.edges, edges)
	return edges, messages
}

func (k *kernel) label() op.LabelRef {
	k.labels++
	name := fmt.Sprint("edge", k.labels)
	b.Label(name)
	return op.LabelRef(name)
}

func (k *kernel) eachEdge(body func()) { k.eachEdges(1, body) }

func (k *kernel) eachEdges(step int, body func()) {
	k.edge = b.GP64()
	b.XORQ(k.edge, k.edge)
	loop := k.label()
	body()
	b.ADDQ(op.Imm(uint64(8*step)), k.edge)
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
	return op.Mem{Base: k.arena, Index: offset, Scale: k.size, Disp: k.half}
}

func (k *kernel) message() op.Mem {
	return op.Mem{Base: k.messages, Index: k.edge, Scale: 8, Disp: k.half}
}

func (k *kernel) fetch() reg.VecVirtual {
	if k.turned {
		entry := op.Mem{Base: k.wraps, Index: k.edge, Scale: 1}
		return k.Op(b.VPERMB, k.indirect(entry), k.Load(k.indirect(entry.Offset(4))))
	}
	v := k.Load(k.indirect(op.Mem{Base: k.edges, Index: k.edge, Scale: 1}))
	if !k.wrapped {
		return v
	}
	entry := op.Mem{Base: k.wraps, Index: k.edge, Scale: 2}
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

func (k *kernel) store(v reg.VecVirtual) {
	b.VMOVUPS(v, k.indirect(op.Mem{Base: k.edges, Index: k.edge, Scale: 1, Disp: 4}))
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

func (k *kernel) move() {
	k.start("move")
	k.eachCheck(func() { k.eachEdge(func() { k.store(k.fetch()) }) })
	k.finish(nil)
}

func (k *kernel) accumulate() {
	k.start("accumulate")
	k.eachCheck(func() { k.eachEdge(func() { k.store(k.Op(b.VADDPS, k.message(), k.fetch())) }) })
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
			v := k.fetch()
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
