//go:build !amd64 || purego

package noise

import "github.com/gotdmr/tdmr/internal/cpu"

func addBlocks(_ cpu.Level, dst []float64, sigma float64, s *state) { addBlocksGo(dst, sigma, s) }

func levels(_ cpu.Level, dst []float64, bits []uint8) { levelsGo(dst, bits) }
