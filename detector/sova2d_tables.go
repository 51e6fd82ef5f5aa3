package detector

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/minsum"
)

// sovaBox is the rectangle round a stencil. A strip is as high as the box, and
// meets one row of samples at each depth: those at depth d have their last d+1
// rows of bits in the strip, and the others in the decided rows above it.
type sovaBox struct {
	stencil []channel.Offset
	border  uint8
	// corner leads from a sample to the last row and column of its box.
	corner          channel.Offset
	height, width   int
	symbols, states int
	// A sample y is held as (y-centre)/spread.
	centre, spread float64
}

func newSOVABox(model *channel.Model) (sovaBox, error) {
	lo, hi := model.Bounds()
	b := sovaBox{stencil: model.Stencil(), border: model.Border(), corner: hi, height: hi.Row - lo.Row + 1, width: max(hi.Col-lo.Col+1, 2)}
	if b.height*b.width > maxSOVA2DBox {
		return b, fmt.Errorf("model: %w: its stencil spans %dx%d, and the limit is %d cells", tdmr.ErrTooLarge, b.height, b.width, maxSOVA2DBox)
	}
	b.symbols, b.states = 1<<b.height, 1<<(b.height*(b.width-1))
	least, most := math.Inf(1), math.Inf(-1)
	for pattern := range model.Patterns() {
		least, most = min(least, model.Mean(pattern)), max(most, model.Mean(pattern))
		b.spread = max(b.spread, math.Sqrt(model.Variance(pattern)))
	}
	b.centre, b.spread = least/2+most/2, max(b.spread, most/2-least/2)
	return b, nil
}

// hypotheses returns the number of costs of a sample at a depth: one for each
// setting of its bits in the strip.
func (b *sovaBox) hypotheses(depth int) int { return 1 << ((depth + 1) * b.width) }

// pattern returns the model's pattern under a hypothesis. Both it and decided
// hold each column's top row lowest, and decided has the oldest column highest.
func (b *sovaBox) pattern(depth, decided, hypothesis int) int {
	above, pattern := b.height-1-depth, 0
	for k, o := range b.stencil {
		age, row := b.corner.Col-o.Col, depth-(b.corner.Row-o.Row)
		var bit int
		if row < 0 {
			bit = decided >> (age*above + above + row)
		} else {
			bit = hypothesis >> (minsum.Place(age, b.width)*(depth+1) + row)
		}
		pattern |= bit & 1 << k
	}
	return pattern
}

// sovaTables locates the coefficients of [minsum.Search.Costs] in a strip's
// terms. Its inputs are a sample and the regressors of its mean.
type sovaTables struct {
	inputs int
	// By depth: the start of the tables, one for each setting of the decided bits.
	starts []int
}

// tables tabulates a Gaussian likelihood. For a pattern, likelihood returns the
// variance, and the mean to which the regressors add with the slopes it writes.
func (s *sovaStrip) tables(regressors int, likelihood func(pattern int, slopes []float64) (mean, variance float64)) *sovaTables {
	const leastSigma = 1e-4
	t, slopes := &sovaTables{inputs: 1 + regressors}, make([]float64, regressors)
	for depth := range s.height {
		size := s.hypotheses(depth)
		t.starts = append(t.starts, len(s.terms))
		for decided := range 1 << ((s.height - 1 - depth) * s.width) {
			terms := make([]float32, (2+t.inputs)*size)
			for i := range size {
				mean, variance := likelihood(s.pattern(depth, decided, i), slopes)
				sigma := max(math.Sqrt(variance)/s.spread, leastSigma)
				scale := 1 / (math.Sqrt2 * sigma)
				terms[i], terms[size+i], terms[2*size+i] = float32(math.Log(sigma)), float32(scale*(s.centre-mean)/s.spread), float32(scale)
				for k, slope := range slopes {
					terms[(3+k)*size+i] = float32(-scale * slope)
				}
			}
			s.terms = append(s.terms, terms...)
		}
	}
	return t
}
