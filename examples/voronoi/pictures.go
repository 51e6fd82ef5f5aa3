package main

import (
	"context"
	"image/color"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

const downTrack, crossTrack = "down-track (nm)", "cross-track (nm)"

// drawMedium is the survey's Fig. 7: written grains under their bit cells.
func drawMedium(_ context.Context, rng *rand.Rand) (sim.Drawing, error) {
	medium, x, err := writePatch(channel.Geometry{GrainSpacing: 10, BitLength: 15, TrackWidth: 30}, 5, 14, rng)
	if err != nil {
		return nil, err
	}
	return drawGrains("Grains of 10 nm under bits of 15x30 nm", medium, x, true), nil
}

// drawReadBack is the survey's Fig. 8: grains, magnetisation and read-back.
func drawReadBack(headWidth float64, rng *rand.Rand) (sim.Drawing, error) {
	const side, fine = 10, 16
	medium, x, err := writePatch(geometry, side, side, rng)
	if err != nil {
		return nil, err
	}
	// A row of readers across each track, oversampled, makes a fine raster.
	heads := make([]channel.Reader, fine)
	for k := range heads {
		heads[k] = channel.Reader{
			DownWidth: headWidth, DownOffset: (0.5/fine - 0.5) * geometry.BitLength,
			CrossWidth: headWidth, CrossOffset: ((float64(k)+0.5)/fine - 0.5) * geometry.TrackWidth,
		}
	}
	scanner, err := channel.NewVoronoi(medium, heads, 0, channel.VoronoiConfig{Oversampling: fine})
	if err != nil {
		return nil, err
	}
	var y tdmr.Samples
	if err := scanner.ReadAt(&y, x, 0, 0); err != nil {
		return nil, err
	}
	written := drawGrains("Written bits", medium, x, true)
	return chart.Panels{Cols: 3, Panels: []chart.Panel{
		drawGrains("Grains", medium, x, false),
		written,
		chart.Heatmap{
			Title: "Read-back", XLabel: downTrack, YLabel: crossTrack, Page: y, HideScale: true,
			XRange: written.XRange, YRange: written.YRange, Scale: chart.Extent{Min: -1, Max: 1},
		},
	}}, nil
}

func writePatch(g channel.Geometry, rows, cols int, rng *rand.Rand) (*channel.Medium, tdmr.Bits, error) {
	x := tdmr.Bits{Rows: rows, Cols: cols, Data: make([]uint8, rows*cols)}
	tdmr.RandomBits(x.Data, rng)
	medium, err := channel.NewMedium(g, rng, channel.MediumConfig{Rows: rows, Cols: cols})
	return medium, x, err
}

// drawGrains shows the grains under the page x: bare with their centres, or
// magnetised with the grid of bit cells.
func drawGrains(title string, medium *channel.Medium, x tdmr.Bits, magnetised bool) chart.Polygons {
	g := medium.Geometry()
	length, width := float64(x.Cols)*g.BitLength, float64(x.Rows)*g.TrackWidth
	var grains, marks []chart.Polygon
	for r := -1; r <= x.Rows; r++ {
		for c := -1; c <= x.Cols; c++ {
			var bit uint8
			if r >= 0 && r < x.Rows && c >= 0 && c < x.Cols {
				bit = x.At(r, c)
			}
			for grain := range medium.Grains(r, c) {
				shape := chart.Polygon{Fill: chart.Diverging.At(0.08 + 0.84*float64(bit)), Stroke: color.White}
				for _, p := range grain.Outline {
					shape.Corners = append(shape.Corners, chart.XY{X: p.Down, Y: p.Cross})
				}
				if p := grain.Centre; !magnetised {
					shape.Fill, shape.Stroke = color.Gray{Y: 235}, color.Gray{Y: 110}
					marks = append(marks, chart.Polygon{Corners: chart.Rectangle(p.Down-0.5, p.Cross-0.5, p.Down+0.5, p.Cross+0.5), Fill: color.Black})
				}
				grains = append(grains, shape)
			}
			if left, top := float64(c)*g.BitLength, float64(r)*g.TrackWidth; magnetised {
				marks = append(marks, chart.Polygon{Corners: chart.Rectangle(left, top, left+g.BitLength, top+g.TrackWidth)})
			}
		}
	}
	return chart.Polygons{
		Title: title, XLabel: downTrack, YLabel: crossTrack, YDown: true,
		XRange: chart.Extent{Max: length}, YRange: chart.Extent{Max: width}, Shapes: append(grains, marks...),
	}
}
