package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

const sampleSize = 24

// shallower returns where hypothesis i lies at the depth before.
func shallower(depth, i int) (from int) {
	for column := range 3 {
		from |= i >> (column * (depth + 1)) & (1<<depth - 1) << (column * depth)
	}
	return from
}

// sample holds the fields of a Sample, the first two as pointers.
type sample struct {
	table, input, inputs reg.Register
	first                vector // the first input, in every lane
	hypotheses           int
}

func (k kernel) sample(samples, tables, inputs reg.Register, depth int) sample {
	field := func(i int) reg.Register {
		r := b.GP64()
		b.MOVQ(op.Mem{Base: samples, Disp: depth*sampleSize + 8*i}, r)
		return r
	}
	s := sample{table: field(0), input: field(1), inputs: field(2), hypotheses: 1 << (3 * (depth + 1))}
	b.LEAQ(op.Mem{Base: tables, Index: s.table, Scale: 4}, s.table)
	b.LEAQ(op.Mem{Base: inputs, Index: s.input, Scale: 4}, s.input)
	s.first = k.Op(b.VBROADCASTSS, op.Mem{Base: s.input})
	return s
}

// own returns a sample's own costs in the given registers' worth of hypotheses.
func (k kernel) own(s sample, group []int) (sums []vector) {
	stretch := 4 * s.hypotheses
	for _, i := range group {
		at := k.at(s.table, i)
		sums = append(sums, k.Op(b.VADDPS, at.Offset(stretch), k.Op(b.VMULPS, at.Offset(2*stretch), s.first)))
	}
	label := fmt.Sprintf("input%dof%d", group[0], s.hypotheses)
	b.CMPQ(s.inputs, op.Imm(1))
	b.JEQ(op.LabelRef(label + "done"))
	n, slopes := b.GP64(), b.GP64()
	b.MOVQ(op.U32(1), n)
	b.LEAQ(op.Mem{Base: s.table, Disp: 3 * stretch}, slopes)
	b.Label(label)
	input := k.Op(b.VBROADCASTSS, op.Mem{Base: s.input, Index: n, Scale: 4})
	for j, i := range group {
		b.VADDPS(k.Op(b.VMULPS, k.at(slopes, i), input), sums[j], sums[j])
	}
	b.ADDQ(op.U32(stretch), slopes)
	b.INCQ(n)
	b.CMPQ(n, s.inputs)
	b.JLT(op.LabelRef(label))
	b.Label(label + "done")
	for j, i := range group {
		sums[j] = k.Op(b.VADDPS, k.at(s.table, i), k.Op(b.VMULPS, sums[j], sums[j]))
	}
	return sums
}

func (k kernel) costs() {
	k.start("costs", "func(branches *float32, samples *int, tables, inputs *float32, steps int)")
	branches, samples, tables, inputs, steps := vec.Arg("branches"), vec.Arg("samples"), vec.Arg("tables"), vec.Arg("inputs"), vec.Arg("steps")
	b.Label("step")
	// The top row's eight hypotheses fill no more than one row.
	narrow := kernel{vec.AVX2}
	base := narrow.own(narrow.sample(samples, tables, inputs, 0), []int{0})
	if k.ISA == vec.AVX512 {
		base[0] = base[0].AsZ().(vector)
	}
	for depth := 1; depth < height; depth++ {
		s := k.sample(samples, tables, inputs, depth)
		sums := make([]vector, s.hypotheses/k.lanes())
		for first := range sums {
			if sums[first] != nil {
				continue
			}
			// These registers differ only in this depth's row, and share a base.
			var group []int
			from := shallower(depth, first*k.lanes())
			for i := range sums {
				if shallower(depth, i*k.lanes()) == from {
					group = append(group, i)
				}
			}
			costs := k.own(s, group)
			picks := k.constant(func(lane int) int { return shallower(depth, first*k.lanes()+lane) % k.lanes() })
			earlier := k.Op(b.VPERMPS, base[from/k.lanes()], k.Load(picks))
			for j, i := range group {
				if sums[i] = k.Op(b.VADDPS, earlier, costs[j]); depth == height-1 {
					b.VMOVUPS(sums[i], k.at(branches, i))
				}
			}
		}
		base = sums
	}
	b.DECQ(steps)
	repeat(steps, []reg.Register{branches, samples}, 4*states*symbols, height*sampleSize)
}
