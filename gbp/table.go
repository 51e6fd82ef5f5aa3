package gbp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
)

// projection gives, for each joint state of some variables, that of a subset.
type projection []int32

// sum sets dst to the marginal of table.
func (p projection) sum(dst, table []float64) {
	clear(dst)
	for i, v := range table[:len(p)] {
		dst[p[i]] += v
	}
}

// add adds to each entry of table that of the subset's.
func (p projection) add(table, subset []float64) {
	for i := range table[:len(p)] {
		table[i] += subset[p[i]]
	}
}

// planner lays out a solver's tables within MaxEntries. They are allocated only
// once all are known to fit.
type planner struct {
	states  []int
	entries int
	shared  map[string]*projection
	pending []func()
}

func (p *planner) full() bool { return p.entries > MaxEntries }

// reserve counts entries toward the limit, and reports whether they fit.
func (p *planner) reserve(entries int) bool {
	p.entries = min(p.entries+entries, MaxEntries+1)
	return !p.full()
}

// table plans to fill *dst with zeros.
func (p *planner) table(dst *[]float64, size int) {
	if p.reserve(size) {
		p.pending = append(p.pending, func() { *dst = make([]float64, size) })
	}
}

// projection plans the projection from whole to part. Regions of one shape share
// it.
func (p *planner) projection(whole, part []int) *projection {
	strides, key, size := make([]int, len(whole)), []byte(nil), 1
	stride := 1
	for _, v := range part {
		strides[slices.Index(whole, v)] = stride
		stride *= p.states[v]
	}
	for k, v := range whole {
		key, size = appendKey(key, p.states[v], strides[k]), size*p.states[v]
	}
	if found := p.shared[string(key)]; found != nil || !p.reserve(size) {
		return found
	}
	out := new(projection)
	p.shared[string(key)] = out
	p.pending = append(p.pending, func() {
		*out = make(projection, 1, size)
		for k, v := range whole {
			inner := *out
			for state := 1; state < p.states[v]; state++ {
				for _, i := range inner {
					*out = append(*out, i+int32(state*strides[k]))
				}
			}
		}
	})
	return out
}

// allocate makes what has been planned.
func (p *planner) allocate() error {
	if p.full() {
		return fmt.Errorf("region graph: %w: its tables need more than the limit of %d entries", tdmr.ErrTooLarge, MaxEntries)
	}
	for _, build := range p.pending {
		build()
	}
	p.pending = nil
	return nil
}

// beliefFloor keeps underflow from passing for a hard constraint.
const beliefFloor = 1e-280

// normalise sets dst to the distribution in proportion to the exponentials of
// logs, and returns the logarithm of their sum, which is -Inf if all are.
func normalise(dst, logs []float64) float64 {
	largest := floats.Max(logs)
	if math.IsInf(largest, -1) {
		return largest
	}
	for i, l := range logs {
		if dst[i] = math.Exp(l - largest); dst[i] < beliefFloor && !math.IsInf(l, -1) {
			dst[i] = beliefFloor
		}
	}
	total := floats.Sum(dst)
	floats.Scale(1/total, dst)
	return largest + math.Log(total)
}

func contradiction(region int) error {
	return fmt.Errorf("%w: no state of region %d is possible", tdmr.ErrContradiction, region)
}
