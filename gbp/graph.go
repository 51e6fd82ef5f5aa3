package gbp

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxRegions is the largest number of regions in a graph.
const maxRegions = 1 << 20

// RegionGraph chooses an approximation to the entropy of a model: the sum of the
// entropies of regions, each times its counting number. Regions are numbered
// from 0. One without parents is outer, and each factor of the model must fit
// in an outer region. Callers do not change the slices that they are given. A
// graph may have 2^20 regions.
type RegionGraph interface {
	// Regions returns the number of regions.
	Regions() int
	// Vars returns the variables of a region, in any order.
	Vars(region int) []int
	// Parents returns the regions, each with all of this one's variables, whose
	// beliefs must agree with its own.
	Parents(region int) []int
	// Counting returns the counting number of a region.
	Counting(region int) float64
}

// Region is one region of a [Graph].
type Region struct {
	Vars, Parents []int
	Counting      float64
}

// Graph is a [RegionGraph] written out.
type Graph []Region

// Regions implements [RegionGraph].
func (g Graph) Regions() int { return len(g) }

// Vars implements [RegionGraph].
func (g Graph) Vars(region int) []int { return g[region].Vars }

// Parents implements [RegionGraph].
func (g Graph) Parents(region int) []int { return g[region].Parents }

// Counting implements [RegionGraph].
func (g Graph) Counting(region int) float64 { return g[region].Counting }

// SetCounting sets each counting number to one less the sum of those of all the
// region's ancestors. This corrects equation (21) of Matcha et al., which sums
// over the parents alone.
func (g Graph) SetCounting() error {
	h, err := newHierarchy(g)
	if err != nil {
		return err
	}
	for _, r := range h.order {
		g[r].Counting = h.mobius(g, r)
	}
	return nil
}

// Bethe returns the graph on which GBP is ordinary belief propagation. Region i
// is factor i, and the single variables follow in order.
func Bethe(m *Model) (Graph, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if err := checkRegions(len(m.factors) + len(m.states)); err != nil {
		return nil, err
	}
	g := make(Graph, len(m.factors)+len(m.states))
	singles := g[len(m.factors):]
	for v := range singles {
		singles[v] = Region{Vars: []int{v}, Counting: 1}
	}
	for i, scope := range m.Scopes() {
		g[i] = Region{Vars: scope, Counting: 1}
		for _, v := range scope {
			singles[v].Parents = append(singles[v].Parents, i)
			singles[v].Counting--
		}
	}
	return g, nil
}

// Grid returns the graph of all windows of height x width on a grid whose
// variable r·cols+c is in row r and column c. It gives the same approximation
// as [ClusterVariation] of those windows, without the many intersections whose
// counting number is zero. A window larger than the grid is cut to fit.
func Grid(rows, cols, height, width int) (Graph, error) {
	if min(rows, cols, height, width) < 1 {
		return nil, fmt.Errorf("%w: windows of %dx%d on a grid of %dx%d", tdmr.ErrShape, height, width, rows, cols)
	}
	height, width = min(height, rows), min(width, cols)
	down, across := rows-height+1, cols-width+1
	if width > maxCluster/height {
		return nil, fmt.Errorf("%w: a window of %dx%d, and the limit is %d variables", tdmr.ErrTooLarge, height, width, maxCluster)
	}
	if across > maxRegions/4/down {
		return nil, fmt.Errorf("%w: %dx%d windows, and the limit is %d", tdmr.ErrTooLarge, down, across, maxRegions/4)
	}
	// A region is a window less its first dr rows and dc columns.
	type place struct{ r, c, dr, dc int }
	index := map[place]int{}
	var g Graph
	for _, cut := range [][2]int{{0, 0}, {1, 0}, {0, 1}, {1, 1}} {
		dr, dc := cut[0], cut[1]
		if dr == height || dc == width {
			continue
		}
		for r := range down - dr {
			for c := range across - dc {
				region := Region{Counting: float64(1 - 2*(dr^dc))}
				for i := r + dr; i < r+height; i++ {
					for j := c + dc; j < c+width; j++ {
						region.Vars = append(region.Vars, i*cols+j)
					}
				}
				if dr == 1 {
					region.Parents = append(region.Parents, index[place{r, c, 0, dc}], index[place{r + 1, c, 0, dc}])
				}
				if dc == 1 {
					region.Parents = append(region.Parents, index[place{r, c, dr, 0}], index[place{r, c + 1, dr, 0}])
				}
				index[place{r, c, dr, dc}] = len(g)
				g = append(g, region)
			}
		}
	}
	return g, nil
}

// maxCluster is the most variables in a cluster. With two states each, 23 are
// already past maxStates.
const maxCluster = 64

// ClusterVariation returns Kikuchi's graph: the clusters that lie in no other,
// their intersections, the intersections of those, and so on, from the largest
// to the smallest. A cluster may have up to 64 variables. The clusters of a
// junction tree give exact results.
func ClusterVariation(clusters [][]int) (Graph, error) {
	if err := checkRegions(len(clusters)); err != nil {
		return nil, err
	}
	var given regionSet
	for i, cluster := range clusters {
		if len(cluster) > maxCluster {
			return nil, fmt.Errorf("cluster %d: %w: %d variables, and the limit is %d", i, tdmr.ErrTooLarge, len(cluster), maxCluster)
		}
		if err := checkVars(cluster, math.MaxInt); err != nil {
			return nil, fmt.Errorf("cluster %d: %w", i, err)
		}
		given.add(slices.Sorted(slices.Values(cluster)))
	}
	var outer, all regionSet
	for r, vars := range given.vars {
		if len(given.supersets(r)) == 0 {
			outer.add(vars)
			all.add(vars)
		}
	}
	// Any intersection is that of an earlier one with an outer region.
	var common []int
	for r := 0; r < len(all.vars); r++ {
		for _, v := range all.vars[r] {
			for _, other := range outer.holders[v] {
				if common = intersect(common[:0], all.vars[r], outer.vars[other]); common[0] == v {
					all.add(common)
				}
			}
		}
		if err := checkRegions(len(all.vars)); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(all.vars, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	var sorted regionSet
	for _, vars := range all.vars {
		sorted.add(vars)
	}
	g := make(Graph, len(sorted.vars))
	for r, vars := range sorted.vars {
		g[r] = Region{Vars: vars, Counting: 1}
		for _, a := range slices.Backward(sorted.supersets(r)) {
			g[r].Counting -= g[a].Counting
			if !slices.ContainsFunc(g[r].Parents, func(p int) bool { return holds(g[a].Vars, g[p].Vars) }) {
				g[r].Parents = append(g[r].Parents, a)
			}
		}
	}
	return g, nil
}

func checkRegions(n int) error {
	if n > maxRegions {
		return fmt.Errorf("region graph: %w: more than the limit of %d regions", tdmr.ErrTooLarge, maxRegions)
	}
	return check.Range("number of regions", n, 1, maxRegions)
}

// regionSet holds distinct, sorted lists of variables.
type regionSet struct {
	vars    [][]int
	seen    map[string]bool
	holders map[int][]int // the lists that hold each variable
	key     []byte
}

func (s *regionSet) add(vars []int) {
	if s.seen == nil {
		s.seen, s.holders = map[string]bool{}, map[int][]int{}
	}
	if s.key = appendKey(s.key[:0], vars...); s.seen[string(s.key)] {
		return
	}
	s.seen[string(s.key)] = true
	for _, v := range vars {
		s.holders[v] = append(s.holders[v], len(s.vars))
	}
	s.vars = append(s.vars, slices.Clone(vars))
}

// supersets returns, in order, the other lists that hold all of list r.
func (s *regionSet) supersets(r int) (found []int) {
	rarest := slices.MinFunc(s.vars[r], func(a, b int) int { return cmp.Compare(len(s.holders[a]), len(s.holders[b])) })
	for _, other := range s.holders[rarest] {
		if other != r && holds(s.vars[other], s.vars[r]) {
			found = append(found, other)
		}
	}
	return found
}

func appendKey(key []byte, numbers ...int) []byte {
	for _, n := range numbers {
		key = binary.AppendVarint(key, int64(n))
	}
	return key
}

// holds reports whether whole has every variable of part.
func holds(whole, part []int) bool {
	return len(whole) >= len(part) && !slices.ContainsFunc(part, func(v int) bool { return !slices.Contains(whole, v) })
}

func intersect(dst, a, b []int) []int {
	for _, v := range a {
		if slices.Contains(b, v) {
			dst = append(dst, v)
		}
	}
	return dst
}
