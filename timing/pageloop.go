package timing

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// PageLoopConfig holds the options of a [PageLoop]. A step of its loop is a row.
type PageLoopConfig struct {
	// Acquisition is the gains on the preamble, and Tracking those on the data.
	// The defaults are [NewGains] of 0.06 and 0.04, with a damping of 1.
	Acquisition, Tracking Gains
	// Latency, up to 48, is the number of rows from a sample to its effect on
	// the loop. The least and the default is the index of the mask's strongest
	// row, as the sample's ideal value is not decided sooner.
	Latency int
	// AsPrinted follows eqs. 66-67 to the letter, with half the integral gain
	// on each of their two sums. Each diagonal then has a proportional loop of
	// its own: the jitter is several times greater, and settling is slower.
	//
	// That loop is also slowly unstable: the sum down a column acts on the next
	// column, so an error that alternates along a row grows by about a quarter
	// of the integral gain with each row. NewPageLoop refuses a page on which it
	// would grow e-fold, which at the default gains is one of over 1030 rows.
	// Noise can make the loop slip well short of that, most of all with a large
	// proportional gain or on a wide page: check it with [Compare].
	AsPrinted bool
}

// PageLoop recovers the timing of a page in both directions (Figs. 18-19).
//
// It starts from the phase of the preamble, which it follows from left to
// right, and then goes down the page. The [MuellerMuller] detectors of eqs.
// 63-64 compare each row with the preamble, or with the decisions of a Viterbi
// detector of its own, and drive a second-order loop in each column. Eqs. 66-67
// hand an estimate on along the diagonal. By default an estimate is instead the
// mean of those from above and from the left, which averages the noise of
// several columns, and is stable just when a [Loop] with those gains is.
//
// The first bit must lie less than a bit period from its place. With a [Sampler]
// this is the two-dimensional phase-locked loop, and with [MMSE] filters it is
// interpolated timing recovery. It serves one goroutine.
type PageLoop struct {
	acquirer *acquirer
	cfg      PageLoopConfig
	scale    errorScale
	decider  *rowDecider
	// One row of each.
	phase, frequency, errors []Shift
	ideal, idealAbove        []float64
}

// NewPageLoop returns the loop for the page that in reads. It fails if either
// pair of gains is unstable, if the page is too tall for AsPrinted at those
// gains, or if the preamble says nothing of the timing or is too short: it must
// be 16 bits wide, and fix three rows of samples.
func NewPageLoop(in *Interpolator, cfg PageLoopConfig) (*PageLoop, error) {
	a, err := newPageAcquirer(in)
	if err != nil {
		return nil, err
	}
	cols := in.format.along.bits
	l := &PageLoop{
		acquirer: a, decider: newRowDecider(in.format),
		phase: make([]Shift, cols), frequency: make([]Shift, cols), errors: make([]Shift, cols),
		ideal: make([]float64, cols), idealAbove: make([]float64, cols),
	}
	cfg.Acquisition, cfg.Tracking = cmp.Or(cfg.Acquisition, gainsOf(0.06, 1)), cmp.Or(cfg.Tracking, gainsOf(0.04, 1))
	cfg.Latency = cmp.Or(cfg.Latency, l.decider.strongest)
	l.cfg = cfg
	l.scale, err = in.format.dataScale()
	if err := cmp.Or(
		err, check.Range("latency", cfg.Latency, l.decider.strongest, 48),
		cfg.Acquisition.check("acquisition gains", cfg.Latency), cfg.Tracking.check("tracking gains", cfg.Latency),
	); err != nil {
		return nil, err
	}
	if cfg.AsPrinted {
		if err := l.checkPrintedGrowth(); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// checkPrintedGrowth refuses a page down which the printed loop's unstable mode
// grows more than e-fold. Lock is lost after one to three such foldings, even at
// an SNR of 30 dB.
func (l *PageLoop) checkPrintedGrowth() error {
	rows, _ := l.acquirer.in.format.Written()
	acquiring := min(l.acquirer.ideal.Rows+l.cfg.Latency, rows)
	sum := float64(acquiring)*l.cfg.Acquisition.Integral + float64(rows-acquiring)*l.cfg.Tracking.Integral
	if sum > 4 {
		return fmt.Errorf("gains: %w: the printed loop loses lock on %d rows, whose integral gains sum to %.3g, and the limit is 4; narrow the loop, shorten the page or leave AsPrinted unset",
			tdmr.ErrParameter, rows, sum)
	}
	return nil
}

func newPageAcquirer(in *Interpolator) (*acquirer, error) {
	if err := checkInterpolator(in); err != nil {
		return nil, err
	}
	if in.format.isTrack() {
		return nil, fmt.Errorf("format: %w: a lone track needs a TrackLoop", tdmr.ErrShape)
	}
	return newAcquirer(in, fewestCols)
}

// Recover implements [Recoverer].
func (l *PageLoop) Recover(dst *Field, y tdmr.Samples) error {
	if err := prepareRecover(l.acquirer, dst, y); err != nil {
		return err
	}
	a, d := l.acquirer, l.decider
	d.reset()
	a.followBand(l.phase, y)
	clear(l.frequency)
	if l.cfg.AsPrinted {
		for c, slope := 1, slopeOf(l.phase); c < len(l.frequency); c++ {
			l.frequency[c] = slope
		}
	}
	for r := range dst.Rows {
		for c, s := range l.phase {
			dst.Set(r, c, s.limited(tdmr.MaxCells))
		}
		a.in.sampleRow(d.samples.Row(r), y, r, l.phase)
		d.decide(d.front, d.mainRow(r), r+1)
		d.decide(d.single, d.mainRow(r)-1, r+1)
		gains, scale := l.cfg.Tracking, l.scale
		if r-l.cfg.Latency < a.ideal.Rows {
			gains, scale = l.cfg.Acquisition, a.scale
		}
		l.measure(r-l.cfg.Latency, scale)
		if l.cfg.AsPrinted {
			l.advanceAsPrinted(gains)
		} else {
			l.advance(gains)
		}
	}
	return nil
}

// measure sets the timing errors of row r by eqs. 63-64.
func (l *PageLoop) measure(r int, scale errorScale) {
	if r < 1 {
		clear(l.errors)
		return
	}
	d := l.decider
	d.ideal(l.ideal, r, 0, 0)
	d.ideal(l.idealAbove, r-1, 0, 0)
	row, above := d.samples.Row(r), d.samples.Row(r-1)
	for c := range row {
		right := max(c, 1)
		l.errors[c] = scale.apply(
			MuellerMuller(row[c], above[c], l.ideal[c], l.idealAbove[c]),
			MuellerMuller(row[right], row[right-1], l.ideal[right], l.ideal[right-1]))
	}
}

// advance is eqs. 39-40 with a carry in every delay, which multiplies each pole
// of the loop by a number no greater than 1.
func (l *PageLoop) advance(g Gains) {
	for range l.cfg.Latency {
		carry(l.errors, Shift{})
	}
	for c, e := range l.errors {
		l.frequency[c] = l.frequency[c].plus(e.times(g.Integral))
		l.phase[c] = l.phase[c].plus(e.times(g.Proportional)).plus(l.frequency[c])
	}
	carry(l.frequency, Shift{})
	carry(l.phase, slopeOf(l.phase))
}

// advanceAsPrinted is eqs. 66-67. The first column has no diagonal before it,
// and follows itself.
func (l *PageLoop) advanceAsPrinted(g Gains) {
	var alongRow, fromLeft Shift
	for c := range l.phase {
		e := l.errors[max(c-l.cfg.Latency, 0)]
		corrected := l.phase[c].plus(e.times(g.Proportional)).plus(alongRow)
		if c == 0 {
			fromLeft = corrected
		}
		l.phase[c], fromLeft = fromLeft.plus(l.frequency[c]), corrected
		// The sum down a column is kept in the column that it acts on.
		l.frequency[c] = l.frequency[c].plus(l.errors[max(c-1-l.cfg.Latency, 0)].times(g.Integral / 2))
		alongRow = alongRow.plus(e.times(g.Integral / 2))
	}
}

// Jitter returns the rms timing error that noise causes in tracking, by linear
// theory: with right decisions and small errors, and away from the first
// columns, which average less. It is that of the default loop, not AsPrinted.
func (l *PageLoop) Jitter() Shift {
	gain := quad.Fixed(func(root float64) float64 {
		// The variable is √ω, since the power lies near ω = 0.
		return 2 * root / math.Pi * l.cfg.Tracking.noiseGain(l.cfg.Latency, carryPower(root*root))
	}, 0, math.Sqrt(math.Pi), 24, quad.Legendre{}, 0)
	variance := l.acquirer.in.format.errorNoise(l.scale).times(gain)
	return Shift{math.Sqrt(variance.Row), math.Sqrt(variance.Col)}
}
