package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

// The paper does not give the P2 of its Fig. 6.
const pictureP2 = 0.25

// llrFigure is Fig. 6: the density of the printed detector's LLRs for bits
// written as +1, in the paper's sign and without the spike of certain bits at
// 100, and the Gaussian of the same mean and variance.
func llrFigure(rng *rand.Rand) (sim.ValueFigure, error) {
	fig := sim.ValueFigure{Name: "llr", XLabel: "ln P(+1)/P(-1)", YLabel: "probability density"}
	ch, err := channel.NewFourGrain(pictureP2, channel.FourGrainConfig{Tiling: channel.GreedyTiling})
	if err != nil {
		return fig, err
	}
	det, err := detector.NewFourGrainAsPrinted(ch, detector.FourGrainAsPrintedConfig{})
	if err != nil {
		return fig, err
	}
	x := tdmr.Bits{Rows: 256, Cols: pageCols, Data: make([]uint8, 256*pageCols)}
	tdmr.RandomBits(x.Data, rng)
	var y, llr tdmr.Samples
	if err := ch.Transmit(&y, x, rng); err != nil {
		return fig, err
	}
	if _, err := det.Detect(&llr, y, tdmr.LLRs{}); err != nil {
		return fig, err
	}
	// By symmetry, a bit written as -1 counts with its sign turned.
	var central []float64
	for i, l := range llr.Data {
		if math.Abs(l) < 99 {
			central = append(central, l*(1-2*float64(x.Data[i])))
		}
	}
	slices.Sort(central)
	mean, deviation := stat.MeanStdDev(central, nil)
	fig.Title = fmt.Sprintf("P2 = %v: mean %.2f, variance %.2f, %.0f%% of bits certain",
		pictureP2, mean, deviation*deviation, 100-100*float64(len(central))/float64(len(x.Data)))

	const width = 0.125
	measured, gaussian := sim.ValueCurve{Name: "measured"}, sim.ValueCurve{Name: "gaussian"}
	for _, l := range sim.Range(-5, width, 7) {
		from, _ := slices.BinarySearch(central, l-width/2)
		to, _ := slices.BinarySearch(central, l+width/2)
		measured.Given = append(measured.Given, sim.Value{X: l, Y: float64(to-from) / float64(len(central)) / width})
		gaussian.Given = append(gaussian.Given, sim.Value{X: l, Y: distuv.Normal{Mu: mean, Sigma: deviation}.Prob(l)})
	}
	fig.Curves = []sim.ValueCurve{measured, gaussian}
	return fig, nil
}

// drawTilings shows a small page under each method of tiling.
func drawTilings(_ context.Context, rng *rand.Rand) (sim.Drawing, error) {
	panels := chart.Panels{Cols: 2}
	for method, name := range []string{channel.GrowthTiling: "Growth", channel.GreedyTiling: "Greedy"} {
		ch, err := channel.NewFourGrain(pictureP2, channel.FourGrainConfig{Tiling: channel.TilingMethod(method)})
		if err != nil {
			return nil, err
		}
		var tiling channel.Tiling
		if err := ch.Tile(&tiling, 24, 24, rng); err != nil {
			return nil, err
		}
		panel := chart.Polygons{Title: fmt.Sprintf("%s tiling, P2 = %v", name, pictureP2), XLabel: "column", YLabel: "row", YDown: true}
		for shape, first := range []channel.Subgrain{channel.SubgrainA, channel.SubgrainB, channel.SubgrainD, channel.SubgrainF} {
			height, width := 1+shape%2, 1+shape/2
			for i, s := range tiling.Data {
				if r, c := i/tiling.Cols, i%tiling.Cols; s == first {
					panel.Shapes = append(panel.Shapes, chart.Polygon{
						Name: fmt.Sprintf("%dx%d", height, width), Fill: chart.Color(shape), Stroke: chart.Gray.At(0), Width: 1,
						Corners: chart.Rectangle(float64(c), float64(r), float64(c+width), float64(r+height)),
					})
				}
			}
		}
		panels.Panels = append(panels.Panels, panel)
	}
	return panels, nil
}
