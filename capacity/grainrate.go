package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/sim"
)

// maxGrainWidth is the widest helix of [GrainRate].
const maxGrainWidth = 18

// GrainRateConfig holds the options of [GrainRate].
type GrainRateConfig struct {
	// Width is the number of cells in a turn of the helix, from 4 to 18. It is even,
	// since odd helices bias the rate where dominoes abound. Each cell more can
	// double the time. The default is 12, and 16 gives the same rates.
	Width int
	// Cells is how many to simulate, at least 2^14. The default is 2^19, for an
	// interval of about ±0.003.
	Cells int
}

// GrainRate estimates the information rate of the four-grain channel for
// independent, equiprobable bits, in user bits a grain, with its 95% interval.
// No code whose bits look like those stores more. For the rate of a given
// detector, see [DetectorEXIT].
//
// It grows grains on a helix, a long page whose rows run on into each other,
// and averages log₂ P(y|x) - log₂ P(y). Both are exact sums over all tilings,
// by the forward recursion. The channel must use [channel.GrowthTiling], the
// only one with a known probability.
func GrainRate(ctx context.Context, ch *channel.FourGrain, rng *rand.Rand, cfg GrainRateConfig) (sim.Estimate, error) {
	const batches = 32
	width, cells := cmp.Or(cfg.Width, 12), cmp.Or(cfg.Cells, 1<<19)
	err := cmp.Or(check.NotNil("channel", ch), check.Rand(rng), check.Range("width", width, 4, maxGrainWidth), check.Range("cells", cells, 1<<14, math.MaxInt))
	if err != nil {
		return sim.Estimate{}, err
	}
	if width%2 != 0 {
		return sim.Estimate{}, fmt.Errorf("width: %w: %d is odd", tdmr.ErrParameter, width)
	}
	if ch.TilingMethod() != channel.GrowthTiling || ch.Frequencies() == (channel.GrainOdds{}) {
		return sim.Estimate{}, fmt.Errorf("channel: %w: it must come from NewFourGrain, with GrowthTiling", tdmr.ErrParameter)
	}
	h := newGrainHelix(ch, width, rng)
	rates := make([]float64, batches)
	for i := range rates {
		if err := ctx.Err(); err != nil {
			return sim.Estimate{}, err
		}
		rates[i] = channel.CellsPerGrain * h.run(cells/batches)
	}
	return meanOf(rates), nil
}

// grainHelix writes and reads one cell at a time. Bit i of each of its words is
// the cell i places ahead.
type grainHelix struct {
	rng   *rand.Rand
	width uint
	// cells holds the cells of each shape, and odds its probability at a free
	// and at a blocked cell.
	cells [4]uint32
	odds  [2][4]float64
	// The writer runs width+2 cells ahead of the reader, so that all the cells
	// of the reader's grains are known.
	covered, written, read uint64
	// given and alone are the recursions for P(y|x) and P(y).
	given, alone []grainProfile
	spare        []grainProfile
	place        []int32 // in spare, plus one, of each profile
}

// grainProfile is a set of cells ahead that are covered, and its probability.
type grainProfile struct {
	covered uint32
	weight  float64
}

func newGrainHelix(ch *channel.FourGrain, width int, rng *rand.Rand) *grainHelix {
	h := &grainHelix{
		rng: rng, width: uint(width), cells: [4]uint32{1, 1 | 1<<width, 3, 3 | 3<<width},
		written: rng.Uint64(), given: []grainProfile{{0, 1}}, alone: []grainProfile{{0, 1}}, place: make([]int32, 2<<width),
	}
	for blocked := range h.odds {
		const deep = 1 << 20
		q := ch.Growth(deep, 2*deep, blocked == 1)
		h.odds[blocked] = [4]float64{q.Single, q.Vertical, q.Horizontal, q.Square}
	}
	for at := range h.width + 2 {
		h.write(at)
	}
	return h
}

// last returns how far ahead of its first cell a shape's last one is.
func (h *grainHelix) last(shape int) uint { return uint(shape&1)*h.width + uint(shape>>1) }

// write starts a grain at a cell, unless it is covered.
func (h *grainHelix) write(at uint) {
	if h.covered>>at&1 == 1 {
		return
	}
	shape, draw := 0, h.rng.Float64()
	for s, p := range h.odds[h.covered>>(at+1)&1] {
		if p > 0 && draw >= 0 {
			shape, draw = s, draw-p
		}
	}
	cells := uint64(h.cells[shape]) << at
	h.covered |= cells
	h.read |= cells * (h.written >> (at + h.last(shape)) & 1)
}

// run returns the mean information of so many cells.
func (h *grainHelix) run(cells int) float64 {
	sum := 0.0
	for range cells {
		var given, alone [4]float64
		for shape, mask := range h.cells {
			if seen := uint32(h.read) & mask; seen == 0 || seen == mask {
				given[shape], alone[shape] = float64(^(h.read^h.written)>>h.last(shape)&1), 0.5
			}
		}
		sum += math.Log2(h.advance(&h.given, &given) / h.advance(&h.alone, &alone))
		h.covered, h.read, h.written = h.covered>>1, h.read>>1, h.written>>1|h.rng.Uint64()<<63
		h.write(h.width + 1)
	}
	return sum / float64(cells)
}

// advance moves a recursion past one cell, at which each shape has the given
// likelihood. It returns the factor by which the total weight changed.
func (h *grainHelix) advance(profiles *[]grainProfile, likelihood *[4]float64) float64 {
	next, total := h.spare[:0], 0.0
	add := func(covered uint32, weight float64) {
		total += weight
		if at := h.place[covered>>1]; at > 0 {
			next[at-1].weight += weight
			return
		}
		next = append(next, grainProfile{covered >> 1, weight})
		h.place[covered>>1] = int32(len(next))
	}
	for _, p := range *profiles {
		if p.covered&1 == 1 {
			add(p.covered, p.weight)
			continue
		}
		for shape, odds := range &h.odds[p.covered>>1&1] {
			if w := odds * likelihood[shape]; w > 0 {
				add(p.covered|h.cells[shape], p.weight*w)
			}
		}
	}
	scale := 1 / total
	for i := range next {
		h.place[next[i].covered] = 0
		next[i].weight *= scale
	}
	*profiles, h.spare = next, *profiles
	return total
}
