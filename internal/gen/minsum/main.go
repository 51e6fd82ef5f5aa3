// Command minsum generates the kernels of internal/minsum.
package main

//go:generate go run . -out ../../minsum/kernels_amd64.s -stubs ../../minsum/kernels_amd64.go -pkg minsum

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// A register holds the eight values of the newest symbol.
const symbols = 8

var isa = vec.AVX2

func main() {
	costs()
	backward()
	forward()
	vec.Generate()
}

func start(name, signature string) {
	isa.Func(name, signature)
	b.Pragma("noescape")
}

// vector returns the place of the ith register's worth of an array.
func vector(base reg.Register, i int) op.Mem { return op.Mem{Base: base, Disp: i * isa.Bytes} }

func costs() {
	start("costs", "func(dst, table, inputs, base *float32, from *int32, size, terms int)")
	dst, table, inputs, base, from := vec.Arg("dst"), vec.Arg("table"), vec.Arg("inputs"), vec.Arg("base"), vec.Arg("from")
	size, terms, left := vec.Arg("size"), vec.Arg("terms"), vec.Arg("size")
	var sums [4]reg.VecVirtual

	b.Label("group")
	stretch, term := b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: table, Index: size, Scale: 4}, stretch)
	for i := range sums {
		sums[i] = isa.Load(vector(stretch, i))
	}
	b.XORQ(term, term)
	b.Label("term")
	b.LEAQ(op.Mem{Base: stretch, Index: size, Scale: 4}, stretch)
	input := isa.Op(b.VBROADCASTSS, op.Mem{Base: inputs, Index: term, Scale: 4})
	for i, sum := range sums {
		b.VADDPS(isa.Op(b.VMULPS, vector(stretch, i), input), sum, sum)
	}
	b.INCQ(term)
	b.CMPQ(term, terms)
	b.JLT(op.LabelRef("term"))

	for i, sum := range sums {
		at := b.GP64()
		b.MOVLQSX(op.Mem{Base: from, Disp: 4 * i}, at)
		own := isa.Op(b.VADDPS, vector(table, i), isa.Op(b.VMULPS, sum, sum))
		b.VMOVUPS(isa.Op(b.VADDPS, op.Mem{Base: base, Index: at, Scale: 4}, own), vector(dst, i))
	}
	b.ADDQ(op.U32(len(sums)*isa.Bytes), dst)
	b.ADDQ(op.U32(len(sums)*isa.Bytes), table)
	b.ADDQ(op.U32(len(sums)*4), from)
	b.SUBQ(op.U32(len(sums)*symbols), left)
	b.JNZ(op.LabelRef("group"))
	vec.Return()
}

// topCosts returns the cost of the top bit of each symbol.
func topCosts() reg.VecVirtual {
	splat := func(name string) reg.VecVirtual { return isa.Op(b.VBROADCASTSS, b.Load(b.Param(name), b.XMM())) }
	return isa.Op(b.VUNPCKLPS, splat("one"), splat("zero"))
}

// halves joins two of the four halves of x and y, one for each digit of pick.
func halves(pick uint64, x, y reg.VecVirtual) reg.VecVirtual {
	dst := isa.Reg()
	b.VPERM2F128(op.Imm(pick), y, x, dst)
	return dst
}

// leastByTop puts the least of the even lanes in each even lane, and likewise
// for the odd ones.
func leastByTop(v reg.VecVirtual) reg.VecVirtual {
	v = isa.Op(b.VMINPS, v, halves(0x01, v, v))
	return isa.Op(b.VMINPS, v, isa.Op(b.VPERMILPS, op.Imm(0x4e), v))
}

func swapPairs(v reg.VecVirtual) reg.VecVirtual { return isa.Op(b.VPERMILPS, op.Imm(0xb1), v) }

// leastOfAll puts the least lane in every lane.
func leastOfAll(v reg.VecVirtual) reg.VecVirtual {
	v = leastByTop(v)
	return isa.Op(b.VMINPS, v, swapPairs(v))
}

// lower returns the lesser of v and a running minimum, which starts as nil.
func lower(least, v reg.VecVirtual) reg.VecVirtual {
	if least == nil {
		return v
	}
	return isa.Op(b.VMINPS, least, v)
}

func backward() {
	start("backward", "func(before, branches, after *float32, zero, one float32)")
	before, branches, after, top := vec.Arg("before"), vec.Arg("branches"), vec.Arg("after"), topCosts()
	var ahead [symbols]reg.VecVirtual
	for middle := range ahead {
		ahead[middle] = isa.Op(b.VADDPS, vector(after, middle), top)
	}
	var least reg.VecVirtual
	for oldest := range symbols {
		// A transposition with a minimum at each stage leaves the least of
		// register k in lane k.
		two := func(middle int) reg.VecVirtual {
			x := isa.Op(b.VADDPS, vector(branches, oldest*symbols+middle), ahead[middle])
			y := isa.Op(b.VADDPS, vector(branches, oldest*symbols+middle+1), ahead[middle+1])
			return isa.Op(b.VMINPS, isa.Op(b.VUNPCKLPS, y, x), isa.Op(b.VUNPCKHPS, y, x))
		}
		four := func(middle int) reg.VecVirtual {
			x, y := two(middle), two(middle+2)
			return isa.Op(b.VMINPS, isa.Op(b.VUNPCKLPD, y, x), isa.Op(b.VUNPCKHPD, y, x))
		}
		x, y := four(0), four(4)
		best := isa.Op(b.VMINPS, halves(0x20, x, y), halves(0x31, x, y))
		b.VMOVUPS(best, vector(before, oldest))
		least = lower(least, best)
	}
	least = leastOfAll(least)
	for oldest := range symbols {
		b.VMOVUPS(isa.Op(b.VSUBPS, least, isa.Load(vector(before, oldest))), vector(before, oldest))
	}
	vec.Return()
}

func forward() {
	start("forward", "func(after, branches, before, ahead *float32, zero, one float32) float32")
	after, branches, before, ahead := vec.Arg("after"), vec.Arg("branches"), vec.Arg("before"), vec.Arg("ahead")
	var best [symbols]reg.VecVirtual
	for state := range symbols * symbols {
		past := isa.Op(b.VBROADCASTSS, op.Mem{Base: before, Disp: 4 * state})
		best[state%symbols] = lower(best[state%symbols], isa.Op(b.VADDPS, vector(branches, state), past))
	}
	var whole, least reg.VecVirtual
	top := topCosts()
	for middle, past := range best {
		whole = lower(whole, isa.Op(b.VADDPS, vector(ahead, middle), past))
		best[middle] = isa.Op(b.VADDPS, top, past)
		least = lower(least, best[middle])
	}
	least, whole = leastOfAll(least), leastByTop(whole)
	for middle, past := range best {
		b.VMOVUPS(isa.Op(b.VSUBPS, least, past), vector(after, middle))
	}
	b.Store(isa.Op(b.VSUBPS, whole, swapPairs(whole)).AsX(), b.ReturnIndex(0))
	vec.Return()
}
