package channel

import (
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Channel writes a page of bits and reads it back.
type Channel interface {
	// Transmit writes the read-back of x to dst, drawing all its randomness
	// from rng.
	Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error
}

// prepare checks the arguments of Transmit and gives dst the shape of x.
func prepare(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := check.Bits("written page", x); err != nil {
		return err
	}
	if err := check.Rand(rng); err != nil {
		return err
	}
	return dst.Resize(x.Rows, x.Cols)
}

// level returns the magnetisation that stands for a bit.
func level(bit uint8) float64 { return float64(2*int(bit) - 1) }
