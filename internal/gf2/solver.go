package gf2

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/gotdmr/tdmr"
)

// MaxGap is the most rows that a [Solver] will eliminate densely. It takes
// gap²/8 bytes, and time in proportion to gap³.
const MaxGap = 1 << 15

// Solver completes a vector x so that Hx = 0, by setting as many of its bits,
// the dependent ones, as H has rank. It is immutable.
//
// Most dependent bits follow from a sparse triangle of H. Only the few rows
// that are left, the gap, need a dense matrix.
type Solver struct {
	t      *Sparse // the transpose of H
	pivots []pivot
	// additions lists, pivot by pivot, the other rows of its column.
	additions []addition
	gap       []int32
	// Bit denseCols[i] is the product of dense[i] with the gap's syndrome.
	denseCols []int32
	dense     [][]byte
}

// addition adds one row of a syndrome to another.
type addition struct{ from, to uint32 }

// NewSolver returns the solver for h. The dependent bits are the last ones if
// they can be, unless that would leave a gap above 4096 that others avoid.
func NewSolver(h *Sparse) (*Solver, error) {
	const smallGap = 4096
	s := &Solver{t: h.Transpose()}
	s.pivots, s.gap = triangulate(h, s.t, max(h.Cols-h.Rows(), 0))
	if len(s.gap) > smallGap {
		if pivots, gap := triangulate(h, s.t, 0); len(gap) < len(s.gap) {
			s.pivots, s.gap = pivots, gap
		}
	}
	if len(s.gap) > MaxGap {
		return nil, fmt.Errorf("%w: the encoder needs a dense part of %d checks, and the limit is %d", tdmr.ErrTooLarge, len(s.gap), MaxGap)
	}
	for _, p := range s.pivots {
		for _, r := range s.t.Row(int(p.col)) {
			if r != p.row {
				s.additions = append(s.additions, addition{uint32(p.row), uint32(r)})
			}
		}
	}
	s.eliminate()
	return s, nil
}

// Dependent returns the dependent columns in rising order.
func (s *Solver) Dependent() []int32 {
	cols := slices.Clone(s.denseCols)
	for _, p := range s.pivots {
		cols = append(cols, p.col)
	}
	slices.Sort(cols)
	return cols
}

// Workspace returns the length of the scratch that Solve needs.
func (s *Solver) Workspace() int { return s.t.Cols + s.gapBytes() }

func (s *Solver) gapBytes() int { return (len(s.gap) + 63) / 64 * 8 }

// Solve sets the dependent bits of x, given the syndrome Hx that x has when
// they are zero. Both hold one bit to a byte, and the syndrome is overwritten.
func (s *Solver) Solve(x, syndrome, scratch []uint8) {
	if len(s.dense) > 0 {
		trial, left := scratch[:len(syndrome)], scratch[len(syndrome):][:s.gapBytes()]
		copy(trial, syndrome)
		substitute(s, trial)
		clear(left)
		for i, r := range s.gap {
			left[i>>3] |= trial[r] << (i & 7)
		}
		for i, c := range s.denseCols {
			bit := dot(s.dense[i], left)
			x[c] = bit
			for _, r := range s.t.Row(int(c)) {
				syndrome[r] ^= bit
			}
		}
	}
	substitute(s, syndrome)
	for _, p := range s.pivots {
		x[p.col] = syndrome[p.row]
	}
}

// substitute sets the triangle's bits in turn. It leaves each in its pivot's
// row of the syndrome, and what they cannot cancel in the rows of the gap.
func substitute[T uint8 | uint64](s *Solver, syndrome []T) {
	for _, a := range s.additions {
		syndrome[a.to] ^= syndrome[a.from]
	}
}

func dot(a, b []byte) uint8 {
	var sum uint64
	for i := 8; i <= len(a) && i <= len(b); i += 8 {
		sum ^= binary.LittleEndian.Uint64(a[i-8:i]) & binary.LittleEndian.Uint64(b[i-8:i])
	}
	return uint8(bits.OnesCount64(sum) & 1)
}

// eliminate runs Gauss-Jordan elimination on what the triangle leaves of the
// gap. It stores only the row operations, never the wide matrix that they act
// on: substitution yields any 64 of that matrix's rows or columns at once.
func (s *Solver) eliminate() {
	rows := make([][]byte, len(s.gap))
	for i := range rows {
		rows[i] = make([]byte, s.gapBytes())
		rows[i][i>>3] = 1 << (i & 7)
	}
	words, entries := make([]uint64, s.t.Cols), make([]uint64, len(rows))
	for resolved := 0; resolved < len(rows); {
		block := rows[resolved:min(resolved+64, len(rows))]
		cols := s.independentColumns(block, words)
		s.columnEntries(entries, rows, cols, words)
		for k := range cols {
			lead := resolved + k
			found := lead + slices.IndexFunc(entries[lead:], func(e uint64) bool { return e>>k&1 != 0 })
			rows[lead], rows[found] = rows[found], rows[lead]
			entries[lead], entries[found] = entries[found], entries[lead]
			for i, row := range rows {
				if i != lead && entries[i]>>k&1 != 0 {
					subtle.XORBytes(row, row, rows[lead])
					entries[i] ^= entries[lead]
				}
			}
		}
		// The rest of the block is now zero in every column: redundant checks.
		rows = slices.Delete(rows, resolved+len(cols), resolved+len(block))
		entries = entries[:len(rows)]
		resolved += len(cols)
		s.denseCols = append(s.denseCols, cols...)
	}
	s.dense = rows
}

// independentColumns returns the last columns that span the given combinations
// of the gap's rows.
func (s *Solver) independentColumns(block [][]byte, words []uint64) (cols []int32) {
	clear(words)
	for k, row := range block {
		for i, r := range s.gap {
			words[r] |= uint64(row[i>>3]>>(i&7)&1) << k
		}
	}
	sum := func(rows []int32) (word uint64) {
		for _, r := range rows {
			word ^= words[r]
		}
		return word
	}
	for _, a := range slices.Backward(s.additions) {
		words[a.from] ^= words[a.to]
	}
	var basis [64]uint64 // by lowest bit
	for c := s.t.Rows() - 1; c >= 0 && len(cols) < len(block); c-- {
		for word := sum(s.t.Row(c)); word != 0; {
			low := bits.TrailingZeros64(word)
			if basis[low] == 0 {
				basis[low], cols = word, append(cols, int32(c))
			}
			word ^= basis[low]
		}
	}
	return cols
}

// columnEntries sets bit k of entries[i] to what rows[i] has in column cols[k].
func (s *Solver) columnEntries(entries []uint64, rows [][]byte, cols []int32, words []uint64) {
	clear(words)
	for k, c := range cols {
		for _, r := range s.t.Row(int(c)) {
			words[r] |= 1 << k
		}
	}
	substitute(s, words)
	// A table of all sums of eight rows of the gap serves a byte at a time.
	const tables = 16
	var sums [tables][256]uint64
	clear(entries)
	for first := 0; 8*first < len(s.gap); first += tables {
		n := min(tables, (len(s.gap)+7)/8-first)
		for j := range n {
			gap := s.gap[8*(first+j):]
			for v := 1; v < 1<<min(8, len(gap)); v++ {
				sums[j][v] = sums[j][v&(v-1)] ^ words[gap[bits.TrailingZeros(uint(v))]]
			}
		}
		for i, row := range rows {
			for j, v := range row[first : first+n] {
				entries[i] ^= sums[j][v]
			}
		}
	}
}
