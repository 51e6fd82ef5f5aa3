// Package check validates users' input, so that every package words its
// errors alike. Each function takes the name of the thing checked, and
// allocates nothing unless it fails.
package check

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
)

// Page requires a well-formed page with at least one cell.
func Page[T any](name string, p tdmr.Page[T]) error {
	if err := p.Validate(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// Shape requires a well-formed page of the given shape.
func Shape[T any](name string, p tdmr.Page[T], rows, cols int) error {
	if p.Rows != rows || p.Cols != cols {
		return fmt.Errorf("%s: %w: %dx%d, want %dx%d", name, tdmr.ErrShape, p.Rows, p.Cols, rows, cols)
	}
	return Page(name, p)
}

// Len requires a slice of length n.
func Len[T any](name string, s []T, n int) error {
	if len(s) != n {
		return fmt.Errorf("%s: %w: length %d, want %d", name, tdmr.ErrShape, len(s), n)
	}
	return nil
}

// Bits requires a page of zeros and ones.
func Bits(name string, p tdmr.Bits) error {
	if err := Page(name, p); err != nil {
		return err
	}
	if allBits(p.Data) {
		return nil
	}
	for i, b := range p.Data {
		if b > 1 {
			return fmt.Errorf("%s: %w: %d at %s", name, tdmr.ErrBit, b, place(p, i))
		}
	}
	return nil
}

func allBits(b []uint8) bool {
	var seen uint64
	for ; len(b) >= 32; b = b[32:] {
		le := binary.LittleEndian
		seen |= le.Uint64(b) | le.Uint64(b[8:]) | le.Uint64(b[16:]) | le.Uint64(b[24:])
	}
	for _, v := range b {
		seen |= uint64(v)
	}
	return seen&0xfefefefefefefefe == 0
}

// Samples requires a page of finite numbers.
func Samples(name string, p tdmr.Samples) error {
	return numbers(name, p, false)
}

// LLRs requires a page without NaN. Infinities are known bits.
func LLRs(name string, p tdmr.LLRs) error {
	return numbers(name, p, true)
}

func numbers(name string, p tdmr.Samples, allowInf bool) error {
	if err := Page(name, p); err != nil {
		return err
	}
	// A finite sum, which gonum vectorises, clears every term at once.
	if sum := floats.Sum(p.Data); sum-sum == 0 {
		return nil
	}
	for i, v := range p.Data {
		if math.IsNaN(v) || !allowInf && math.IsInf(v, 0) {
			return fmt.Errorf("%s: %w: %v at %s", name, tdmr.ErrNotFinite, v, place(p, i))
		}
	}
	return nil
}

func place[T any](p tdmr.Page[T], i int) string {
	if p.Rows == 1 {
		return fmt.Sprintf("index %d", i)
	}
	return fmt.Sprintf("row %d, column %d", i/p.Cols, i%p.Cols)
}

// Prior requires an empty page, or LLRs of the given shape.
func Prior(prior tdmr.LLRs, rows, cols int) error {
	if prior.Empty() {
		return nil
	}
	if err := Shape("prior", prior, rows, cols); err != nil {
		return err
	}
	return LLRs("prior", prior)
}

// Finite requires a finite number.
func Finite(name string, v float64) error {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return fmt.Errorf("%s: %w: %v", name, tdmr.ErrNotFinite, v)
	}
	return nil
}

// Positive requires a finite number above zero.
func Positive(name string, v float64) error {
	if v <= 0 {
		return fmt.Errorf("%s: %w: %v, want more than 0", name, tdmr.ErrParameter, v)
	}
	return Finite(name, v)
}

// NonNegative requires a finite number that is zero or more.
func NonNegative(name string, v float64) error {
	if v < 0 {
		return fmt.Errorf("%s: %w: %v, want 0 or more", name, tdmr.ErrParameter, v)
	}
	return Finite(name, v)
}

// Range requires lo <= v <= hi.
func Range[T ~int | ~uint8 | ~float64](name string, v, lo, hi T) error {
	if math.IsNaN(float64(v)) {
		return Finite(name, float64(v))
	}
	if v < lo || v > hi {
		return fmt.Errorf("%s: %w: %v, want %v to %v", name, tdmr.ErrParameter, v, lo, hi)
	}
	return nil
}

// NotNil requires a pointer to something.
func NotNil[T any](name string, p *T) error {
	if p == nil {
		return fmt.Errorf("%s: %w: nil", name, tdmr.ErrParameter)
	}
	return nil
}

// Rand requires a generator: the library never falls back on a global one.
func Rand(rng *rand.Rand) error { return NotNil("random generator", rng) }

// Permutation requires each of the numbers 0 to n-1, once.
func Permutation(name string, p []int, n int) error {
	if err := Len(name, p, n); err != nil {
		return err
	}
	taken := make([]bool, n)
	for _, v := range p {
		if err := Range(name, v, 0, n-1); err != nil {
			return err
		}
		if taken[v] {
			return fmt.Errorf("%s: %w: %d is repeated", name, tdmr.ErrParameter, v)
		}
		taken[v] = true
	}
	return nil
}
