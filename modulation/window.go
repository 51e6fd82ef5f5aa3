package modulation

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gotdmr/tdmr"
)

const (
	// maxWindow is the most words that a sliding-block decoder reads.
	maxWindow = 32
	// maxSubsetCells bounds the table of a subsets.
	maxSubsetCells = 1 << 23
)

// window is a sliding-block decoder, derived from its encoder. The words before
// a word limit the states at which it can start, and those after it the states
// at which it can end. All the branches that fit both have the same input.
type window struct {
	memory, anticipation int
	// letter numbers the words that the encoder writes from 1, and others 0.
	letter []int32
	// arcs holds the branches that write each letter.
	arcs         [][]arc
	past, future *subsets
	// start is the set, in past, of the encoder's first state alone.
	start int32
}

type arc struct {
	from, to int32
	input    uint32
}

// newWindow finds the shortest window that decodes table.
func newWindow(table [][]branch, q int, start int32) (*window, error) {
	w := &window{letter: make([]int32, 1<<q), arcs: [][]arc{nil}}
	for state, branches := range table {
		for input, b := range branches {
			if w.letter[b.word] == 0 {
				w.letter[b.word], w.arcs = int32(len(w.arcs)), append(w.arcs, nil)
			}
			arcs := &w.arcs[w.letter[b.word]]
			*arcs = append(*arcs, arc{int32(state), b.to, uint32(input)})
		}
	}
	w.past, w.future = newSubsets(len(table), w.arcs, false), newSubsets(len(table), w.arcs, true)
	first := make([]byte, len(table))
	first[start] = 1
	w.start = w.past.id(first)

	// pasts[n] and futures[n] hold the sets that n words can leave.
	pasts, futures := [][]int32{{everyState}}, [][]int32{{everyState}}
	// The first words of a block have a shorter past, from a known state.
	early := []int32{w.start}
	for size := range maxWindow {
		for w.memory = 0; w.memory <= size; w.memory++ {
			if w.anticipation = size - w.memory; w.decides(pasts[w.memory], futures[w.anticipation]) {
				return w, nil
			}
		}
		if max(len(w.past.sets), len(w.future.sets))*(len(w.arcs)+len(table)) > maxSubsetCells {
			return nil, fmt.Errorf("decoder: %w: its tables pass the limit of %d cells", tdmr.ErrTooLarge, maxSubsetCells)
		}
		pasts, futures = append(pasts, w.past.advance(pasts[size])), append(futures, w.future.advance(futures[size]))
		early = w.past.advance(early)
	}
	return nil, fmt.Errorf("decoder: %w: no window of up to %d words decodes this encoder; the constraint may have unbounded memory",
		tdmr.ErrTooLarge, maxWindow)
}

// decides reports whether no past and future leave a word with two inputs.
func (w *window) decides(pasts, futures []int32) bool {
	before, after := w.past.together(pasts), w.future.together(futures)
	for _, arcs := range w.arcs {
		for i, a := range arcs {
			for _, b := range arcs[:i] {
				if a.input != b.input && before[a.from][b.from] && after[a.to][b.to] {
					return false
				}
			}
		}
	}
	return true
}

// decide returns the input of word i, and whether the encoder can write its
// window. If not, the input is that of a branch which fits as well as any.
func (w *window) decide(words *[maxWindow]int32, i int) (input uint32, ok bool) {
	past, future := int32(everyState), int32(everyState)
	if i < w.memory {
		past = w.start
	}
	for j := max(i-w.memory, 0); j < i; j++ {
		past = w.past.next[past][words[j%maxWindow]]
	}
	for j := i + w.anticipation; j > i; j-- {
		future = w.future.next[future][words[j%maxWindow]]
	}
	before, after, best := w.past.sets[past], w.future.sets[future], -1
	for _, a := range w.arcs[words[i%maxWindow]] {
		if fit := int(before[a.from] + after[a.to]); fit == 2 {
			return a.input, true
		} else if fit > best {
			input, best = a.input, fit
		}
	}
	return input, false
}

// everyState is the first set of a subsets.
const everyState = 0

// subsets follows, forward or backward, the set of states that an encoder can
// be in: the subset construction, made as far as it is needed.
type subsets struct {
	arcs     [][]arc
	backward bool
	// A set has a byte, 0 or 1, for each state.
	sets []string
	ids  map[string]int32
	// next holds the set after each letter, for the sets that advance has seen.
	next [][]int32
}

func newSubsets(states int, arcs [][]arc, backward bool) *subsets {
	s := &subsets{arcs: arcs, backward: backward, ids: map[string]int32{}}
	s.id(slices.Repeat([]byte{1}, states))
	return s
}

func (s *subsets) id(set []byte) int32 {
	id, ok := s.ids[string(set)]
	if !ok {
		id = int32(len(s.sets))
		s.sets, s.next = append(s.sets, string(set)), append(s.next, nil)
		s.ids[s.sets[id]] = id
	}
	return id
}

// advance returns the sets that follow any of from by any letter.
func (s *subsets) advance(from []int32) []int32 {
	reached, set := map[int32]bool{}, make([]byte, len(s.sets[0]))
	for _, id := range from {
		for _, arcs := range s.arcs[len(s.next[id]):] {
			clear(set)
			for _, a := range arcs {
				if s.backward {
					a.from, a.to = a.to, a.from
				}
				set[a.to] |= s.sets[id][a.from]
			}
			next := s.id(set)
			s.next[id] = append(s.next[id], next)
		}
		for _, next := range s.next[id] {
			reached[next] = true
		}
	}
	return slices.Sorted(maps.Keys(reached))
}

// together tells, for each two states, whether one of the sets holds both.
func (s *subsets) together(ids []int32) [][]bool {
	pairs := make([][]bool, len(s.sets[0]))
	for state := range pairs {
		pairs[state] = make([]bool, len(pairs))
		for _, id := range ids {
			if set := s.sets[id]; set[state] == 1 {
				for other := range len(set) {
					pairs[state][other] = pairs[state][other] || set[other] == 1
				}
			}
		}
	}
	return pairs
}
