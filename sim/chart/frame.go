package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lengths are in points.
const (
	margin     vg.Length = 8
	gap        vg.Length = 5
	tickLength vg.Length = 3.5
	labelRoom  vg.Length = 16
	keyWidth   vg.Length = 26
	keyHeight  vg.Length = 14.5
	barWidth   vg.Length = 10
	// keysInColumn is the length at which a legend starts another column.
	keysInColumn = 20
)

var (
	axisLine  = draw.LineStyle{Color: color.Black, Width: 0.7}
	majorGrid = draw.LineStyle{Color: color.Gray{Y: 0xd4}, Width: 0.5}
	minorGrid = draw.LineStyle{Color: color.Gray{Y: 0xee}, Width: 0.4}
)

// frame is a panel laid out: a box of data, and what stands around it. The
// legend stands beside the box, where it can hide nothing.
type frame struct {
	title         string
	x, y          axis
	width, height vg.Length
	// stackedHeight, if set, is the height in a grid of several rows.
	stackedHeight vg.Length
	grid          bool
	paint         func(c draw.Canvas)
	legend        []key
	bar           *colorBar
}

// key is an entry of a legend.
type key struct {
	name  string
	paint func(c draw.Canvas)
}

type colorBar struct {
	axis
	palette Palette
}

// keepShape sizes the box so that a unit is as long across as it is down,
// unless that would leave a sliver.
func (f *frame) keepShape() {
	const widest, tallest, least = 400, 290, 48
	shape := vg.Length((f.x.Max - f.x.Min) / (f.y.Max - f.y.Min))
	f.width, f.height = max(min(widest, tallest*shape), least), max(min(tallest, widest/shape), least)
}

func (f *frame) at(c draw.Canvas, x, y float64) vg.Point {
	return vg.Point{X: c.Min.X + f.width*f.x.position(x), Y: c.Min.Y + f.height*f.y.position(y)}
}

func (f *frame) placeTicks() {
	f.x.placeTicks(float64(f.width / 34))
	if room := f.x.widestTick() + 2*gap; room > 34 {
		f.x.placeTicks(float64(f.width / room))
	}
	f.y.placeTicks(float64(f.height / 26))
	if f.bar != nil {
		f.bar.placeTicks(float64(f.height / 26))
	}
}

func roomFor(label string) vg.Length {
	if label == "" {
		return 0
	}
	return labelRoom
}

func (f *frame) barRoom() vg.Length {
	if f.bar == nil {
		return 0
	}
	return 2*gap + barWidth + gap + f.bar.widestTick() + roomFor(f.bar.label)
}

func (f *frame) legendColumn() (width vg.Length) {
	for _, k := range f.legend {
		width = max(width, 2*gap+keyWidth+gap+textWidth(k.name, tickSize))
	}
	return width
}

func (f *frame) horizontal() span {
	columns := vg.Length((len(f.legend) + keysInColumn - 1) / keysInColumn)
	overhang := (max(textWidth(f.title, titleSize), textWidth(f.x.label, labelSize)) - f.width) / 2
	return span{
		before: margin + max(roomFor(f.y.label)+f.y.widestTick()+gap, overhang),
		after:  f.width + max(f.barRoom()+columns*f.legendColumn(), f.x.widestTick()/2, overhang) + margin,
	}
}

func (f *frame) vertical() span {
	overhang := (textWidth(f.y.label, labelSize) - f.height) / 2
	return span{
		before: margin + max(roomFor(f.title)+2, overhang),
		after: margin + max(f.height+max(gap+tickSize+roomFor(f.x.label), overhang),
			keyHeight*vg.Length(min(len(f.legend), keysInColumn))),
	}
}

func (f *frame) draw(c draw.Canvas) {
	if f.grid {
		f.drawGrid(c, false, minorGrid)
		f.drawGrid(c, true, majorGrid)
	}
	f.paint(c)
	f.drawAxes(c)
	write(c, f.title, titleSize, vg.Point{X: c.Center().X, Y: c.Max.Y + 11}, 0.5)
	if f.bar != nil {
		f.drawBar(c)
	}
	column := f.legendColumn()
	for i, k := range f.legend {
		corner := vg.Point{
			X: c.Max.X + f.barRoom() + 2*gap + column*vg.Length(i/keysInColumn),
			Y: c.Max.Y - keyHeight*vg.Length(i%keysInColumn+1),
		}
		box := draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: keyWidth, Y: keyHeight})}}
		k.paint(box)
		write(c, k.name, tickSize, vg.Point{X: box.Max.X + gap, Y: box.Center().Y}, 0)
	}
}

func (f *frame) drawGrid(c draw.Canvas, major bool, style draw.LineStyle) {
	for _, t := range f.x.ticks {
		if x := f.at(c, t.at, f.y.Min).X; (t.text != "") == major {
			c.StrokeLine2(style, x, c.Min.Y, x, c.Max.Y)
		}
	}
	for _, t := range f.y.ticks {
		if y := f.at(c, f.x.Min, t.at).Y; (t.text != "") == major {
			c.StrokeLine2(style, c.Min.X, y, c.Max.X, y)
		}
	}
}

func (f *frame) drawAxes(c draw.Canvas) {
	length := func(t tick) vg.Length {
		switch {
		case !f.grid:
			return -tickLength / 1.4 // Outward, off the picture.
		case t.text == "":
			return tickLength / 2
		}
		return tickLength
	}
	for _, t := range f.x.ticks {
		x := f.at(c, t.at, f.y.Min).X
		c.StrokeLine2(axisLine, x, c.Min.Y, x, c.Min.Y+length(t))
		t.write(c, vg.Point{X: x, Y: c.Min.Y - gap - tickSize/2}, 0.5)
	}
	for _, t := range f.y.ticks {
		y := f.at(c, f.x.Min, t.at).Y
		c.StrokeLine2(axisLine, c.Min.X, y, c.Min.X+length(t), y)
		t.write(c, vg.Point{X: c.Min.X - gap, Y: y}, 1)
	}
	outline(c, axisLine, c.Rectangle)
	write(c, f.x.label, labelSize, vg.Point{X: c.Center().X, Y: c.Min.Y - gap - tickSize - labelRoom*0.6}, 0.5)
	writeUpward(c, f.y.label, labelSize, vg.Point{X: c.Min.X - gap - f.y.widestTick() - labelRoom*0.7, Y: c.Center().Y})
}

func (f *frame) drawBar(c draw.Canvas) {
	box := vg.Rectangle{Min: vg.Point{X: c.Max.X + 2*gap, Y: c.Min.Y}, Max: vg.Point{X: c.Max.X + 2*gap + barWidth, Y: c.Max.Y}}
	c.DrawImage(box, f.bar.palette.ramp())
	outline(c, axisLine, box)
	for _, t := range f.bar.ticks {
		y := c.Min.Y + f.height*f.bar.position(t.at)
		c.StrokeLine2(axisLine, box.Max.X, y, box.Max.X+tickLength/1.4, y)
		t.write(c, vg.Point{X: box.Max.X + gap, Y: y}, 0)
	}
	writeUpward(c, f.bar.label, labelSize, vg.Point{X: box.Max.X + gap + f.bar.widestTick() + labelRoom*0.6, Y: c.Center().Y})
}

func outline(c draw.Canvas, style draw.LineStyle, box vg.Rectangle) {
	c.SetLineStyle(style)
	c.Stroke(box.Path())
}
