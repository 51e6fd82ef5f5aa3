package chart

import (
	"cmp"
	"image"
	"io"

	"gonum.org/v1/plot/vg/draw"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Heatmap is a picture of a page, with row 0 at the top. A page of more than
// 2048 cells to a side is shown by the means of blocks of cells.
type Heatmap struct {
	Title, XLabel, YLabel string
	// Page holds the values. Infinities take the ends of the scale.
	Page    tdmr.Samples
	Palette Palette
	// Scale is the range of the colours. Unset, it fits the data, and for
	// Diverging is centred on zero.
	Scale Extent
	// ScaleLabel stands beside the colour bar, and HideScale leaves the bar out.
	ScaleLabel string
	HideScale  bool
	// XRange and YRange say what the page spans, in any one unit. Unset, the
	// centre of a cell is at its column and row.
	XRange, YRange Extent
	// Shapes are drawn over the page, in the units of the axes.
	Shapes []Polygon
}

// Bitmap returns the picture of a page of bits: 0 is white and 1 is black.
func Bitmap(title string, bits tdmr.Bits) Heatmap {
	page := tdmr.Samples{Rows: bits.Rows, Cols: bits.Cols, Data: make([]float64, len(bits.Data))}
	for i, b := range bits.Data {
		page.Data[i] = float64(b)
	}
	return Heatmap{Title: title, Page: page, Palette: Gray, Scale: Extent{0, 1}, HideScale: true}
}

// WriteSVG implements [sim.Drawing].
func (h Heatmap) WriteSVG(w io.Writer) error { return alone(h).WriteSVG(w) }

// WritePNG implements [sim.Drawing].
func (h Heatmap) WritePNG(w io.Writer) error { return alone(h).WritePNG(w) }

func (h Heatmap) frame() (*frame, error) {
	f := &frame{
		title: h.Title,
		x:     axis{label: h.XLabel, whole: h.XRange == Extent{}, Extent: cmp.Or(h.XRange, Extent{-0.5, float64(h.Page.Cols) - 0.5})},
		y:     axis{label: h.YLabel, whole: h.YRange == Extent{}, Extent: cmp.Or(h.YRange, Extent{-0.5, float64(h.Page.Rows) - 0.5}), flipped: true},
	}
	err := cmp.Or(check.Page("page", h.Page), check.Range("palette", h.Palette, Diverging, Gray), f.addKeys(h.Shapes),
		h.Scale.validate("Scale", false), h.XRange.validate("XRange", false), h.YRange.validate("YRange", false))
	if err != nil {
		return nil, err
	}
	bar := &colorBar{axis{label: h.ScaleLabel}, h.Palette}
	for _, v := range h.Page.Data {
		if bar.include(v); h.Palette == Diverging {
			bar.include(-v)
		}
	}
	bar.fit(h.Scale, 0)
	if !h.HideScale {
		f.bar = bar
	}
	f.keepShape()
	f.paint = func(c draw.Canvas) {
		c.DrawImage(c.Rectangle, h.image(bar))
		f.drawShapes(c, h.Shapes)
	}
	return f, nil
}

// image gives each cell many pixels, since viewers blur what they enlarge.
func (h Heatmap) image(bar *colorBar) image.Image {
	const most, least = 2048, 900
	tall, wide := (h.Page.Rows+most-1)/most, (h.Page.Cols+most-1)/most
	rows, cols := (h.Page.Rows+tall-1)/tall, (h.Page.Cols+wide-1)/wide
	down, across := (least+rows-1)/rows, (least+cols-1)/cols
	img := image.NewRGBA(image.Rect(0, 0, cols*across, rows*down))
	for r := range rows {
		for c := range cols {
			sum, cells := 0.0, 0.0
			for row := r * tall; row < min((r+1)*tall, h.Page.Rows); row++ {
				for _, v := range h.Page.Row(row)[c*wide : min((c+1)*wide, h.Page.Cols)] {
					sum, cells = sum+min(max(float64(bar.position(v)), 0), 1), cells+1
				}
			}
			shade := bar.palette.shade(sum / cells)
			for i := range down * across {
				img.SetRGBA(c*across+i%across, r*down+i/across, shade)
			}
		}
	}
	return img
}
