package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

// drawDefect shows a defect of random shape, and what the receiver makes of it.
func (d *drive) drawDefect(depth channel.DefectConfig, rng *rand.Rand) (sim.Drawing, error) {
	const side, cells = 96, 38 * 38
	defective, err1 := channel.NewConnectedDefect(d.grains, d.grains.Sigma(), cells, depth)
	sova, err2 := detector.NewSOVA2D(d.model, detector.SOVA2DConfig{})
	finder, err3 := detector.NewDefectFinder(d.model, detector.DefectFinderConfig{})
	if err := cmp.Or(err1, err2, err3); err != nil {
		return nil, err
	}
	written, read, err := channel.Record(d.design.After(defective), 1, side, side, rng)
	if err != nil {
		return nil, err
	}
	var llr tdmr.LLRs
	if _, err := sova.Detect(&llr, read[0], tdmr.LLRs{}); err != nil {
		return nil, err
	}
	var flags, wrong tdmr.Bits
	flagged, err := finder.Find(&flags, read[0], llr)
	if err := cmp.Or(err, tdmr.Decide(&wrong, llr)); err != nil {
		return nil, err
	}
	found := 0
	for i, bit := range written[0].Data {
		wrong.Data[i] ^= bit
		found += int(flags.Data[i] & defective.Defect().Data[i])
	}
	return chart.Panels{Cols: 2, Panels: []chart.Panel{
		chart.Bitmap(fmt.Sprintf("A defect of %d cells", cells), defective.Defect()),
		chart.Heatmap{Title: "Equalized read-back", Page: read[0], HideScale: true},
		chart.Bitmap("The detector's errors", wrong),
		chart.Bitmap(fmt.Sprintf("Flagged: %d of its cells, and %d others", found, flagged-found), flags),
	}}, nil
}
