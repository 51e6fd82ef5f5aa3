package modulation

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Code maps data of any length to bits that obey a constraint. What one call of
// Encode writes may follow what another wrote: the constraint holds across the
// joint, and each block is decoded alone. A Code is immutable, may be shared,
// and allocates nothing.
type Code struct {
	constraint *Constraint
	// p data bits become a word of q channel bits.
	p, q int
	// To decode a word the decoder reads memory words before it, and
	// anticipation words after it.
	memory, anticipation int
	// tail is nil if the words need no help to follow each other.
	tail  *tail
	words wordCoder
}

// wordCoder is a code without its checks and its tail. coded holds the words of
// the data, which is padded with zeros, and the words that the decoder reads
// after them.
type wordCoder interface {
	encode(coded, data []uint8)
	decode(data, coded []uint8) (invalid int)
}

// Constraint returns the constraint that the code obeys.
func (c *Code) Constraint() *Constraint { return c.constraint }

// WordBits returns p and q: each p data bits become a word of q channel bits.
func (c *Code) WordBits() (p, q int) { return c.p, c.q }

// Rate returns p/q.
func (c *Code) Rate() float64 { return float64(c.p) / float64(c.q) }

// Window returns how many words before and after a word the decoder reads. So
// one wrong channel bit harms at most (memory+1+anticipation)·p data bits in a
// row.
func (c *Code) Window() (memory, anticipation int) { return c.memory, c.anticipation }

// EncodedLen returns the number of channel bits for n data bits: n/Rate rounded
// up to whole words, the words of anticipation, and a few bits that let the next
// block follow. It is 0 for an n that is not from 1 to [tdmr.MaxCells].
func (c *Code) EncodedLen(n int) int {
	if n <= 0 || n > tdmr.MaxCells || c.words == nil {
		return 0
	}
	return ((n-1)/c.p+1+c.anticipation)*c.q + c.tail.len()
}

// Encode writes the code of data to dst, which holds EncodedLen(len(data)) bits
// and does not overlap it.
func (c *Code) Encode(dst, data []uint8) error {
	if err := cmp.Or(c.checkLengths(dst, data), checkBits("data", data)); err != nil || len(data) == 0 {
		return err
	}
	body := dst[:len(dst)-c.tail.len()]
	c.words.encode(body, data)
	if c.tail != nil {
		copy(dst[len(body):], c.tail.from[c.constraint.after(c.tail.home, body)])
	}
	return nil
}

// Decode fills data from coded, which holds EncodedLen(len(data)) bits. Channel
// errors are no error: it writes its best guess, and returns the number of
// words that could not have come from the encoder, seen in their window. Many
// channel errors go unseen.
func (c *Code) Decode(data, coded []uint8) (invalid int, err error) {
	if err := cmp.Or(c.checkLengths(coded, data), checkBits("coded bits", coded)); err != nil || len(data) == 0 {
		return 0, err
	}
	return c.words.decode(data, coded[:len(coded)-c.tail.len()]), nil
}

func (c *Code) checkLengths(coded, data []uint8) error {
	if c.words == nil {
		return fmt.Errorf("code: %w: not made by a constructor", tdmr.ErrParameter)
	}
	if len(data) > tdmr.MaxCells {
		return fmt.Errorf("data: %w: %d bits, and the limit is %d", tdmr.ErrTooLarge, len(data), tdmr.MaxCells)
	}
	return check.Len("coded bits", coded, c.EncodedLen(len(data)))
}

// checkBits is check.Bits for a slice that may be empty.
func checkBits(name string, bits []uint8) error {
	if len(bits) == 0 {
		return nil
	}
	return check.Bits(name, tdmr.Track(bits))
}

// tail ends every block at the state of the constraint that the next starts
// from.
type tail struct {
	home int
	// from holds the bits that lead home from each state, all of one length.
	from [][]uint8
}

func (t *tail) len() int {
	if t == nil {
		return 0
	}
	return len(t.from[0])
}

// newTail returns the shortest tail to home, or nil if the graph is periodic.
func newTail(c *Constraint, home int) *tail {
	// within[n] holds the states that are exactly n steps from home.
	within := []stateSet{only(home)}
	for last := within[0]; last != c.all(); within = append(within, last) {
		// This is Wielandt's bound for an aperiodic graph.
		if len(within) > c.States()*c.States() {
			return nil
		}
		last = c.before(last, 0) | c.before(last, 1)
	}
	t := &tail{home: home, from: make([][]uint8, c.States())}
	for start := range t.from {
		for state, left := start, len(within)-2; left >= 0; left-- {
			var bit uint8
			if !within[left].has(c.next[state][0]) {
				bit = 1
			}
			t.from[start], state = append(t.from[start], bit), c.next[state][bit]
		}
	}
	return t
}

// must is for the built-in codes, whose construction cannot fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
