// Package contract_test holds every Channel, Detector, Decoder and Receiver of
// the library to the conventions that package tdmr states. A new one joins by
// a line in the list of its kind, and TestEveryTypeIsListed fails until it has.
package contract_test

import (
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// The standard deviation of noise that causes some errors, and ones that cause none.
const noisy = 0.5

var nearZero = []float64{1e-2, 1e-9, 1e-100}

// huge holds finite numbers that overflow a float32, a square and a sum.
var huge = []float64{1e39, 1e160, math.MaxFloat64}

type shape struct{ rows, cols int }

func (s shape) String() string { return fmt.Sprintf("%dx%d", s.rows, s.cols) }

func (s shape) bits(seed uint64) tdmr.Bits { return testutil.Bits(testutil.Rand(seed), s.rows, s.cols) }

func shapeOf[T any](p tdmr.Page[T]) shape { return shape{p.Rows, p.Cols} }

// must is for building what is to be tested, where an error is the list's fault.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// clause runs a subtest in which a panic is a failure, so that the rest still run.
func clause(t *testing.T, name string, test func(t *testing.T)) {
	t.Run(name, func(t *testing.T) {
		defer func() {
			if r := recover(); r != nil {
				t.Fatalf("panic: %v\n%s", r, debug.Stack())
			}
		}()
		test(t)
	})
}

// outcome is all that a call gives back.
type outcome struct {
	soft   tdmr.Page[float64] // samples or LLRs
	bits   []uint8
	status tdmr.Status
}

// requireSame allows no rounding: a sweep's counts must not depend on which
// worker ran which frame.
func requireSame(t *testing.T, want, got outcome, when string) {
	t.Helper()
	require.Equal(t, shapeOf(want.soft), shapeOf(got.soft), when)
	for i, v := range want.soft.Data {
		if got.soft.Data[i] != v {
			t.Fatalf("%s: cell %d is %v, want %v", when, i, got.soft.Data[i], v)
		}
	}
	require.True(t, slices.Equal(want.bits, got.bits), "%s: the bits differ", when)
	require.Equal(t, want.status, got.status, when)
}

// watch returns a function that fails the test if s has changed since.
func watch(t *testing.T, name string, s []float64) func() {
	before := slices.Clone(s)
	return func() {
		same := slices.EqualFunc(before, s, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
		require.True(t, same, "the call changed its %s", name)
	}
}

// soiled returns a destination of the wrong shape, in which a cell that is read
// or left unwritten shows as NaN.
func soiled() tdmr.Samples { return tdmr.Track(slices.Repeat([]float64{math.NaN()}, 1<<11)) }

func requireNoNaN(t *testing.T, s []float64, when string) {
	t.Helper()
	if i := slices.IndexFunc(s, math.IsNaN); i >= 0 {
		t.Fatalf("%s: cell %d is NaN", when, i)
	}
}

func requireSigns(t *testing.T, sent []uint8, llr []float64, when string) {
	t.Helper()
	for i, bit := range sent {
		if !(llr[i]*sign(bit) > 0) {
			t.Fatalf("%s: bit %d is %d, and its LLR %v", when, i, bit, llr[i])
		}
	}
}

// requireNoAllocation takes a call on input i. It warms up on some inputs and
// counts on others, as in a sweep.
func requireNoAllocation(t *testing.T, call func(i int) error) {
	t.Helper()
	i := 0
	next := func() {
		if err := call(i % allocationInputs); err != nil {
			t.Fatal(err)
		}
		i++
	}
	next()
	next()
	require.Zero(t, testing.AllocsPerRun(allocationInputs-3, next), "allocations in a warm call")
}

const allocationInputs = 6

// sign returns the sign of an LLR that favours bit.
func sign(bit uint8) float64 { return 1 - 2*float64(bit) }

// believe returns LLRs of the given size for every n-th bit of x, and zeros between.
func believe(x tdmr.Bits, size float64, n int) tdmr.LLRs {
	llr := must(tdmr.NewPage[float64](x.Rows, x.Cols))
	for i := 0; i < len(x.Data); i += n {
		llr.Data[i] = size * sign(x.Data[i])
	}
	return llr
}

// with returns a copy of p that holds v in cell i, or in the last if i is -1.
func with[T any](p tdmr.Page[T], i int, v T) tdmr.Page[T] {
	p = p.Clone()
	p.Data[(i+len(p.Data))%len(p.Data)] = v
	return p
}

// swollen returns pages like y in which one sample is huge, or all are.
func swollen(y tdmr.Samples) map[string]tdmr.Samples {
	pages := map[string]tdmr.Samples{}
	for _, size := range huge {
		all := y.Clone()
		for i, v := range all.Data {
			all.Data[i] = math.Copysign(size, v)
		}
		pages[fmt.Sprint("every sample at ", size)] = all
		pages[fmt.Sprint("one sample at ", -size)] = with(y, len(y.Data)/2+y.Cols/3, -size)
	}
	return pages
}

// badPage is an input that must be refused with the error want.
type badPage[T any] struct {
	name string
	page tdmr.Page[T]
	want error
}

// malformed returns the ways in which p's shape can belie its cells.
func malformed[T any](p tdmr.Page[T]) []badPage[T] {
	page := func(rows, cols int, data []T) tdmr.Page[T] { return tdmr.Page[T]{Rows: rows, Cols: cols, Data: data} }
	return []badPage[T]{
		{"no cells", page(p.Rows, p.Cols, nil), tdmr.ErrShape},
		{"a cell short", page(p.Rows, p.Cols, p.Data[:len(p.Data)-1]), tdmr.ErrShape},
		{"a cell over", page(p.Rows, p.Cols, slices.Concat(p.Data, p.Data[:1])), tdmr.ErrShape},
		{"no shape", page(0, 0, p.Data), tdmr.ErrShape},
		{"a negative shape", page(-p.Rows, -p.Cols, p.Data), tdmr.ErrShape},
	}
}

func emptyOrMalformed[T any](p tdmr.Page[T]) []badPage[T] {
	return append(malformed(p),
		badPage[T]{"empty", tdmr.Page[T]{}, tdmr.ErrShape},
		badPage[T]{"no columns", tdmr.Page[T]{Rows: p.Rows}, tdmr.ErrShape},
		badPage[T]{"no rows", tdmr.Page[T]{Cols: p.Cols}, tdmr.ErrShape},
	)
}

// mismatched returns well-formed pages that do not have the shape of p.
func mismatched(p tdmr.Samples) []badPage[float64] {
	return []badPage[float64]{
		{"transposed", tdmr.Samples{Rows: p.Cols, Cols: p.Rows, Data: p.Data}, tdmr.ErrShape},
		{"a column short", tdmr.Samples{Rows: p.Rows, Cols: p.Cols - 1, Data: p.Data[p.Rows:]}, tdmr.ErrShape},
		{"a row over", tdmr.Samples{Rows: p.Rows + 1, Cols: p.Cols, Data: slices.Concat(p.Data, p.Row(0))}, tdmr.ErrShape},
	}
}

func withNaN(p tdmr.Samples) []badPage[float64] {
	return []badPage[float64]{
		{"NaN first", with(p, 0, math.NaN()), tdmr.ErrNotFinite},
		{"NaN last", with(p, -1, math.NaN()), tdmr.ErrNotFinite},
	}
}

func badReadBack(y tdmr.Samples) []badPage[float64] {
	return slices.Concat(emptyOrMalformed(y), withNaN(y), []badPage[float64]{
		{"+Inf", with(y, -1, math.Inf(1)), tdmr.ErrNotFinite},
		{"-Inf", with(y, 0, math.Inf(-1)), tdmr.ErrNotFinite},
	})
}
