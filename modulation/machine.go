package modulation

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bitpack"
)

// branch is an edge of an encoder: the word that it writes, and its end.
type branch struct {
	word uint32
	to   int32
}

// machine is a finite-state encoder with its sliding-block decoder.
type machine struct {
	p, q int
	// table holds the branch for each state and input. Every state lies on a
	// cycle.
	table  [][]branch
	start  int32
	window *window
}

// newMachineCode returns the code of an encoder that obeys c.
func newMachineCode(c *Constraint, p, q int, table [][]branch) (*Code, error) {
	m := &machine{p: p, q: q, table: table}
	code := &Code{constraint: c, p: p, q: q, words: m}
	bad := m.badHomes(c)
	for home := range c.States() {
		t := newTail(c, home)
		for start := range table {
			if t != nil && !bad[start].has(home) && (code.tail == nil || t.len() < code.tail.len()) {
				m.start, code.tail = int32(start), t
			}
		}
	}
	if code.tail == nil {
		return nil, fmt.Errorf("constraint: %w: its graph is periodic, so blocks of every length cannot be joined", tdmr.ErrParameter)
	}
	var err error
	if m.window, err = newWindow(table, q, m.start); err != nil {
		return nil, err
	}
	code.memory, code.anticipation = m.window.memory, m.window.anticipation
	return code, nil
}

// badHomes returns, for each state of the encoder, the states of c from
// which some data would break the constraint.
func (m *machine) badHomes(c *Constraint) []stateSet {
	bad := make([]stateSet, len(m.table))
	for changed := true; changed; {
		changed = false
		for state, branches := range m.table {
			for home := range c.States() {
				for i := 0; i < len(branches) && !bad[state].has(home); i++ {
					if end := c.afterWord(home, branches[i].word, m.q); end == NoEdge || bad[branches[i].to].has(end) {
						bad[state] |= only(home)
						changed = true
					}
				}
			}
		}
	}
	return bad
}

func (m *machine) encode(coded, data []uint8) {
	state := m.start
	for at := 0; len(coded) > 0; at, coded = at+m.p, coded[m.q:] {
		b := m.table[state][bitpack.Read(data, at, m.p)]
		bitpack.Unpack(coded[:m.q], uint64(b.word))
		state = b.to
	}
}

func (m *machine) decode(data, coded []uint8) (invalid int) {
	// The words of a window, by their place modulo its greatest size.
	var words [maxWindow]int32
	w := m.window
	for i := 0; len(coded) > 0; i, coded = i+1, coded[m.q:] {
		words[i%maxWindow] = w.letter[bitpack.Pack(coded[:m.q])]
		if centre := i - w.anticipation; centre >= 0 {
			input, ok := w.decide(&words, centre)
			if !ok {
				invalid++
			}
			bitpack.Write(data, centre*m.p, m.p, uint64(input))
		}
	}
	return invalid
}
