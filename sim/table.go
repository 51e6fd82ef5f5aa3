package sim

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
)

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func printPoints(w io.Writer, fig RateFigure, points []Point) {
	table := newTable(w)
	fmt.Fprintf(table, "curve\tx\tframes\tfailed\tundetected\tFER\tBER\t%v, 95%%\titerations\ttime\tstopped\n", fig.Metric)
	for _, p := range points {
		rate := p.Rate(fig.Metric)
		fmt.Fprintf(table, "%s\t%v\t%d\t%d\t%d\t%.2e\t%.2e\t%.1e to %.1e\t%.1f\t%v\t%s\n",
			p.Curve, p.X, p.Frames, p.FrameErrors, p.Undetected, p.FER.Value, p.BER.Value,
			rate.Low, rate.High, p.MeanIterations, p.Elapsed.Round(100*time.Millisecond), p.Stopped)
	}
	table.Flush()
	if fig.Target == 0 {
		return
	}
	for _, c := range fig.Curves {
		if x, err := Crossing(points, c.Name, fig.Metric, fig.Target); err == nil {
			fmt.Fprintf(w, "%s meets %v %g at x = %.4g (%.4g to %.4g)\n", c.Name, fig.Metric, fig.Target, x.Value, x.Low, x.High)
		} else if len(Select(points, c.Name)) > 0 {
			fmt.Fprintf(w, "%s has no points with errors on both sides of %v %g\n", c.Name, fig.Metric, fig.Target)
		}
	}
}

func printValues(w io.Writer, fig ValueFigure, values []Value) {
	table := newTable(w)
	short := func(v float64) string { return fmt.Sprintf("%.6g", v) }
	for _, row := range valueRows(values, fig.Columns, func(name string) string { return name }, short) {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	table.Flush()
}
