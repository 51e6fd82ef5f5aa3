package modulation

import (
	"cmp"

	"github.com/gotdmr/tdmr/internal/check"
)

// NRZI writes to dst the bits that start after level and change at each 1 of
// transitions. dst may be transitions. For whole pages, and for detectors that
// know of it, see the Precoder of package channel.
func NRZI(dst, transitions []uint8, level uint8) error {
	if err := checkNRZI(dst, transitions, level); err != nil {
		return err
	}
	for i, t := range transitions {
		level ^= t
		dst[i] = level
	}
	return nil
}

// InverseNRZI undoes [NRZI], in place if need be. One wrong bit in written makes
// two in dst.
func InverseNRZI(dst, written []uint8, level uint8) error {
	if err := checkNRZI(dst, written, level); err != nil {
		return err
	}
	for i, bit := range written {
		dst[i], level = bit^level, bit
	}
	return nil
}

func checkNRZI(dst, bits []uint8, level uint8) error {
	if level > 1 {
		return checkBits("level", []uint8{level})
	}
	return cmp.Or(check.Len("dst", dst, len(bits)), checkBits("bits", bits))
}
