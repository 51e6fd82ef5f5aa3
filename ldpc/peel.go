package ldpc

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/gf2"
)

// Peeler is the erasure decoder of Luby, Mitzenmacher, Shokrollahi and
// Spielman, "Efficient Erasure Correcting Codes": while some check has just one
// erased bit, it restores that bit. It serves one goroutine.
type Peeler struct {
	h      *gf2.Sparse
	peeler *gf2.Peeler
	erased []int32
	isLost []bool
	word   []uint8
}

// PeelerConfig holds the options of a [Peeler]. There are none yet.
type PeelerConfig struct{}

// NewPeeler returns an erasure decoder for code.
func NewPeeler(code *Code, _ PeelerConfig) (*Peeler, error) {
	if err := checkCode(code); err != nil {
		return nil, err
	}
	n := code.Columns()
	return &Peeler{h: code.h, peeler: gf2.NewPeeler(code.h.Transpose()), isLost: make([]bool, n), word: make([]uint8, n)}, nil
}

// Peel restores what it can of the erased columns of word, which has a bit for
// each column, punctured or not. It appends to stuck the columns that stay
// erased, which form a stopping set, and returns the result. If the other bits
// break a check, the error is [tdmr.ErrContradiction] and word is left as it was.
func (p *Peeler) Peel(stuck []int, word []uint8, erased []int) ([]int, error) {
	if err := checkBits("word", word, p.h.Cols); err != nil {
		return stuck, err
	}
	clear(p.isLost)
	p.erased = p.erased[:0]
	for _, c := range erased {
		if err := check.Range("erased column", c, 0, p.h.Cols-1); err != nil {
			return stuck, err
		}
		if p.isLost[c] {
			return stuck, fmt.Errorf("erased column: %w: %d is repeated", tdmr.ErrParameter, c)
		}
		p.isLost[c], p.erased = true, append(p.erased, int32(c))
	}
	copy(p.word, word)
	left := p.peeler.Peel(p.erased, func(bit, check int32) {
		p.isLost[bit] = false
		sum, _ := p.parity(int(check))
		p.word[bit] ^= sum
	})
	for r := range p.h.Rows() {
		if sum, whole := p.parity(r); whole && sum != 0 {
			return stuck, fmt.Errorf("%w: the bits that are not erased break check %d", tdmr.ErrContradiction, r)
		}
	}
	copy(word, p.word)
	for _, c := range left {
		stuck = append(stuck, int(c))
	}
	return stuck, nil
}

func (p *Peeler) parity(check int) (sum uint8, whole bool) {
	for _, bit := range p.h.Row(check) {
		if p.isLost[bit] {
			return 0, false
		}
		sum ^= p.word[bit]
	}
	return sum, true
}
