package ldpc2d

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// SearchConfig holds the options of [Search].
type SearchConfig struct {
	// Girth is the shortest cycle allowed: 8, the default, or 6. Under 6 the
	// search still keeps 6-cycles few, and often reaches a larger burst.
	Girth int
	// Burst, if set, ends the search as soon as a code corrects a square of
	// that side. Failing to reach it is then an error.
	Burst int
	// Smoothness, up to 10, weighs like shifts on neighbouring tiles. Zero means
	// 0.2. More corrects larger erasures, but leaves an error floor when a large
	// burst comes with noise.
	Smoothness float64
	// Starts is the number of fresh starts. Zero means 4.
	Starts int
	// Moves is the number of changes tried on each start. Zero means 2000.
	Moves int
}

// Found is a code that [Search] found.
type Found struct {
	Table Table
	// Burst is what [Code.LargestBurst] gives for the table's code.
	Burst int
}

// Search looks for the table of a given layout and girth that corrects the
// largest square burst. It takes shapes of up to 2^18 bits and 512 shifts.
//
// Each start anneals a random table toward few short cycles and, in every other
// start, like shifts on neighbouring tiles. It then tries small changes against
// the bursts that still stick. Erasures alone are the measure, so judge the
// result under noise too.
//
// The work is bounded by cfg, and the result follows from rng. If ctx ends or
// cfg.Burst is missed, Search returns the best table so far, if any, with the
// error.
func Search(ctx context.Context, layout Layout, rng *rand.Rand, cfg SearchConfig) (Found, error) {
	cfg.Girth, cfg.Starts, cfg.Moves = cmp.Or(cfg.Girth, 8), cmp.Or(cfg.Starts, 4), cmp.Or(cfg.Moves, 2000)
	cfg.Smoothness = cmp.Or(cfg.Smoothness, 0.2)
	if err := cfg.validate(layout); err != nil {
		return Found{}, err
	}
	goal := cmp.Or(cfg.Burst, layout.burstBound())
	var best Found
	for start := 0; start < cfg.Starts && best.Burst < goal && ctx.Err() == nil; start++ {
		table, err := drawShifts(layout, rng)
		if err != nil {
			return best, err
		}
		// Like shifts pay at high rates and column weights, and can harm at low ones.
		a := newAnnealer(layout, table, cfg.Smoothness*float64(1-start%2), rng)
		if !a.anneal(ctx, cfg.Girth) {
			continue
		}
		for found := range newPolisher(a, cfg.Girth).improve(ctx, cfg.Moves) {
			if best.Table.Shifts == nil || found.Burst > best.Burst {
				best = found
			}
			if best.Burst >= goal {
				break
			}
		}
	}
	switch {
	case best.Burst >= goal && best.Table.Shifts != nil:
		return best, nil
	case ctx.Err() != nil:
		return best, ctx.Err()
	case best.Table.Shifts == nil:
		return best, fmt.Errorf("girth: %w: found no table of girth %d in %d starts; use larger tiles or a lower girth", tdmr.ErrParameter, cfg.Girth, cfg.Starts)
	case cfg.Burst > 0:
		return best, fmt.Errorf("burst: %w: reached %d, not %d, in %d starts of %d moves", tdmr.ErrParameter, best.Burst, cfg.Burst, cfg.Starts, cfg.Moves)
	}
	return best, nil
}

// burstBound is the largest square on the page with no more cells than checks.
func (s Layout) burstBound() int {
	return min(int(float64(s.Tile)*math.Sqrt(float64(s.Layers))), s.Tile*s.Down, s.Tile*s.Across)
}

func (cfg SearchConfig) validate(layout Layout) error {
	if err := cmp.Or(
		layout.validate(), check.NonNegative("burst", float64(cfg.Burst)), check.Range("smoothness", cfg.Smoothness, 0, 10),
		check.Positive("starts", float64(cfg.Starts)), check.Positive("moves", float64(cfg.Moves)),
	); err != nil {
		return err
	}
	const maxBits, maxShifts = 1 << 18, 512
	size, tiles := layout.Tile*layout.Tile, layout.tiles()
	switch least := (layout.Layers-1)*(tiles-1) + 1; {
	case size*tiles > maxBits || layout.Layers*tiles > maxShifts:
		return fmt.Errorf("%w: %d bits and %d shifts, and the search's limits are %d and %d", tdmr.ErrTooLarge, size*tiles, layout.Layers*tiles, maxBits, maxShifts)
	case layout.Layers >= tiles:
		return fmt.Errorf("layers: %w: %d layers on %d tiles leave a design rate of %.3g", tdmr.ErrParameter, layout.Layers, tiles, layout.DesignRate())
	case cfg.Girth != 6 && cfg.Girth != 8:
		return fmt.Errorf("girth: %w: %d, want 6 or 8", tdmr.ErrParameter, cfg.Girth)
	case cfg.Girth == 8 && size < least:
		return fmt.Errorf("girth: %w: 8 needs tiles of at least %d bits, not %d", tdmr.ErrParameter, least, size)
	case cfg.Burst > layout.burstBound():
		return fmt.Errorf("burst: %w: %d checks on this page cannot correct more than %d, not %d",
			tdmr.ErrParameter, size*layout.Layers, layout.burstBound(), cfg.Burst)
	}
	return nil
}
