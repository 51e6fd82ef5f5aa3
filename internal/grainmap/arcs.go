package grainmap

import (
	"math"
	"math/rand/v2"
)

// arcs is a part of a circle: disjoint ranges of angle between -π and π.
type arcs struct {
	ranges, spare []arc
}

type arc struct{ from, to float64 }

func (a *arcs) reset() { a.ranges = append(a.ranges[:0], arc{-math.Pi, math.Pi}) }

func (a *arcs) empty() bool { return len(a.ranges) == 0 }

// remove takes out the angles within half of middle.
func (a *arcs) remove(middle, half float64) {
	from, to := middle-half, middle+half
	a.cut(from, to)
	if from < -math.Pi {
		a.cut(from+2*math.Pi, math.Pi)
	}
	if to > math.Pi {
		a.cut(-math.Pi, to-2*math.Pi)
	}
}

func (a *arcs) cut(from, to float64) {
	kept := a.spare[:0]
	for _, r := range a.ranges {
		if r.from < from {
			kept = append(kept, arc{r.from, min(r.to, from)})
		}
		if r.to > to {
			kept = append(kept, arc{max(r.from, to), r.to})
		}
	}
	a.ranges, a.spare = kept, a.ranges
}

// draw returns an angle that is uniform over the arcs.
func (a *arcs) draw(rng *rand.Rand) float64 {
	total := 0.0
	for _, r := range a.ranges {
		total += r.to - r.from
	}
	along := total * rng.Float64()
	for _, r := range a.ranges {
		if along < r.to-r.from {
			return r.from + along
		}
		along -= r.to - r.from
	}
	return a.ranges[0].from
}
