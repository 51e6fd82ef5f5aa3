package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/gotdmr/tdmr/internal/gen/vec"
)

// register writes the recursions of a plain shift register so small that its
// weights stay in vector registers. Only the metrics come from the links.
type register struct {
	kernel
	states int
}

// place is where Section puts a state: those of label 0 come first.
func (k register) place(state int) int { return state%2*k.states/2 + state/2 }

func (k register) load(set reg.Register) []reg.VecVirtual {
	weights := make([]reg.VecVirtual, k.states)
	for s := range weights {
		weights[s] = k.Load(at(set, vector*k.place(s)))
	}
	return weights
}

func (k register) store(weights []reg.VecVirtual, set reg.Register) {
	for s, weight := range weights {
		b.VMOVUPD(weight, at(set, vector*k.place(s)))
	}
}

// follower returns the function that sums the two links of each state, given
// the states at their other ends.
//
// A scalar load would take the turn of a vector's, so the offsets of the metrics
// wait in registers, two in each.
func (k register) follower(gamma reg.Register, other func(state, link int) int) func([]reg.VecVirtual) []reg.VecVirtual {
	links, offsets, one := vec.Arg("links"), make([]reg.GPVirtual, k.states), k.Load(vec.F64(1))
	for s := range offsets {
		pair, first := at(links, linkPair*k.place(s)), b.GP64()
		offsets[s] = b.GP64()
		b.MOVL(pair.Offset(12), offsets[s].As32())
		b.SHLQ(op.Imm(32), offsets[s])
		b.MOVL(pair.Offset(4), first.As32())
		b.ORQ(first, offsets[s])
	}
	return func(weights []reg.VecVirtual) (sums []reg.VecVirtual) {
		for s, both := range offsets {
			offset := b.GP64()
			b.MOVL(both.As32(), offset.As32())
			sum := k.Load(plus(gamma, offset))
			b.MOVQ(both, offset)
			b.SHRQ(op.Imm(32), offset)
			if k.linear {
				b.VMULPD(weights[other(s, 0)], sum, sum)
				b.VFMADD231PD(plus(gamma, offset), weights[other(s, 1)], sum)
			} else {
				// The multipliers add, since the adders have the maxima to take.
				rival := k.Load(plus(gamma, offset))
				b.VFMADD231PD(one, weights[other(s, 0)], sum)
				b.VFMADD231PD(one, weights[other(s, 1)], rival)
				b.VMAXPD(rival, sum, sum)
			}
			sums = append(sums, sum)
		}
		return sums
	}
}

func (k register) greatest(weights []reg.VecVirtual) reg.VecVirtual {
	if len(weights) == 1 {
		return weights[0]
	}
	return k.Op(b.VMAXPD, k.greatest(weights[:len(weights)/2]), k.greatest(weights[len(weights)/2:]))
}

func (k register) forward() {
	k.start(fmt.Sprint("forward", k.states), forwardSignature)
	gammaSize, steps := spill(vectors("count")), spill(vec.Arg("steps"))
	alpha, gamma, prior, weights := vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), k.load(vec.Arg("weights"))
	follow := k.follower(gamma, func(s, link int) int { return (s + link*k.states) / 2 })
	b.Label("step")
	p, sums := k.scaledPriors(prior, k.greatest(weights)), follow(weights)
	k.store(sums, alpha)
	for s, sum := range sums {
		k.multiply(weights[s], p[s%2], sum)
	}
	b.ADDQ(op.U32(vector*k.states), alpha)
	b.ADDQ(gammaSize, gamma)
	b.ADDQ(op.U32(2*vector), prior)
	repeat(steps, "step")
	k.store(weights, vec.Arg("weights"))
	vec.Return()
}

func (k register) backward() {
	k.start(fmt.Sprint("backward", k.states), backwardSignature)
	gammaSize, steps := spill(vectors("count")), spill(vec.Arg("steps"))
	gamma, weights := vec.Arg("gamma"), k.load(vec.Arg("weights"))
	follow := k.follower(gamma, func(s, label int) int { return (2*s + label) % k.states })
	ext, alpha, prior := vec.Arg("ext"), vec.Arg("alpha"), vec.Arg("prior")
	b.Label("step")
	p, tails := k.scaledPriors(prior, k.greatest(weights)), make([]reg.VecVirtual, k.states)
	var evidence [2]reg.VecVirtual
	for s, weight := range weights {
		if head := at(alpha, vector*k.place(s)); s < 2 {
			evidence[s] = k.times(head, weight)
		} else {
			k.accumulate(evidence[s%2], head, weight)
		}
		tails[s] = k.times(p[s%2], weight)
	}
	for s, sum := range follow(tails) {
		b.VMOVAPD(sum, weights[s])
	}
	b.VMOVUPD(k.llr(evidence, prior), at(ext, 0))
	b.SUBQ(op.Imm(vector), ext)
	b.SUBQ(op.U32(vector*k.states), alpha)
	b.SUBQ(gammaSize, gamma)
	b.SUBQ(op.U32(2*vector), prior)
	repeat(steps, "step")
	k.store(weights, vec.Arg("weights"))
	vec.Return()
}
