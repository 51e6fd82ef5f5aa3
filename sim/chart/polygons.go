package chart

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gotdmr/tdmr/internal/check"
)

// XY is a place, in the units of the axes.
type XY struct{ X, Y float64 }

// Polygon is a closed shape, or a line if it has two corners.
type Polygon struct {
	// Name, if set, stands in the legend, once for all shapes that share it.
	Name    string
	Corners []XY
	// Fill and Stroke colour the inside and the edge; nil draws nothing. With
	// both nil, the edge is black.
	Fill, Stroke color.Color
	// Width is that of the edge, in points. Zero means 0.5.
	Width float64
}

// Rectangle returns the corners of the rectangle between two opposite ones.
func Rectangle(x0, y0, x1, y1 float64) []XY { return []XY{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}} }

// Polygons is a picture of shapes, such as grains or tiles, with one scale on
// both axes. Later shapes cover earlier ones.
type Polygons struct {
	Title, XLabel, YLabel string
	// XRange and YRange, if set, crop the picture.
	XRange, YRange Extent
	// YDown makes y grow downward, as the rows of a page do.
	YDown  bool
	Shapes []Polygon
}

// WriteSVG implements [sim.Drawing].
func (p Polygons) WriteSVG(w io.Writer) error { return alone(p).WriteSVG(w) }

// WritePNG implements [sim.Drawing].
func (p Polygons) WritePNG(w io.Writer) error { return alone(p).WritePNG(w) }

func (p Polygons) frame() (*frame, error) {
	f := &frame{title: p.Title, x: axis{label: p.XLabel}, y: axis{label: p.YLabel, flipped: p.YDown}}
	if err := cmp.Or(p.XRange.validate("XRange", false), p.YRange.validate("YRange", false), f.addKeys(p.Shapes)); err != nil {
		return nil, err
	}
	for _, shape := range p.Shapes {
		for _, at := range shape.Corners {
			f.x.include(at.X)
			f.y.include(at.Y)
		}
	}
	f.x.fit(p.XRange, 0)
	f.y.fit(p.YRange, 0)
	f.keepShape()
	f.paint = func(c draw.Canvas) { f.drawShapes(c, p.Shapes) }
	return f, nil
}

// addKeys checks the shapes, and enters their names in the legend.
func (f *frame) addKeys(shapes []Polygon) error {
	for i, shape := range shapes {
		err := check.Range("width", shape.Width, 0, 100)
		for _, at := range shape.Corners {
			err = cmp.Or(err, check.Finite("x", at.X), check.Finite("y", at.Y))
		}
		if shape.Name != "" && !slices.ContainsFunc(f.legend, func(k key) bool { return k.name == shape.Name }) {
			f.legend = append(f.legend, key{shape.Name, shape.sample})
		}
		if err := cmp.Or(err, check.Range("names", len(f.legend), 0, maxSeries)); err != nil {
			return fmt.Errorf("shape %d: %w", i, err)
		}
	}
	return nil
}

func (f *frame) drawShapes(c draw.Canvas, shapes []Polygon) {
	for _, shape := range shapes {
		var corners []vg.Point
		for _, at := range shape.Corners {
			corners = append(corners, f.at(c, at.X, at.Y))
		}
		shape.draw(c, corners)
	}
}

func (p Polygon) sample(c draw.Canvas) {
	if p.Stroke == nil {
		p.Stroke = color.Black
	}
	box := draw.Crop(c, 6, -6, 2.5, -2.5)
	p.draw(c, []vg.Point{box.Min, {X: box.Max.X, Y: box.Min.Y}, box.Max, {X: box.Min.X, Y: box.Max.Y}})
}

func (p Polygon) draw(c draw.Canvas, corners []vg.Point) {
	if p.Fill != nil && len(corners) > 2 {
		c.FillPolygon(p.Fill, c.ClipPolygonXY(corners))
	}
	if p.Fill == nil && p.Stroke == nil {
		p.Stroke = color.Black
	}
	if len(corners) > 2 {
		corners = append(corners, corners[0])
	}
	if p.Stroke != nil && len(corners) > 1 {
		c.StrokeLines(draw.LineStyle{Color: p.Stroke, Width: vg.Length(cmp.Or(p.Width, 0.5))}, c.ClipLinesXY(corners)...)
	}
}
