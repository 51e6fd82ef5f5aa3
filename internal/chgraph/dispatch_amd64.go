//go:build !purego

package chgraph

import (
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
)

func lanesOf(level cpu.Level) int {
	return [...]int{cpu.Portable: 1, cpu.AVX2: 4, cpu.AVX512: 8}[level]
}

func (g *Graph) likelihoods(dst, y, live []float64) {
	if g.level == cpu.Portable {
		g.likelihoodsGo(dst, y, live)
		return
	}
	kernel := likelihoodsAVX2
	if g.level == cpu.AVX512 {
		kernel = likelihoodsAVX512
	}
	kernel(&dst[:len(y)*len(g.classes)][0], &y[0], &live[0], len(y)/g.lanes, &g.classes[0].mean, len(g.classes))
}

func (g *Graph) update(n int, likelihood, message, prior, belief, next []float64, o Options) bool {
	if g.level == cpu.Portable {
		return g.updateGo(n, likelihood, message, prior, belief, next, o)
	}
	kernel := updateAVX2
	if g.level == cpu.AVX512 {
		kernel = updateAVX512
	}
	// The kernels check no bounds, so check the farthest cells here.
	last := int(slices.Max(g.edges)) + n - 1
	_, _, _, _, _ = prior[last], belief[last], next[last], message[n*g.degree-1], likelihood[n*len(g.classes)-1]
	kernel(n/g.lanes, &likelihood[0], len(g.classes), &g.table[0], &message[0], &g.edges[0], g.degree,
		&prior[0], &belief[0], &next[0], &g.scratch[0], g.limit, 1/g.limit, o.Damping, o.Tolerance)
	// The kernel leaves each lane's greatest change past the tolerance here.
	return slices.Max(g.scratch[:g.lanes]) > 0
}
