package lanes

import (
	"math"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Term adds a[A]·b[B]·c[C] to dst[Dst].
type Term struct {
	Dst, A, B, C int
}

// Sum is a set of sums of products of three entries. The recursions of BCJR,
// its outputs and the messages between trellises all have this form. It is
// immutable.
type Sum struct {
	level cpu.Level
	// Each of the outputs has terms terms. offsets holds, for each pair of
	// outputs and each term, where the six factors lie, in bytes.
	outputs, terms int
	offsets        []uint32
	reach          [3]int
}

const vecBytes = 8 * Width

// NewSum returns the sums of the given terms. The outputs must be even in
// number, and have as many terms each.
func NewSum(level cpu.Level, outputs int, terms []Term) *Sum {
	s := &Sum{level: level, outputs: outputs, terms: len(terms) / outputs, offsets: make([]uint32, 3*len(terms))}
	filled := make([]int, outputs)
	for _, t := range terms {
		if filled[t.Dst]++; outputs%2 != 0 || filled[t.Dst] > s.terms {
			panic("lanes: the sums are not regular")
		}
		at := 6*(t.Dst/2*s.terms+filled[t.Dst]-1) + 3*(t.Dst%2)
		for k, entry := range [3]int{t.A, t.B, t.C} {
			s.offsets[at+k], s.reach[k] = uint32(entry)*vecBytes, max(s.reach[k], entry)
		}
	}
	return s
}

// Run computes the sums at each step. dst must not overlap a factor's step.
func (s *Sum) Run(steps int, dst, a, b, c Series) { s.run(steps, &[4]Series{a, b, c, dst}, false) }

// run also rescales each step's outputs as a [Recursion] does, if asked to.
func (s *Sum) run(steps int, series *[4]Series, rescale bool) {
	if steps == 0 {
		return
	}
	s.checkBounds(steps, series)
	if s.level == cpu.Portable {
		s.runGo(steps, series, rescale)
	} else {
		s.runVector(steps, series, rescale)
	}
}

// checkBounds panics if a step lies outside a table.
func (s *Sum) checkBounds(steps int, series *[4]Series) {
	for k, reach := range [4]int{s.reach[0], s.reach[1], s.reach[2], s.outputs - 1} {
		_, _ = series[k].step(0)[reach], series[k].step(steps - 1)[reach]
	}
}

func (s *Sum) runGo(steps int, series *[4]Series, rescale bool) {
	for t := range steps {
		a, b, c, dst := series[0].step(t), series[1].step(t), series[2].step(t), series[3].step(t)[:s.outputs]
		for i := range dst {
			var sum Vec
			for term := range s.terms {
				at := s.offsets[6*(i/2*s.terms+term)+3*(i%2):][:3]
				x, y, z := &a[at[0]/vecBytes], &b[at[1]/vecBytes], &c[at[2]/vecBytes]
				for l := range sum {
					sum[l] += x[l] * y[l] * z[l]
				}
			}
			dst[i] = sum
		}
		if rescale {
			rescaleGo(dst)
		}
	}
}

func rescaleGo(weights []Vec) {
	const exponent = 0x7ff << 52
	factor := total(weights)
	for l, sum := range factor {
		factor[l] = math.Float64frombits(0x7fe<<52 - math.Float64bits(sum)&exponent)
	}
	for i := range weights {
		for l, f := range factor {
			weights[i][l] = weights[i][l]*f + Floor
		}
	}
}

func total(weights []Vec) (sum Vec) {
	for i := range weights {
		for l := range sum {
			sum[l] += weights[i][l]
		}
	}
	return sum
}
