package chgraph

import "github.com/gotdmr/tdmr/channel"

// layout places cells in planes. Cell (r, c) lies in the plane of colour
// (r%height)·width + c%width, at (r/height)·stride + c/width. Samples keep
// their coordinates, and bits are moved by origin to make room for the border.
type layout struct {
	stencil       []channel.Offset
	origin        channel.Offset
	height, width int

	rows, cols    int
	stride, plane int
}

func newLayout(stencil []channel.Offset) layout {
	var lo, hi channel.Offset
	for _, o := range stencil {
		lo = channel.Offset{Row: min(lo.Row, o.Row), Col: min(lo.Col, o.Col)}
		hi = channel.Offset{Row: max(hi.Row, o.Row), Col: max(hi.Col, o.Col)}
	}
	return layout{stencil: stencil, origin: channel.Offset{Row: -lo.Row, Col: -lo.Col}, height: hi.Row - lo.Row + 1, width: hi.Col - lo.Col + 1}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func wholeVectors(n int) int { return ceilDiv(n, maxLanes) * maxLanes }

func (l *layout) reshape(rows, cols int) {
	l.rows, l.cols = rows, cols
	l.stride = ceilDiv(cols+l.width-1, l.width)
	// The spare cells keep the last vector of samples, real or not, in its plane.
	l.plane = wholeVectors(ceilDiv(rows+l.height-1, l.height)*l.stride + maxLanes)
}

// samples returns where a colour's plane starts, and how much of it to visit.
func (l *layout) samples(colour int) (first, n int) {
	rows, cols := ceilDiv(l.rows-colour/l.width, l.height), ceilDiv(l.cols-colour%l.width, l.width)
	if rows > 0 && cols > 0 {
		n = wholeVectors((rows-1)*l.stride + cols)
	}
	return colour * l.plane, n
}

func (l *layout) index(r, c int) int {
	return (r%l.height*l.width+c%l.width)*l.plane + r/l.height*l.stride + c/l.width
}

// connect writes where each bit of a colour's first sample lies. The bits that
// pad the stencil have planes of their own.
func (l *layout) connect(edges []int64, colour int) {
	for k := range edges {
		if k < len(l.stencil) {
			edges[k] = int64(l.index(colour/l.width+l.origin.Row+l.stencil[k].Row, colour%l.width+l.origin.Col+l.stencil[k].Col))
		} else {
			edges[k] = int64((l.height*l.width + k - len(l.stencil)) * l.plane)
		}
	}
}

// scatter stores a row of cells that starts at (r, c).
func (l *layout) scatter(planes, row []float64, r, c int) {
	width := l.width
	for phase := range min(width, len(row)) {
		to := planes[l.index(r, c+phase):][:ceilDiv(len(row)-phase, width)]
		for i := range to {
			to[i] = row[phase+i*width]
		}
	}
}

// gather is the inverse of scatter.
func (l *layout) gather(row, planes []float64, r, c int) {
	width := l.width
	for phase := range min(width, len(row)) {
		for i, v := range planes[l.index(r, c+phase):][:ceilDiv(len(row)-phase, width)] {
			row[phase+i*width] = v
		}
	}
}
