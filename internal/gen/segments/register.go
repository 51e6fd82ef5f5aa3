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

func (k register) metric(links, gamma reg.Register, state, link int) op.Mem {
	offset := b.GP64()
	b.MOVL(at(links, linkPair*k.place(state)+8*link+4), offset.As32())
	return plus(gamma, offset)
}

func (k register) greatest(weights []reg.VecVirtual) reg.VecVirtual {
	if len(weights) == 1 {
		return weights[0]
	}
	return k.Op(b.VMAXPD, k.greatest(weights[:len(weights)/2]), k.greatest(weights[len(weights)/2:]))
}

func (k register) forward() {
	k.start(fmt.Sprint("forward", k.states), forwardSignature)
	alpha, gamma, prior, links := vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior"), vec.Arg("links")
	gammaSize, steps, weights := vectors("count"), vec.Arg("steps"), k.load(alpha)
	b.Label("step")
	p, sums := k.scaledPriors(prior, k.greatest(weights)), make([]reg.VecVirtual, k.states)
	b.ADDQ(op.U32(vector*k.states), alpha)
	for s := range sums {
		sums[s] = k.times(k.metric(links, gamma, s, 0), weights[s/2])
		k.accumulate(sums[s], k.metric(links, gamma, s, 1), weights[(s+k.states)/2])
	}
	for s, sum := range sums {
		k.multiply(weights[s], p[s%2], sum)
		b.VMOVUPD(weights[s], at(alpha, vector*k.place(s)))
	}
	b.ADDQ(gammaSize, gamma)
	b.ADDQ(op.U32(2*vector), prior)
	repeat(steps, "step")
	vec.Return()
}

func (k register) backward() {
	k.start(fmt.Sprint("backward", k.states), backwardSignature)
	ext, beta, alpha, gamma, prior := vec.Arg("ext"), vec.Arg("beta"), vec.Arg("alpha"), vec.Arg("gamma"), vec.Arg("prior")
	links, gammaSize, steps, weights := vec.Arg("links"), vectors("count"), vec.Arg("steps"), k.load(beta)
	b.Label("step")
	p := k.scaledPriors(prior, k.greatest(weights))
	var evidence [2]reg.VecVirtual
	// States s and s+states/2 lead to the same two. Each weight is overwritten
	// only once all the tails are known.
	tails := make([][2]reg.VecVirtual, k.states)
	for i := range k.states {
		s := i/2 + i%2*k.states/2
		weight := k.Load(at(alpha, vector*k.place(s)))
		for label := range evidence {
			tails[s][label] = k.times(k.metric(links, gamma, s, label), weights[(2*s+label)%k.states])
			if i == 0 {
				evidence[label] = k.times(weight, tails[s][label])
			} else {
				k.accumulate(evidence[label], weight, tails[s][label])
			}
		}
	}
	for s, tail := range tails {
		k.multiply(weights[s], p[0], tail[0])
		k.accumulate(weights[s], p[1], tail[1])
	}
	b.VMOVUPD(k.llr(evidence, prior), at(ext, 0))
	b.SUBQ(op.Imm(vector), ext)
	b.SUBQ(op.U32(vector*k.states), alpha)
	b.SUBQ(gammaSize, gamma)
	b.SUBQ(op.U32(2*vector), prior)
	repeat(steps, "step")
	// After an odd number of steps, the other kernels end in the second set.
	for s, weight := range weights {
		b.VMOVUPD(weight, at(beta, vector*k.place(s)))
		b.VMOVUPD(weight, at(beta, vector*(k.states+k.place(s))))
	}
	vec.Return()
}
