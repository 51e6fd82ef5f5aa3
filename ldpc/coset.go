package ldpc

import (
	"crypto/subtle"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Coset is a code with a fixed word, the leader, added to each of its words.
// With a random leader every sent bit is fair whatever the data, as the
// analysis of a channel with memory assumes: Kavčić, Ma and Mitzenmacher,
// "Binary Intersymbol Interference Channels: Gallager Codes, Density Evolution,
// and Code Performance Bounds". It is an [Encoder], and may be shared.
type Coset struct {
	code   *Code
	leader []uint8
}

// NewCoset returns the coset of code that holds leader, a word of N bits.
func NewCoset(code *Code, leader []uint8) (*Coset, error) {
	if err := checkCode(code); err != nil {
		return nil, err
	}
	if err := checkBits("coset leader", leader, code.N()); err != nil {
		return nil, err
	}
	return &Coset{code, slices.Clone(leader)}, nil
}

// K returns the number of data bits.
func (c *Coset) K() int { return c.code.K() }

// N returns the number of sent bits.
func (c *Coset) N() int { return c.code.N() }

// Encode implements [Encoder].
func (c *Coset) Encode(word, data []uint8) error {
	if err := c.code.Encode(word, data); err != nil {
		return err
	}
	subtle.XORBytes(word, word, c.leader)
	return nil
}

// CosetDecoder is the [BPDecoder] of a [Coset]. It is a [Resumer], and serves
// one goroutine.
type CosetDecoder struct {
	decoder *BPDecoder
	leader  []uint8
	llr     []float64
}

// NewCosetDecoder returns a decoder for coset.
func NewCosetDecoder(coset *Coset, cfg DecoderConfig) (*CosetDecoder, error) {
	if err := check.NotNil("coset", coset); err != nil {
		return nil, err
	}
	decoder, err := NewBPDecoder(coset.code, cfg)
	if err != nil {
		return nil, err
	}
	return &CosetDecoder{decoder, coset.leader, make([]float64, coset.N())}, nil
}

// Decode implements [Decoder].
func (d *CosetDecoder) Decode(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	d.decoder.warm = false
	return d.Resume(data, ext, llr)
}

// Resume implements [Resumer].
func (d *CosetDecoder) Resume(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	if err := check.Len("LLRs", llr, len(d.leader)); err != nil {
		return tdmr.Status{}, err
	}
	d.flip(d.llr, llr)
	status, err := d.decoder.Resume(data, ext, d.llr)
	if err == nil {
		d.flip(ext, ext)
	}
	return status, err
}

func (d *CosetDecoder) flip(dst, src []float64) {
	for i, l := range src {
		dst[i] = l * float64(1-2*int(d.leader[i]))
	}
}
