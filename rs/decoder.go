package rs

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/gf"
)

// ErrUncorrectable reports a word with no codeword inside the decoding radius.
// It also matches [tdmr.ErrContradiction].
var ErrUncorrectable = fmt.Errorf("%w: too many errors and erasures to correct", tdmr.ErrContradiction)

// Decoder corrects the words of one code. It serves one goroutine, and
// allocates nothing.
type Decoder[T Symbol] struct {
	code                 *Code[T]
	marks                erasureMarks
	remainder, syndromes []T
	// locator is Λ(x), lowest power first.
	locator []T
	// These hold logarithms of coefficients, lowest power first.
	logLocator, logEarlier, logSpare []uint32
	// logSyndromes runs backwards, which makes a convolution a dot product.
	logSyndromes []uint32
	// powers holds the powers of x at which the word is wrong or erased.
	powers []int
}

// NewDecoder returns a decoder with its own workspace.
func (c *Code[T]) NewDecoder() *Decoder[T] {
	r := c.parity()
	return &Decoder[T]{
		code: c, marks: make(erasureMarks, c.n),
		remainder: make([]T, r), syndromes: make([]T, gf.Pad(r)), locator: make([]T, r+1),
		logSyndromes: make([]uint32, r), logSpare: make([]uint32, r+1),
		logLocator: make([]uint32, r+1), logEarlier: make([]uint32, r+1),
		powers: make([]int, 0, r),
	}
}

// Decode corrects word in place, and returns the number of symbols that it
// changed. erased lists, in any order, the indices in word of symbols that are
// not to be trusted; it may be nil.
//
// The sent word comes back whenever 2·errors + erasures <= N-K, or less after
// [Code.WithRadius]. Past that bound Decode returns [ErrUncorrectable], unless
// the word lies that close to another codeword; [Code.Rates] says how likely
// this is. On any error the word is left as it was.
func (d *Decoder[T]) Decode(word []T, erased []int) (fixed int, err error) {
	c := d.code
	if c == nil {
		return 0, fmt.Errorf("decoder: %w: not made by NewDecoder", tdmr.ErrParameter)
	}
	if err := c.checkSymbols("word", word, c.n); err != nil {
		return 0, err
	}
	if err := d.marks.check(erased); err != nil {
		return 0, err
	}
	if len(erased) > c.reach {
		return 0, ErrUncorrectable
	}
	c.divide(d.remainder, word[:c.k])
	if gf.Equal(d.remainder, word[c.k:]) {
		return 0, nil
	}
	gf.Add(d.remainder, word[c.k:])
	c.syndromes(d.syndromes, d.remainder)
	for j := range d.logSyndromes {
		d.logSyndromes[len(d.logSyndromes)-1-j] = c.field.Log[d.syndromes[j]]
	}

	d.locateErasures(erased)
	degree, ok := d.berlekampMassey(len(erased))
	if !ok {
		return 0, ErrUncorrectable
	}
	// A locator with all its roots distinct and inside the word explains every
	// syndrome, so what follows can only give a codeword.
	if d.powers = c.search(d.powers[:0], d.locator[:degree+1]); len(d.powers) != degree {
		return 0, ErrUncorrectable
	}
	return d.forney(word), nil
}

// locateErasures sets Λ(x) to the product of 1 + X·x over the erasures
// (equation 73).
func (d *Decoder[T]) locateErasures(erased []int) {
	c, f, locator := d.code, d.code.field, d.locator
	clear(locator)
	locator[0] = 1
	for degree, index := range erased {
		logX := uint32(f.LogPow(c.step, c.n-1-index))
		for i := degree; i >= 0; i-- {
			locator[i+1] ^= T(f.Exp[f.Log[locator[i]]+logX])
		}
	}
}

// berlekampMassey grows Λ(x) into the shortest shift register that generates
// the syndromes (equations 74 and 75), and returns its length. It gives up
// once that is past the code's reach.
func (d *Decoder[T]) berlekampMassey(erasures int) (length int, ok bool) {
	f, r := d.code.field, len(d.logSyndromes)
	logLocator := d.logLocator
	for i, v := range d.locator {
		logLocator[i] = f.Log[v]
	}
	// earlier is Λ as it was at the last step ρ that lengthened it.
	earlier, spare := append(d.logEarlier[:0], logLocator[:erasures+1]...), d.logSpare
	length, rho, logEarlierDiscrepancy := erasures, erasures-1, uint32(0)
	for mu := erasures; mu < r; mu++ {
		discrepancy := f.Dot(logLocator[:length+1], d.logSyndromes[r-1-mu:])
		if discrepancy == 0 {
			continue
		}
		shift, term := mu-rho, earlier
		scale := f.Reduce(f.Log[discrepancy] + uint32(f.Order) - logEarlierDiscrepancy)
		if longer := shift + len(earlier) - 1; longer > length {
			if 2*longer-erasures > d.code.reach {
				return 0, false
			}
			earlier, spare = append(spare[:0], logLocator[:length+1]...), earlier
			length, rho, logEarlierDiscrepancy = longer, mu, f.Log[discrepancy]
		}
		gf.AddScaled(f, d.locator[shift:], logLocator[shift:], term, scale)
	}
	return length, true
}

// forney adds to the word each error value X^(1-FirstRoot) · Ω(1/X) / Λ'(1/X),
// which is equation 76 for any first root, and counts those that are not zero.
func (d *Decoder[T]) forney(word []T) (fixed int) {
	c, f := d.code, d.code.field
	order, r := uint32(f.Order), len(d.logSyndromes)
	// Ω(x) = S(x)·Λ(x) has fewer terms than Λ has roots. In characteristic 2
	// only the odd terms of Λ have a derivative.
	evaluator, derivative := d.logSpare[:len(d.powers)], d.logEarlier[:0]
	for i := range evaluator {
		evaluator[i] = f.Log[f.Dot(d.logLocator[:i+1], d.logSyndromes[r-1-i:])]
		if i%2 == 0 {
			derivative = append(derivative, d.logLocator[i+1])
		}
	}
	exponent := int(f.Reduce(uint32(c.firstRoot) + order - 1))
	for _, power := range d.powers {
		logX := uint32(c.logInverse(power))
		if omega := f.Eval(evaluator, logX); omega != 0 {
			ratio := f.Reduce(f.Log[omega] + order - f.Log[f.Eval(derivative, f.Reduce(2*logX))])
			word[c.n-1-power] ^= T(f.Exp[ratio+uint32(f.LogPow(int(logX), exponent))])
			fixed++
		}
	}
	return fixed
}

// erasureMarks has a flag for each index of a word, all false between calls.
type erasureMarks []bool

// check requires distinct indices inside the word.
func (marks erasureMarks) check(erased []int) (err error) {
	marked := 0
	for _, index := range erased {
		if index < 0 || index >= len(marks) {
			err = fmt.Errorf("erased: %w: index %d is out of range, want 0 to %d", tdmr.ErrParameter, index, len(marks)-1)
			break
		}
		if marks[index] {
			err = fmt.Errorf("erased: %w: index %d is repeated", tdmr.ErrParameter, index)
			break
		}
		marks[index] = true
		marked++
	}
	for _, index := range erased[:marked] {
		marks[index] = false
	}
	return err
}
