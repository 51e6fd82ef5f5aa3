package ldpc

// selection is a subset of the columns, kept as runs so that it copies fast.
type selection struct {
	runs []run
	size int
}

type run struct{ start, end int32 }

// allBut selects the columns that are not in the sorted list.
func allBut(columns int, sorted []int32) selection {
	s := selection{size: columns - len(sorted)}
	var start int32
	for _, end := range append(sorted[:len(sorted):len(sorted)], int32(columns)) {
		if start < end {
			s.runs = append(s.runs, run{start, end})
		}
		start = end + 1
	}
	return s
}

func (s selection) columns() []int {
	columns := make([]int, 0, s.size)
	for _, r := range s.runs {
		for c := r.start; c < r.end; c++ {
			columns = append(columns, int(c))
		}
	}
	return columns
}

// pick copies the selected cells of all to dst.
func pick[T any](s selection, dst, all []T) {
	for _, r := range s.runs {
		dst = dst[copy(dst, all[r.start:r.end]):]
	}
}

// spread copies src to the selected cells of all.
func spread[T any](s selection, all, src []T) {
	for _, r := range s.runs {
		src = src[copy(all[r.start:r.end], src):]
	}
}
