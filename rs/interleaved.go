package rs

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Interleaved is several words of one code woven into a block: symbol i of the
// block belongs to word i mod depth. The data still comes first and in order,
// and any burst of depth·Radius symbols is corrected. It is immutable and may
// be shared.
type Interleaved[T Symbol] struct {
	code  Code[T]
	depth int
}

// Interleave returns the code whose blocks hold depth words, and at most
// [tdmr.MaxCells] symbols.
func (c *Code[T]) Interleave(depth int) (*Interleaved[T], error) {
	if err := cmp.Or(c.validate(), check.Positive("depth", float64(depth))); err != nil {
		return nil, err
	}
	if depth > tdmr.MaxCells/c.n {
		return nil, fmt.Errorf("depth: %w: %d words of %d symbols, and the limit is %d symbols",
			tdmr.ErrTooLarge, depth, c.n, tdmr.MaxCells)
	}
	return &Interleaved[T]{code: *c, depth: depth}, nil
}

// N returns the number of symbols in a block.
func (c *Interleaved[T]) N() int { return c.depth * c.code.n }

// K returns the number of data symbols in a block.
func (c *Interleaved[T]) K() int { return c.depth * c.code.k }

// Encode writes to block the K symbols of data, then the N-K of parity. data
// may be block[:K]. It allocates one word if words have over 4096 symbols.
func (c *Interleaved[T]) Encode(block, data []T) error {
	if err := cmp.Or(c.code.checkSymbols("data", data, c.K()), check.Len("block", block, c.N())); err != nil {
		return err
	}
	copy(block, data)
	var small [4096]T
	word := small[:min(c.code.n, len(small))]
	if len(word) < c.code.n {
		word = make([]T, c.code.n)
	}
	data, parity := word[:c.code.k], word[c.code.k:]
	for w := range c.depth {
		gather(data, block[w:], c.depth)
		c.code.divide(parity, data)
		scatter(block[c.K()+w:], parity, c.depth)
	}
	return nil
}

func gather[T Symbol](word, block []T, stride int) {
	for i := range word {
		word[i] = block[i*stride]
	}
}

func scatter[T Symbol](block, word []T, stride int) {
	for i, v := range word {
		block[i*stride] = v
	}
}

// InterleavedDecoder corrects the blocks of an [Interleaved] code. It serves
// one goroutine, and allocates nothing once warm.
type InterleavedDecoder[T Symbol] struct {
	code    Interleaved[T]
	decoder *Decoder[T]
	marks   erasureMarks
	// words and erased hold the block and its erasures, word by word.
	words  []T
	erased [][]int
}

// NewDecoder returns a decoder with its own workspace.
func (c *Interleaved[T]) NewDecoder() *InterleavedDecoder[T] {
	return &InterleavedDecoder[T]{
		code: *c, decoder: c.code.NewDecoder(), marks: make(erasureMarks, c.N()),
		words: make([]T, c.N()), erased: make([][]int, c.depth),
	}
}

// Decode is [Decoder.Decode] for a block, and erased holds indices in the
// block. If any of its words cannot be corrected, the whole block is left as it
// was.
func (d *InterleavedDecoder[T]) Decode(block []T, erased []int) (fixed int, err error) {
	if err := cmp.Or(d.code.code.checkSymbols("block", block, d.code.N()), d.marks.check(erased)); err != nil {
		return 0, err
	}
	depth, n := d.code.depth, d.code.code.n
	for w := range d.erased {
		d.erased[w] = d.erased[w][:0]
	}
	for _, index := range erased {
		d.erased[index%depth] = append(d.erased[index%depth], index/depth)
	}
	for w := range depth {
		word := d.words[w*n:][:n]
		gather(word, block[w:], depth)
		changed, err := d.decoder.Decode(word, d.erased[w])
		if err != nil {
			return 0, err
		}
		fixed += changed
	}
	if fixed > 0 {
		for w := range depth {
			scatter(block[w:], d.words[w*n:][:n], depth)
		}
	}
	return fixed, nil
}
