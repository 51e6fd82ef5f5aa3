package equalizer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxGPRTaps is the largest number of taps in the equalizer of a [GPR], and in
// its target.
const maxGPRTaps = 1024

// TargetConstraint keeps a target from the useless optimum of all zeros.
type TargetConstraint uint8

const (
	// Causal fixes the first tap at 1, and anchors the target there, so that a
	// sample depends on its own bit and on those above and to the left. On a
	// single track this is the usual monic target. It tends to whiten the
	// error, as detectors assume. To train a model on the equalizer's output,
	// take the stencil of [GPR.Model], which is not centred. Under media noise
	// such a model does better behind [Whitening], whose stencil holds all of a
	// bit's neighbours.
	Causal TargetConstraint = iota
	// Monic fixes the middle tap at 1, as the survey does in two dimensions. The
	// error that it leaves is coloured, so at low SNR a detector behind it can do
	// worse than a threshold behind a target of one tap.
	Monic
	// UnitEnergy makes the squared taps sum to 1. It favours a target with a
	// narrow band, which on a page gives the least error and by far the most
	// wrong bits.
	UnitEnergy
	// Separable makes the target a monic column times a monic row.
	Separable
	// Whitening makes the target symmetric about its middle, with a spectrum
	// whose geometric mean is 1. It is not from the survey. The error that
	// [Monic] leaves in two dimensions is coloured like the target; this one is
	// nearly white, as detectors assume. The target has odd sides and at most
	// 81 taps, and suits a channel that passes DC. [LMS] can keep it but not
	// adapt it.
	Whitening
)

// GPRConfig holds the options of a [GPR] design. The equalizer and the target
// may each have 1024 taps.
type GPRConfig struct {
	// EqualizerRows and EqualizerCols give the equalizer's size in samples. By
	// default it spans five tracks and five bits, or all the tracks of a page
	// that has fewer.
	EqualizerRows, EqualizerCols int
	// TargetRows and TargetCols give the target's size in bits. The default is
	// 3x3, or all the tracks of a page that has fewer.
	TargetRows, TargetCols int
	// Constraint is that on the target. The default is [Causal].
	Constraint TargetConstraint
	// Target, unless empty, is a fixed target: only the equalizer is designed.
	// It is anchored as a mask is. The target's size and constraint must then be
	// left unset.
	Target tdmr.Samples
	// Border is the bit that lies everywhere off the page.
	Border uint8
}

// GPR is a generalized partial response: an equalizer, and the short target
// that the channel and the equalizer together come closest to in mean squared
// error (Garani and Vasić, "Channels Engineering in Magnetic Recording: From
// Theory to Practice", eqs 51-55).
//
// Read-back may hold R rows for each track, one for each reader, and S columns
// for each bit, laid out as by [channel.Voronoi]. The equalizer combines them
// into one sample for each bit:
//
//	z[r][c] = bias + Σ taps[a][b] · y[r·R-a+(rows+R-2)/2][c·S-b+(cols-1)/2],
//
// where rows and cols are those of the taps. With one sample for each bit that
// is a [Filter]. A GPR is immutable and may be shared.
type GPR struct {
	cfg    GPRConfig
	layout gprLayout
	// equalizer is in the order of a window's samples, and target in that of
	// the layout's stencil.
	equalizer, target []float64
	bias, mse         float64
	// outside is what each reader is taken to read off the page.
	outside []float64
	filter  *Filter
}

// DesignGPR returns the least-squares design for written pages and their
// read-back, whose shapes give the number of readers and the oversampling.
// Only windows that lie wholly on a page train the taps and the bias, which
// takes away any DC offset. The rest fix the value that stands for the samples
// off the page.
//
// It fails with [tdmr.ErrSingular] on fewer than ten such windows for each
// tap, or on data too regular to fix the taps.
func DesignGPR(written []tdmr.Bits, read []tdmr.Samples, cfg GPRConfig) (*GPR, error) {
	if len(written) == 0 {
		return nil, fmt.Errorf("training: %w: no pages", tdmr.ErrShape)
	}
	if err := check.Len("read-back pages", read, len(written)); err != nil {
		return nil, err
	}
	layout, err := newGPRLayout(written[0], read[0], cfg)
	if err != nil {
		return nil, err
	}
	for i := range written {
		if err := layout.checkPages(written[i], read[i]); err != nil {
			return nil, fmt.Errorf("page %d: %w", i, err)
		}
	}
	problem, err := newGPRProblem(&layout, written, read)
	if err != nil {
		return nil, err
	}
	target := slices.Clone(cfg.Target.Data)
	switch {
	case len(target) > 0:
	case cfg.Constraint == UnitEnergy:
		target, err = problem.unitEnergy()
	case cfg.Constraint == Separable:
		target, err = problem.separable(layout.targetRows, layout.targetCols)
	case cfg.Constraint == Whitening:
		target, err = problem.whitening(layout.stencil)
	default:
		target, err = monicMinimum(problem.cost, layout.anchor())
	}
	if err != nil {
		return nil, err
	}
	cfg.Target = cfg.Target.Clone()
	g := problem.design(layout, target, written, read)
	g.cfg = cfg
	return g.withFilter()
}

// withFilter checks the design, and gives it the fast path if that applies.
func (g GPR) withFilter() (*GPR, error) {
	filter, err := NewFilter(g.Taps(), FilterConfig{Outside: g.outside[0], Bias: g.bias})
	if err != nil {
		return nil, err
	}
	if g.layout.readers == 1 && g.layout.oversampling == 1 {
		g.filter = filter
	}
	return &g, nil
}

// Taps returns a copy of the equalizer's taps.
func (g *GPR) Taps() tdmr.Samples {
	taps := slices.Clone(g.equalizer)
	slices.Reverse(taps)
	return tdmr.Samples{Rows: g.layout.rows, Cols: g.layout.cols, Data: taps}
}

// Bias returns the constant that is added to every output.
func (g *GPR) Bias() float64 { return g.bias }

// Target returns a copy of the target, as a mask. A [Causal] one has zeros
// before its first row and column, which put that tap at the mask's anchor.
func (g *GPR) Target() tdmr.Samples {
	rows, cols := g.layout.targetRows, g.layout.targetCols
	if g.layout.causal {
		rows, cols = 2*rows-1, 2*cols-1
	}
	mask := tdmr.Samples{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
	for k, o := range g.layout.stencil {
		mask.Set((rows-1)/2-o.Row, (cols-1)/2-o.Col, g.target[k])
	}
	return mask
}

// MSE returns the mean squared error between the equalizer's output and the
// target's, over the windows that trained them.
func (g *GPR) MSE() float64 { return g.mse }

// Model returns the likelihood that takes the equalizer's output for the
// target's in white noise of variance [GPR.MSE]. For noise that depends on the
// bits, train a model on that output instead.
func (g *GPR) Model() (*channel.Model, error) {
	return channel.NewLinearModel(g.Target(), math.Sqrt(g.mse), channel.ModelConfig{Border: g.layout.border})
}

// Apply writes to dst the equalized read-back y, one sample for each bit. dst
// must not share storage with y.
func (g *GPR) Apply(dst *tdmr.Samples, y tdmr.Samples) error {
	if g.filter != nil {
		return g.filter.Apply(dst, y)
	}
	l := &g.layout
	if err := cmp.Or(check.Page("equalizer", tdmr.Track(g.equalizer)), check.Samples("read-back", y)); err != nil {
		return err
	}
	if y.Rows%l.readers != 0 || y.Cols%l.oversampling != 0 {
		return fmt.Errorf("read-back: %w: %dx%d is no whole number of bits of %dx%d samples", tdmr.ErrShape, y.Rows, y.Cols, l.readers, l.oversampling)
	}
	if err := dst.Resize(y.Rows/l.readers, y.Cols/l.oversampling); err != nil {
		return err
	}
	if &dst.Data[0] == &y.Data[0] {
		return fmt.Errorf("destination: %w: it shares storage with the read-back", tdmr.ErrParameter)
	}
	for r := range dst.Rows {
		for c := range dst.Cols {
			sum, _ := l.weigh(g.equalizer, g.outside, y, r, c)
			dst.Data[r*dst.Cols+c] = sum + g.bias
		}
	}
	return check.Samples("equalized page", *dst)
}

// fitOutside sets the values off the page to each reader's mean plus the one
// amount that brings the outputs near the edges closest to the target's.
func (g *GPR) fitOutside(written []tdmr.Bits, read []tdmr.Samples) {
	l, levels := &g.layout, make([]float64, len(g.target))
	g.outside = l.readerMeans(read...)
	var cross, power float64
	for i, y := range read {
		for r := range y.Rows / l.readers {
			for c := range y.Cols / l.oversampling {
				if !l.inner(y, r, c) {
					sum, off := l.weigh(g.equalizer, g.outside, y, r, c)
					l.levels(levels, written[i], r, c)
					cross += off * (floats.Dot(g.target, levels) - sum - g.bias)
					power += off * off
				}
			}
		}
	}
	if power > 0 {
		floats.AddConst(cross/power, g.outside)
	}
}
