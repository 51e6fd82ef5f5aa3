package ldpc

import (
	"cmp"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// RaptorProtograph is the protograph of a family of nested codes: Chen,
// Vakilinia, Divsalar and Wesel, "Protograph-Based Raptor-Like LDPC Codes". It
// may have 256 rows and columns, and 16 edges between a check and a column.
type RaptorProtograph struct {
	// Edges[i][j] counts the edges between check i and column j. The first Core
	// checks make the code of the highest rate. Each later check also has a
	// column of its own, which is not listed, and so sends one more parity.
	Edges [][]int
	Core  int
	// Punctured is the number of leading columns that are never sent.
	Punctured int
}

// Limits on a [RaptorProtograph].
const (
	maxProtographSide  = 256
	maxProtographEdges = 16
)

// Validate reports an error unless p is well formed and within the limits.
func (p RaptorProtograph) Validate() error {
	if len(p.Edges) == 0 {
		return fmt.Errorf("protograph: %w: no checks", tdmr.ErrShape)
	}
	columns := len(p.Edges[0])
	if max(len(p.Edges), columns) > maxProtographSide {
		return fmt.Errorf("protograph: %w: %dx%d, and the limit is %d a side", tdmr.ErrTooLarge, len(p.Edges), columns, maxProtographSide)
	}
	err := cmp.Or(check.Range("core checks", p.Core, 1, min(len(p.Edges), columns-1)), check.Range("punctured columns", p.Punctured, 0, p.Core-1))
	if err != nil {
		return err
	}
	for i, row := range p.Edges {
		if len(row) != columns {
			return fmt.Errorf("protograph: %w: check %d has %d columns, check 0 has %d", tdmr.ErrShape, i, len(row), columns)
		}
		if slices.Min(row) < 0 || slices.Max(row) < 1 || slices.Max(row) > maxProtographEdges {
			return fmt.Errorf("protograph: %w: check %d needs an edge, and from 0 to %d to each column", tdmr.ErrParameter, i, maxProtographEdges)
		}
	}
	return nil
}

// RaptorLikeConfig holds the options of a [RaptorLike] family.
type RaptorLikeConfig struct {
	// Copies is the factor of the first lifting, which parts parallel edges.
	// It is at least their greatest number, and at most 64. The default is 8.
	Copies int
}

// RaptorLike is a family of quasi-cyclic codes with one K and many lengths,
// each a shorter one with more parity bits. It is immutable and may be shared.
type RaptorLike struct {
	size, core, punctured int // core and punctured count circulants
	shifts                [][]int
}

// NewRaptorLike lifts p to k data bits: first by Copies, and then by circulants
// whose shifts avoid cycles of length 4 and 6 where they can. k must be Copies,
// times the columns of p less its core checks, times a power of two.
func NewRaptorLike(p RaptorProtograph, k int, rng *rand.Rand, cfg RaptorLikeConfig) (*RaptorLike, error) {
	if err := cmp.Or(p.Validate(), check.Rand(rng), check.Range("copies", cfg.Copies, 0, 64)); err != nil {
		return nil, err
	}
	copies := cmp.Or(cfg.Copies, 8)
	if err := check.Range("copies", copies, slices.Max(slices.Concat(p.Edges...)), 64); err != nil {
		return nil, err
	}
	blocks := copies * (len(p.Edges[0]) - p.Core)
	size := k / blocks
	if size < 1 || k%blocks != 0 || size&(size-1) != 0 {
		return nil, fmt.Errorf("data bits: %w: %d, want %d times a power of two", tdmr.ErrParameter, k, blocks)
	}
	edges := 0
	for _, count := range slices.Concat(p.Edges...) {
		edges += count
	}
	checks, lifting := float64(len(p.Edges)), float64(copies*size)
	if err := checkMatrixSize(float64(k)+checks*lifting, checks*lifting, (float64(edges)+checks)*lifting); err != nil {
		return nil, err
	}
	// With a power of two for size, the lifted core has full rank if its
	// pattern of circulants has.
	for range 1000 {
		if core := partParallelEdges(p.Edges[:p.Core], copies, rng); independentBlocks(core) {
			shifts := append(core, partParallelEdges(p.Edges[p.Core:], copies, rng)...)
			chooseRaptorShifts(shifts, size, rng)
			return &RaptorLike{size: size, core: len(core), punctured: copies * p.Punctured, shifts: shifts}, nil
		}
	}
	return nil, fmt.Errorf("protograph: %w: its core checks stay dependent when lifted; change the parity of an entry", tdmr.ErrSingular)
}

// K returns the number of data bits of every code in the family.
func (f *RaptorLike) K() int {
	if len(f.shifts) == 0 {
		return 0
	}
	return (len(f.shifts[0]) - f.core) * f.size
}

// Lengths returns the least and the greatest number of sent bits.
func (f *RaptorLike) Lengths() (least, most int) {
	return f.K() + (f.core-f.punctured)*f.size, f.K() + (len(f.shifts)-f.punctured)*f.size
}

// Code returns the member that sends n bits.
func (f *RaptorLike) Code(n int) (*Code, error) {
	least, most := f.Lengths()
	if err := check.Range("sent bits", n, max(least, 1), most); err != nil {
		return nil, err
	}
	parities := (n - least + f.size - 1) / f.size
	shifts := make([][]int, f.core+parities)
	for i := range shifts {
		own := slices.Repeat([]int{-1}, parities)
		if i >= f.core {
			own[i-f.core] = 0
		}
		shifts[i] = slices.Concat(f.shifts[i], own)
	}
	var unsent []int
	for column := range len(shifts[0]) * f.size {
		if sent := column - f.punctured*f.size; sent < 0 || sent >= n {
			unsent = append(unsent, column)
		}
	}
	return FromShifts(f.size, shifts, CodeConfig{Punctured: unsent})
}

// partParallelEdges returns a table with 0 for a circulant and -1 for none, in
// which an entry of d edges has become d disjoint permutations.
func partParallelEdges(edges [][]int, copies int, rng *rand.Rand) (table [][]int) {
	for _, row := range edges {
		for range copies {
			table = append(table, slices.Repeat([]int{-1}, copies*len(row)))
		}
		for j, count := range row {
			from, to := rng.Perm(copies), rng.Perm(copies)
			for _, offset := range rng.Perm(copies)[:count] {
				for i, checks := range table[len(table)-copies:] {
					checks[j*copies+to[(from[i]+offset)%copies]] = 0
				}
			}
		}
	}
	return table
}

// independentBlocks reports whether the table's pattern has full rank over GF(2).
func independentBlocks(table [][]int) bool {
	pivots := map[int]*big.Int{}
	for _, row := range table {
		bits := new(big.Int)
		for j, s := range row {
			bits.SetBit(bits, j, uint(s+1))
		}
		for pivots[bits.BitLen()] != nil {
			bits.Xor(bits, pivots[bits.BitLen()])
		}
		if bits.Sign() == 0 {
			return false
		}
		pivots[bits.BitLen()] = bits
	}
	return true
}

// chooseRaptorShifts gives each circulant in turn the shift that closes the
// fewest short cycles with those before it (Fossorier, "Quasi-Cyclic
// Low-Density Parity-Check Codes From Circulant Permutation Matrices").
func chooseRaptorShifts(table [][]int, size int, rng *rand.Rand) {
	// The walks for 6-cycles are cut short in a table too dense to avoid them.
	const fourCycle, maxWalks = 1 << 20, 1 << 14
	type link struct{ to, shift int }
	ofCheck, ofColumn := make([][]link, len(table)), make([][]link, len(table[0]))
	cost := make([]int64, size)
	for i, row := range table {
		for j := range row {
			if row[j] < 0 {
				continue
			}
			// Walk from column j, and close the cycle at a column of check i.
			closes := func(c link, sum int, weight int64) {
				if c.to < j && row[c.to] >= 0 {
					cost[(sum-c.shift+row[c.to])&(size-1)] += weight
				}
			}
			clear(cost)
			walks := 0
			for _, a := range ofColumn[j] {
				for _, b := range ofCheck[a.to] {
					if b.to == j {
						continue
					}
					closes(b, a.shift, fourCycle)
					for _, c := range ofColumn[b.to] {
						if c.to == a.to || c.to == i || walks > maxWalks {
							continue
						}
						walks += len(ofCheck[c.to])
						for _, d := range ofCheck[c.to] {
							if d.to != b.to {
								closes(d, a.shift-b.shift+c.shift, 1)
							}
						}
					}
				}
			}
			least := slices.Min(cost)
			for row[j] = rng.IntN(size); cost[row[j]] != least; {
				row[j] = rng.IntN(size)
			}
			ofCheck[i], ofColumn[j] = append(ofCheck[i], link{j, row[j]}), append(ofColumn[j], link{i, row[j]})
		}
	}
}
