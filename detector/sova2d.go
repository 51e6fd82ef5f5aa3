package detector

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

const (
	// maxSOVA2DBox is the most cells in the rectangle round the stencil of a
	// [SOVA2D]. A stencil of one column counts as two.
	maxSOVA2DBox = 12
	// maxSOVA2DStates is the largest product of a page's columns and the states
	// of its [SOVA2D], which are 64 for a 3x3 stencil.
	maxSOVA2DStates = 1 << 28
)

// SOVA2DConfig holds the options of a [SOVA2D].
type SOVA2DConfig struct {
	// AsPrinted takes the local region of eq 68 to be only the samples that
	// depend on the bit, and holds the bits to its left at their decisions. By
	// default the region is the whole length of those samples' rows, and the
	// rival of eq 69 may differ anywhere in it. That makes fewer errors, and
	// costs less.
	AsPrinted bool
}

// SOVA2D is the two-dimensional soft-output Viterbi detector (Garani and Vasić,
// "Channels Engineering in Magnetic Recording: From Theory to Practice", eqs
// 68-70). It goes down the page, and holds the rows above a bit at their
// decisions. The bit's LLR is the difference between the least costs of a
// region of samples with the bit at 1 and at 0, over all undecided bits. A cost
// is minus a log-likelihood, priors included: eq 70 lacks its 1/(2σ²).
//
// A wrong decision misleads the rows below it. Under harsh interference, or if
// a mask's strongest tap comes last, it makes several times the errors of [GBP].
//
// It works in single precision. A standard deviation counts as at least 1e-4
// of the spread of the model's samples, and a sample as at most 100 spreads.
type SOVA2D struct {
	strip     sovaStrip
	printed   bool
	plain     *sovaTables
	predictor *NoisePredictor2D
	predicted *sovaTables
	last      tdmr.LLRs
	resumable bool
}

// NewSOVA2D returns the detector for a model. The rectangle round its stencil
// may hold 12 cells, where one column counts as two. A page's columns times the
// states, which are 64 for a 3x3 stencil, may reach 2^28.
func NewSOVA2D(model *channel.Model, cfg SOVA2DConfig) (*SOVA2D, error) {
	if err := checkModel(model); err != nil {
		return nil, err
	}
	box, err := newSOVABox(model)
	if err != nil {
		return nil, err
	}
	d := &SOVA2D{strip: newSOVAStrip(box), printed: cfg.AsPrinted}
	d.plain = d.strip.tables(0, func(pattern int, _ []float64) (mean, variance float64) {
		return model.Mean(pattern), model.Variance(pattern)
	})
	return d, nil
}

// NewPredictiveSOVA2D returns the detector with data-dependent noise
// prediction (Fig. 21 of the survey). The noise in a sample's neighbours also
// depends on bits outside the sample's stencil, so a first pass without
// prediction decides those. Resume takes them from the last call instead.
func NewPredictiveSOVA2D(p *NoisePredictor2D, cfg SOVA2DConfig) (*SOVA2D, error) {
	if err := check.NotNil("noise predictor", p); err != nil {
		return nil, err
	}
	d, err := NewSOVA2D(p.model, cfg)
	if err != nil {
		return nil, err
	}
	d.predictor, d.predicted = p, d.strip.tables(len(p.neighbours), p.regression)
	return d, nil
}

// Detect implements [Detector].
func (d *SOVA2D) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.resumable = false
	if err := d.load(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	d.resumable = true
	d.strip.use(d.plain, nil, sovaMargin{})
	d.pass(*dst, prior)
	if d.predictor == nil {
		return tdmr.Status{Iterations: 1, Converged: true}, nil
	}
	return tdmr.Status{Iterations: 2, Converged: true}, d.predictivePass(*dst, prior)
}

// Resume implements [Resumer].
func (d *SOVA2D) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if !d.resumable {
		return tdmr.Status{}, fmt.Errorf("resume: %w: no page has been detected", tdmr.ErrParameter)
	}
	if err := check.Shape("read-back", y, d.strip.rows, d.strip.cols); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.load(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	if d.predictor == nil {
		d.pass(*dst, prior)
		return tdmr.Status{Iterations: 1, Converged: true}, nil
	}
	for i, llr := range d.last.Data {
		d.strip.decide(i, llr, prior)
	}
	return tdmr.Status{Iterations: 1, Converged: true}, d.predictivePass(*dst, prior)
}

func (d *SOVA2D) load(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) error {
	if err := cmp.Or(check.NotNil("detector's model", d.plain), check.Page("read-back", y)); err != nil {
		return err
	}
	if y.Cols > maxSOVA2DStates/d.strip.states {
		return fmt.Errorf("read-back: %w: %d columns of %d states, and the limit is %d in all", tdmr.ErrTooLarge, y.Cols, d.strip.states, maxSOVA2DStates)
	}
	if err := prepareDetect(dst, y, prior); err != nil {
		return err
	}
	inputs := 1
	if d.predictor != nil {
		inputs += len(d.predictor.neighbours)
	}
	d.strip.load(y, inputs)
	return nil
}

func (d *SOVA2D) predictivePass(dst, prior tdmr.LLRs) error {
	s := &d.strip
	d.predictor.cleanNeighbours(s)
	s.use(d.plain, d.predicted, d.predictor.margin)
	d.pass(dst, prior)
	if err := d.last.Resize(dst.Rows, dst.Cols); err != nil {
		return err
	}
	copy(d.last.Data, dst.Data)
	return nil
}

func (d *SOVA2D) pass(dst, prior tdmr.LLRs) {
	for row := range dst.Rows {
		d.strip.moveTo(row, prior)
		if d.printed {
			d.searchLocally(dst.Row(row), prior)
		} else {
			d.searchStrip(dst.Row(row), prior)
		}
	}
}

// searchStrip decides a row from the whole length of its strip.
func (d *SOVA2D) searchStrip(llrs []float64, prior tdmr.LLRs) {
	s := &d.strip
	clear(s.aheadOf(s.steps))
	for first := (s.steps - 1) / s.block * s.block; first >= 0; first -= s.block {
		end := min(first+s.block, s.steps)
		s.search.Backward(s.aheadOf(first), s.branches(first, end), s.priorsOf(first, end))
	}
	past := s.startAt(0)
	for first := 0; first < s.cols; first += s.block {
		end := min(first+s.block, s.cols)
		s.search.Forward(s.llrs[first:], past, s.aheadOf(first+1), s.branches(first, end), s.priorsOf(first, end))
	}
	for col, llr := range s.llrs {
		llrs[col] = float64(llr)
		s.decide(s.row*s.cols+col, llrs[col], prior)
	}
}

// searchLocally decides each bit of a row from the samples that depend on it.
func (d *SOVA2D) searchLocally(llrs []float64, prior tdmr.LLRs) {
	s := &d.strip
	clear(s.aheadOf(s.width - 1)[:s.states])
	for col := range llrs {
		branches := s.branches(col, col+s.width)
		s.search.Backward(s.ahead, branches[s.states*s.symbols:], s.priorsOf(col+1, col+s.width))
		s.search.Forward(s.llrs, s.startAt(col), s.ahead, branches, s.priorsOf(col, col+1))
		llrs[col] = float64(s.llrs[0])
		s.decide(s.row*s.cols+col, llrs[col], prior)
	}
}
