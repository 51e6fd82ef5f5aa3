package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	markerRadius vg.Length = 2.9
	capWidth     vg.Length = 2
	boundLength  vg.Length = 9
)

// marker is a regular polygon. Shapes tell curves apart in grey print.
type marker struct {
	corners     int
	turn, scale float64
}

var markers = [...]marker{{20, 0, 0.95}, {4, 0.125, 1.15}, {3, 0.25, 1.25}, {4, 0, 1.2}, {3, 0.75, 1.25}}

// pen draws one series.
type pen struct {
	style  Style
	line   draw.LineStyle
	marker marker
	hollow bool
	radius vg.Length
}

func newPen(i int, s Series) pen {
	p := pen{
		style: s.Style, line: draw.LineStyle{Color: s.Color, Width: 1.2},
		marker: markers[(i+i/len(seriesColors))%len(markers)], hollow: i/len(markers)%2 == 1, radius: markerRadius,
	}
	if s.Color == nil {
		p.line.Color = Color(i)
	}
	if s.Style == Dashed || s.Style == Marked && i >= len(seriesColors) {
		p.line.Dashes = []vg.Length{4.5, 2.5}
	}
	if len(s.Y) > 60 {
		p.line.Width, p.radius = 0.9, markerRadius/2
	}
	return p
}

func (p pen) sample(c draw.Canvas) {
	if y := c.Center().Y; p.style != Markers {
		c.StrokeLine2(p.line, c.Min.X, y, c.Max.X, y)
	}
	p.mark(c, c.Center())
}

func (p pen) mark(c draw.Canvas, at vg.Point) {
	if p.style != Marked && p.style != Markers || !c.Contains(at) {
		return
	}
	corners := make([]vg.Point, p.marker.corners)
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * (p.marker.turn + float64(i)/float64(len(corners))))
		corners[i] = at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(p.radius * vg.Length(p.marker.scale)))
	}
	fill := p.line.Color
	if p.hollow {
		fill = color.White
	}
	c.FillPolygon(fill, corners)
	if p.hollow {
		c.StrokeLines(draw.LineStyle{Color: p.line.Color, Width: 1}, append(corners, corners[0], corners[1]))
	}
}

func (p pen) series(c draw.Canvas, f *frame, s Series) {
	var points, run []vg.Point
	flush := func() {
		if p.style != Markers && len(run) > 1 {
			c.StrokeLines(p.line, c.ClipLinesXY(thin(run))...)
		}
		run = nil
	}
	for i, y := range s.Y {
		x := s.x(i)
		if !f.x.shows(x) || !f.y.shows(y) {
			flush()
			continue
		}
		at := f.at(c, x, y)
		if p.style == Steps && len(run) > 0 {
			run = append(run, vg.Point{X: at.X, Y: run[len(run)-1].Y})
		}
		run, points = append(run, at), append(points, at)
		if s.Low != nil && s.Low[i] < s.High[i] {
			p.interval(c, f.at(c, x, s.Low[i]), f.at(c, x, s.High[i]))
		}
	}
	flush()
	for _, at := range points {
		p.mark(c, at)
	}
	for _, b := range s.bounds {
		if at := f.at(c, b.X, b.Y); c.Contains(at) {
			drawBound(c, p.line.Color, at)
		}
	}
}

func (p pen) interval(c draw.Canvas, low, high vg.Point) {
	style, half := draw.LineStyle{Color: p.line.Color, Width: 0.7}, vg.Point{X: capWidth}
	c.StrokeLines(style, c.ClipLinesXY(
		[]vg.Point{low, high}, []vg.Point{low.Sub(half), low.Add(half)}, []vg.Point{high.Sub(half), high.Add(half)})...)
}

// drawBound draws a bar with an arrow down from it.
func drawBound(c draw.Canvas, ink color.Color, at vg.Point) {
	tip := at.Sub(vg.Point{Y: boundLength})
	c.StrokeLines(draw.LineStyle{Color: ink, Width: 1.1},
		[]vg.Point{at.Sub(vg.Point{X: 3.5}), at.Add(vg.Point{X: 3.5})}, []vg.Point{at, tip.Add(vg.Point{Y: 3})})
	c.FillPolygon(ink, []vg.Point{tip, tip.Add(vg.Point{X: 2.4, Y: 4.2}), tip.Add(vg.Point{X: -2.4, Y: 4.2})})
}

// thin keeps, of the points that follow each other within a sliver narrower
// than a pixel, the first, lowest, highest and last. A long trace looks the same.
func thin(run []vg.Point) []vg.Point {
	const sliver = 0.2
	var kept []vg.Point
	for len(run) > 0 {
		n, low, high := 0, 0, 0
		for ; n < len(run) && math.Abs(float64(run[n].X-run[0].X)) < sliver; n++ {
			if run[n].Y < run[low].Y {
				low = n
			} else if run[n].Y > run[high].Y {
				high = n
			}
		}
		for _, i := range slices.Compact([]int{0, min(low, high), max(low, high), n - 1}) {
			kept = append(kept, run[i])
		}
		run = run[n:]
	}
	return kept
}
