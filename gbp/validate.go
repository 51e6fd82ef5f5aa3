package gbp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// rounding is the slack in a sum of counting numbers.
const rounding = 1e-9

// Validate reports an error unless g is a valid region graph for m in the sense
// of Yedidia, Freeman and Weiss: the regions that hold a variable are connected,
// and their counting numbers sum to one. Each factor must also fit in an outer
// region, and no region may have more than 2^22 states.
func Validate(m *Model, g RegionGraph) error {
	_, err := newLayout(m, g)
	return err
}

// hierarchy holds who descends from whom.
type hierarchy struct {
	order     []int   // parents before children
	children  [][]int // of each region
	ancestors [][]int // of each region, sorted
}

func newHierarchy(g Graph) (hierarchy, error) {
	h := hierarchy{children: make([][]int, len(g)), ancestors: make([][]int, len(g))}
	waiting := make([]int, len(g))
	for r, region := range g {
		for _, p := range region.Parents {
			if err := check.Range("parent", p, 0, len(g)-1); err != nil {
				return h, fmt.Errorf("region %d: %w", r, err)
			}
			if n := len(h.children[p]); n > 0 && h.children[p][n-1] == r {
				return h, fmt.Errorf("region %d: %w: parent %d is repeated", r, tdmr.ErrParameter, p)
			}
			if !holds(g[p].Vars, region.Vars) {
				return h, fmt.Errorf("region %d: %w: its parent %d lacks one of its variables", r, tdmr.ErrParameter, p)
			}
			h.children[p] = append(h.children[p], r)
		}
		if waiting[r] = len(region.Parents); waiting[r] == 0 {
			h.order = append(h.order, r)
		}
	}
	for i := 0; i < len(h.order); i++ {
		r := h.order[i]
		ancestors := slices.Clone(g[r].Parents)
		for _, p := range g[r].Parents {
			ancestors = append(ancestors, h.ancestors[p]...)
		}
		slices.Sort(ancestors)
		h.ancestors[r] = slices.Compact(ancestors)
		for _, child := range h.children[r] {
			if waiting[child]--; waiting[child] == 0 {
				h.order = append(h.order, child)
			}
		}
	}
	if len(h.order) < len(g) {
		return h, fmt.Errorf("region graph: %w: a region is its own ancestor", tdmr.ErrParameter)
	}
	return h, nil
}

// mobius returns one less the counting numbers of the ancestors of region r.
func (h *hierarchy) mobius(g Graph, r int) float64 {
	counting := 1.0
	for _, a := range h.ancestors[r] {
		counting -= g[a].Counting
	}
	return counting
}

// layout is a region graph that has been checked against a model.
type layout struct {
	hierarchy
	model   *Model
	graph   Graph
	sizes   []int   // the number of states of each region
	outer   [][]int // for each variable, the outer regions that hold it
	factors [][]int // of each outer region
}

func newLayout(m *Model, source RegionGraph) (*layout, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if source == nil {
		return nil, fmt.Errorf("region graph: %w: nil", tdmr.ErrParameter)
	}
	n := source.Regions()
	if err := checkRegions(n); err != nil {
		return nil, err
	}
	l := &layout{model: m, graph: make(Graph, n), sizes: make([]int, n), outer: make([][]int, len(m.states)), factors: make([][]int, n)}
	var err error
	for r := range l.graph {
		l.graph[r] = Region{slices.Clone(source.Vars(r)), slices.Clone(source.Parents(r)), source.Counting(r)}
		if l.sizes[r], err = m.size(l.graph[r].Vars); err == nil {
			err = check.Finite("counting number", l.graph[r].Counting)
		}
		if err != nil {
			return nil, fmt.Errorf("region %d: %w", r, err)
		}
	}
	if l.hierarchy, err = newHierarchy(l.graph); err != nil {
		return nil, err
	}
	if err := l.checkVariables(); err != nil {
		return nil, err
	}
	return l, l.placeFactors()
}

func (l *layout) isOuter(r int) bool { return len(l.graph[r].Parents) == 0 }

func (l *layout) checkVariables() error {
	holders := make([][]int, len(l.model.states))
	for r, region := range l.graph {
		for _, v := range region.Vars {
			holders[v] = append(holders[v], r)
			if l.isOuter(r) {
				l.outer[v] = append(l.outer[v], r)
			}
		}
	}
	for v, regions := range holders {
		sum := 0.0
		for _, r := range regions {
			sum += l.graph[r].Counting
		}
		if math.Abs(sum-1) > rounding {
			return fmt.Errorf("variable %d: %w: the counting numbers of its %d regions sum to %v, want 1", v, tdmr.ErrParameter, len(regions), sum)
		}
		if !l.connected(regions) {
			return fmt.Errorf("variable %d: %w: the regions that hold it are not connected", v, tdmr.ErrParameter)
		}
	}
	return nil
}

// connected reports whether the edges among some regions join them all. The
// regions are sorted, and include all their parents.
func (l *layout) connected(regions []int) bool {
	leader := make([]int, len(regions))
	for i := range leader {
		leader[i] = i
	}
	find := func(i int) int {
		for ; leader[i] != i; i = leader[i] {
			leader[i] = leader[leader[i]]
		}
		return i
	}
	parts := len(regions)
	for i, r := range regions {
		for _, p := range l.graph[r].Parents {
			j, _ := slices.BinarySearch(regions, p)
			if a, b := find(i), find(j); a != b {
				leader[b] = a
				parts--
			}
		}
	}
	return parts == 1
}

// placeFactors gives each factor to the smallest outer region that holds it, and
// among equals to the least used, so that in a Bethe graph each gets its own.
func (l *layout) placeFactors() error {
	for i, f := range l.model.factors {
		rarest := slices.MinFunc(f.vars, func(a, b int) int { return cmp.Compare(len(l.outer[a]), len(l.outer[b])) })
		best := -1
		for _, r := range l.outer[rarest] {
			if holds(l.graph[r].Vars, f.vars) && (best < 0 ||
				cmp.Or(cmp.Compare(len(l.graph[r].Vars), len(l.graph[best].Vars)), cmp.Compare(len(l.factors[r]), len(l.factors[best]))) < 0) {
				best = r
			}
		}
		if best < 0 {
			return fmt.Errorf("factor %d: %w: no outer region holds all its variables", i, tdmr.ErrParameter)
		}
		l.factors[best] = append(l.factors[best], i)
	}
	return nil
}

// outerAncestors returns the outer regions above region r, or r if it is outer.
func (l *layout) outerAncestors(r int) []int {
	if l.isOuter(r) {
		return []int{r}
	}
	return slices.DeleteFunc(slices.Clone(l.ancestors[r]), func(a int) bool { return !l.isOuter(a) })
}
