package ldpc

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// PEGConfig holds the options of [NewPEG].
type PEGConfig struct {
	CodeConfig
	// Girth, if set, is the length of cycle that is long enough. The search
	// for each edge looks no further, which makes long codes quick. Zero looks
	// at the whole graph, in time that grows with the square of the ones. That,
	// and a Girth above 10, takes up to 2^18 of them.
	Girth int
}

// NewPEG returns a code whose columns have the given weights, built by Hu,
// Eleftheriou and Arnold, "Regular and Irregular Progressive Edge-Growth
// Tanner Graphs": each new edge goes to the lightest of the checks that are
// farthest from its bit. [Ensemble.Degrees] gives the arguments for an
// ensemble. The girth is as large as the method finds; see [Code.Girth].
func NewPEG(degrees []int, checks int, rng *rand.Rand, cfg PEGConfig) (*Code, error) {
	ones := 0.0
	for _, d := range degrees {
		if err := check.Range("column weight", d, 1, max(checks, 1)); err != nil {
			return nil, err
		}
		ones += float64(d)
	}
	if err := cmp.Or(checkMatrixSize(float64(len(degrees)), float64(checks), ones), check.Rand(rng)); err != nil {
		return nil, err
	}
	if cfg.Girth != 0 && (cfg.Girth < 4 || cfg.Girth%2 != 0) {
		return nil, fmt.Errorf("girth: %w: %d, want an even number from 4", tdmr.ErrParameter, cfg.Girth)
	}
	if (cfg.Girth == 0 || cfg.Girth > 10) && ones > 1<<18 {
		return nil, fmt.Errorf("%w: %.0f ones, and the limit without a Girth of 10 or less is %d", tdmr.ErrTooLarge, ones, 1<<18)
	}
	g := &growth{
		rows: make([][]int, checks), columns: make([][]int, len(degrees)),
		checkSeen: make([]int, checks), bitSeen: make([]int, len(degrees)),
		byWeight: rng.Perm(checks), starts: []int{0, checks},
	}
	// Light bits go first, while long cycles are still to be had.
	order := rng.Perm(len(degrees))
	slices.SortStableFunc(order, func(a, b int) int { return degrees[a] - degrees[b] })
	for _, bit := range order {
		for range degrees[bit] {
			g.markNear(bit, cmp.Or(cfg.Girth/2, checks+1)-1)
			g.connect(bit, rng)
		}
	}
	return FromRows(len(degrees), g.rows, cfg.CodeConfig)
}

type growth struct {
	rows, columns [][]int
	// A node is near the current bit if its mark equals stamp.
	checkSeen, bitSeen []int
	stamp              int
	queue              []int
	// byWeight holds the checks, and those of weight w start at starts[w].
	byWeight, starts []int
}

// markNear marks so many levels of checks around bit, but never all checks.
func (g *growth) markNear(bit, levels int) {
	g.stamp++
	g.queue, g.bitSeen[bit] = append(g.queue[:0], g.columns[bit]...), g.stamp
	for _, c := range g.queue {
		g.checkSeen[c] = g.stamp
	}
	for first := 0; levels > 1 && first < len(g.queue); levels-- {
		end := len(g.queue)
		for _, c := range g.queue[first:end] {
			for _, b := range g.rows[c] {
				if g.bitSeen[b] == g.stamp {
					continue
				}
				g.bitSeen[b] = g.stamp
				for _, next := range g.columns[b] {
					if g.checkSeen[next] != g.stamp {
						g.checkSeen[next], g.queue = g.stamp, append(g.queue, next)
					}
				}
			}
			if len(g.queue) == len(g.rows) {
				for _, farthest := range g.queue[end:] {
					g.checkSeen[farthest] = 0
				}
				return
			}
		}
		first = end
	}
}

// connect joins bit to one of the lightest unmarked checks.
func (g *growth) connect(bit int, rng *rand.Rand) {
	for weight := 0; ; weight++ {
		class := g.byWeight[g.starts[weight]:g.starts[weight+1]]
		if len(class) == 0 {
			continue
		}
		for i, first := 0, rng.IntN(len(class)); i < len(class); i++ {
			at := (first + i) % len(class)
			c := class[at]
			if g.checkSeen[c] == g.stamp {
				continue
			}
			g.rows[c], g.columns[bit] = append(g.rows[c], bit), append(g.columns[bit], c)
			if weight+2 == len(g.starts) {
				g.starts = append(g.starts, len(g.rows))
			}
			class[at], class[len(class)-1] = class[len(class)-1], c
			g.starts[weight+1]--
			return
		}
	}
}
