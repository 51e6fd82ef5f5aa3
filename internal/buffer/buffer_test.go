package buffer

import (
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func TestSizedReusesStorage(t *testing.T) {
	s := make([]int, 2, 8)
	require.Same(t, &s[0], &Sized(s, 8)[0])
	require.Len(t, Sized(s, 9), 9)
}

func TestFillStaysInside(t *testing.T) {
	for n := range 5000 {
		s := make([]int, n+1)
		Fill(s[:n], 7)
		require.Equal(t, append(slices.Repeat([]int{7}, n), 0), s)
	}
}

func TestAlignedStartsOnALine(t *testing.T) {
	for n := 1; n < 100; n++ {
		bytes, floats := Aligned[int8](n), Aligned[float32](n)
		require.Len(t, bytes, n)
		require.Len(t, floats, n)
		require.Zero(t, uintptr(unsafe.Pointer(&bytes[0]))%line)
		require.Zero(t, uintptr(unsafe.Pointer(&floats[0]))%line)
	}
}
