package channel

import (
	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// PartialResponse returns the taps of (1-D)^m · (1+D)^n as a mask of one row,
// lowest power first. Each of m and n is at most 24.
//
//	m n
//	0 1  PR1     1  1
//	0 2  PR2     1  2  1
//	1 0  dicode  1 -1
//	1 1  PR4     1  0 -1
//	1 2  EPR4    1  1 -1 -1
//	1 3  E²PR4   1  2  0 -2 -1
func PartialResponse(m, n int) (tdmr.Samples, error) {
	if err := check.Range("power of 1-D", m, 0, 24); err != nil {
		return tdmr.Samples{}, err
	}
	if err := check.Range("power of 1+D", n, 0, 24); err != nil {
		return tdmr.Samples{}, err
	}
	taps := make([]float64, m+n+1)
	taps[0] = 1
	for degree := 1; degree <= m+n; degree++ {
		sign := 1.0
		if degree <= m {
			sign = -1
		}
		for i := degree; i > 0; i-- {
			taps[i] += sign * taps[i-1]
		}
	}
	return tdmr.Track(taps), nil
}
