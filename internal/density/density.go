// Package density evolves the distributions of sum-product messages on a grid,
// after Chung, Forney, Richardson and Urbanke, "On the Design of Low-Density
// Parity-Check Codes within 0.0045 dB of the Shannon Limit".
//
// Every LLR here is signed so that a positive one favours the sent bit.
package density

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/fir"
)

// Density holds the probability of each LLR of a [Grid], from the least.
type Density []float64

// Error returns the probability of a wrong decision; a tie is half of one.
func (d Density) Error() float64 { return floats.Sum(d[:len(d)/2]) + d[len(d)/2]/2 }

// Grid is a set of evenly spaced LLRs about zero. It is immutable.
type Grid struct {
	step float64
	half int
	// near[i][d] is the magnitude that a check sends for the magnitudes i and
	// i+d. Past the end of near[i] it is i.
	near [][]int
}

// NewGrid returns the multiples of step from -limit to limit.
func NewGrid(step, limit float64) *Grid {
	g := &Grid{step: step, half: int(math.Round(limit / step))}
	g.near = make([][]int, g.half+1)
	for i := range g.near {
		for j := i; j <= g.half; j++ {
			a, b := float64(i)*step, float64(j)*step
			out := int(math.Round((a + math.Log1p(math.Exp(-a-b)) - math.Log1p(math.Exp(a-b))) / step))
			if out == i && j > i {
				break
			}
			g.near[i] = append(g.near[i], out)
		}
	}
	return g
}

// New returns a density without mass.
func (g *Grid) New() Density { return make(Density, 2*g.half+1) }

// Point returns the density that is certain of llr.
func (g *Grid) Point(llr float64) Density {
	d := g.New()
	d[g.Index(llr)] = 1
	return d
}

// Index returns the bin nearest to llr, which may be infinite.
func (g *Grid) Index(llr float64) int {
	at := llr/g.step + float64(g.half) + 0.5
	if at >= float64(2*g.half) {
		return 2 * g.half
	}
	if at > 0 {
		return int(at)
	}
	return 0
}

// LLR returns the centre of a bin.
func (g *Grid) LLR(index int) float64 { return float64(index-g.half) * g.step }

// Sum returns the density of the sum of independent LLRs, held within the grid.
func (g *Grid) Sum(a, b Density) Density {
	padded, full := make([]float64, 4*g.half+1), make([]float64, 4*g.half+1)
	copy(padded[g.half:], a)
	fir.Convolve(cpu.Best(), tdmr.Track(full), tdmr.Track(padded), tdmr.Track(b), 0, 0)
	d := Density(full[g.half : 3*g.half+1])
	d[0] += floats.Sum(full[:g.half])
	d[2*g.half] += floats.Sum(full[3*g.half+1:])
	return tidy(d)
}

// Check returns the density of the LLR of the parity of two independent bits.
func (g *Grid) Check(a, b Density) Density {
	out := g.New()
	g.addPairs(out, a, b, 0)
	g.addPairs(out, b, a, 1)
	return tidy(out)
}

// addPairs adds the pairs in which b's magnitude is a's plus at least gap.
func (g *Grid) addPairs(out, a, b Density, gap int) {
	h := g.half
	// above[j] and below[j] are b's masses at magnitudes of j or more.
	above, below := make([]float64, h+2), make([]float64, h+2)
	for j := h; j > 0; j-- {
		above[j], below[j] = above[j+1]+b[h+j], below[j+1]+b[h-j]
	}
	out[h] += a[h] * (above[1] + below[1] + float64(1-gap)*b[h])
	for i := 1; i <= h; i++ {
		right, wrong := a[h+i], a[h-i]
		for d := gap; d < len(g.near[i]); d++ {
			k := g.near[i][d]
			out[h+k] += right*b[h+i+d] + wrong*b[h-i-d]
			out[h-k] += right*b[h-i-d] + wrong*b[h+i+d]
		}
		far := i + len(g.near[i])
		out[h+i] += right*above[far] + wrong*below[far]
		out[h-i] += right*below[far] + wrong*above[far]
	}
}

// tidy restores a mass of 1, whose rounding error would grow with each
// iteration, and drops masses whose products would be slow denormals.
func tidy(d Density) Density {
	scale := 1 / floats.Sum(d)
	for i, p := range d {
		if d[i] = p * scale; p < 1e-100 {
			d[i] = 0
		}
	}
	return d
}
