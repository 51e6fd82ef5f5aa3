package tdmr

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// ToDense returns a matrix that shares the storage of s.
func ToDense(s Samples) (*mat.Dense, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return mat.NewDense(s.Rows, s.Cols, s.Data), nil
}

// FromDense returns a page that shares the storage of m. It refuses a view
// whose rows are not contiguous: copy that with [mat.DenseCopyOf] first.
func FromDense(m *mat.Dense) (Samples, error) {
	if m == nil || m.IsEmpty() {
		return Samples{}, fmt.Errorf("%w: the matrix is empty", ErrShape)
	}
	raw := m.RawMatrix()
	if raw.Rows > 1 && raw.Stride != raw.Cols {
		return Samples{}, fmt.Errorf("%w: the matrix is a view of %d columns with stride %d; copy it with mat.DenseCopyOf", ErrShape, raw.Cols, raw.Stride)
	}
	n := raw.Rows * raw.Cols
	return Samples{Rows: raw.Rows, Cols: raw.Cols, Data: raw.Data[:n:n]}, nil
}
