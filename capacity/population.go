package capacity

import (
	"math"
	"math/rand/v2"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr/internal/density"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// codeHalf stands for an endlessly long code beside one page of bits. Its LLRs
// are signed so that a positive one favours the sent bit.
type codeHalf interface {
	// iterate takes the detector's LLRs, runs some iterations, and writes new
	// priors. It returns the share of wrong messages from bits to checks.
	iterate(prior, detected []float64, iterations int) (wrong float64)
}

// messagePopulation holds each density as a population of messages. A check
// reads from some edges and answers to others, all drawn at random once. So the
// messages at a check are independent, as density evolution assumes, while each
// edge's message changes from round to round as it does in a decoder.
type messagePopulation struct {
	// Bit i has the edges from firstEdge[i] up to firstEdge[i+1], and check j
	// likewise the sockets from firstSocket[j].
	firstEdge, firstSocket []int32
	// A socket reads the edge source[socket], and an edge hears the socket answer[edge].
	source, answer []int32

	toBit, toCheck []float64 // by edge
	in, out        []float64 // by socket
}

// bitsPerEdge returns the running sum of lambda[d]/d.
func bitsPerEdge(lambda []float64) []float64 {
	upTo := make([]float64, len(lambda))
	for d := 1; d < len(lambda); d++ {
		upTo[d] = upTo[d-1] + lambda[d]/float64(d)
	}
	return upTo
}

func newMessagePopulation(lambda, rho []float64, bits int, rng *rand.Rand) *messagePopulation {
	p := &messagePopulation{firstEdge: make([]int32, bits+1), firstSocket: []int32{0}}
	upTo := bitsPerEdge(lambda)
	for i, place := range rng.Perm(bits) {
		degree := sort.SearchFloat64s(upTo, (float64(place)+0.5)/float64(bits)*upTo[len(upTo)-1])
		p.firstEdge[i+1] = p.firstEdge[i] + int32(degree)
	}
	edges, sockets := int(p.firstEdge[bits]), 0
	total := floats.Sum(rho)
	for degree, share := range rho {
		for end := sockets + int(math.Ceil(share/total*float64(edges))); sockets < end; {
			sockets += degree
			p.firstSocket = append(p.firstSocket, int32(sockets))
		}
	}
	p.source, p.answer = make([]int32, sockets), make([]int32, edges)
	for socket, edge := range rng.Perm(sockets) {
		p.source[socket] = int32(edge % edges)
	}
	for edge, socket := range rng.Perm(sockets)[:edges] {
		p.answer[edge] = int32(socket)
	}
	p.toBit, p.toCheck = make([]float64, edges), make([]float64, edges)
	p.in, p.out = make([]float64, sockets), make([]float64, sockets)
	return p
}

func (p *messagePopulation) iterate(prior, detected []float64, iterations int) (wrong float64) {
	for range iterations {
		for i, llr := range detected {
			for edge := p.firstEdge[i]; edge < p.firstEdge[i+1]; edge++ {
				p.toCheck[edge] = llr + prior[i] - p.toBit[edge]
			}
		}
		halves := 0
		for _, llr := range p.toCheck {
			if llr < 0 {
				halves++
			}
			if llr <= 0 {
				halves++
			}
		}
		wrong = float64(halves) / float64(2*len(p.toCheck))
		p.checks()
		for i := range prior {
			prior[i] = 0
			for _, llr := range p.toBit[p.firstEdge[i]:p.firstEdge[i+1]] {
				prior[i] += llr
			}
		}
	}
	return wrong
}

// checks applies the tanh rule, eq. 11 of Singla and O'Sullivan.
func (p *messagePopulation) checks() {
	const almostOne = 1 - 1e-15
	for socket, edge := range p.source {
		p.in[socket] = p.toCheck[edge]
	}
	vmath.Exp(p.in, p.in)
	for j, end := range p.firstSocket[1:] {
		in, out := p.in[p.firstSocket[j]:end], p.out[p.firstSocket[j]:end]
		before, after := almostOne, 1.0
		for k, ratio := range in {
			in[k], out[k] = 1-2/(1+ratio), before
			before *= in[k]
		}
		for k := len(in) - 1; k >= 0; k-- {
			others := out[k] * after
			out[k] = (1 + others) / (1 - others)
			after *= in[k]
		}
	}
	vmath.Log(p.out, p.out)
	for edge, socket := range p.answer {
		p.toBit[edge] = p.out[socket]
	}
}

var evolutionGrid = sync.OnceValue(func() *density.Grid { return density.NewGrid(1.0/16, 25) })

// gridDensities is the printed method: a histogram of the detector's LLRs,
// densities on a grid, and priors drawn afresh.
type gridDensities struct {
	evolution *density.Evolution
	rng       *rand.Rand
}

func (g gridDensities) iterate(prior, detected []float64, iterations int) (wrong float64) {
	grid := evolutionGrid()
	histogram := grid.New()
	for _, llr := range detected {
		histogram[grid.Index(llr)]++
	}
	floats.Scale(1/float64(len(detected)), histogram)
	for range iterations {
		wrong = g.evolution.Step(histogram)
	}
	drawn, mass := 0, 0.0
	for bin, share := range g.evolution.Extrinsic() {
		mass += share
		for end := min(int(mass*float64(len(prior))+0.5), len(prior)); drawn < end; drawn++ {
			other := g.rng.IntN(drawn + 1)
			prior[drawn], prior[other] = prior[other], grid.LLR(bin)
		}
	}
	return wrong
}
