package gf

import (
	"unsafe"

	"github.com/gotdmr/tdmr/internal/cpu"
)

// Symbol is a type that holds an element of a field.
type Symbol interface{ ~uint8 | ~uint16 }

// Width returns the number of bits in T.
func Width[T Symbol]() int { return 8 * int(unsafe.Sizeof(T(0))) }

// Panel is the number of columns that a kernel computes in one pass.
const Panel = 16

// Pad rounds a number of columns up to whole panels.
func Pad(cols int) int { return (cols + Panel - 1) / Panel * Panel }

type method uint8

const (
	// byTable adds up stored multiples of each row, in plain Go.
	byTable method = iota
	// byShuffle looks up the nibbles of each row in a table of multiples of
	// the symbol, with AVX2.
	byShuffle
	// byGFNI uses the Galois-field instructions that accompany AVX-512.
	byGFNI
)

// Multiplier makes matrices over one field for one instruction set, and holds
// the tables that they share.
type Multiplier[T Symbol] struct {
	field  *Field
	method method
	// tables is what a vector kernel needs to know of the field.
	tables []byte
	// toAES maps GF(256) onto the field of GF2P8MULB.
	toAES *[256]byte
}

// NewMultiplier returns the fastest multiplier that level allows.
func NewMultiplier[T Symbol](f *Field, level cpu.Level) *Multiplier[T] {
	m := &Multiplier[T]{field: f}
	wide := Width[T]() == 16
	switch gfni := level == cpu.AVX512 && cpu.HasGFNI(); {
	case gfni && wide:
		m.method, m.tables = byGFNI, f.wordBitMatrices()
	case gfni && f.Bits == 8:
		m.method, m.toAES = byGFNI, f.isomorphismToAES()
		m.tables = basisChanges(m.toAES)
	case level >= cpu.AVX2 && wide:
		m.method, m.tables = byShuffle, f.wordShuffles()
	case level >= cpu.AVX2:
		m.method, m.tables = byShuffle, f.byteShuffles()
	}
	return m
}

// MaxSide is the most that [Multiplier.Side] returns.
const MaxSide = 256

// Side returns how long the side of a matrix should be, where the caller is
// free to cut a job into blocks, for the matrix to stay in the cache.
func (m *Multiplier[T]) Side() int {
	if m.method == byTable {
		return 512 / Width[T]()
	}
	return MaxSide
}

// Matrix is a matrix of constants, stored panel by panel in the form that its
// kernel reads. It is immutable.
type Matrix[T Symbol] struct {
	*Multiplier[T]
	rows, cols int
	// Only one of these is filled.
	byteRows []byteMultiples
	wordRows []wordMultiples
	packed   []byte
	// rowBytes is the size in packed of one row of one panel.
	rowBytes int
}

// NewMatrix returns the matrix with the given entries, and zeros in the columns
// that fill its last panel.
func (m *Multiplier[T]) NewMatrix(rows, cols int, entry func(row, col int) uint16) *Matrix[T] {
	a := &Matrix[T]{Multiplier: m, rows: rows, cols: Pad(cols)}
	for first := 0; first < cols; first += Panel {
		for i := range rows {
			var row [Panel]uint16
			for j := range min(Panel, cols-first) {
				row[j] = entry(i, first+j)
			}
			switch {
			case m.method != byTable:
				a.packed = m.pack(a.packed, &row)
			case Width[T]() == 8:
				a.byteRows = append(a.byteRows, m.field.byteMultiples(&row))
			default:
				a.wordRows = append(a.wordRows, m.field.wordMultiples(&row))
			}
		}
	}
	a.rowBytes = len(a.packed) / (rows * a.cols / Panel)
	// A kernel that takes four rows at a time reads past the last.
	a.packed = append(a.packed, make([]byte, 3*a.rowBytes)...)
	return a
}

// Apply multiplies the row vector x by the rows from first on:
//
//	for j := range dst {
//		dst[j] = 0
//		for i := range x {
//			dst[j] ^= field.Mul(x[i], entry(first+i, j))
//		}
//	}
//
// dst holds one or more whole panels, and does not overlap x, which is not
// empty.
func (a *Matrix[T]) Apply(dst, x []T, first int) {
	if len(x) == 0 || first < 0 || first+len(x) > a.rows || len(dst) == 0 || len(dst)%Panel != 0 || len(dst) > a.cols {
		panic("gf: vector does not fit the matrix")
	}
	switch {
	case a.method != byTable:
		a.applyVector(dst, x, first)
	case Width[T]() == 8:
		for ; len(dst) > 0; dst, first = dst[Panel:], first+a.rows {
			sumBytes(bytesOf(dst), bytesOf(x), a.byteRows[first:])
		}
	default:
		for ; len(dst) > 0; dst, first = dst[Panel:], first+a.rows {
			sumWords(dst, x, a.wordRows[first:])
		}
	}
}

// bytesOf returns the memory of s.
func bytesOf[T Symbol](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*Width[T]()/8)
}
