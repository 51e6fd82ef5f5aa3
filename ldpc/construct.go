package ldpc

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/shifts"
)

// maxBlocks bounds the table of a random quasi-cyclic code: drawing it takes
// time in proportion to the square of its size.
const maxBlocks = 1 << 12

// NewArrayCode returns the array code of equation 1 in Matcha et al., "2-D LDPC
// Codes and Joint Detection and Decoding for Two-Dimensional Magnetic
// Recording": the circulant in row l and column t, both from 0, has the shift
// l·(t+1). It has no 4-cycles if size is a prime no less than either weight.
func NewArrayCode(size, columnWeight, rowWeight int, cfg CodeConfig) (*Code, error) {
	if err := checkBlocks(size, columnWeight, rowWeight); err != nil {
		return nil, err
	}
	return fromShiftFunc(size, columnWeight, rowWeight, func(l, t int) int { return l * (t + 1) % size }, cfg)
}

// NewRandomQuasiCyclic returns a code of columnWeight by rowWeight circulants
// of the given size, whose shifts are random but close no 4-cycle. It takes up
// to 4096 circulants.
//
// The symmetry repeats every flaw size times. So at column weight 3 an unlucky
// draw has a high error floor: prefer one with few 6-cycles; see [Code.Cycles].
func NewRandomQuasiCyclic(size, columnWeight, rowWeight int, rng *rand.Rand, cfg CodeConfig) (*Code, error) {
	if err := cmp.Or(checkBlocks(size, columnWeight, rowWeight), check.Rand(rng)); err != nil {
		return nil, err
	}
	if columnWeight*rowWeight > maxBlocks {
		return nil, fmt.Errorf("%w: %d circulants, and the limit is %d", tdmr.ErrTooLarge, columnWeight*rowWeight, maxBlocks)
	}
	table, err := shifts.Draw(1, size, columnWeight, rowWeight, rng)
	if err != nil {
		return nil, err
	}
	return fromShiftFunc(size, columnWeight, rowWeight, func(l, t int) int { return table.At[l][t].Right }, cfg)
}

func checkBlocks(size, columnWeight, rowWeight int) error {
	z, j, k := float64(size), float64(columnWeight), float64(rowWeight)
	return cmp.Or(
		check.Positive("circulant size", z), check.Positive("column weight", j), check.Positive("row weight", k),
		checkMatrixSize(z*k, z*j, z*j*k),
	)
}

func fromShiftFunc(size, rows, cols int, shift func(row, col int) int, cfg CodeConfig) (*Code, error) {
	table := make([][]int, rows)
	for r := range table {
		for c := range cols {
			table[r] = append(table[r], shift(r, c))
		}
	}
	return FromShifts(size, table, cfg)
}
