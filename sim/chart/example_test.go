package chart_test

import (
	"bytes"
	"fmt"
	"image"
	"log"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/sim/chart"
)

// A page beside its read-back, with a defect outlined.
func ExamplePanels() {
	written := tdmr.Bits{Rows: 2, Cols: 3, Data: []uint8{1, 0, 1, 0, 0, 1}}
	read := tdmr.Samples{Rows: 2, Cols: 3, Data: []float64{0.8, -1.2, 1.1, -0.9, 0.1, 0.7}}
	defect := chart.Polygon{Name: "defect", Corners: chart.Rectangle(0.5, 0.5, 1.5, 1.5), Width: 2}
	picture := chart.Panels{Cols: 2, Panels: []chart.Panel{
		chart.Bitmap("Written", written),
		chart.Heatmap{Title: "Read", Page: read, Shapes: []chart.Polygon{defect}},
	}}

	var file bytes.Buffer // Or chart.Save("page.png", picture).
	if err := picture.WritePNG(&file); err != nil {
		log.Fatal(err)
	}
	size, format, err := image.DecodeConfig(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(format, "wider than tall:", size.Width > size.Height)
	// Output: png wider than tall: true
}
