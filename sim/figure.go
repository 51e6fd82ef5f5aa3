package sim

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Figure is a [RateFigure], a [ValueFigure] or a [Picture].
//
// A figure with the Name FIGURE, in the study NAME, writes the files
// NAME-FIGURE.csv, .svg and .png; one without a Name writes NAME.csv and so on.
type Figure interface {
	// heading returns the figure's name and the label of its x axis.
	heading() (name, xLabel string)
	curveNames() []string
	// plans checks the figure, and returns the work that the options select.
	plans(*options) ([]curvePlan, error)
	produce(ctx context.Context, s *Study, base string, plans []curvePlan) error
}

// RateFigure plots error rates against x.
type RateFigure struct {
	Name, Title, XLabel string
	// Metric is the rate that is plotted. The CSV file holds both.
	Metric Metric
	// LogX gives the x axis a logarithmic scale.
	LogX bool
	// X holds the points, and QuickX, if set, those under -quick.
	X, QuickX []float64
	// Stop ends each point, and QuickStop, if set, does so under -quick.
	Stop, QuickStop Stop
	Curves          []Curve
	// Target, if set, is a rate whose [Crossing] is printed for each curve.
	Target float64
	// Guides are known rates, such as a closed form or a published curve,
	// grouped by their Curve. They are drawn, but not written to CSV.
	Guides []Value
}

// ValueFigure plots any quantity against x. Its CSV file has the columns
// curve, x and y; then Columns; then y_low and y_high if any value has them.
type ValueFigure struct {
	Name, Title, XLabel, YLabel string
	// LogX and LogY give an axis a logarithmic scale.
	LogX, LogY bool
	// X holds the points, and QuickX, if set, those under -quick.
	X, QuickX []float64
	// Stop and QuickStop are handed to each function as [Job.Stop].
	Stop, QuickStop Stop
	// Columns names the numbers in [Value.Extra].
	Columns []string
	Curves  []ValueCurve
}

// Picture is a figure without a table: it has no CSV file and no state.
type Picture struct {
	Name string
	// Draw makes the picture. Its rng follows from the seed and Name.
	Draw func(ctx context.Context, rng *rand.Rand) (Drawing, error)
}

// Drawing is an image. The types of package chart implement it.
type Drawing interface {
	WriteSVG(w io.Writer) error
	WritePNG(w io.Writer) error
}

// Plotter turns results into drawings. Package chart has one.
type Plotter interface {
	Rates(fig RateFigure, points []Point) Drawing
	Values(fig ValueFigure, values []Value) Drawing
}

func (f RateFigure) heading() (name, xLabel string)  { return f.Name, f.XLabel }
func (f ValueFigure) heading() (name, xLabel string) { return f.Name, f.XLabel }
func (f Picture) heading() (name, xLabel string)     { return f.Name, "" }

func (f RateFigure) curveNames() (names []string) {
	for _, c := range f.Curves {
		names = append(names, c.Name)
	}
	return names
}

func (f ValueFigure) curveNames() (names []string) {
	for _, c := range f.Curves {
		names = append(names, c.Name)
	}
	return names
}

func (Picture) curveNames() []string { return nil }

func (f RateFigure) plans(o *options) (plans []curvePlan, err error) {
	err = cmp.Or(checkDistinct("curve", f.curveNames()), check.Range("metric", f.Metric, BER, FER), check.Range("target", f.Target, 0, 1))
	if err != nil {
		return nil, err
	}
	for i, c := range f.Curves {
		if err := c.validate(); err != nil {
			return nil, err
		}
		if !o.selects(c.Name) {
			continue
		}
		xs, err := o.points(f.LogX, c.QuickX, f.QuickX, c.X, f.X)
		stop := o.amend(cmp.Or(o.limits(c.QuickStop, f.QuickStop, c.Stop, f.Stop), defaultStop))
		if err := cmp.Or(err, stop.validate()); err != nil {
			return nil, fmt.Errorf("curve %q: %w", c.Name, err)
		}
		plans = append(plans, curvePlan{i, xs, stop})
	}
	return plans, nil
}

func (f ValueFigure) plans(o *options) (plans []curvePlan, err error) {
	columns := slices.Concat(valueColumns, intervalColumns)
	for _, title := range f.Columns {
		columns = append(columns, columnName(title, valueColumns))
	}
	err = cmp.Or(checkDistinct("curve", f.curveNames()), checkDistinct("column", columns))
	for _, name := range slices.Concat(f.Columns, f.curveNames()) {
		err = cmp.Or(err, checkName("curve or column", name))
	}
	stop := o.limits(Stop{}, f.QuickStop, Stop{}, f.Stop)
	if stop != (Stop{}) {
		stop = o.amend(stop)
		err = cmp.Or(err, stop.validate())
	}
	if err != nil {
		return nil, err
	}
	for i, c := range f.Curves {
		plan := curvePlan{curve: i, stop: stop}
		if (c.Compute == nil) == (len(c.Given) == 0) {
			err = fmt.Errorf("%w: set one of Compute and Given", tdmr.ErrParameter)
		} else if c.Compute != nil && o.selects(c.Name) {
			plan.xs, err = o.points(f.LogX, c.QuickX, f.QuickX, c.X, f.X)
		}
		for _, v := range c.Given {
			err = cmp.Or(err, v.validate(len(f.Columns)))
		}
		if err != nil {
			return nil, fmt.Errorf("curve %q: %w", c.Name, err)
		}
		if o.selects(c.Name) {
			plans = append(plans, plan)
		}
	}
	return plans, nil
}

func (f Picture) plans(*options) ([]curvePlan, error) {
	if f.Draw == nil {
		return nil, fmt.Errorf("%w: the picture has no Draw function", tdmr.ErrParameter)
	}
	return nil, nil
}

func checkName(kind, name string) error {
	if name == "" || name != strings.TrimSpace(name) || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%s %q: %w: a name is one line of text, with no space at its ends", kind, name, tdmr.ErrParameter)
	}
	return nil
}

// checkFileName leaves out the dot, which parts a base name from what follows.
func checkFileName(name string) error {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_+", r)
	}) {
		return fmt.Errorf("name %q: %w: it names files, so want letters, digits, -, _ and +", name, tdmr.ErrParameter)
	}
	return nil
}
