package channel

import (
	"gonum.org/v1/gonum/stat/combin"

	"github.com/gotdmr/tdmr/internal/check"
)

// HexStencil returns a cell of a hexagonal lattice, and then its six
// neighbours in turn, anticlockwise from the right. Each row of the page lies
// half a cell to the right of the row above it.
func HexStencil() []Offset {
	return []Offset{{0, 0}, {0, 1}, {-1, 1}, {-1, 0}, {0, -1}, {1, -1}, {1, 0}}
}

// TWODOSLevels holds the read-back level of two-dimensional optical storage,
// by the central bit and then by the number of its neighbours that are 1.
type TWODOSLevels [2][7]float64

// CoeneLevels returns Table I of Singla and O'Sullivan, "Joint Equalization
// and Decoding for Nonlinear Two-Dimensional Intersymbol Interference
// Channels", who have it from Coene.
func CoeneLevels() TWODOSLevels {
	return TWODOSLevels{
		{0.95, 0.80, 0.70, 0.55, 0.45, 0.35, 0.25},
		{0.50, 0.35, 0.30, 0.20, 0.15, 0.10, 0.05},
	}
}

// Energy returns the mean square of the levels over random bits. With it,
// [SigmaFromEbN0] is the SNR of eq. 9 of that paper; its Table II takes a rate of 1.
func (l TWODOSLevels) Energy() float64 {
	sum := 0.0
	for n := range l[0] {
		sum += float64(combin.Binomial(6, n)) * (l[0][n]*l[0][n] + l[1][n]*l[1][n])
	}
	return sum / (1 << 7)
}

// NewTWODOS returns the channel, and the likelihood, of hexagonal cells that
// read back at the given levels in white Gaussian noise.
//
// A page is one broad track, and the default border of bit 0 is the guard
// band without pits about it. [Banded] stacks several such tracks in a page.
func NewTWODOS(levels TWODOSLevels, sigma float64, cfg ModelConfig) (*Model, error) {
	if err := check.Positive("sigma", sigma); err != nil {
		return nil, err
	}
	return NewModelFunc(HexStencil(), func(bits []uint8) (mean, variance float64) {
		var pits uint8
		for _, bit := range bits[1:] {
			pits += bit
		}
		return levels[bits[0]][pits], sigma * sigma
	}, cfg)
}
