package gbp_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func countingNumbers(g gbp.Graph) map[string]float64 {
	numbers := map[string]float64{}
	for _, region := range g {
		if region.Counting != 0 {
			numbers[fmt.Sprint(region.Vars)] = region.Counting
		}
	}
	return numbers
}

func TestGridIsClusterVariationOfItsWindows(t *testing.T) {
	for _, c := range [][4]int{{6, 7, 3, 3}, {5, 4, 2, 3}, {4, 4, 2, 2}, {1, 6, 3, 3}, {3, 3, 3, 3}} {
		m, grid := windows(testutil.Rand(1), c[0], c[1], c[2], c[3], 1, 0).model(t), must(gbp.Grid(c[0], c[1], c[2], c[3]))
		assert.NoError(t, gbp.Validate(m, grid), "%v", c)
		assert.Equal(t, countingNumbers(must(gbp.ClusterVariation(m.Scopes()))), countingNumbers(grid), "%v", c)
		counted := slices.Clone(grid)
		require.NoError(t, counted.SetCounting())
		assert.Equal(t, grid, counted)
	}
}

func TestClusterVariationIsAlwaysValid(t *testing.T) {
	const n = 9
	m := bits(n).model(t)
	rapid.Check(t, func(t *rapid.T) {
		clusters := rapid.SliceOf(rapid.SliceOfNDistinct(rapid.IntRange(0, n-1), 1, 6, rapid.ID)).Draw(t, "clusters")
		for v := range n {
			clusters = append(clusters, []int{v})
		}
		g := must(gbp.ClusterVariation(clusters))
		require.NoError(t, gbp.Validate(m, g))
		counted := slices.Clone(g)
		require.NoError(t, counted.SetCounting())
		require.Equal(t, g, counted)
	})
}

func TestValidateNamesTheFault(t *testing.T) {
	p := bits(3)
	p.add(testutil.Rand(2), 1, 0, 0, 1)
	left, right := gbp.Region{Vars: []int{0, 1}, Counting: 1}, gbp.Region{Vars: []int{1, 2}, Counting: 1}
	inner := func(v int, counting float64, parents ...int) gbp.Region {
		return gbp.Region{Vars: []int{v}, Parents: parents, Counting: counting}
	}
	require.NoError(t, gbp.Validate(p.model(t), gbp.Graph{left, right, inner(1, -1, 0, 1)}))
	for cause, g := range map[string]gbp.Graph{
		"sum to 2":         {left, right},
		"sum to 0":         {left},
		"not connected":    {left, right, inner(1, -1, 0)},
		"lacks":            {left, right, inner(0, -1, 0, 1)},
		"parent: bad":      {left, right, inner(1, -1, 0, 7)},
		"is repeated":      {left, right, inner(1, -1, 0, 0)},
		"its own ancestor": {left, right, inner(1, -1, 0, 1, 2)},
		"no outer region":  {inner(0, 1), right},
		"variable: bad":    {left, inner(3, 1)},
		"number of":        {},
	} {
		err := gbp.Validate(p.model(t), g)
		assert.ErrorIs(t, err, tdmr.ErrParameter, cause)
		assert.ErrorContains(t, err, cause)
	}
}
