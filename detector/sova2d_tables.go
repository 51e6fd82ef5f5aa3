package detector

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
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
// setting of its bits in the strip's older columns, and each new symbol.
func (b *sovaBox) hypotheses(depth int) int { return b.symbols << ((depth + 1) * (b.width - 1)) }

// pattern returns the model's pattern under a hypothesis. Both it and decided
// hold the oldest column in their high bits, and each column's top row lowest.
func (b *sovaBox) pattern(depth, decided, hypothesis int) int {
	above, pattern := b.height-1-depth, 0
	for k, o := range b.stencil {
		age, row := b.corner.Col-o.Col, depth-(b.corner.Row-o.Row)
		var bit int
		switch {
		case row < 0:
			bit = decided >> (age*above + above + row)
		case age == 0:
			bit = hypothesis >> row
		default:
			bit = hypothesis >> (b.height + (age-1)*(depth+1) + row)
		}
		pattern |= bit & 1 << k
	}
	return pattern
}

// shallower returns, for each setting of the older columns at a depth, where
// the costs of the same bits start at the depth before.
func (b *sovaBox) shallower(depth int) []int32 {
	from := make([]int32, b.hypotheses(depth)/b.symbols)
	for older := range from {
		for age := range b.width - 1 {
			column := older >> (age * (depth + 1)) & (1<<depth - 1)
			from[older] += int32(column << (age * depth) * b.symbols)
		}
	}
	return from
}

// sovaTables holds the coefficients of [minsum.Costs], by depth and then by
// the decided bits. Its inputs are a sample and the regressors of its mean.
type sovaTables struct {
	inputs int
	terms  [][][]float32
}

// tables tabulates a Gaussian likelihood. For a pattern, likelihood returns the
// variance, and the mean to which the regressors add with the slopes it writes.
func (b *sovaBox) tables(regressors int, likelihood func(pattern int, slopes []float64) (mean, variance float64)) *sovaTables {
	const leastSigma = 1e-4
	t, slopes := &sovaTables{inputs: 1 + regressors}, make([]float64, regressors)
	for depth := range b.height {
		size := b.hypotheses(depth)
		byDecided := make([][]float32, 1<<((b.height-1-depth)*b.width))
		for decided := range byDecided {
			terms := make([]float32, (2+t.inputs)*size)
			for i := range size {
				mean, variance := likelihood(b.pattern(depth, decided, i), slopes)
				sigma := max(math.Sqrt(variance)/b.spread, leastSigma)
				scale := 1 / (math.Sqrt2 * sigma)
				terms[i], terms[size+i], terms[2*size+i] = float32(math.Log(sigma)), float32(scale*(b.centre-mean)/b.spread), float32(scale)
				for k, slope := range slopes {
					terms[(3+k)*size+i] = float32(-scale * slope)
				}
			}
			byDecided[decided] = terms
		}
		t.terms = append(t.terms, byDecided)
	}
	return t
}
