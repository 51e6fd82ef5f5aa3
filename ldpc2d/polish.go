package ldpc2d

import (
	"context"
	"image"
	"iter"
	"slices"

	"github.com/gotdmr/tdmr/internal/gf2"
	"github.com/gotdmr/tdmr/internal/shifts"
)

// polisher changes one tile at a time, and keeps a change unless more cells
// stick in the bursts that it watches: those that have been seen to stick.
type polisher struct {
	*annealer
	girth    int
	checksOf *gf2.Sparse
	survey   *burstSurvey
	watched  []watchedBurst
}

type watchedBurst struct {
	image.Rectangle
	// stuck counts the cells that stick, and trial those under the change being tried.
	stuck, trial int
}

func newPolisher(a *annealer, girth int) *polisher {
	s := a.layout
	p := &polisher{annealer: a, girth: girth, checksOf: &gf2.Sparse{Cols: s.Layers * s.Tile * s.Tile}}
	blank := make([]int32, s.Layers)
	for range s.tiles() * s.Tile * s.Tile {
		p.checksOf.AppendRow(blank)
	}
	for tile := range s.tiles() {
		p.rewire(tile)
	}
	p.survey = newBurstSurvey(p.checksOf, s.Down*s.Tile, s.Across*s.Tile)
	return p
}

func (p *polisher) area(tile int) image.Rectangle {
	return square(image.Pt(tile%p.layout.Across, tile/p.layout.Across).Mul(p.layout.Tile), p.layout.Tile)
}

// rewire brings a tile's part of checksOf in line with the table.
func (p *polisher) rewire(tile int) {
	side, corner := p.layout.Tile, p.area(tile).Min
	for u := range side {
		for v := range side {
			checks := p.checksOf.Row((corner.Y+u)*p.layout.Across*side + corner.X + v)
			for layer, row := range p.table.At {
				checks[layer] = int32(layer*side*side + p.table.Index(p.table.Step(shifts.Shift{Down: u, Right: v}, shifts.Shift{}, row[tile])))
			}
		}
	}
}

// improve yields the table as it stands, and again whenever its burst grows.
func (p *polisher) improve(ctx context.Context, moves int) iter.Seq[Found] {
	return func(yield func(Found) bool) {
		side := p.survey.largest(ctx)
		for ctx.Err() == nil && yield(Found{tableOf(p.layout, p.table), side}) {
			side++
			for p.watched = p.watched[:0]; p.watchFailures(ctx, side); {
				for ; slices.ContainsFunc(p.watched, func(w watchedBurst) bool { return w.stuck > 0 }); moves-- {
					if moves <= 0 || ctx.Err() != nil {
						return
					}
					p.tryMove()
				}
			}
			side = p.survey.largest(ctx)
		}
	}
}

// watchFailures adds a sample of the bursts that stick, and reports whether
// there are any.
func (p *polisher) watchFailures(ctx context.Context, side int) bool {
	const sample = 48
	failures := slices.Collect(p.survey.failures(ctx, image.Pt(side, side)))
	for _, i := range p.rng.Perm(len(failures))[:min(sample, len(failures))] {
		burst := square(failures[i].Min, side)
		p.watched = append(p.watched, watchedBurst{Rectangle: burst, stuck: len(p.survey.stuck(burst))})
	}
	return len(failures) > 0
}

// tryMove changes a tile under a burst that sticks.
func (p *polisher) tryMove() {
	var target watchedBurst
	for target.stuck == 0 {
		target = p.watched[p.rng.IntN(len(p.watched))]
	}
	side := p.layout.Tile
	tile := (target.Min.Y+p.rng.IntN(target.Dy()))/side*p.layout.Across + (target.Min.X+p.rng.IntN(target.Dx()))/side
	column := func() (column []shifts.Shift) {
		for _, layer := range p.table.At {
			column = append(column, layer[tile])
		}
		return column
	}
	before := column()
	if p.propose(tile); slices.Equal(before, column()) {
		return
	}
	p.rewire(tile)
	if !p.accept(p.area(tile)) {
		for l, layer := range p.table.At {
			layer[tile] = before[l]
		}
		p.rewire(tile)
	}
}

func (p *polisher) propose(tile int) {
	const slideTemperature, redrawTemperature = 0.06, 0.05
	switch layer := p.rng.IntN(2 * p.layout.Layers); {
	case layer >= p.layout.Layers:
		p.slide(tile, slideTemperature)
	case p.girth == 8:
		p.redraw(layer, tile, redrawTemperature, 1e9)
	default:
		p.redraw(layer, tile, redrawTemperature, redrawTemperature)
	}
}

// accept weighs a change within area, and records it if it does no harm.
func (p *polisher) accept(area image.Rectangle) bool {
	// The bursts that stick go first: unless they gain, the rest cannot help.
	gain := 0
	for _, sticking := range []bool{true, false} {
		for i := range p.watched {
			w := &p.watched[i]
			if w.stuck > 0 != sticking {
				continue
			}
			if w.trial = w.stuck; w.Overlaps(area) {
				w.trial = len(p.survey.stuck(w.Rectangle))
			}
			if gain += w.stuck - w.trial; gain < 0 && !sticking {
				return false
			}
		}
	}
	if gain < 0 {
		return false
	}
	for i := range p.watched {
		p.watched[i].stuck = p.watched[i].trial
	}
	return true
}
