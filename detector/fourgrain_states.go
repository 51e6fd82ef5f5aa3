package detector

import (
	"slices"

	"github.com/gotdmr/tdmr/channel"
)

// grainPair is a state of the printed detector: an upper and a lower subgrain.
type grainPair [2]channel.Subgrain

// Table I of the paper: what must lie below and to the right of a subgrain.
var (
	subgrainBelow = map[channel.Subgrain]channel.Subgrain{
		channel.SubgrainB: channel.SubgrainC, channel.SubgrainF: channel.SubgrainG, channel.SubgrainH: channel.SubgrainI,
	}
	subgrainRight = map[channel.Subgrain]channel.Subgrain{
		channel.SubgrainD: channel.SubgrainE, channel.SubgrainF: channel.SubgrainH, channel.SubgrainG: channel.SubgrainI,
	}
)

// joinedTo returns the subgrain from which joins leads to s, or zero.
func joinedTo(joins map[channel.Subgrain]channel.Subgrain, s channel.Subgrain) channel.Subgrain {
	for from, to := range joins {
		if to == s {
			return from
		}
	}
	return 0
}

// grainPairs returns the 39 states.
func grainPairs() (pairs []grainPair) {
	for upper := channel.SubgrainA; upper <= channel.SubgrainI; upper++ {
		for lower := channel.SubgrainA; lower <= channel.SubgrainI; lower++ {
			if subgrainBelow[upper] == lower || subgrainBelow[upper] == 0 && joinedTo(subgrainBelow, lower) == 0 {
				pairs = append(pairs, grainPair{upper, lower})
			}
		}
	}
	return pairs
}

// leaves returns the subgrains that s forces on the next column, and enters
// those of s that the column before must force. One state can follow another
// exactly when these agree.
func (s grainPair) leaves() grainPair { return grainPair{subgrainRight[s[0]], subgrainRight[s[1]]} }

func (s grainPair) enters() grainPair {
	for i, part := range s {
		if joinedTo(subgrainRight, part) == 0 {
			s[i] = 0
		}
	}
	return s
}

// printedFeedback holds the probabilities that the subgrain X above a column
// is neither B nor F, is B, and is F.
type printedFeedback [4]float64

const (
	underNeither = iota
	underB
	underF
	feedsLast
)

// transition returns P(s|s') of Table II for any s' that s can follow: a
// product of grain probabilities, times one of the feedback probabilities.
func (s grainPair) transition(upper, lower channel.GrainOdds) (p float64, under uint8) {
	p = 1
	for i, q := range [2]channel.GrainOdds{upper, lower} {
		switch s[i] {
		case channel.SubgrainA:
			p *= q.Single
		case channel.SubgrainB:
			p *= q.Vertical
		case channel.SubgrainD:
			p *= q.Horizontal
		case channel.SubgrainF:
			p *= q.Square
		}
	}
	switch s[0] {
	case channel.SubgrainC:
		under = underB
	case channel.SubgrainG:
		under = underF
	}
	return p, under
}

// Bits of a pattern of four outputs: which neighbours differ.
const (
	unlikeAcross = 1 << iota
	unlikeUpper
	unlikeLower
)

// output returns P(y|U, s) of section III-B for inputs that agree with y: a
// half for each output that neither an input nor another output fixes.
func (s grainPair) output(unlike uint8) float64 {
	p := 1.0
	for i, differs := range [2]uint8{unlikeUpper, unlikeLower} {
		if subgrainRight[s[i]] != 0 && unlike&differs != 0 {
			return 0
		}
		p *= 0.5
	}
	switch {
	case subgrainBelow[s[0]] != 0 && unlike&unlikeAcross != 0:
		return 0
	case s[0] == channel.SubgrainF:
		return 0.5
	case s[1] == channel.SubgrainB || s[1] == channel.SubgrainH:
		return p * 0.5
	}
	return p
}

func endsGrain(s channel.Subgrain) uint8 {
	if subgrainBelow[s] == 0 && subgrainRight[s] == 0 {
		return 1
	}
	return 0
}

// printedClasses is the number of values that grainPair.leaves takes.
const printedClasses = 10

// printedState is a state with the parts of eq. 1 that are known beforehand.
type printedState struct {
	weight               float64
	enters, leaves       uint8
	under, feeds         uint8
	upperLast, lowerLast uint8
}

// printedGrainTable lists the possible states for each pattern of outputs.
type printedGrainTable [8][]printedState

func (t *printedGrainTable) fill(upper, lower channel.GrainOdds, onBorder bool) {
	classes := []grainPair{{}}
	class := func(s grainPair) uint8 {
		if !slices.Contains(classes, s) {
			classes = append(classes, s)
		}
		return uint8(slices.Index(classes, s))
	}
	for _, s := range grainPairs() {
		p, under := s.transition(upper, lower)
		state := printedState{
			enters: class(s.enters()), leaves: class(s.leaves()),
			under: under, upperLast: endsGrain(s[0]), lowerLast: endsGrain(s[1]),
		}
		switch {
		case s[0] == channel.SubgrainB:
			state.feeds = underB
		case s[0] == channel.SubgrainF:
			state.feeds = underF
		case state.upperLast == 1:
			state.feeds = feedsLast
		}
		if onBorder {
			state.lowerLast = 0 // the border's bit is known
		}
		for unlike := range uint8(len(t)) {
			if state.weight = p * s.output(unlike); state.weight > 0 {
				t[unlike] = append(t[unlike], state)
			}
		}
	}
}
