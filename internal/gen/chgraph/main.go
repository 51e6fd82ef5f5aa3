// Command chgraph generates the kernels of internal/chgraph.
package main

//go:generate go run . -out ../../chgraph/kernels_amd64.s -stubs ../../chgraph/kernels_amd64.go -pkg chgraph

import (
	"fmt"
	"log"
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const (
	lowBits = 3
	low     = 1 << lowBits
)

type kernel struct {
	vec.ISA
	labels int
}

func main() {
	for _, isa := range vec.All {
		k := &kernel{ISA: isa}
		k.likelihoods()
		k.update()
	}
	vec.Generate()
}

func (k *kernel) label() string {
	k.labels++
	return fmt.Sprint("l", k.labels)
}

// loop runs body at least once, with i going from 0 to end by step.
func (k *kernel) loop(end op.Op, step int, body func(i reg.Register)) {
	i, top := b.GP64(), k.label()
	b.XORQ(i, i)
	b.Label(top)
	body(i)
	b.ADDQ(op.U32(step), i)
	b.CMPQ(i, end)
	b.JLT(op.LabelRef(top))
}

func at(base, index reg.Register) op.Mem { return op.Mem{Base: base, Index: index, Scale: 1} }

func copied(src op.Op) reg.Register {
	r := b.GP64()
	b.MOVQ(src, r)
	return r
}

func address(m op.Mem) reg.Register {
	r := b.GP64()
	b.LEAQ(m, r)
	return r
}

// local moves a value to the stack, since the kernel has more than there are registers.
func local(r reg.Register) op.Mem {
	m := b.AllocLocal(8)
	b.MOVQ(r, m)
	return m
}

func parameter(name string) op.Mem {
	p, err := b.Param(name).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return p.Addr
}

// splat reads straight from the stack: an SSE load is slow among AVX instructions.
func (k *kernel) splat(name string) reg.VecVirtual { return k.Op(b.VBROADCASTSD, parameter(name)) }

// vectors loads a count of vectors as a count of bytes.
func (k *kernel) vectors(name string) reg.Register {
	n := vec.Arg(name)
	b.IMUL3Q(op.U32(k.Bytes), n, n)
	return n
}

func (k *kernel) likelihoods() {
	k.Func("likelihoods", "func(dst, y, live *float64, vectors int, classes *float64, count int)")
	b.Pragma("noescape")
	dst, y, live, classes, size := vec.Arg("dst"), vec.Arg("y"), vec.Arg("live"), vec.Arg("classes"), k.vectors("count")
	k.loop(k.vectors("vectors"), k.Bytes, func(i reg.Register) {
		sample, best, class := k.Load(at(y, i)), k.Load(vec.F64(-math.MaxFloat64)), copied(classes)
		field := func(n int) reg.VecVirtual { return k.Op(b.VBROADCASTSD, op.Mem{Base: class, Disp: 8 * n}) }
		k.loop(size, k.Bytes, func(c reg.Register) {
			z, metric := k.Op(b.VMULPD, field(1), k.Op(b.VSUBPD, field(0), sample)), field(2)
			b.VFNMADD231PD(z, z, metric)
			b.VMAXPD(metric, best, best)
			b.VMOVUPD(metric, at(dst, c))
			b.ADDQ(op.U32(24), class)
		})
		k.loop(size, k.Bytes, func(c reg.Register) {
			metric := k.Op(b.VMAXPD, vec.F64(-700), k.Op(b.VSUBPD, best, k.Load(at(dst, c))))
			b.VMOVUPD(k.Exp64(k.Op(b.VMULPD, at(live, i), metric)), at(dst, c))
		})
		b.ADDQ(size, dst)
	})
	vec.Return()
}

// update follows updateGo. The low group stays in registers where it can.
func (k *kernel) update() {
	k.Func("update", "func(vectors int, likelihood *float64, classes int, table *int32, message *float64, edges *int64, degree int, "+
		"prior, belief, next, scratch *float64, most, least, damping, tolerance float64)")
	b.Pragma("noescape")
	arg := func(name string) op.Mem { return local(vec.Arg(name)) }
	total, classBytes := local(k.vectors("vectors")), local(k.vectors("classes"))
	likelihood, table, edges, prior, belief, next := arg("likelihood"), arg("table"), arg("edges"), arg("prior"), arg("belief"), arg("next")
	message, in, edgeBytes := vec.Arg("message"), vec.Arg("scratch"), k.vectors("degree")

	b.MOVQ(vec.Arg("degree"), reg.RCX)
	size := copied(op.U64(k.Bytes >> lowBits))
	b.SHLQ(reg.CL, size)
	highBytes := local(size)
	out := address(at(in, edgeBytes))
	lowWeight := address(at(out, edgeBytes))
	highWeight := op.Mem{Base: lowWeight, Disp: 2 * low * k.Bytes}
	nth := func(base reg.Register, n int) op.Mem { return op.Mem{Base: base, Disp: n * k.Bytes} }

	most, least, change := k.splat("most"), k.splat("least"), k.Zero()
	clamp := func(v reg.VecVirtual) reg.VecVirtual { return k.Op(b.VMINPD, most, k.Op(b.VMAXPD, least, v)) }

	k.loop(total, k.Bytes, func(i reg.Register) {
		// eachEdge passes the edge's place among vectors, and its bit in a plane.
		eachEdge := func(body func(e reg.Register, cell func(plane op.Mem) op.Mem)) {
			edge := copied(edges)
			k.loop(edgeBytes, k.Bytes, func(e reg.Register) {
				bit := address(op.Mem{Base: i, Index: copied(op.Mem{Base: edge}), Scale: 8})
				body(e, func(plane op.Mem) op.Mem { return at(copied(plane), bit) })
				b.ADDQ(op.U32(8), edge)
			})
		}
		eachEdge(func(e reg.Register, cell func(op.Mem) op.Mem) {
			others, flooding := k.Op(b.VDIVPD, at(message, e), k.Load(cell(belief))), k.label()
			b.VMOVUPD(clamp(k.Op(b.VMULPD, cell(prior), others)), at(in, e))
			b.CMPQ(copied(belief), next)
			b.JNE(op.LabelRef(flooding))
			b.VMOVUPD(others, cell(next))
			b.Label(flooding)
		})

		weights := []reg.VecVirtual{k.Load(vec.F64(1))}
		for bit := range lowBits {
			for p := range 1 << bit {
				weights = append(weights, k.Op(b.VMULPD, nth(in, bit), weights[p]))
			}
		}
		for p, w := range weights {
			b.VMOVUPD(w, nth(lowWeight, p))
		}
		k.weigh(address(highWeight), address(nth(in, lowBits)), highBytes)

		sums := make([]reg.VecVirtual, low)
		for l := range sums {
			sums[l] = k.Zero()
		}
		weightOf := func(l int) op.Op {
			if k.ISA == vec.AVX512 {
				return weights[l]
			}
			return nth(lowWeight, l)
		}
		entry, classes, highSum := copied(table), copied(likelihood), address(highWeight)
		b.ADDQ(highBytes, highSum)
		k.loop(highBytes, k.Bytes, func(h reg.Register) {
			weight := k.Load(highWeight.Idx(h, 1))
			var sum reg.VecVirtual
			for l := range low {
				class := b.GP64()
				b.MOVLQZX(op.Mem{Base: entry, Disp: 4 * l}, class)
				v := k.Load(op.Mem{Base: classes, Index: class, Scale: 8})
				b.VFMADD231PD(weight, v, sums[l])
				if l == 0 {
					sum = v
				} else {
					b.VFMADD231PD(weightOf(l), v, sum)
				}
			}
			b.VMOVUPD(sum, at(highSum, h))
			b.ADDQ(op.U32(4*low), entry)
		})
		for bit := lowBits - 1; bit >= 0; bit-- {
			one, zero := k.Op(b.VMOVAPD, sums[0]), k.Op(b.VMOVAPD, sums[1<<bit])
			for p := range 1 << bit {
				if p > 0 {
					b.VFMADD231PD(weightOf(p), sums[p], one)
					b.VFMADD231PD(weightOf(p), sums[1<<bit+p], zero)
				}
				b.VFMADD231PD(nth(in, bit), sums[1<<bit+p], sums[p])
			}
			b.VMOVUPD(k.Op(b.VDIVPD, one, zero), nth(out, bit))
		}
		k.marginalise(out, in, copied(edgeBytes), highSum, highWeight, copied(highBytes))

		tolerance := k.splat("tolerance")
		eachEdge(func(e reg.Register, cell func(op.Mem) op.Mem) {
			m, old, undamped := clamp(k.Load(at(out, e))), k.Load(at(message, e)), k.label()
			excess := k.Op(b.VANDPD, vec.U64(1<<63-1), k.Op(b.VSUBPD, old, m))
			b.VFNMADD231PD(tolerance, old, excess)
			b.VMAXPD(excess, change, change)
			b.CMPQ(parameter("damping"), op.Imm(0))
			b.JEQ(op.LabelRef(undamped))
			b.VMULPD(k.Exp64(k.Op(b.VMULPD, k.splat("damping"), k.Log64(k.Op(b.VDIVPD, m, old)))), m, m)
			b.Label(undamped)
			b.VMOVUPD(m, at(message, e))
			to := cell(next)
			b.VMOVUPD(k.Op(b.VMULPD, to, m), to)
		})
		b.ADDQ(edgeBytes, message)
		b.ADDQ(copied(classBytes), likelihood)
	})
	b.VMOVUPD(change, nth(in, 0))
	vec.Return()
}

func (k *kernel) weigh(weight, ratio reg.Register, size op.Mem) {
	b.VMOVUPD(k.Load(vec.F64(1)), op.Mem{Base: weight})
	half, top := copied(op.U64(k.Bytes)), k.label()
	b.Label(top)
	r, upper := k.Load(op.Mem{Base: ratio}), address(at(weight, half))
	k.loop(half, k.Bytes, func(p reg.Register) { b.VMOVUPD(k.Op(b.VMULPD, at(weight, p), r), at(upper, p)) })
	b.ADDQ(op.U32(k.Bytes), ratio)
	b.ADDQ(half, half)
	b.CMPQ(half, size)
	b.JLT(op.LabelRef(top))
}

// marginalise counts e down from the end of the edges, and half from the size of sum.
func (k *kernel) marginalise(out, in, e, sum reg.Register, weight op.Mem, half reg.Register) {
	top := k.label()
	b.Label(top)
	b.SUBQ(op.U32(k.Bytes), e)
	b.SHRQ(op.Imm(1), half)
	ratio, one, zero, upper := k.Load(at(in, e)), k.Zero(), k.Zero(), address(at(sum, half))
	k.loop(half, k.Bytes, func(p reg.Register) {
		w, lower, higher := k.Load(weight.Idx(p, 1)), k.Load(at(sum, p)), k.Load(at(upper, p))
		b.VFMADD231PD(w, lower, one)
		b.VFMADD231PD(w, higher, zero)
		b.VFMADD231PD(ratio, higher, lower)
		b.VMOVUPD(lower, at(sum, p))
	})
	b.VMOVUPD(k.Op(b.VDIVPD, one, zero), at(out, e))
	b.CMPQ(half, op.U32(k.Bytes))
	b.JGT(op.LabelRef(top))
}
