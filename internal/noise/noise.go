// Package noise draws Gaussian numbers by the Box-Muller transform, sixteen
// pairs at a time.
//
// Every step is an integer operation or a correctly rounded single-precision
// one, with no fused multiply-add, so all instruction sets give the same bits
// and a sweep's counts do not depend on the machine.
package noise

import (
	"math/rand/v2"

	"github.com/gotdmr/tdmr/internal/cpu"
)

const (
	lanes = 16
	// block is the number of samples that one step of all lanes yields.
	block = 2 * lanes
	// Below this length, seeding the lanes costs more than it saves.
	minVector = 2 * block
)

// state holds a xoshiro128++ generator (Blackman and Vigna, "Scrambled Linear
// Pseudorandom Number Generators") in each lane.
type state [4][lanes]uint32

func (s *state) seed(rng *rand.Rand) {
	for word := range s {
		for lane := 0; lane < lanes; lane += 2 {
			v := rng.Uint64()
			s[word][lane], s[word][lane+1] = uint32(v), uint32(v>>32)
		}
	}
}

// Add adds noise of standard deviation sigma to dst.
func Add(dst []float64, sigma float64, rng *rand.Rand) { add(cpu.Best(), dst, sigma, rng) }

func add(level cpu.Level, dst []float64, sigma float64, rng *rand.Rand) {
	whole := 0
	if len(dst) >= minVector {
		whole = len(dst) / block * block
		var s state
		s.seed(rng)
		addBlocks(level, dst[:whole], sigma, &s)
	}
	for i := whole; i < len(dst); i++ {
		dst[i] += float64(sigma * rng.NormFloat64())
	}
}

// Modulate sets dst to -1 or +1 for each bit, and then does as [Add] does.
func Modulate(dst []float64, bits []uint8, sigma float64, rng *rand.Rand) {
	levels(cpu.Best(), dst, bits)
	Add(dst, sigma, rng)
}

func levelsGo(dst []float64, bits []uint8) {
	for i, bit := range bits {
		dst[i] = float64(2*int(bit) - 1)
	}
}
