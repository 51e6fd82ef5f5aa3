package chart

import (
	"image"
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

// The first six and black are from Okabe and Ito, "Color Universal Design".
var seriesColors = [...]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x7a3fa8, 0x8c5a2b, 0x7f8c1f}

// Color returns the colour of series i. There are ten, and they repeat.
func Color(i int) color.Color {
	rgb := seriesColors[uint(i)%uint(len(seriesColors))]
	return color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xff}
}

// Palette is a scale of colours.
type Palette int

// The palettes. The first two are from Moreland, "Diverging Color Maps for
// Scientific Visualization" and "Why We Use Bad Color Maps and What You Can
// Do About It".
const (
	// Diverging runs from blue through grey to red, for signed values.
	Diverging Palette = iota
	// Sequential runs from black through blue, red and yellow to white.
	Sequential
	// Gray runs from white to black, as ink does: a bit 1 is black.
	Gray
)

const shades = 255

var shadeTables = sync.OnceValue(func() *[Gray + 1][shades]color.RGBA {
	all := new([Gray + 1][shades]color.RGBA)
	for p, colors := range map[Palette]palette.ColorMap{Diverging: moreland.SmoothBlueRed(), Sequential: moreland.ExtendedBlackBody()} {
		colors.SetMin(0)
		colors.SetMax(shades - 1)
		for i := range shades {
			c, _ := colors.At(float64(i)) // It fails only out of range.
			all[p][i] = color.RGBAModel.Convert(c).(color.RGBA)
		}
	}
	for i := range shades {
		y := uint8(0xff - i*0xff/(shades-1))
		all[Gray][i] = color.RGBA{R: y, G: y, B: y, A: 0xff}
	}
	return all
})

// noShade is the colour of NaN, which is in no palette.
var noShade = color.RGBA{G: 0xb0, B: 0x60, A: 0xff}

// At returns the colour at a share of the scale from 0 to 1, beyond which the
// ends hold. NaN is green.
func (p Palette) At(share float64) color.Color { return p.shade(share) }

func (p Palette) shade(share float64) color.RGBA {
	if math.IsNaN(share) || p < Diverging || p > Gray {
		return noShade
	}
	return shadeTables()[p][int(min(max(share, 0), 1)*(shades-1)+0.5)]
}

func (p Palette) ramp() image.Image {
	img := image.NewRGBA(image.Rect(0, 0, 24, shades))
	for y := range shades {
		for x := range img.Rect.Dx() {
			img.SetRGBA(x, y, p.shade(1-float64(y)/(shades-1)))
		}
	}
	return img
}
