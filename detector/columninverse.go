package detector

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
)

// columnInverse undoes a filter that acts down the columns of a page,
//
//	y[r] = Σ taps[a]·z[r+top+a], or y = Tz,
//
// by least squares. Off the page, z is outside.
type columnInverse struct {
	taps    []float64
	top     int
	outside float64

	factor blas64.TriangularBand // U, where UᵀU = TᵀT
	gain   []float64             // the diagonal of (TᵀT)⁻¹: the growth of each row's noise variance
	row    []float64
}

// plan factors the filter for a page of the given rows.
func (v *columnInverse) plan(rows int) error {
	if v.factor.N == rows {
		return nil
	}
	// The samples may say next to nothing of the rows at one edge. The ridge
	// turns that into a huge variance there, and changes nothing elsewhere.
	const ridge = 1e-12
	n := len(v.taps)
	gram := blas64.SymmetricBand{Uplo: blas.Upper, N: rows, K: n - 1, Stride: n, Data: make([]float64, rows*n)}
	for r := range rows {
		gram.Data[r*n] += ridge
		for a, u := range v.taps {
			for b, w := range v.taps[a:] {
				if i := r + v.top + a; i >= 0 && i+b < rows {
					gram.Data[i*n+b] += u * w
				}
			}
		}
	}
	factor, ok := lapack64.Pbtrf(gram)
	if !ok {
		return fmt.Errorf("mask: %w: its column filter cannot be inverted", tdmr.ErrSingular)
	}
	v.factor, v.gain = factor, inverseDiagonal(factor)
	return nil
}

// inverseDiagonal returns the diagonal of (UᵀU)⁻¹. Takahashi's recurrence needs
// only the band of the inverse, so its time is linear.
func inverseDiagonal(u blas64.TriangularBand) []float64 {
	band, diagonal := make([]float64, len(u.Data)), make([]float64, u.N)
	for i := u.N - 1; i >= 0; i-- {
		row, last := u.Data[i*u.Stride:], min(i+u.K, u.N-1)
		for j := last; j >= i; j-- {
			sum := 0.0
			if j == i {
				sum = 1 / row[0]
			}
			for k := i + 1; k <= last; k++ {
				sum -= row[k-i] * band[min(j, k)*u.Stride+max(j-k, k-j)]
			}
			band[i*u.Stride+j-i] = sum / row[0]
		}
		diagonal[i] = band[i*u.Stride]
	}
	return diagonal
}

// solve estimates z, which has the shape of y.
func (v *columnInverse) solve(z, y tdmr.Samples) {
	clear(z.Data)
	v.row = buffer.Sized(v.row, y.Cols)
	for r := range y.Rows {
		known := 0.0
		for a, tap := range v.taps {
			if i := r + v.top + a; i < 0 || i >= y.Rows {
				known += tap * v.outside
			}
		}
		for c, sample := range y.Row(r) {
			v.row[c] = boundDeviation(sample - known)
		}
		for a, tap := range v.taps {
			if i := r + v.top + a; i >= 0 && i < y.Rows {
				floats.AddScaled(z.Row(i), tap, v.row)
			}
		}
	}
	lapack64.Pbtrs(v.factor, blas64.General{Rows: z.Rows, Cols: z.Cols, Stride: z.Cols, Data: z.Data})
}

// separate writes a mask as column[a]·row[b], where the largest of column is 1.
// Both run in the order of rising offsets, the reverse of the mask's.
func separate(mask tdmr.Samples) (column, row []float64, err error) {
	peak := 0
	for i, h := range mask.Data {
		if math.Abs(h) > math.Abs(mask.Data[peak]) {
			peak = i
		}
	}
	column, row = make([]float64, mask.Rows), make([]float64, mask.Cols)
	for i, h := range mask.Data {
		r, c := i/mask.Cols, i%mask.Cols
		u, v := mask.At(r, peak%mask.Cols)/mask.Data[peak], mask.At(peak/mask.Cols, c)
		if !(math.Abs(h-u*v) <= 1e-6*math.Abs(mask.Data[peak])) {
			return nil, nil, fmt.Errorf("mask: %w: it is not separable: a tap of %g would have to be %g", tdmr.ErrParameter, h, u*v)
		}
		column[mask.Rows-1-r], row[mask.Cols-1-c] = u, v
	}
	return column, row, nil
}
