package ldpc

import (
	"math"

	"github.com/gotdmr/tdmr/internal/gf2"
)

// plainGraph is belief propagation as a textbook has it, in float64. The
// vector kernels are tested against it.
type plainGraph struct {
	h   *gf2.Sparse
	cfg DecoderConfig
	// channel holds the input, and messages those from checks to bits, row by row.
	channel, posterior, messages []float64
	toCheck, before              []float64
}

func newPlainGraph(h *gf2.Sparse, cfg DecoderConfig) *plainGraph {
	return &plainGraph{
		h: h, cfg: cfg,
		channel: make([]float64, h.Cols), posterior: make([]float64, h.Cols), messages: make([]float64, h.Ones()),
		toCheck: make([]float64, h.MaxRowWeight()), before: make([]float64, h.MaxRowWeight()),
	}
}

func (g *plainGraph) In() []float64  { return g.channel }
func (g *plainGraph) Out() []float64 { return g.posterior }
func (g *plainGraph) Reset()         { clear(g.messages) }
func (g *plainGraph) Enter()         { copy(g.posterior, g.channel) }
func (g *plainGraph) Leave(uint64)   {}

func (g *plainGraph) Accumulate() {
	messages := g.messages
	for r := range g.h.Rows() {
		row := g.h.Row(r)
		for i, bit := range row {
			g.posterior[bit] += messages[i]
		}
		messages = messages[len(row):]
	}
}

func (g *plainGraph) Iterate() {
	messages := g.messages
	for r := range g.h.Rows() {
		row := g.h.Row(r)
		toCheck, toBit := g.toCheck[:len(row)], messages[:len(row)]
		for i, bit := range row {
			toCheck[i] = g.posterior[bit] - toBit[i]
		}
		if g.cfg.Rule == SumProduct {
			g.sumProduct(toBit, toCheck)
		} else {
			g.minSum(toBit, toCheck)
		}
		applySigns(toBit, toCheck)
		if g.cfg.Schedule == Layered {
			for i, bit := range row {
				g.posterior[bit] = toCheck[i] + toBit[i]
			}
		}
		messages = messages[len(row):]
	}
	if g.cfg.Schedule == Flooding {
		g.Enter()
		g.Accumulate()
	}
}

// sumProduct is the tanh rule on magnitudes, in terms of the odds exp(-|LLR|)
// that a bit is wrong: unlike tanh, they do not round to 1 at large LLRs.
func (g *plainGraph) sumProduct(toBit, toCheck []float64) {
	const limit = 700
	xor := func(a, b float64) float64 { return (a + b) / (1 + a*b) }
	odds, before, after := toBit, 0.0, 0.0
	for i, llr := range toCheck {
		odds[i] = math.Exp(-min(math.Abs(llr), limit))
		g.before[i], before = before, xor(before, odds[i])
	}
	for i := len(odds) - 1; i >= 0; i-- {
		others := xor(g.before[i], after)
		after = xor(after, odds[i])
		toBit[i] = min(max(-math.Log(others), 0), limit)
	}
}

func (g *plainGraph) minSum(toBit, toCheck []float64) {
	const limit = 1e30 // keeps messages finite beside known bits
	least, second := limit, limit
	for _, llr := range toCheck {
		if size := math.Abs(llr); size < least {
			least, second = size, least
		} else if size < second {
			second = size
		}
	}
	for i, llr := range toCheck {
		others := least
		if math.Abs(llr) == least {
			others = second
		}
		toBit[i] = max(g.cfg.Scale*others-g.cfg.Offset, 0)
	}
}

// applySigns gives each message the product of the other bits' signs.
func applySigns(toBit, toCheck []float64) {
	odd := false
	for _, llr := range toCheck {
		odd = odd != (llr < 0)
	}
	for i, llr := range toCheck {
		if odd != (llr < 0) {
			toBit[i] = -toBit[i]
		}
	}
}

func (g *plainGraph) Unsatisfied(uint64) uint64 {
	for r := range g.h.Rows() {
		odd := false
		for _, bit := range g.h.Row(r) {
			if g.posterior[bit] == 0 {
				return 1
			}
			odd = odd != (g.posterior[bit] < 0)
		}
		if odd {
			return 1
		}
	}
	return 0
}
