//go:build !amd64 || purego

package chgraph

import "github.com/gotdmr/tdmr/internal/cpu"

func lanesOf(cpu.Level) int { return 1 }

func (g *Graph) likelihoods(dst, y, live []float64) { g.likelihoodsGo(dst, y, live) }

func (g *Graph) update(n int, likelihood, message, prior, belief, next []float64, o Options) bool {
	return g.updateGo(n, likelihood, message, prior, belief, next, o)
}
