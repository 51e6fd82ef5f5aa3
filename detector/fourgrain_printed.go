package detector

import (
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
)

// FourGrainAsPrinted is the two-row, 39-state BCJR detector of Carosino et al.,
// "Iterative Detection and Decoding for the Four-Rectangular-Grain TDMR Model",
// section III, as printed. Prefer [FourGrain].
//
// Each pass covers a row and the one below it, gives the LLRs of the upper
// row, and feeds the probabilities of its B and F subgrains to the next pass,
// one row down (eqs 3 to 5). The metric is eq. 1 with Table II. It is not the
// channel's likelihood: it counts each 2x2 grain twice, takes the frequencies
// of grains for transition probabilities, and feeds back evidence that the next
// pass reads again. Priors replace the 1/4 of eq. 1, as iteration requires. In
// the last row of the page, where no tall grain can start, their share goes to
// the short ones. LLRs stop at ±100, as in the paper.
//
// Its input and errors are those of [FourGrain].
type FourGrainAsPrinted struct {
	page grainPage
	// tables are for a window whose lower row is inside the page, is its last
	// row, and is the border.
	tables   [3]printedGrainTable
	feedback []printedFeedback
	alpha    []printedMetrics
}

const printedLLRLimit = 100

// FourGrainAsPrintedConfig holds the options of a [FourGrainAsPrinted]. There
// are none yet.
type FourGrainAsPrintedConfig struct{}

// NewFourGrainAsPrinted returns the paper's detector for ch.
func NewFourGrainAsPrinted(ch *channel.FourGrain, _ FourGrainAsPrintedConfig) (*FourGrainAsPrinted, error) {
	if err := checkFourGrain(ch); err != nil {
		return nil, err
	}
	p := ch.Frequencies()
	cut := channel.GrainOdds{Single: p.Single + p.Vertical, Horizontal: p.Horizontal + p.Square}
	d := new(FourGrainAsPrinted)
	d.tables[0].fill(p, p, false)
	d.tables[1].fill(p, cut, false)
	d.tables[2].fill(cut, channel.GrainOdds{Single: 1}, true)
	return d, nil
}

// Detect implements [Detector].
func (d *FourGrainAsPrinted) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := d.page.read(y); err != nil {
		return tdmr.Status{}, err
	}
	if _, err := d.page.weigh(dst, prior); err != nil {
		return tdmr.Status{}, err
	}
	d.feedback, d.alpha = buffer.Sized(d.feedback, y.Cols), buffer.Sized(d.alpha, y.Cols+1)
	for c := range d.feedback {
		d.feedback[c] = printedFeedback{underNeither: 1}
	}
	for r := range y.Rows {
		lower := min(r+1, y.Rows-1)
		w := printedWindow{
			table: &d.tables[max(r+3-y.Rows, 0)],
			bits:  [2][]uint8{d.page.bits.Row(r), d.page.bits.Row(lower)},
			agree: [2][]float64{d.page.agree.Row(r), d.page.agree.Row(lower)},
		}
		if col := d.forward(&w); col >= 0 {
			return tdmr.Status{}, errNoTiling(r, col)
		}
		d.backward(dst.Row(r), &w)
	}
	d.page.toLLRs(*dst)
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}

// printedWindow is the two rows of one pass.
type printedWindow struct {
	table *printedGrainTable
	bits  [2][]uint8
	agree [2][]float64
}

// states returns those that the four outputs of Fig. 5(b) allow at column c.
func (w *printedWindow) states(c int) []printedState {
	upper, lower := w.bits[0], w.bits[1]
	if c == len(upper)-1 {
		return w.table[upper[c]^lower[c]|unlikeUpper|unlikeLower]
	}
	return w.table[(upper[c]^lower[c]|(upper[c]^upper[c+1])*unlikeUpper|(lower[c]^lower[c+1])*unlikeLower)&7]
}

func (d *FourGrainAsPrinted) forward(w *printedWindow) (stuck int) {
	d.alpha[0] = printedMetrics{1}
	for c := range d.feedback {
		from, to, x := &d.alpha[c], &d.alpha[c+1], &d.feedback[c]
		upper, lower := [2]float64{1, w.agree[0][c]}, [2]float64{1, w.agree[1][c]}
		*to = printedMetrics{}
		sum := 0.0
		for _, s := range w.states(c) {
			a := from[s.enters&15] * (s.weight * x[s.under&3] * upper[s.upperLast&1] * lower[s.lowerLast&1])
			to[s.leaves&15] += a
			sum += a
		}
		if sum == 0 {
			return c
		}
		to.scale(1 / sum)
	}
	return -1
}

func (d *FourGrainAsPrinted) backward(dst []float64, w *printedWindow) {
	ceiling := math.Exp(printedLLRLimit)
	var buffers [2]printedMetrics
	beta, before := &buffers[0], &buffers[1]
	beta[0] = 1
	for c := len(dst) - 1; c >= 0; c-- {
		alpha, x := &d.alpha[c], &d.feedback[c]
		upper, lower := [2]float64{1, w.agree[0][c]}, [2]float64{1, w.agree[1][c]}
		// mass is eq. 3 without the upper bit's prior, summed by what the upper
		// subgrain is: neither B nor F, B, F, or the last of its grain.
		var mass printedFeedback
		*before = printedMetrics{}
		sum := 0.0
		for _, s := range w.states(c) {
			b := beta[s.leaves&15] * (s.weight * x[s.under&3] * lower[s.lowerLast&1])
			mass[s.feeds&3] += alpha[s.enters&15] * b
			b *= upper[s.upperLast&1]
			before[s.enters&15] += b
			sum += b
		}
		before.scale(1 / sum)
		beta, before = before, beta

		other, last := mass[underNeither]+mass[underB]+mass[underF], mass[feedsLast]*upper[1]
		dst[c] = min(1+mass[feedsLast]/other, ceiling)
		norm := 1 / (other + last)
		*x = printedFeedback{
			underNeither: grainFloored((mass[underNeither] + last) * norm),
			underB:       grainFloored(mass[underB] * norm),
			underF:       grainFloored(mass[underF] * norm),
		}
	}
}

// printedMetrics holds a metric for each way in which grains can reach from
// one column into the next. Transitions depend on a state through that alone.
type printedMetrics [16]float64

func (m *printedMetrics) scale(by float64) {
	const floor = 1e-60
	for i, v := range m[:printedClasses] {
		m[i] = math.Float64frombits(max(math.Float64bits(v*by)-1, math.Float64bits(floor)) + 1)
	}
}
