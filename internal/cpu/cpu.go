// Package cpu picks the instruction set that vector kernels run on.
package cpu

// Level is an instruction set. Each level includes those below it.
type Level uint8

const (
	// Portable is plain Go.
	Portable Level = iota
	// AVX2 is AVX2 with FMA and BMI2.
	AVX2
	// AVX512 is AVX-512 F, BW, DQ and VL.
	AVX512
)

func (l Level) String() string { return [...]string{"portable", "avx2", "avx512"}[l] }

// Best returns the highest level that this build and this processor support.
func Best() Level { return best }

// Levels returns every supported level, so that tests can run each.
func Levels() []Level { return []Level{Portable, AVX2, AVX512}[:best+1] }
