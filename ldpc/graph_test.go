package ldpc

import (
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func cyclesOf(t *testing.T, code *Code) (counts [3]int64) {
	for i := range counts {
		var err error
		counts[i], err = code.Cycles(4 + 2*i)
		require.NoError(t, err)
	}
	return counts
}

// A complete graph of m checks and n bits has C(m,k)·C(n,k)·k!·(k-1)!/2 cycles
// of length 2k. The Fano plane's is the Heawood graph.
func TestCyclesOfKnownGraphs(t *testing.T) {
	for _, c := range []struct {
		columns           int
		rows              [][]int
		girth, components int
		cycles            [3]int64
	}{
		{5, slices.Repeat([][]int{{0, 1, 2, 3, 4}}, 4), 4, 1, [3]int64{60, 240, 360}},
		{7, [][]int{{0, 1, 3}, {1, 2, 4}, {2, 3, 5}, {3, 4, 6}, {4, 5, 0}, {5, 6, 1}, {6, 0, 2}}, 6, 1, [3]int64{0, 28, 21}},
		{8, [][]int{{0, 1}, {2, 3}, {3, 4}, {4, 5}, {5, 6}, {6, 2}}, 10, 3, [3]int64{}},
		{5, [][]int{{0, 1, 2}, {2, 3}, {}}, 0, 2, [3]int64{}},
	} {
		code, err := FromRows(c.columns, c.rows, CodeConfig{})
		require.NoError(t, err)
		require.Equal(t, []int{c.girth, c.components}, []int{code.Girth(), code.Components()})
		require.Equal(t, c.cycles, cyclesOf(t, code))
	}
}

func TestSymmetryChangesNoCount(t *testing.T) {
	rng := testutil.Rand(1)
	for range 30 {
		code := tileCode(t, rng, TileLayout{Rows: 1 + rng.IntN(4), Cols: 2 + rng.IntN(6), Down: 2, Across: 2}, 3, 0.3)
		plain := &Code{h: code.h}
		require.Equal(t, plain.Girth(), code.Girth())
		counts := cyclesOf(t, code)
		require.Equal(t, cyclesOf(t, plain), counts)
		if first := slices.IndexFunc(counts[:], func(n int64) bool { return n > 0 }); first >= 0 {
			require.Equal(t, 4+2*first, code.Girth())
		}
	}
	_, err := sectorCode(t).Cycles(5)
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = (&Code{h: sectorCode(t).h}).Cycles(8)
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
}

// What stays erased must be the union of all stopping sets within the erasure.
func TestPeelingAgainstEnumeration(t *testing.T) {
	const n = 10
	rng := testutil.Rand(2)
	code := socketCode(t, rng, n, 2, 3)
	var stopping []uint
	for set := range uint(1 << n) {
		if !slices.ContainsFunc(code.Rows(), func(row []int) bool {
			var mask uint
			for _, c := range row {
				mask |= 1 << c
			}
			return bits.OnesCount(set&mask) == 1
		}) {
			stopping = append(stopping, set)
		}
	}
	peeler, err := NewPeeler(code, PeelerConfig{})
	require.NoError(t, err)
	for set := range uint(1 << n) {
		_, sent, _ := noisyWord(t, code, 1, rng)
		word, erased := slices.Clone(sent), []int{}
		var want, got uint
		for c := range n {
			if set>>c&1 == 1 {
				word[c], erased = uint8(rng.IntN(2)), append(erased, c)
			}
		}
		for _, s := range stopping {
			if s&^set == 0 {
				want |= s
			}
		}
		stuck, err := peeler.Peel(nil, word, erased)
		require.NoError(t, err)
		for _, c := range stuck {
			got, word[c] = got|1<<c, sent[c]
		}
		require.Equal(t, want, got)
		require.Equal(t, sent, word)
	}
}

func TestPeelingRefusesBadWords(t *testing.T) {
	code, err := FromRows(3, [][]int{{0, 1}, {1, 2}}, CodeConfig{})
	require.NoError(t, err)
	peeler, err := NewPeeler(code, PeelerConfig{})
	require.NoError(t, err)
	word := []uint8{1, 0, 0}
	_, err = peeler.Peel(nil, word, []int{1})
	require.ErrorIs(t, err, tdmr.ErrContradiction)
	require.Equal(t, []uint8{1, 0, 0}, word)
	for _, erased := range [][]int{{3}, {0, 0}} {
		_, err = peeler.Peel(nil, word, erased)
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
}
