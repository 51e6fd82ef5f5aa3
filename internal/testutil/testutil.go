// Package testutil holds what the tests of several packages need.
package testutil

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/cpu"
)

// Rand returns a generator that follows from seed alone.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x74646d72)) }

// Bits returns a page of random bits.
func Bits(rng *rand.Rand, rows, cols int) tdmr.Bits {
	p := tdmr.Bits{Rows: rows, Cols: cols, Data: make([]uint8, rows*cols)}
	tdmr.RandomBits(p.Data, rng)
	return p
}

// Normal returns a page of Gaussian numbers with standard deviation sigma.
func Normal(rng *rand.Rand, rows, cols int, sigma float64) tdmr.Samples {
	p := tdmr.Samples{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
	for i := range p.Data {
		p.Data[i] = sigma * rng.NormFloat64()
	}
	return p
}

// Reference returns the path of a file of third-party reference data, and
// skips the test if TDMR_REFERENCE_DIR is unset.
func Reference(t testing.TB, path ...string) string {
	t.Helper()
	dir := os.Getenv("TDMR_REFERENCE_DIR")
	if dir == "" {
		t.Skip("needs third-party reference data: set TDMR_REFERENCE_DIR")
	}
	return filepath.Join(dir, filepath.Join(path...))
}

// Long skips a slow test unless TDMR_LONG is set. Such a test's name starts
// with TestLong, which is how .ci/run finds it.
func Long(t testing.TB) {
	t.Helper()
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
}

// EachLevel runs test once on every instruction set that the machine has.
func EachLevel(t *testing.T, test func(t *testing.T, level cpu.Level)) {
	t.Helper()
	for _, level := range cpu.Levels() {
		t.Run(level.String(), func(t *testing.T) { test(t, level) })
	}
}

// Err returns the error of a call that also returns a value.
func Err[T any](_ T, err error) error { return err }
