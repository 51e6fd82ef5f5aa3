package detector

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// DecisionFeedbackConfig holds the options of a [DecisionFeedback]. There are
// none yet.
type DecisionFeedbackConfig struct{}

// DecisionFeedback is the decision-feedback MAP detector of Singla, O'Sullivan,
// Indeck and Wu, "Iterative Decoding and Equalization for 2-D Recording
// Channels", eq. 3, on any Model.
//
// It goes once down the page. Each row of bits has a trellis of its own, on the
// one row of samples that sees it best. A branch's metric averages over the
// other rows' bits: those above by their a-posteriori probabilities, those below
// by their priors. The rest of a row's energy goes unused, so [RowBCJR] is far
// better; this is the baseline.
//
// The stencil, with the gaps in one row filled, may hold 16 bits.
// LLRs and pages are limited as in [RowBCJR].
type DecisionFeedback struct {
	level  cpu.Level
	border float64        // its LLR
	views  []feedbackView // the strongest first
	work   trellis.Workspace

	// posterior holds the priors, and the a-posteriori LLRs of finished rows.
	posterior       tdmr.LLRs
	prior, ext      []float64
	y, gain, llr    []lanes.Vec
	likelihoods     []lanes.Vec
	weights, tables [][]lanes.Vec
	gamma           []lanes.Vec
}

// feedbackView is the trellis of the bits in one row of the stencil. Here the
// lanes are neighbouring samples of a row.
type feedbackView struct {
	row, left, right int
	strength         float64
	others           []channel.Offset
	register         *trellis.Trellis
	densities        *lanes.Gaussians // the register's bits, then the others
	average          *lanes.Marginal
}

// NewDecisionFeedback returns the decision-feedback MAP detector for model.
func NewDecisionFeedback(model *channel.Model, _ DecisionFeedbackConfig) (*DecisionFeedback, error) {
	return newDecisionFeedback(cpu.Best(), model)
}

func newDecisionFeedback(level cpu.Level, model *channel.Model) (*DecisionFeedback, error) {
	if err := checkModel(model); err != nil {
		return nil, err
	}
	d := &DecisionFeedback{level: level, border: borderLLR(model), weights: make([][]lanes.Vec, maxRowWindow)}
	for _, o := range model.Stencil() {
		if slices.ContainsFunc(d.views, func(v feedbackView) bool { return v.row == o.Row }) {
			continue
		}
		view, err := newFeedbackView(level, model, o)
		if err != nil {
			return nil, err
		}
		d.views = append(d.views, view)
	}
	// Of equals, the lowest row of the stencil has the most feedback.
	slices.SortFunc(d.views, func(a, b feedbackView) int { return cmp.Or(cmp.Compare(b.strength, a.strength), b.row-a.row) })
	return d, nil
}

// newFeedbackView returns the view of the row that holds a cell of the stencil.
func newFeedbackView(level cpu.Level, model *channel.Model, cell channel.Offset) (v feedbackView, err error) {
	stencil := model.Stencil()
	cells := rowSpan(stencil, cell.Row, cell.Col, cell.Col)
	own := len(cells)
	v = feedbackView{row: cell.Row, left: cells[0].Col, right: cells[own-1].Col}
	slices.Reverse(cells)
	fields := []lanes.Field{{}}
	for k, o := range stencil {
		if o.Row == v.row {
			v.strength += bitStrength(model, k)
		} else {
			fields = append(fields, lanes.Field{Shift: len(cells), Bits: 1})
			cells = append(cells, o)
		}
	}
	if len(cells) > maxRowWindow {
		return v, fmt.Errorf("stencil: %w: a row's trellis spans %d bits, and the limit is %d", tdmr.ErrTooLarge, len(cells), maxRowWindow)
	}
	var mean, variance []float64
	for _, pattern := range patternsOfCells(stencil, cells) {
		mean, variance = append(mean, model.Mean(pattern)), append(variance, model.Variance(pattern))
	}
	fields[0].Bits = len(cells)
	v.others, v.densities = cells[own:], lanes.NewGaussians(level, mean, variance)
	v.average = lanes.NewMarginal(level, len(cells), lanes.Field{Bits: own}, fields...)
	v.register, err = trellis.Shift(own-1, 1)
	return v, err
}

// bitStrength returns the mean square by which bit k of a pattern moves a
// sample. Its digits are cut to single precision, so that equal taps tie.
func bitStrength(model *channel.Model, k int) float64 {
	sum := 0.0
	for pattern := range model.Patterns() {
		step := model.Mean(pattern) - model.Mean(pattern^1<<k)
		sum += step * step
	}
	fraction, exponent := math.Frexp(sum / float64(model.Patterns()))
	return math.Ldexp(float64(float32(fraction)), exponent)
}

// Detect implements [Detector].
func (d *DecisionFeedback) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	for _, v := range d.views {
		if err := checkLaneTable(y, laneGroups(y.Cols), v.densities.Len()); err != nil {
			return tdmr.Status{}, err
		}
	}
	d.posterior = tdmr.LLRs{Rows: y.Rows, Cols: y.Cols, Data: buffer.Sized(d.posterior.Data, len(y.Data))}
	clear(d.posterior.Data[copy(d.posterior.Data, prior.Data):])
	clear(dst.Data)
	for r := range y.Rows {
		best := slices.IndexFunc(d.views, func(v feedbackView) bool { return r-v.row >= 0 && r-v.row < y.Rows })
		if best < 0 {
			continue
		}
		view := &d.views[best]
		d.branchMetrics(view, y, r-view.row)
		if err := d.detectRow(dst.Row(r), view, r); err != nil {
			return tdmr.Status{}, fmt.Errorf("row %d: %w", r, err)
		}
		floats.Add(d.posterior.Row(r), dst.Row(r))
	}
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}

// branchMetrics fills d.gamma from row s of the samples.
func (d *DecisionFeedback) branchMetrics(v *feedbackView, y tdmr.Samples, s int) {
	n := laneGroups(y.Cols)
	d.y, d.gain, d.llr = buffer.Sized(d.y, n), buffer.Sized(d.gain, n), buffer.Sized(d.llr, n)
	d.likelihoods, d.gamma = buffer.Sized(d.likelihoods, n*v.densities.Len()), buffer.Sized(d.gamma, n*v.register.Branches())
	copyRun(lanes.Flat(d.y), y, s, 0, 0)
	lanes.Fill(d.gain, lanes.Splat(1))
	v.densities.Likelihoods(d.likelihoods, d.y, d.gain)
	d.tables = append(d.tables[:0], d.likelihoods)
	for k, o := range v.others {
		copyRun(lanes.Flat(d.llr), d.posterior, s+o.Row, o.Col, d.border)
		d.weights[k] = buffer.Sized(d.weights[k], 2*n)
		lanes.Weights(d.level, d.weights[k], d.llr)
		d.tables = append(d.tables, d.weights[k])
	}
	v.average.Run(d.gamma, d.tables...)
}

// detectRow writes the extrinsic LLRs of row r of the bits.
func (d *DecisionFeedback) detectRow(dst []float64, v *feedbackView, r int) error {
	first, steps := bitSpan(v.left, v.right, len(dst))
	d.prior, d.ext = buffer.Sized(d.prior, steps), buffer.Sized(d.ext, steps)
	copyRun(d.prior, d.posterior, r, first, d.border)
	_, err := d.work.BCJR(d.ext, trellis.Problem{
		Trellis: v.register, Steps: steps, Arithmetic: trellis.Linear, Prior: d.prior,
		Metrics: func(step int, gamma []float64) {
			c := first + step - v.right
			for b := range gamma {
				gamma[b] = 1
				if c >= 0 && c < len(dst) {
					gamma[b] = d.gamma[c/lanes.Width*len(gamma)+b][c%lanes.Width]
				}
			}
		},
	}, nil)
	copy(dst, d.ext[-first:])
	return err
}

// copyRun fills dst from row r of a page, starting at column c, and with
// outside where it leaves the page.
func copyRun(dst []float64, page tdmr.Samples, r, c int, outside float64) {
	var row []float64
	if r >= 0 && r < page.Rows {
		row = page.Row(r)
	}
	for i := range dst {
		dst[i] = outside
		if uint(c+i) < uint(len(row)) {
			dst[i] = row[c+i]
		}
	}
}
