// Package gf2 holds sparse binary matrices and solves their equations.
package gf2

// Sparse is a binary matrix, kept as the columns of the ones in each row.
type Sparse struct {
	Cols  int
	ends  []int32
	cells []int32
}

// AppendRow adds a row with ones in the given columns.
func (s *Sparse) AppendRow(cols []int32) {
	s.cells = append(s.cells, cols...)
	s.ends = append(s.ends, int32(len(s.cells)))
}

// Rows returns the number of rows.
func (s *Sparse) Rows() int { return len(s.ends) }

// Ones returns the number of ones.
func (s *Sparse) Ones() int { return len(s.cells) }

// Row returns the columns of the ones in row r, in the matrix's own storage.
func (s *Sparse) Row(r int) []int32 {
	var start int32
	if r > 0 {
		start = s.ends[r-1]
	}
	return s.cells[start:s.ends[r]:s.ends[r]]
}

// MaxRowWeight returns the greatest number of ones in a row.
func (s *Sparse) MaxRowWeight() int {
	most := 0
	for r := range s.ends {
		most = max(most, len(s.Row(r)))
	}
	return most
}

// ColumnWeights returns the number of ones in each column.
func (s *Sparse) ColumnWeights() []int {
	weights := make([]int, s.Cols)
	for _, c := range s.cells {
		weights[c]++
	}
	return weights
}

// Transpose returns the transpose, whose rows are sorted.
func (s *Sparse) Transpose() *Sparse {
	t := &Sparse{Cols: s.Rows(), ends: make([]int32, s.Cols), cells: make([]int32, len(s.cells))}
	for _, c := range s.cells {
		t.ends[c]++
	}
	var start int32
	for c, weight := range t.ends {
		t.ends[c], start = start, start+weight
	}
	for r := range s.ends {
		for _, c := range s.Row(r) {
			t.cells[t.ends[c]] = int32(r)
			t.ends[c]++
		}
	}
	return t
}

// Multiply sets dst, one bit to a byte, to the product with x.
func (s *Sparse) Multiply(dst, x []uint8) {
	var start int32
	for r, end := range s.ends {
		var sum uint8
		for _, c := range s.cells[start:end] {
			sum ^= x[c]
		}
		dst[r], start = sum, end
	}
}
