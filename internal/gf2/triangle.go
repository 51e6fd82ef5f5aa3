package gf2

// pivot is a row that fixes a column once the columns before it are known.
type pivot struct{ row, col int32 }

// triangulate orders as many rows as it can so that each has just one column,
// from first up, that no earlier row has: the greedy method of Richardson and
// Urbanke, "Efficient Encoding of Low-Density Parity-Check Codes". The other
// rows are the gap. t is the transpose of h.
func triangulate(h, t *Sparse, first int) (pivots []pivot, gap []int32) {
	// open counts each row's columns that are not yet settled. A row stands in
	// the bucket of every count that it has had, and is valid in the last.
	open, done := make([]int32, h.Rows()), make([]bool, h.Rows())
	buckets := make([][]int32, h.MaxRowWeight()+1)
	settled := make([]bool, h.Cols)
	for c := range first {
		settled[c] = true
	}
	for r := range open {
		for _, c := range h.Row(r) {
			if !settled[c] {
				open[r]++
			}
		}
		buckets[open[r]] = append(buckets[open[r]], int32(r))
	}
	for least := int32(0); int(least) < len(buckets); {
		bucket := buckets[least]
		if len(bucket) == 0 {
			least++
			continue
		}
		row := bucket[len(bucket)-1]
		buckets[least] = bucket[:len(bucket)-1]
		if done[row] || open[row] != least {
			continue
		}
		done[row] = true
		if least == 0 {
			gap = append(gap, row)
			continue
		}
		// The row's last open column is its pivot, and the others become free.
		var last int32
		for _, c := range h.Row(int(row)) {
			if settled[c] {
				continue
			}
			settled[c], last = true, c
			for _, r := range t.Row(int(c)) {
				if !done[r] {
					open[r]--
					buckets[open[r]] = append(buckets[open[r]], r)
					least = min(least, open[r])
				}
			}
		}
		pivots = append(pivots, pivot{row, last})
	}
	return pivots, gap
}
