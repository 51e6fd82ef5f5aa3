package main

import (
	"context"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
	"github.com/gotdmr/tdmr/timing"
)

// along returns the shifts along the tracks.
func along(f timing.Field) tdmr.Samples {
	page := tdmr.Samples{Rows: f.Rows, Cols: f.Cols}
	for _, s := range f.Data {
		page.Data = append(page.Data, s.Col)
	}
	return page
}

func (s setting) drawTracking(_ context.Context, rng *rand.Rand) (sim.Drawing, error) {
	b, err := newBench(pr4, s.snr, 1, 600, trackDrift, 0.006)
	if err != nil {
		return nil, err
	}
	estimate, truth, err := b.run(rng)
	if err != nil {
		return nil, err
	}
	panels := []chart.Panel{chart.Lines{
		Title: "A PR4 track: 128 bits of preamble, then data", XLabel: "bit", YLabel: "shift (bit periods)",
		Series: []chart.Series{{Name: "true", Y: along(truth).Data}, {Name: "pll", Y: along(estimate).Data}},
	}}

	// Both receivers get the same read-back.
	f, err := s.frontEnd(itr)
	if err != nil {
		return nil, err
	}
	y, truth, err := f.read(side, side, rng)
	if err != nil {
		return nil, err
	}
	panels = append(panels, chart.Heatmap{Title: "A page: true shift along the tracks", XLabel: "column", YLabel: "row", Page: along(truth)})
	for _, k := range []scheme{itr, joint} {
		_, rx, err := f.receiver(k, s.walk)
		if err != nil {
			return nil, err
		}
		if _, err := rx.Detect(new(tdmr.LLRs), y, tdmr.LLRs{}); err != nil {
			return nil, err
		}
		miss := along(rx.Timing())
		for i, want := range truth.Data {
			miss.Data[i] -= want.Col
		}
		panels = append(panels, chart.Heatmap{Title: "Error of " + string(k), XLabel: "column", YLabel: "row", Page: miss, Scale: chart.Extent{Min: -0.2, Max: 0.2}})
	}
	return chart.Panels{Cols: 2, Panels: panels}, nil
}
