//go:build !purego

package noise

import "github.com/gotdmr/tdmr/internal/cpu"

func addBlocks(level cpu.Level, dst []float64, sigma float64, s *state) {
	switch level {
	case cpu.AVX512:
		addBlocksAVX512(&dst[0], len(dst)/block, sigma, &s[0][0])
	case cpu.AVX2:
		// A register holds half of the lanes.
		addBlocksAVX2(&dst[0], len(dst)/block, sigma, &s[0][0])
		addBlocksAVX2(&dst[lanes/2], len(dst)/block, sigma, &s[0][lanes/2])
	default:
		addBlocksGo(dst, sigma, s)
	}
}

func levels(level cpu.Level, dst []float64, bits []uint8) {
	dst = dst[:len(bits)]
	whole := 0
	if level >= cpu.AVX2 && len(bits) >= 16 {
		whole = len(bits) &^ 15
		levelsAVX2(&dst[0], &bits[0], whole)
	}
	levelsGo(dst[whole:], bits[whole:])
}

//go:noescape
func addBlocksAVX2(dst *float64, blocks int, sigma float64, state *uint32)

//go:noescape
func addBlocksAVX512(dst *float64, blocks int, sigma float64, state *uint32)

//go:noescape
func levelsAVX2(dst *float64, bits *uint8, n int)
