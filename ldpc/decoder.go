package ldpc

import "github.com/gotdmr/tdmr"

// Decoder is a soft-input, soft-output decoder of a block code.
type Decoder interface {
	// Decode takes an LLR for each of the N sent bits. It writes the K data
	// bits to data and the N extrinsic LLRs to ext; either may be nil. A word
	// that fails to decode is no error: the Status says so, and data and ext
	// hold the best estimate.
	Decode(data []uint8, ext, llr []float64) (tdmr.Status, error)
}

// Resumer is a [Decoder] that can go on from its last messages. A turbo loop
// calls Decode once for each word and Resume in every later round.
type Resumer interface {
	Decoder
	// Resume is Decode with new LLRs for the same word, starting from the
	// messages that the last call left. Unless the last Decode succeeded there
	// are none, and it is Decode. A Resume that refuses its arguments keeps the
	// messages.
	Resume(data []uint8, ext, llr []float64) (tdmr.Status, error)
}

// Encoder is a block code that maps K data bits to N sent bits.
type Encoder interface {
	K() int
	N() int
	// Encode writes to word the N bits that carry the K bits of data.
	Encode(word, data []uint8) error
}
