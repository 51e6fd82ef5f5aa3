package lanes

import "github.com/gotdmr/tdmr"

// Rows places the lanes on a page: lane l runs along row First+l*Spacing, and
// step 0 is column Col. Any part of it may lie off the page.
type Rows struct {
	First, Spacing, Col int
}

// clip returns the steps, out of n, that lie on a page of cols columns.
func (r Rows) clip(n, cols int) (from, to int) {
	from = min(max(-r.Col, 0), n)
	return from, max(min(cols-r.Col, n), from)
}

// on returns the cells of each lane over a range of steps, and whether they all
// lie on the page. A lane that does not is nil.
func (r Rows) on(page tdmr.Samples, from, to int) (rows [Width][]float64, whole bool) {
	whole = true
	for l := range rows {
		if row := r.First + l*r.Spacing; row >= 0 && row < page.Rows && from < to {
			rows[l] = page.Row(row)[r.Col+from : r.Col+to]
		} else {
			whole = false
		}
	}
	return rows, whole
}

// Gather fills dst from the page, and with outside where it leaves the page.
func (r Rows) Gather(dst []Vec, page tdmr.Samples, outside float64) {
	from, to := r.clip(len(dst), page.Cols)
	inside := dst[from:to]
	rows, whole := r.on(page, from, to)
	if !whole {
		Fill(dst, Splat(outside))
		for l, row := range rows {
			for t, v := range row {
				inside[t][l] = v
			}
		}
		return
	}
	Fill(dst[:from], Splat(outside))
	Fill(dst[to:], Splat(outside))
	n := len(inside)
	a, b, c, d, e, f, g, h := rows[0][:n], rows[1][:n], rows[2][:n], rows[3][:n], rows[4][:n], rows[5][:n], rows[6][:n], rows[7][:n]
	for t := range inside {
		v := &inside[t]
		v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7] = a[t], b[t], c[t], d[t], e[t], f[t], g[t], h[t]
	}
}

// Paint is Gather from a page of the given shape whose rows each hold one value,
// given by inside.
func (r Rows) Paint(dst []Vec, rows, cols int, inside Vec, outside float64) {
	on := Splat(outside)
	for l := range on {
		if row := r.First + l*r.Spacing; row >= 0 && row < rows {
			on[l] = inside[l]
		}
	}
	from, to := r.clip(len(dst), cols)
	Fill(dst[:from], Splat(outside))
	Fill(dst[from:to], on)
	Fill(dst[to:], Splat(outside))
}

// Scatter writes to the page the part of src that lies on it.
func (r Rows) Scatter(page tdmr.Samples, src []Vec) {
	from, to := r.clip(len(src), page.Cols)
	rows, _ := r.on(page, from, to)
	for l, row := range rows {
		inside := src[from:][:len(row)]
		for t := range row {
			row[t] = inside[t][l]
		}
	}
}

// Transpose exchanges lanes and steps in a block of [Width] steps, each of n
// entries.
func Transpose(dst, src []Vec, n int) {
	for i := range n {
		a, b, c, d, e, f, g, h := &src[i], &src[n+i], &src[2*n+i], &src[3*n+i], &src[4*n+i], &src[5*n+i], &src[6*n+i], &src[7*n+i]
		for l := range Width {
			v := &dst[l*n+i]
			v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7] = a[l], b[l], c[l], d[l], e[l], f[l], g[l], h[l]
		}
	}
}
