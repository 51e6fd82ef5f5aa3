package ldpc2d_test

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc2d"
)

var (
	smallShape  = ldpc2d.Layout{Tile: 8, Down: 2, Across: 4, Layers: 3}
	sectorShape = ldpc2d.Layout{Tile: 32, Down: 4, Across: 8, Layers: 4}
)

func requireFound(t *testing.T, found ldpc2d.Found, girth int) {
	code := must(ldpc2d.New(found.Table))(t)
	require.GreaterOrEqual(t, code.LDPC().Girth(), girth)
	require.Equal(t, must(code.LargestBurst(t.Context()))(t), found.Burst)
}

func TestSearchKeepsItsGirthAndFollowsItsSeed(t *testing.T) {
	for _, girth := range []int{6, 8} {
		cfg := ldpc2d.SearchConfig{Girth: girth, Starts: 2, Moves: 100}
		found := must(ldpc2d.Search(t.Context(), smallShape, testutil.Rand(1), cfg))(t)
		requireFound(t, found, girth)
		require.Equal(t, found, must(ldpc2d.Search(t.Context(), smallShape, testutil.Rand(1), cfg))(t))
	}
}

func TestLongSearchBeatsRandomTables(t *testing.T) {
	testutil.Long(t)
	shape, random := ldpc2d.Layout{Tile: 16, Down: 3, Across: 4, Layers: 3}, 0
	for seed := range uint64(5) {
		code := must(ldpc2d.New(must(ldpc2d.RandomTable(shape, testutil.Rand(seed)))(t)))(t)
		random = max(random, must(code.LargestBurst(t.Context()))(t))
	}
	found := must(ldpc2d.Search(t.Context(), shape, testutil.Rand(1), ldpc2d.SearchConfig{Moves: 200}))(t)
	requireFound(t, found, 8)
	require.Greater(t, found.Burst, random)
}

func TestLongSearchReaches55(t *testing.T) {
	testutil.Long(t)
	for seed := range uint64(3) {
		found := must(ldpc2d.Search(t.Context(), sectorShape, testutil.Rand(seed), ldpc2d.SearchConfig{Burst: 55}))(t)
		t.Log(found.Burst)
		requireFound(t, found, 8)
		require.GreaterOrEqual(t, found.Burst, 55)
	}
}

func TestRecommendedCode(t *testing.T) {
	code := ldpc2d.Recommended()
	require.Equal(t, properties{4096, 32768, 4093, 0, 1, 57}, propertiesOf(t, code))
	require.Equal(t, 8, code.LDPC().Girth())
}

func TestLongSearchFindsTheRecommendedTable(t *testing.T) {
	testutil.Long(t)
	found := must(ldpc2d.Search(t.Context(), sectorShape, rand.New(rand.NewPCG(1, 0)), ldpc2d.SearchConfig{Burst: 57}))(t)
	require.Equal(t, ldpc2d.RecommendedTable(), found.Table)
}

func TestSearchEndsAndSaysWhy(t *testing.T) {
	for cause, c := range map[string]struct {
		shape ldpc2d.Layout
		cfg   ldpc2d.SearchConfig
	}{
		"cannot correct more than 64": {sectorShape, ldpc2d.SearchConfig{Burst: 65}},
		"want 6 or 8":                 {sectorShape, ldpc2d.SearchConfig{Girth: 10}},
		"at least 94 bits":            {ldpc2d.Layout{Tile: 8, Down: 4, Across: 8, Layers: 4}, ldpc2d.SearchConfig{}},
		"design rate":                 {ldpc2d.Layout{Tile: 8, Down: 1, Across: 3, Layers: 3}, ldpc2d.SearchConfig{}},
		"no table of girth 8":         {ldpc2d.Layout{Tile: 4, Down: 2, Across: 4, Layers: 3}, ldpc2d.SearchConfig{Starts: 1}},
		"not 13":                      {smallShape, ldpc2d.SearchConfig{Burst: 13, Starts: 1, Moves: 1}},
	} {
		_, err := ldpc2d.Search(t.Context(), c.shape, testutil.Rand(1), c.cfg)
		require.ErrorIs(t, err, tdmr.ErrParameter, cause)
		require.ErrorContains(t, err, cause)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := ldpc2d.Search(ctx, sectorShape, testutil.Rand(1), ldpc2d.SearchConfig{})
	require.ErrorIs(t, err, context.Canceled)
}
