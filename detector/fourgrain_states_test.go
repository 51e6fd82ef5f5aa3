package detector

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/channel"
)

func grainPairOf(letters string) grainPair {
	return grainPair{channel.SubgrainA + channel.Subgrain(letters[0]-'A'), channel.SubgrainA + channel.Subgrain(letters[1]-'A')}
}

func TestPrintedGrainTableII(t *testing.T) {
	const p1, p2, p3, p4, b, f, neither = 2, 3, 5, 7, 11, 13, 17
	want := map[string]float64{
		"AA": p1 * p1 * neither, "AB": p1 * p2 * neither, "AD": p1 * p3 * neither, "AF": p1 * p4 * neither, "BC": p2 * neither,
		"CA": p1 * b, "CB": p2 * b, "CD": p3 * b, "CF": p4 * b,
		"DA": p1 * p3 * neither, "DB": p2 * p3 * neither, "DD": p3 * p3 * neither, "DF": p4 * p3 * neither, "FG": p4 * neither,
		"GA": p1 * f, "GB": p2 * f, "GD": p3 * f, "GF": p4 * f,
	}
	for _, zero := range strings.Fields("AE AH CE CH DE DH EA EB ED EE EF EH GE GH HI IA IB ID IE IF IH") {
		want[zero] = 0
	}
	odds, feedback := channel.GrainOdds{Single: p1, Vertical: p2, Horizontal: p3, Square: p4}, printedFeedback{underNeither: neither, underB: b, underF: f}
	got, classes := map[string]float64{}, map[grainPair]bool{}
	for _, s := range grainPairs() {
		p, under := s.transition(odds, odds)
		if s.enters() != grainPairOf("AA").leaves() {
			p = 0
		}
		got[s[0].String()+s[1].String()] = p * feedback[under]
		classes[s.leaves()] = true
	}
	require.Len(t, grainPairs(), 39)
	require.Equal(t, want, got)
	require.Len(t, classes, printedClasses)
}

// The cases are the examples of section III-B.
func TestPrintedGrainOutputs(t *testing.T) {
	for _, c := range []struct {
		state  string
		unlike uint8
		want   float64
	}{
		{"FG", 0, 0.5}, {"FG", unlikeAcross, 0}, {"FG", unlikeUpper, 0}, {"FG", unlikeLower, 0},
		{"AA", 7, 0.25}, {"DD", unlikeAcross, 0.25}, {"DD", unlikeLower, 0}, {"EE", 7, 0.25},
		{"DB", unlikeLower | unlikeAcross, 0.125}, {"DB", unlikeUpper, 0},
	} {
		require.Equal(t, c.want, grainPairOf(c.state).output(c.unlike), c)
	}
	for _, s := range grainPairs() {
		require.True(t, slices.Contains([]float64{0.25, 0.125}, s.output(0)) || s == grainPairOf("FG"))
	}
}
