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

// Style is the way that a series is drawn.
type Style int

// The styles.
const (
	Solid   Style = iota // a line
	Dashed               // a broken line
	Steps                // a line that holds each value until the next
	Marked               // a line with a marker at each point
	Markers              // markers alone
)

// Series is one curve or trace.
type Series struct {
	// Name, if set, stands in the legend.
	Name string
	// Y holds the values, and X their places; a nil X counts from 0. A point
	// that is not finite, or not positive on a log axis, leaves a gap.
	X, Y []float64
	// Low and High, if set, give each point an interval.
	Low, High []float64
	Style     Style
	// Color replaces the colour that the series has by its place.
	Color color.Color

	// bounds are upper bounds, which the line does not join.
	bounds []XY
}

func (s Series) x(i int) float64 {
	if s.X == nil {
		return float64(i)
	}
	return s.X[i]
}

func (s Series) validate() error {
	err := check.Range("style", s.Style, Solid, Markers)
	if s.X != nil {
		err = cmp.Or(err, check.Len("X", s.X, len(s.Y)))
	}
	if s.Low != nil || s.High != nil {
		err = cmp.Or(err, check.Len("Low", s.Low, len(s.Y)), check.Len("High", s.High, len(s.Y)))
	}
	if err != nil {
		return fmt.Errorf("series %q: %w", s.Name, err)
	}
	return nil
}

// Lines plots up to 200 series against one pair of axes.
type Lines struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	XRange, YRange        Extent
	Series                []Series
}

const (
	maxSeries = 200
	// The shares of its data's range that an axis adds at each end.
	xMargin, yMargin = 0.03, 0.05
)

// WriteSVG implements [sim.Drawing].
func (l Lines) WriteSVG(w io.Writer) error { return alone(l).WriteSVG(w) }

// WritePNG implements [sim.Drawing].
func (l Lines) WritePNG(w io.Writer) error { return alone(l).WritePNG(w) }

func (l Lines) frame() (*frame, error) {
	err := cmp.Or(l.XRange.validate("XRange", l.LogX), l.YRange.validate("YRange", l.LogY),
		check.Range("series", len(l.Series), 0, maxSeries))
	for _, s := range l.Series {
		err = cmp.Or(err, s.validate())
	}
	if err != nil {
		return nil, err
	}
	f := &frame{
		title: l.Title, x: axis{label: l.XLabel, log: l.LogX, whole: true}, y: axis{label: l.YLabel, log: l.LogY},
		width: 340, height: 255, stackedHeight: 140, grid: true,
	}
	var pens []pen
	for i, s := range l.Series {
		for j, y := range s.Y {
			if x := s.x(j); f.x.shows(x) && f.y.shows(y) {
				f.x.include(x)
				f.y.include(y)
				f.x.whole = f.x.whole && x == float64(int64(x))
			}
		}
		for _, v := range slices.Concat(s.Low, s.High) {
			f.y.include(v)
		}
		for _, b := range s.bounds {
			f.x.include(b.X)
			f.y.include(b.Y)
			f.x.whole = false
		}
		pens = append(pens, newPen(i, s))
		if s.Name != "" && len(s.Y)+len(s.bounds) > 0 {
			f.legend = append(f.legend, key{s.Name, pens[i].sample})
		}
	}
	if slices.ContainsFunc(l.Series, func(s Series) bool { return len(s.bounds) > 0 }) {
		f.legend = append(f.legend, key{"no errors: bound", func(c draw.Canvas) {
			drawBound(c, color.Gray{Y: 0x50}, c.Center().Add(vg.Point{Y: boundLength / 2}))
		}})
	}
	f.x.whole = f.x.whole && l.XRange == Extent{}
	f.x.fit(l.XRange, xMargin)
	f.y.fit(l.YRange, yMargin)
	f.paint = func(c draw.Canvas) {
		for i, s := range l.Series {
			pens[i].series(c, f, s)
		}
	}
	return f, nil
}
