//go:build !purego

package cpu

import "golang.org/x/sys/cpu"

var best = detect()

func detect() Level {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA || !x.HasBMI2:
		return Portable
	case !x.HasAVX512F || !x.HasAVX512BW || !x.HasAVX512DQ || !x.HasAVX512VL:
		return AVX2
	}
	return AVX512
}

// HasGFNI reports whether Galois-field instructions accompany the best level.
func HasGFNI() bool { return best == AVX512 && cpu.X86.HasAVX512GFNI }

// HasVBMI reports whether byte permutations accompany the best level.
func HasVBMI() bool { return best == AVX512 && cpu.X86.HasAVX512VBMI }
