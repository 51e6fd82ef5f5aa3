package gf

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func defaultField(t *testing.T, m int) *Field {
	f, err := New(m, DefaultPoly(m))
	require.NoError(t, err)
	return f
}

func TestMulIsThePolynomialProduct(t *testing.T) {
	rng := testutil.Rand(1)
	for m := 2; m <= 16; m++ {
		f := defaultField(t, m)
		for i := range 300 {
			a, b, want := rng.IntN(1<<m)*min(i%7, 1), rng.IntN(1<<m)*min(i%5, 1), 0
			for bit := m - 1; bit >= 0; bit-- {
				want = want<<1 ^ want>>(m-1)*f.Poly ^ b>>bit&1*a
			}
			require.Equal(t, uint16(want), f.Mul(uint16(a), uint16(b)))
		}
	}
}

func TestCountsOfPrimitivePolynomials(t *testing.T) {
	// There are φ(2^m - 1)/m of degree m.
	for m, want := range map[int]int{3: 2, 4: 2, 5: 6, 6: 6, 7: 18, 8: 16, 9: 48, 10: 60} {
		var found []int
		for poly := 1 << m; poly < 2<<m; poly++ {
			if _, err := New(m, poly); err == nil {
				found = append(found, poly)
			}
		}
		require.Len(t, found, want)
		require.Equal(t, DefaultPoly(m), found[0])
	}
}

func TestApply(t *testing.T) {
	testutil.EachLevel(t, func(t *testing.T, level cpu.Level) {
		for m := 3; m <= 16; m++ {
			testApply[uint16](t, defaultField(t, m), level)
			if m < 8 {
				testApply[uint8](t, defaultField(t, m), level)
			}
		}
		for poly := 0x100; poly < 0x200; poly++ {
			if f, err := New(8, poly); err == nil {
				testApply[uint8](t, f, level)
			}
		}
	})
}

func testApply[T Symbol](t *testing.T, f *Field, level cpu.Level) {
	const rows, cols, guard = 41, 101, 64
	rng := testutil.Rand(uint64(f.Poly))
	var entries [rows][7 * Panel]uint16
	a := NewMultiplier[T](f, level).NewMatrix(rows, cols, func(i, j int) uint16 {
		entries[i][j] = uint16(rng.IntN(f.Order + 1))
		return entries[i][j]
	})
	for n := 1; n <= rows; n++ {
		first, width := rng.IntN(rows-n+1), Panel*(1+n%7)
		x := make([]T, n+guard)
		for i := range x {
			x[i] = T(rng.IntN(f.Order + 1))
		}
		got := slices.Repeat([]T{0xa5}, width+2*guard)
		want := slices.Clone(got)
		for j := range width {
			want[guard+j] = 0
			for i, v := range x[:n] {
				want[guard+j] ^= T(f.Mul(uint16(v), entries[first+i][j]))
			}
		}
		a.Apply(got[guard:][:width], x[:n], first)
		require.Equal(t, want, got, "polynomial %#x, %d rows", f.Poly, n)
	}
}

func TestSlices(t *testing.T) {
	testSlices[uint8](t, defaultField(t, 5))
	testSlices[uint16](t, defaultField(t, 10))
}

func testSlices[T Symbol](t *testing.T, f *Field) {
	for n := range 40 {
		clean := slices.Repeat([]T{T(f.Order)}, n)
		require.Equal(t, -1, IndexZero(clean))
		require.Equal(t, -1, IndexOutside(f, clean))
		for at := range n {
			s := slices.Clone(clean)
			s[at]++
			require.Equal(t, at, IndexOutside(f, s))
			require.False(t, Equal(s, clean))
			Add(s, clean)
			require.Equal(t, T(2*f.Order+1), s[at])
			s = slices.Clone(clean)
			s[at], s[n-1] = 0, 0
			require.Equal(t, at, IndexZero(s))
		}
	}
}
