// Package chgraph passes sum-product messages between the samples of a page
// and the bits on which they depend.
//
// Messages are ratios P(0)/P(1), so an update needs no logarithm. Samples
// whose rows and columns agree modulo the stencil's height and width have one
// colour and share no bit. The page is stored as one plane for each colour, so
// that a serial sweep, colour by colour, runs on whole vectors of samples.
package chgraph

import (
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/vmath"
)

const (
	// minDegree is the least degree that the kernels take. A smaller stencil is
	// padded with bits that do not matter.
	minDegree = 4
	// maxCachedClasses bounds the likelihoods kept for each sample. Those of a
	// richer model are computed afresh in each sweep.
	maxCachedClasses = 64
	// maxLanes is the widest vector, and planes are a multiple of it.
	maxLanes = 8
	// leastLogLikelihood keeps every sum above zero.
	leastLogLikelihood = -700
)

// MessageLimit returns the greatest LLR of a message for a stencil of the given
// size: that at which the product of a bit's messages still fits a float64.
func MessageLimit(stencil int) float64 { return 690 / float64(max(stencil, minDegree)) }

// class is a Gaussian that one or more patterns share. The kernels rely on the
// order of its fields.
type class struct{ mean, scale, logPeak float64 }

// Graph holds the messages of one page.
type Graph struct {
	level  cpu.Level
	lanes  int
	degree int
	limit  float64

	classes []class
	// table gives the start of each pattern's likelihood among those of a
	// vector of samples. A set bit of its index stands for bit 0.
	table      []int32
	yLow, yTop float64
	border     float64

	layout
	// y and live have a plane for each colour; live is 0 where a plane has no sample.
	y, live []float64
	// likelihood and message are indexed by vector of samples, then by class or
	// by edge, then by lane.
	likelihood, message []float64
	// prior and belief have a plane for each colour of bit. belief is the
	// product of the messages to a bit, and next is that product being rebuilt.
	prior, belief, next []float64

	edges        []int64
	row, scratch []float64
}

// New returns a graph for pages that model describes.
func New(level cpu.Level, model *channel.Model) *Graph {
	stencil := model.Stencil()
	g := &Graph{
		level: level, lanes: lanesOf(level), degree: max(len(stencil), minDegree),
		limit: math.Exp(MessageLimit(len(stencil))), layout: newLayout(stencil),
	}
	if model.Border() == 0 {
		g.border = math.Inf(1)
	}
	index := map[class]int{}
	g.table = make([]int32, 1<<g.degree)
	g.yLow, g.yTop = math.Inf(1), math.Inf(-1)
	widest := 0.0
	for p := range g.table {
		pattern := ^p & (model.Patterns() - 1)
		sigma := math.Sqrt(model.Variance(pattern))
		c := class{model.Mean(pattern), min(1/(math.Sqrt2*sigma), 1e140), -math.Log(sigma)}
		// The sums of a symmetric mask's taps differ by rounding alone.
		key := c
		if grain := 1e-12 * sigma; math.Abs(c.mean) < 1e15*grain {
			key.mean = math.Round(c.mean/grain) * grain
		}
		if _, seen := index[key]; !seen {
			index[key] = len(g.classes)
			g.classes = append(g.classes, c)
		}
		g.table[p] = int32(index[key] * g.lanes)
		g.yLow, g.yTop, widest = min(g.yLow, c.mean), max(g.yTop, c.mean), max(widest, sigma)
	}
	// Farther out, rounding would leave a sample as near to one mean as to another.
	reach := 1e6 * (g.yTop - g.yLow + widest)
	g.yLow, g.yTop = g.yLow-reach, g.yTop+reach
	g.edges = make([]int64, g.degree)
	g.scratch = make([]float64, scratchVectors(g.degree)*g.lanes)
	return g
}

func (g *Graph) cached() bool { return len(g.classes) <= maxCachedClasses }

// Floats returns the number of float64 values that a page needs.
func (g *Graph) Floats(rows, cols int) int64 {
	each := g.degree + 5
	if g.cached() {
		each += len(g.classes)
	}
	return int64(each) * int64(rows+2*g.height) * int64(cols+2*g.width)
}

// Start takes a page of read-back, and makes every message neutral.
func (g *Graph) Start(y tdmr.Samples) {
	if y.Rows != g.rows || y.Cols != g.cols {
		g.allocate(y.Rows, y.Cols)
	}
	for r := range y.Rows {
		for c, v := range y.Row(r) {
			if v < g.yLow || v > g.yTop {
				v = min(max(v, g.yLow), g.yTop)
			}
			g.row[c] = v
		}
		g.scatter(g.y, g.row, r, 0)
	}
	buffer.Fill(g.message, 1)
	buffer.Fill(g.belief, 1)
	if g.cached() {
		for colour := range g.height * g.width {
			if first, n := g.samples(colour); n > 0 {
				g.likelihoods(g.likelihood[first*len(g.classes):], g.y[first:first+n], g.live[first:first+n])
			}
		}
	}
}

func (g *Graph) allocate(rows, cols int) {
	g.reshape(rows, cols)
	samples := g.height * g.width * g.plane
	bits := samples + (g.degree-len(g.stencil))*g.plane
	g.y, g.live, g.message = buffer.Sized(g.y, samples), buffer.Sized(g.live, samples), buffer.Sized(g.message, samples*g.degree)
	g.prior, g.belief, g.row = buffer.Sized(g.prior, bits), buffer.Sized(g.belief, bits), buffer.Sized(g.row, cols)
	if !g.cached() {
		samples = g.lanes
	}
	g.likelihood = buffer.Sized(g.likelihood, samples*len(g.classes))
	buffer.Fill(g.y, g.classes[0].mean)
	buffer.Fill(g.prior, g.border)
	clear(g.live)
	buffer.Fill(g.row, 1)
	for r := range rows {
		g.scatter(g.live, g.row, r, 0)
	}
}

// SetPrior takes the prior LLRs, or an empty page for none.
func (g *Graph) SetPrior(prior tdmr.LLRs) {
	buffer.Fill(g.row, 1)
	for r := range g.rows {
		if !prior.Empty() {
			vmath.Exp(g.row, prior.Row(r))
		}
		g.scatter(g.prior, g.row, r+g.origin.Row, g.origin.Col)
	}
}

// Extrinsic writes the sum of the LLRs that the samples send to each bit.
func (g *Graph) Extrinsic(dst tdmr.LLRs) {
	for r := range g.rows {
		g.gather(dst.Row(r), g.belief, r+g.origin.Row, g.origin.Col)
	}
	vmath.Log(dst.Data, dst.Data)
}

// Options says how to sweep.
type Options struct {
	// Flooding makes every sample read the messages of the sweep before.
	Flooding bool
	// Damping is the share of its old LLR that a message keeps.
	Damping float64
	// Tolerance is the relative change up to which a message has settled.
	Tolerance float64
}

// Sweep updates every message once, and reports whether all had settled.
func (g *Graph) Sweep(o Options) (settled bool) {
	next := g.belief
	if o.Flooding {
		g.next = buffer.Sized(g.next, len(g.belief))
		next = g.next
		buffer.Fill(next, 1)
	}
	settled = true
	for colour := range g.height * g.width {
		first, n := g.samples(colour)
		g.connect(g.edges, colour)
		run := n
		if !g.cached() {
			run = g.lanes
		}
		for at := 0; at < n; at += run {
			likelihood := g.likelihood
			if g.cached() {
				likelihood = likelihood[first*len(g.classes):]
			} else {
				g.likelihoods(likelihood, g.y[first+at:][:run], g.live[first+at:][:run])
			}
			moved := g.update(run, likelihood, g.message[(first+at)*g.degree:], g.prior[at:], g.belief[at:], next[at:], o)
			settled = settled && !moved
		}
	}
	if o.Flooding {
		g.belief, g.next = g.next, g.belief
	}
	return settled
}
