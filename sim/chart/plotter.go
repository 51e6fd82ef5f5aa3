package chart

import (
	"image/color"
	"math"
	"slices"

	"github.com/gotdmr/tdmr/sim"
)

// Plotter draws the figures of a [sim.Study]. A curve's colour and marker
// follow from its place in the figure, whichever curves have been run.
type Plotter struct{}

// Rates returns [Lines] of the figure's error rate on a log axis, with 95%
// intervals. A point without errors is drawn as a bound, with an arrow.
//
// For FER the bound is the end of the exact interval. For BER it is that
// times the share of wrong bits in the failed frames of the curve's nearest
// point that has any, or times 1 if none has.
func (Plotter) Rates(fig sim.RateFigure, points []sim.Point) sim.Drawing {
	l := Lines{Title: fig.Title, XLabel: fig.XLabel, YLabel: "Bit error rate", LogX: fig.LogX, LogY: true}
	if fig.Metric == sim.FER {
		l.YLabel = "Frame error rate"
	}
	lowest, highest := math.Inf(1), 0.0
	for _, name := range namesOf(fig.Curves, points, func(c sim.Curve) string { return c.Name }, func(p sim.Point) string { return p.Curve }) {
		s, curve := Series{Name: name, Style: Marked}, sim.Select(points, name)
		for _, p := range curve {
			rate := p.Rate(fig.Metric)
			if p.FrameErrors > 0 {
				s.X, s.Y = append(s.X, p.X), append(s.Y, rate.Value)
				s.Low, s.High = append(s.Low, rate.Low), append(s.High, rate.High)
				lowest, highest = min(lowest, rate.Value/1.5), max(highest, rate.High)
				continue
			}
			bound := p.FER.High
			if fig.Metric == sim.BER {
				bound *= burstShare(curve, p.X)
			}
			s.bounds = append(s.bounds, XY{p.X, bound})
			lowest, highest = min(lowest, bound/2.5), max(highest, bound) // The arrow needs room.
		}
		l.Series = append(l.Series, s)
	}
	if lowest > 0 && lowest < highest {
		// Whole decades around what was measured; guides and intervals may run off.
		l.YRange = Extent{math.Pow(10, math.Floor(math.Log10(lowest))), math.Pow(10, math.Ceil(math.Log10(highest)))}
		if highest > 0.8*l.YRange.Max {
			l.YRange.Max *= 1.4
		}
	}
	if measured := (axis{log: fig.LogX}); len(fig.Guides) > 0 {
		for _, p := range points {
			measured.include(p.X)
		}
		if measured.Min < measured.Max {
			measured.fit(Extent{}, xMargin)
			l.XRange = measured.Extent
		}
	}
	for i, name := range namesOf[sim.Value](nil, fig.Guides, nil, curveOf) {
		s := seriesOf(name, fig.Guides)
		if s.Style = Dashed; len(s.Y) == 1 {
			s.Style = Markers
		}
		if i == 0 {
			s.Color = color.Gray{Y: 0x60}
		}
		l.Series = append(l.Series, s)
	}
	return l
}

func burstShare(curve []sim.Point, x float64) float64 {
	share, distance := 1.0, math.Inf(1)
	for _, p := range curve {
		if d := math.Abs(p.X - x); p.FrameErrors > 0 && d < distance {
			share, distance = p.BER.Value/p.FER.Value, d
		}
	}
	return share
}

// Values returns [Lines] of the values, with their intervals. A curve of more
// than 40 points has no markers, and is dashed if it was given.
func (Plotter) Values(fig sim.ValueFigure, values []sim.Value) sim.Drawing {
	l := Lines{Title: fig.Title, XLabel: fig.XLabel, YLabel: fig.YLabel, LogX: fig.LogX, LogY: fig.LogY}
	for i, name := range namesOf(fig.Curves, values, func(c sim.ValueCurve) string { return c.Name }, curveOf) {
		s := seriesOf(name, values)
		switch {
		case len(s.Y) <= 40:
			s.Style = Marked
		case i < len(fig.Curves) && fig.Curves[i].Compute == nil:
			s.Style = Dashed
		}
		l.Series = append(l.Series, s)
	}
	return l
}

func curveOf(v sim.Value) string { return v.Curve }

// namesOf lists the declared curves, and then any others among the results.
func namesOf[C, R any](curves []C, results []R, nameOfCurve func(C) string, nameOfResult func(R) string) (names []string) {
	for _, c := range curves {
		names = append(names, nameOfCurve(c))
	}
	for _, r := range results {
		if name := nameOfResult(r); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func seriesOf(name string, values []sim.Value) Series {
	s := Series{Name: name}
	for _, v := range values {
		if v.Curve != name {
			continue
		}
		if !v.HasInterval() {
			v.Low, v.High = v.Y, v.Y
		}
		s.X, s.Y = append(s.X, v.X), append(s.Y, v.Y)
		s.Low, s.High = append(s.Low, v.Low), append(s.High, v.High)
	}
	return s
}
