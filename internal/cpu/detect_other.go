//go:build !amd64 || purego

package cpu

const best = Portable

// HasGFNI reports whether Galois-field instructions accompany the best level.
func HasGFNI() bool { return false }

// HasVBMI reports whether byte permutations accompany the best level.
func HasVBMI() bool { return false }
