package sccc

import (
	"cmp"
	"fmt"
	"math/bits"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// Limits on the size of a code.
const (
	// maxMemory is the highest degree of a polynomial.
	maxMemory = 10
	// maxOutputs is the most code bits for each data bit of a [Convolutional].
	maxOutputs = 8
	// maxLength is the most bits in a codeword.
	maxLength = 1 << 26
)

// Polynomial is a polynomial over GF(2) whose bit i is the coefficient of X^i:
// 1 + X + X³ is 0b1011. Tables in octal usually put X⁰ in the highest bit, and
// must be reversed.
type Polynomial uint32

// Generator is the generator matrix of a code of rate 1/len(Forward): output j
// is the input times Forward[j]/Feedback. An output whose polynomial equals
// Feedback is systematic. It may have 8 outputs, and polynomials of degree 10.
type Generator struct {
	Forward []Polynomial
	// Feedback must have a constant term. Zero stands for 1: no feedback.
	Feedback Polynomial
}

// ConvolutionalConfig holds the options of a [Convolutional] code.
type ConvolutionalConfig struct {
	// Terminate adds the steps that return the encoder to its zero state.
	// Without it the last few data bits are less well protected.
	Terminate bool
}

// Convolutional is a convolutional code on blocks of a fixed length. The
// encoder starts in its zero state, and sends the outputs of each step in the
// order of the generator. It is immutable and may be shared.
type Convolutional struct {
	k, tail, outputs, memory int
	// labels holds, for a state shifted left and joined by the register's new
	// bit, the input in bit 0 and output j in bit j+1.
	labels  []uint16
	trellis *trellis.Trellis
	start   []float64
}

// NewConvolutional returns the code that g makes of k data bits. A word may
// have 2^26 bits.
func NewConvolutional(k int, g Generator, cfg ConvolutionalConfig) (*Convolutional, error) {
	memory, err := g.memory()
	if err != nil {
		return nil, err
	}
	c := &Convolutional{k: k, outputs: len(g.Forward), memory: memory}
	if cfg.Terminate {
		c.tail = memory
	}
	if k < 1 {
		return nil, fmt.Errorf("data bits: %w: %d, want 1 or more", tdmr.ErrParameter, k)
	}
	if k > maxLength/c.outputs-c.tail {
		return nil, fmt.Errorf("%w: %d data bits make a codeword past the limit of %d bits", tdmr.ErrTooLarge, k, maxLength)
	}
	states := 1 << memory
	branches := make([]trellis.Branch, 2*states)
	for register := range branches {
		parity := func(p Polynomial) int { return bits.OnesCount(uint(p)&uint(register)) & 1 }
		label := parity(cmp.Or(g.Feedback, 1))
		for j, p := range g.Forward {
			label |= parity(p) << (j + 1)
		}
		branches[register] = trellis.Branch{From: register >> 1, To: register % states, Label: label}
		c.labels = append(c.labels, uint16(label))
	}
	if c.trellis, err = trellis.New(states, 1+c.outputs, branches); err != nil {
		return nil, err
	}
	c.start = c.trellis.Known(0)
	return c, nil
}

func (g Generator) memory() (int, error) {
	if err := check.Range("number of forward polynomials", len(g.Forward), 1, maxOutputs); err != nil {
		return 0, err
	}
	if g.Feedback != 0 && g.Feedback&1 == 0 {
		return 0, fmt.Errorf("feedback: %w: %#b has no constant term", tdmr.ErrParameter, g.Feedback)
	}
	var all Polynomial
	for j, p := range g.Forward {
		if p == 0 {
			return 0, fmt.Errorf("forward polynomial %d: %w: zero", j, tdmr.ErrParameter)
		}
		all |= p
	}
	if all&1 == 0 {
		return 0, fmt.Errorf("forward polynomials: %w: none has a constant term, so the last data bit is never sent", tdmr.ErrParameter)
	}
	memory := bits.Len32(uint32(all|g.Feedback)) - 1
	if memory > maxMemory {
		return 0, fmt.Errorf("%w: a polynomial of degree %d is past the limit of %d", tdmr.ErrTooLarge, memory, maxMemory)
	}
	return memory, nil
}

// K returns the number of data bits.
func (c *Convolutional) K() int { return c.k }

// N returns the number of code bits, with those of the termination.
func (c *Convolutional) N() int { return c.steps() * c.outputs }

func (c *Convolutional) steps() int { return c.k + c.tail }

// Encode writes to word the N bits that carry the K bits of data.
func (c *Convolutional) Encode(word, data []uint8) error {
	if err := checkEncode(word, data, c.N(), c.k); err != nil {
		return err
	}
	c.encode(word, data)
	return nil
}

func checkEncode(word, data []uint8, n, k int) error {
	return cmp.Or(check.Len("codeword", word, n), check.Len("data", data, k), check.Bits("data", tdmr.Track(data)))
}

func (c *Convolutional) encode(word, data []uint8) {
	var state int
	var label uint16
	for t := range c.steps() {
		if t < c.k {
			state, label = c.step(state, data[t])
		} else {
			state, label = c.flush(state)
		}
		for j := range word[:c.outputs] {
			label >>= 1
			word[j] = uint8(label & 1)
		}
		word = word[c.outputs:]
	}
}

// step feeds one bit to the encoder.
func (c *Convolutional) step(state int, bit uint8) (next int, label uint16) {
	register := state << 1
	register |= int(c.labels[register]&1) ^ int(bit)
	return register & (1<<c.memory - 1), c.labels[register]
}

// flush feeds the bit that shifts a zero into the register.
func (c *Convolutional) flush(state int) (next int, label uint16) {
	return state << 1 & (1<<c.memory - 1), c.labels[state<<1]
}
