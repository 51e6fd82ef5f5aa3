package sim

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

var (
	pointColumns = []string{
		"curve", "x", "frames", "frame_errors", "bits", "bit_errors", "fer", "ber",
		"fer_low", "fer_high", "ber_low", "ber_high", "mean_iterations", "stopped", "undetected", "first_failure",
	}
	valueColumns    = []string{"curve", "x", "y"}
	intervalColumns = []string{"y_low", "y_high"}
)

// looksLikeFormula also holds for an escaped formula, so that escaping can be undone.
func looksLikeFormula(name string) bool {
	return strings.IndexAny(strings.TrimLeft(name, "' "), "=+-@\t\r") == 0
}

// escapeName keeps a spreadsheet from running a name as a formula.
func escapeName(name string) string {
	if looksLikeFormula(name) {
		return "'" + name
	}
	return name
}

func unescapeName(field string) string {
	if looksLikeFormula(field) {
		return strings.TrimPrefix(field, "'")
	}
	return field
}

// WritePoints writes error rates as CSV, with the columns curve, x, frames,
// frame_errors, bits, bit_errors, fer, ber, fer_low, fer_high, ber_low,
// ber_high, mean_iterations, stopped, undetected and first_failure. A name
// that starts with =, +, - or @ gets an apostrophe before it, so that a
// spreadsheet takes it as text.
func WritePoints(w io.Writer, points []Point) error {
	count := func(n int64) string { return strconv.FormatInt(n, 10) }
	// Further digits of an interval mean nothing, and could differ by machine.
	bound := func(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }
	rows := [][]string{pointColumns}
	for _, p := range points {
		rows = append(rows, []string{
			escapeName(p.Curve), formatNumber(p.X), count(p.Frames), count(p.FrameErrors), count(p.Bits), count(p.BitErrors),
			formatNumber(p.FER.Value), formatNumber(p.BER.Value),
			bound(p.FER.Low), bound(p.FER.High), bound(p.BER.Low), bound(p.BER.High),
			formatNumber(p.MeanIterations), escapeName(string(p.Stopped)), count(p.Undetected), count(p.FirstFailure),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteValues writes values as CSV, in the layout that [ValueFigure] states.
// The names of curves and columns are escaped as [WritePoints] does.
func WriteValues(w io.Writer, values []Value, columns []string) error {
	for _, v := range values {
		if err := v.validate(len(columns)); err != nil {
			return fmt.Errorf("%v: %w", jobKey{v.Curve, v.X}, err)
		}
	}
	return csv.NewWriter(w).WriteAll(valueRows(values, columns, escapeName, formatNumber))
}

// valueRows returns a header and a row for each value, all of one length.
func valueRows(values []Value, columns []string, text func(string) string, number func(float64) string) [][]string {
	header := slices.Clone(valueColumns)
	for _, name := range columns {
		header = append(header, text(name))
	}
	if slices.ContainsFunc(values, Value.HasInterval) {
		header = append(header, intervalColumns...)
	}
	rows := [][]string{header}
	for _, v := range values {
		row := make([]string, len(header))
		row[0], row[1], row[2] = text(v.Curve), number(v.X), number(v.Y)
		for i, extra := range v.Extra[:min(len(v.Extra), len(columns))] {
			row[len(valueColumns)+i] = number(extra)
		}
		if v.HasInterval() {
			row[len(row)-2], row[len(row)-1] = number(v.Low), number(v.High)
		}
		rows = append(rows, row)
	}
	return rows
}
