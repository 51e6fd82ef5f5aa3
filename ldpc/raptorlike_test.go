package ldpc_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
)

var smallRaptor = ldpc.RaptorProtograph{
	Core: 2, Punctured: 1,
	Edges: [][]int{{3, 1, 1, 1}, {1, 2, 2, 1}, {2, 0, 0, 0}, {1, 1, 0, 1}, {1, 0, 1, 0}},
}

func TestRaptorLikeLiftsItsProtograph(t *testing.T) {
	const k, lifting = 4096, 2048
	family, err := ldpc.NewRaptorLike(smallRaptor, k, testutil.Rand(1), ldpc.RaptorLikeConfig{})
	require.NoError(t, err)
	least, most := family.Lengths()
	require.Equal(t, []int{k, 3 * lifting, 6 * lifting}, []int{family.K(), least, most})
	longest, err := family.Code(most)
	require.NoError(t, err)
	rows := longest.Rows()
	for r, row := range rows {
		counts := make([]int, 7)
		for _, column := range row {
			counts[column/lifting]++
		}
		want := append(slices.Clone(smallRaptor.Edges[r/lifting]), 0, 0, 0)
		if r/lifting >= 2 {
			want[2+r/lifting] = 1
		}
		require.True(t, slices.Equal(want, counts), "check %d has %v", r, counts)
	}
	require.GreaterOrEqual(t, longest.Girth(), 8)

	for _, n := range []int{least, least + 1, 4*lifting + 100, most} {
		code, err := family.Code(n)
		require.NoError(t, err)
		require.Equal(t, []int{k, n}, []int{code.K(), code.N()})
		require.Equal(t, rows[:code.Checks()], code.Rows())

		data, word, llr := testutil.Bits(testutil.Rand(2), 1, k).Data, make([]uint8, n), testutil.Normal(testutil.Rand(3), 1, n, 4).Data
		require.NoError(t, code.Encode(word, data))
		for i, b := range word {
			llr[i] += 8 - 16*float64(b)
		}
		decoder, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct})
		require.NoError(t, err)
		decoded := make([]uint8, k)
		_, err = decoder.Decode(decoded, nil, llr)
		require.NoError(t, err)
		require.Equal(t, data, decoded)
	}
	for _, n := range []int{least - 1, most + 1} {
		_, err := family.Code(n)
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
}

func TestRaptorLikeRefusesBadInput(t *testing.T) {
	graph := func(core, punctured int, edges ...[]int) ldpc.RaptorProtograph {
		return ldpc.RaptorProtograph{Edges: edges, Core: core, Punctured: punctured}
	}
	for name, c := range map[string]struct {
		p    ldpc.RaptorProtograph
		k    int
		want error
	}{
		"empty":              {graph(0, 0), 64, tdmr.ErrShape},
		"ragged":             {graph(1, 0, []int{3, 3}, []int{1}), 64, tdmr.ErrShape},
		"no core":            {graph(0, 0, []int{3, 3}), 64, tdmr.ErrParameter},
		"no data":            {graph(1, 0, []int{3}), 64, tdmr.ErrParameter},
		"rate one":           {graph(1, 1, []int{3, 3}), 64, tdmr.ErrParameter},
		"empty check":        {graph(1, 0, []int{3, 3}, []int{0, 0}), 64, tdmr.ErrParameter},
		"negative":           {graph(1, 0, []int{3, -1}), 64, tdmr.ErrParameter},
		"too few copies":     {graph(1, 0, []int{3, 9}), 64, tdmr.ErrParameter},
		"not a power of two": {smallRaptor, 48, tdmr.ErrParameter},
		"no bits":            {smallRaptor, 0, tdmr.ErrParameter},
		"huge":               {smallRaptor, 1 << 30, tdmr.ErrTooLarge},
		"even columns":       {graph(1, 0, []int{2, 4}), 64, tdmr.ErrSingular},
	} {
		_, err := ldpc.NewRaptorLike(c.p, c.k, testutil.Rand(1), ldpc.RaptorLikeConfig{})
		require.ErrorIs(t, err, c.want, name)
	}
	_, err := ldpc.NewRaptorLike(smallRaptor, 64, nil, ldpc.RaptorLikeConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = new(ldpc.RaptorLike).Code(0)
	require.ErrorIs(t, err, tdmr.ErrParameter)
}

func ExampleRaptorLike() {
	p := ldpc.RaptorProtograph{Core: 1, Edges: [][]int{{3, 3, 3}, {2, 1, 0}, {2, 0, 1}}}
	family, err := ldpc.NewRaptorLike(p, 1024, rand.New(rand.NewPCG(1, 2)), ldpc.RaptorLikeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(family.Lengths())
	code, err := family.Code(2000)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(code.K(), code.N())
	// Output:
	// 1536 2560
	// 1024 2000
}
