package detector

import (
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/mosaic"
)

const (
	maxGrainEdges = 1 << 25
	// Trellises are kept for later sweeps up to this many edges a cell, for so
	// many cells. The rest are built anew.
	keptGrainEdges, keptGrainCells = 128, 1 << 19
	// A message is no smaller than this, unless it is zero.
	grainMessageFloor = 1e-20
)

// grainMessage is what lies beyond a strip's border at one column: the weights
// of no grain crossing, of a domino, and of the left half of a square. A strip
// sees its messages as an extra row of cells, whose grains have these weights.
type grainMessage struct{ none, vertical, square float64 }

// grainStrip is the rows from first up to end, with the messages that it
// receives. These are nil at the edge of the page.
type grainStrip struct {
	index, first, end int
	above, below      []grainMessage
	// alone hides the read-back of the rows beyond.
	alone bool
}

// top is the place of the strip's first row among the rows that it solves.
func (s grainStrip) top() int { return min(len(s.above), 1) }

func (s grainStrip) height() int { return s.top() + s.end - s.first + min(len(s.below), 1) }

// grainStrips solves strips of a page.
type grainStrips struct {
	channel *channel.FourGrain
	// odds is for the rows of the strip in hand, those of messages included.
	odds [mosaic.MaxRows]grainRowOdds

	kept            []mosaic.Trellis
	isKept          []bool
	room            int
	fresh           mosaic.Trellis
	builder         mosaic.Builder
	solver          mosaic.Solver
	options         []mosaic.Options
	weights, cavity []mosaic.Column
	raw             []grainMessage
}

// grainRowOdds is the growth of one row of the page.
type grainRowOdds struct {
	// at holds the odds at a free cell and at the row's last.
	at [2]channel.GrainOdds
	// crowding is how much likelier a narrow grain is at a blocked cell of the
	// row below. A tall grain that blocks one carries that factor.
	crowding float64
}

// reset forgets the trellises of the last page.
func (g *grainStrips) reset(strips, cells int) {
	g.kept, g.isKept, g.room = buffer.Sized(g.kept, strips), buffer.Sized(g.isKept, strips), min(cells, keptGrainCells)
	clear(g.isKept)
}

// solve writes to dst, for each cell of s, the ratio of the likelihoods that
// its bit is and is not the one read.
func (g *grainStrips) solve(dst tdmr.LLRs, p *grainPage, s grainStrip) error {
	for row := range s.height() {
		r := s.first - s.top() + row
		below := g.channel.Growth(r+1, dst.Rows, false)
		g.odds[row] = grainRowOdds{
			at:       [2]channel.GrainOdds{g.channel.Growth(r, dst.Rows, false), g.channel.Growth(r, dst.Rows, true)},
			crowding: 1 / (below.Single + below.Vertical),
		}
	}
	t, err := g.trellis(p, s)
	if err != nil {
		return err
	}
	g.weights, g.cavity = buffer.Sized(g.weights, dst.Cols), buffer.Sized(g.cavity, dst.Cols)
	g.weigh(p, s)
	if col := g.solver.Solve(g.cavity, g.weights, t); col >= 0 {
		return errNoTiling(s.first, col)
	}
	for r := s.first; r < s.end; r++ {
		g.ratios(dst.Row(r), s, r)
	}
	return nil
}

func (g *grainStrips) trellis(p *grainPage, s grainStrip) (*mosaic.Trellis, error) {
	if !s.alone && g.isKept[s.index] {
		return &g.kept[s.index], nil
	}
	g.findOptions(p, s)
	if !g.builder.Build(&g.fresh, g.options, s.height(), maxGrainEdges) {
		return nil, fmt.Errorf("%w: the trellis of rows %d to %d is past the limit of %d edges; take fewer rows at a time",
			tdmr.ErrTooLarge, s.first, s.end-1, maxGrainEdges)
	}
	if cost := g.fresh.Edges() / keptGrainEdges; !s.alone && cost <= g.room {
		g.kept[s.index].CopyFrom(&g.fresh)
		g.isKept[s.index] = true
		g.room -= cost
	}
	return &g.fresh, nil
}

// findOptions lists the grains that have any chance and cover like read-back.
func (g *grainStrips) findOptions(p *grainPage, s grainStrip) {
	const single, tall = 1 << mosaic.Single, 1<<mosaic.Vertical | 1<<mosaic.Square
	height, cols := s.height(), p.bits.Cols
	g.options = buffer.Sized(g.options, height*cols)
	for i := range height {
		r := s.first - s.top() + i
		odds := &g.odds[i].at
		inside, last, always := likelyGrains(odds[0]), likelyGrains(odds[1]), mosaic.Crowdable
		switch {
		case r < s.first:
			inside, last, always = inside&tall, last&tall, single
		case r == s.end:
			inside, last, always = 0, 0, single
		}
		upper, lower := p.bits.Row(r), p.bits.Row(min(r+1, p.bits.Rows-1))
		if s.alone {
			upper = p.bits.Row(s.first)
			lower = upper
		}
		for c, bit := range upper {
			next := min(c+1, cols-1)
			down, right := bit^lower[c], bit^upper[next]
			unlike := down<<mosaic.Vertical | right<<mosaic.Horizontal | (down|right|(bit^lower[next]))<<mosaic.Square
			if c == cols-1 {
				inside = last
			}
			g.options[c*height+i] = inside&^mosaic.Options(unlike) | always
		}
	}
}

func likelyGrains(q channel.GrainOdds) (set mosaic.Options) {
	for slot, p := range [...]float64{mosaic.Single: q.Single, mosaic.Vertical: q.Vertical, mosaic.Horizontal: q.Horizontal, mosaic.Square: q.Square} {
		if p > 0 {
			set |= 1 << slot
		}
	}
	return set
}

func grainCell(column *mosaic.Column, row int) *[mosaic.Slots]float64 {
	return (*[mosaic.Slots]float64)(column[mosaic.Slots*(uint(row)%mosaic.MaxRows):])
}

// weigh gives each grain its odds times the prior that its last bit is the
// one read. For a grain that crosses a border, the far side's part of that
// product is in the message.
func (g *grainStrips) weigh(p *grainPage, s grainStrip) {
	last := len(g.weights) - 1
	set := func(c, row int, single, vertical, horizontal, square float64) {
		w := grainCell(&g.weights[c], row)
		w[mosaic.Single], w[mosaic.Vertical], w[mosaic.Horizontal], w[mosaic.Square] = single, vertical, horizontal, square
		w[mosaic.BlockingVertical], w[mosaic.BlockingSquare] = g.odds[row].crowding*vertical, g.odds[row].crowding*square
	}
	agree := p.agree.Row(s.first)
	for c, m := range s.above {
		set(c, 0, m.none, m.vertical*agree[c], 0, m.square*agree[min(c+1, last)])
	}
	for r := s.first; r < s.end; r++ {
		row := s.top() + r - s.first
		odds := &g.odds[row].at
		agree, under := p.agree.Row(r), p.agree.Row(min(r+1, s.end-1))
		crosses := r == s.end-1 && s.below != nil
		for c := range agree {
			q, next := &odds[0], c+1
			if c == last {
				q, next = &odds[1], c
			}
			vertical, square := under[c], under[next]
			if crosses {
				vertical, square = s.below[c].vertical, s.below[c].square
			}
			set(c, row, q.Single*agree[c], q.Vertical*vertical, q.Horizontal*agree[next], q.Square*square)
		}
	}
	for c, m := range s.below {
		grainCell(&g.weights[c], s.height()-1)[mosaic.Single] = m.none
	}
}

// tallCavity returns the cavities of the domino and the square at a cell,
// blocking or not.
func (g *grainStrips) tallCavity(c, row int) (vertical, square float64) {
	u, crowding := grainCell(&g.cavity[c], row), g.odds[row].crowding
	return u[mosaic.Vertical] + crowding*u[mosaic.BlockingVertical], u[mosaic.Square] + crowding*u[mosaic.BlockingSquare]
}

// ratios writes 1 + last/other for each cell of row r: last is the weight of
// the tilings in which the cell ends its grain, without the cell's own prior,
// and other that of the rest, in which that prior plays no part.
func (g *grainStrips) ratios(dst []float64, s grainStrip, r int) {
	row := s.top() + r - s.first
	odds := &g.odds[row].at
	var lastFromLeft, otherFromLeft float64
	for c := range dst {
		edge := 0
		if c == len(dst)-1 {
			edge = 1
		}
		u, w := grainCell(&g.cavity[c], row), grainCell(&g.weights[c], row)
		vertical, square := g.tallCavity(c, row)
		square *= w[mosaic.Square]
		last := lastFromLeft + u[mosaic.Single]*odds[edge].Single
		other := otherFromLeft + vertical*w[mosaic.Vertical] + u[mosaic.Horizontal]*w[mosaic.Horizontal] + square
		lastFromLeft, otherFromLeft = u[mosaic.Horizontal]*odds[edge].Horizontal, square
		if row > 0 {
			oddsVertical, oddsSquare := g.odds[row-1].at[edge].Vertical, g.odds[row-1].at[edge].Square
			if r == s.first {
				oddsVertical, oddsSquare = s.above[c].vertical, s.above[c].square
			}
			vertical, square := g.tallCavity(c, row-1)
			last += vertical * oddsVertical
			other += square * grainCell(&g.weights[c], row-1)[mosaic.Square]
			lastFromLeft += square * oddsSquare
		}
		dst[c] = 1 + last/other
		if other > 0 {
			dst[c] = min(dst[c], math.MaxFloat64)
		}
	}
}

func (g *grainStrips) sendUp(dst []grainMessage, p *grainPage, s grainStrip) {
	agree := p.agree.Row(s.first)
	g.raw = buffer.Sized(g.raw, len(dst))
	for c := range g.raw {
		vertical, square := g.tallCavity(c, 0)
		g.raw[c] = grainMessage{g.cavity[c][mosaic.Single], vertical * agree[c], square * agree[min(c+1, len(agree)-1)]}
	}
	replyAcrossBorder(dst, g.raw, s.above)
}

func (g *grainStrips) sendDown(dst []grainMessage, s grainStrip) {
	row := s.height() - 2
	g.raw = buffer.Sized(g.raw, len(dst))
	for c := range g.raw {
		q := &g.odds[row].at[0]
		if c == len(dst)-1 {
			q = &g.odds[row].at[1]
		}
		vertical, square := g.tallCavity(c, row)
		g.raw[c] = grainMessage{grainCell(&g.cavity[c], row+1)[mosaic.Single], vertical * q.Vertical, square * q.Square}
	}
	replyAcrossBorder(dst, g.raw, s.below)
}

// replyAcrossBorder turns the cavities at a border into the message that, with
// the one received, gives the border the probabilities that the strip found.
// Both strips know that squares cannot overlap. To count that once, a square
// is weighed by the probability that none starts at its column, as is exact
// for rods on a line.
func replyAcrossBorder(dst, cavity, received []grainMessage) {
	var squareOnLeft, rootOnLeft float64
	for c, u := range cavity {
		in := received[c]
		noSquare := u.none*in.none + u.vertical*in.vertical + squareOnLeft
		squareOnLeft = u.square * in.square
		square := u.square * max(noSquare, grainMessageFloor)
		// Scaling all that covers one column changes no probability.
		root := math.Sqrt(square)
		scale := 1 / (u.none + u.vertical + root + rootOnLeft)
		rootOnLeft = root
		dst[c] = grainMessage{grainFloored(u.none * scale), grainFloored(u.vertical * scale), square * scale}
		if c > 0 {
			dst[c-1].square = grainFloored(dst[c-1].square * scale)
		}
	}
}

// grainFloored raises what is not zero to the floor. Numbers that are not
// negative order as their bits do, which spares a branch that would mispredict.
func grainFloored(v float64) float64 {
	return math.Float64frombits(max(math.Float64bits(v)-1, math.Float64bits(grainMessageFloor)) + 1)
}
