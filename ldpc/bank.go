package ldpc

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// EncoderBank is the [Encoder] whose word is several words of one code,
// end to end, so that they can share a page.
type EncoderBank struct {
	encoder Encoder
	words   int
}

// NewEncoderBank returns the encoder of so many words of enc.
func NewEncoderBank(enc Encoder, words int) (*EncoderBank, error) {
	if err := check.Present("encoder", enc); err != nil {
		return nil, err
	}
	if err := check.Range("words", words, 1, tdmr.MaxCells/max(enc.N(), 1)); err != nil {
		return nil, err
	}
	return &EncoderBank{enc, words}, nil
}

// K returns the number of data bits in all words.
func (b *EncoderBank) K() int { return b.words * b.encoder.K() }

// N returns the number of sent bits in all words.
func (b *EncoderBank) N() int { return b.words * b.encoder.N() }

// Encode implements [Encoder].
func (b *EncoderBank) Encode(word, data []uint8) error {
	if err := cmp.Or(check.Len("word", word, b.N()), check.Len("data", data, b.K())); err != nil {
		return err
	}
	for i := range b.words {
		if err := b.encoder.Encode(share(word, i, b.words), share(data, i, b.words)); err != nil {
			return fmt.Errorf("word %d: %w", i, err)
		}
	}
	return nil
}

// share returns the i-th of n equal parts of s, or nil if s is nil.
func share[T any](s []T, i, n int) []T { return s[i*(len(s)/n) : (i+1)*(len(s)/n)] }

// DecoderBank is the [Resumer] for the words of an [EncoderBank]. It has
// converged when all have, and reports the iterations of the slowest.
type DecoderBank struct {
	decoders []Decoder
	warm     bool // the decoders hold the messages of one page
}

// DecoderBankConfig holds the options of a [DecoderBank]. There are none yet.
type DecoderBankConfig struct{}

// NewDecoderBank returns the decoder of so many words. Each word keeps its own
// messages, so newDecoder is called once for each.
func NewDecoderBank[D Decoder](newDecoder func() (D, error), words int, _ DecoderBankConfig) (*DecoderBank, error) {
	if newDecoder == nil {
		return nil, fmt.Errorf("decoder's constructor: %w: nil", tdmr.ErrParameter)
	}
	if err := check.Range("words", words, 1, tdmr.MaxCells); err != nil {
		return nil, err
	}
	b := &DecoderBank{}
	for range words {
		d, err := newDecoder()
		if err != nil {
			return nil, err
		}
		b.decoders = append(b.decoders, d)
	}
	return b, nil
}

// Decode implements [Decoder].
func (b *DecoderBank) Decode(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	b.warm = false
	return b.Resume(data, ext, llr)
}

// Resume implements [Resumer]. Decoders that cannot resume start afresh.
func (b *DecoderBank) Resume(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	n := len(b.decoders)
	if len(data)%n != 0 || len(ext)%n != 0 || len(llr)%n != 0 {
		return tdmr.Status{}, fmt.Errorf("%w: %d data bits, %d extrinsic LLRs and %d LLRs do not divide among %d words",
			tdmr.ErrShape, len(data), len(ext), len(llr), n)
	}
	// Now, so that no word has gone on before a later one is refused.
	if n > 1 {
		if err := check.LLRs("LLRs", tdmr.Track(llr)); err != nil {
			return tdmr.Status{}, err
		}
	}
	all := tdmr.Status{Converged: true}
	for i, d := range b.decoders {
		decode := d.Decode
		if resumer, ok := d.(Resumer); ok && b.warm {
			decode = resumer.Resume
		}
		status, err := decode(share(data, i, n), share(ext, i, n), share(llr, i, n))
		if err != nil {
			return tdmr.Status{}, fmt.Errorf("word %d: %w", i, err)
		}
		all = tdmr.Status{Iterations: max(all.Iterations, status.Iterations), Converged: all.Converged && status.Converged}
	}
	b.warm = true
	return all, nil
}
