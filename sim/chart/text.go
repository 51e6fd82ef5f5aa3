package chart

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	titleSize    vg.Length = 11.5
	labelSize    vg.Length = 10.5
	tickSize     vg.Length = 9.5
	exponentSize vg.Length = 7
	// maxText keeps one name from making an image of any width.
	maxText = 160
)

func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color: color.Black, Handler: plot.DefaultTextHandler,
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

// printable replaces what XML cannot hold, and shortens a very long text.
func printable(s string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, s))
	if len(runes) > maxText {
		runes = append(runes[:maxText], '…')
	}
	return string(runes)
}

func textWidth(s string, size vg.Length) vg.Length { return textStyle(size).Width(printable(s)) }

// write draws s with the middle of its capitals at the height of at. Align is
// the share of its width that lies before at.
func write(c draw.Canvas, s string, size vg.Length, at vg.Point, align vg.Length) {
	if s == "" {
		return
	}
	style := textStyle(size)
	c.SetColor(style.Color)
	c.FillString(style.Handler.Cache().Lookup(style.Font, size),
		vg.Point{X: at.X - align*textWidth(s, size), Y: at.Y - 0.35*size}, printable(s))
}

// writeUpward draws s turned by a right angle, centred on at.
func writeUpward(c draw.Canvas, s string, size vg.Length, at vg.Point) {
	c.Push()
	c.Translate(at)
	c.Rotate(math.Pi / 2)
	write(c, s, size, vg.Point{}, 0.5)
	c.Pop()
}
