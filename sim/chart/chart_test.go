package chart

import (
	"bytes"
	"encoding/xml"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/sim"
)

// texts returns the words of a drawing, which must be well-formed SVG.
func texts(t require.TestingT, d sim.Drawing) (found []string) {
	var svg bytes.Buffer
	require.NoError(t, d.WriteSVG(&svg))
	require.NotRegexp(t, `[ ,"ML]-?(NaN|\+?Inf)[ ,"]`, svg.String())
	for decoder := xml.NewDecoder(&svg); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			return found
		}
		require.NoError(t, err)
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			found = append(found, string(text))
		}
	}
}

// inked returns, for each colour, the box around the pixels that have it.
func inked(t *testing.T, d sim.Drawing, inks ...color.Color) []image.Rectangle {
	var data bytes.Buffer
	require.NoError(t, d.WritePNG(&data))
	img, err := png.Decode(&data)
	require.NoError(t, err)
	boxes := make([]image.Rectangle, len(inks))
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			for i, ink := range inks {
				if img.(*image.RGBA).RGBAAt(x, y) == ink {
					boxes[i] = boxes[i].Union(image.Rect(x, y, x+1, y+1))
				}
			}
		}
	}
	return boxes
}

func TestNamesStayText(t *testing.T) {
	names := []string{"eq80+burst", "1d-42", `<script>a&b</script>"`, "$x^2$", "σ = 0.3"}
	l := Lines{Title: "bell\a\xff", XLabel: "]]>"}
	for _, name := range names {
		l.Series = append(l.Series, Series{Name: name, Y: []float64{1, 2}})
	}
	require.Subset(t, texts(t, l), append(names, "bell \ufffd", "]]>"))
}

func TestMarkersLandWhereALogAxisSays(t *testing.T) {
	dot := func(x, y float64) Series { return Series{X: []float64{x}, Y: []float64{y}, Style: Markers} }
	boxes := inked(t, Lines{LogY: true, Series: []Series{dot(0, 1e-1), dot(1, 1e-4), {}, dot(4, 1e-5)}}, Color(0), Color(1), Color(3))
	centre := func(i int) (x, y float64) {
		sum := boxes[i].Min.Add(boxes[i].Max)
		return float64(sum.X) / 2, float64(sum.Y) / 2
	}
	x0, y0 := centre(0)
	x1, y1 := centre(1)
	x2, y2 := centre(2)
	require.Greater(t, min(x2-x0, y2-y0), 300.0)
	require.InDelta(t, x0+(x2-x0)/4, x1, 1.5)
	require.InDelta(t, y0+(y2-y0)*3/4, y1, 1.5)
}

func TestHeatmapHasRowZeroAtTheTop(t *testing.T) {
	page := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{-1, math.Inf(1), math.NaN(), 0}}
	h := Heatmap{Page: page, HideScale: true, Shapes: []Polygon{{Corners: Rectangle(0.5, 0.5, 1.5, 1.5), Fill: Color(0)}}}
	boxes := inked(t, h, Diverging.At(0), Diverging.At(1), noShade, Color(0))
	for i, box := range boxes {
		require.InDelta(t, boxes[0].Dx(), box.Dy(), 4)
		require.InDelta(t, boxes[0].Min.X+i%2*boxes[0].Dx(), box.Min.X, 4)
		require.InDelta(t, boxes[0].Min.Y+i/2*boxes[0].Dy(), box.Min.Y, 4)
	}
	require.Greater(t, boxes[0].Dx(), 200)
}

func TestALargePageIsAveraged(t *testing.T) {
	bits := tdmr.Track(make([]uint8, 4096))
	for i := range 2048 {
		bits.Data[2*i] = 1
	}
	h := Bitmap("", bits)
	img := h.image(&colorBar{axis{Extent: h.Scale}, Gray})
	require.Equal(t, 2048, img.Bounds().Dx())
	require.Equal(t, Gray.At(0.5), img.At(1000, 0))
}

func TestPolygonsKeepTheirShapeAndAreCropped(t *testing.T) {
	p := Polygons{XRange: Extent{0, 20}, YRange: Extent{0, 10}, Shapes: []Polygon{
		{Corners: Rectangle(-99, -99, 99, 99), Fill: Color(0)}, {Corners: Rectangle(1, 1, 4, 4), Fill: Color(1)},
	}}
	boxes := inked(t, p, Color(0), Color(1))
	require.InDelta(t, 2*boxes[0].Dy(), boxes[0].Dx(), 5)
	require.InDelta(t, boxes[1].Dy(), boxes[1].Dx(), 2)
	require.InDelta(t, boxes[0].Max.Y-boxes[0].Dy()/10, boxes[1].Max.Y, 2)
}

func TestAPointWithoutErrorsIsABound(t *testing.T) {
	fig := sim.RateFigure{Curves: []sim.Curve{{Name: "not run"}, {Name: "a"}}}
	points := []sim.Point{
		{Curve: "a", X: 1, FrameErrors: 9, FER: sim.Estimate{Value: 0.1, High: 0.2}, BER: sim.Estimate{Value: 0.002, High: 0.004}},
		{Curve: "a", X: 2, FER: sim.Estimate{High: 1e-3}, BER: sim.Estimate{High: 1e-3}},
	}
	for metric, want := range map[sim.Metric]float64{sim.FER: 1e-3, sim.BER: 2e-5} {
		fig.Metric = metric
		l := Plotter{}.Rates(fig, points).(Lines)
		require.Equal(t, []float64{1}, l.Series[1].X)
		require.InEpsilon(t, want, l.Series[1].bounds[0].Y, 1e-12)
		require.Less(t, l.YRange.Min, want)
		require.Subset(t, texts(t, l), []string{"a", "no errors: bound"})
		require.NotContains(t, texts(t, l), "not run")
	}
	require.Contains(t, texts(t, Plotter{}.Rates(fig, points[1:])), "a")
	require.Contains(t, texts(t, Plotter{}.Rates(sim.RateFigure{}, nil)), "Bit error rate")
}

func TestTicks(t *testing.T) {
	for want, a := range map[string]axis{
		"−0.2 0.0 0.2 0.4 0.6": {Extent: Extent{-0.3, 0.7}},
		"0 1":                  {Extent: Extent{-0.5, 1.5}, whole: true},
		"0 2e−06 4e−06 6e−06":  {Extent: Extent{0, 7e-6}},
		"10−3 10−2 10−1 100":   {Extent: Extent{1e-3, 1}, log: true},
		"2 5 10 20":            {Extent: Extent{1.5, 30}, log: true},
	} {
		a.placeTicks(6)
		var got []string
		for _, tick := range a.ticks {
			if tick.text != "" {
				got = append(got, tick.text+tick.exponent)
			}
		}
		require.Equal(t, want, strings.Join(got, " "))
	}
}

func TestThinningKeepsSpikes(t *testing.T) {
	run := make([]vg.Point, 100_000)
	for i := range run {
		run[i].X = vg.Length(i) / 1000
	}
	run[777].Y, run[778].Y = 5, -5
	require.Less(t, len(thin(run)), 2500)
	require.Subset(t, thin(run), []vg.Point{run[0], run[777], run[778], run[len(run)-1]})
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(-1), 1e300, -1e300, 1e-300, math.MaxFloat64}))
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 4).Draw(t, "n")
		list := func() []float64 { return rapid.SliceOfN(number, n, n).Draw(t, "list") }
		require.Contains(t, texts(t, Lines{
			Title: "drawn", LogX: rapid.Bool().Draw(t, "log x"), LogY: rapid.Bool().Draw(t, "log y"),
			Series: []Series{{X: list(), Y: list(), Low: list(), High: list(), Style: Style(n)}},
		}), "drawn")
	})
}

func TestBadDrawingsAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kept.svg")
	require.NoError(t, os.WriteFile(path, []byte("kept"), 0o666))
	for _, c := range []struct {
		drawing sim.Drawing
		want    error
	}{
		{nil, tdmr.ErrParameter},
		{Panels{}, tdmr.ErrParameter},
		{Panels{Panels: []Panel{nil}}, tdmr.ErrParameter},
		{Lines{Series: []Series{{X: []float64{1}}}}, tdmr.ErrShape},
		{Lines{Series: []Series{{Y: []float64{1}, Low: []float64{1}}}}, tdmr.ErrShape},
		{Lines{LogY: true, YRange: Extent{0, 1}}, tdmr.ErrParameter},
		{Heatmap{}, tdmr.ErrShape},
		{Heatmap{Page: tdmr.Track([]float64{1}), Palette: 9}, tdmr.ErrParameter},
		{Polygons{Shapes: []Polygon{{Corners: []XY{{math.NaN(), 0}}}}}, tdmr.ErrNotFinite},
	} {
		require.ErrorIs(t, WriteFile(path, c.drawing), c.want)
	}
	require.ErrorContains(t, WriteFile(path+".pdf", Lines{}), ".svg or .png")
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, "kept", string(data))
}
