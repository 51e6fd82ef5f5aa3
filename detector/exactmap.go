package detector

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/trellis"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// maxExactMemory is the largest number of bits in a state of [ExactMAP].
const maxExactMemory = 22

// maxExactWeights bounds 2^memory·√cells, half the weights that BCJR stores.
const maxExactWeights = 1 << 26

// ExactMAPConfig holds the options of an [ExactMAP]. There are none yet.
type ExactMAPConfig struct{}

// ExactMAP gives the exact LLRs of a narrow page on any Model, and the density
// of its read-back. It is the yardstick for the other detectors.
//
// It runs BCJR over the page bit by bit, along the rows or down the columns,
// whichever needs the smaller state. For a stencil of h x w on a page of width
// W the state holds m = (h-1)·W + w-1 bits, and each bit of the page costs 2^m.
// m may not exceed 22, which allows a width of 10 under a 3x3
// stencil and 21 under 2x2, nor may 2^m·√cells exceed 2^26, which takes 1 GiB.
type ExactMAP struct {
	model       *channel.Model
	stencil     []channel.Offset
	likelihoods patternLikelihoods

	scan       exactScan
	register   *trellis.Trellis
	start      []float64
	work       trellis.Workspace
	y          tdmr.Samples
	prior, ext []float64 // in the order of the scan
	lnDensity  float64

	settings  []int // the pattern for each setting of a sample's bits
	table     []float64
	ages      []int
	low, high []int
}

// NewExactMAP returns the exact detector for model.
func NewExactMAP(model *channel.Model, _ ExactMAPConfig) (*ExactMAP, error) {
	if err := checkModel(model); err != nil {
		return nil, err
	}
	return &ExactMAP{model: model, stencil: model.Stencil(), likelihoods: newPatternLikelihoods(model), lnDensity: math.NaN()}, nil
}

// LogDensity returns ln p(y), in nats, for the read-back and prior of the last
// call to Detect; NaN if there was none, or it failed.
func (d *ExactMAP) LogDensity() float64 { return d.lnDensity }

// Detect implements [Detector].
func (d *ExactMAP) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.lnDensity = math.NaN()
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.plan(y.Rows, y.Cols); err != nil {
		return tdmr.Status{}, err
	}
	d.y = y
	defer func() { d.y = tdmr.Samples{} }()
	clear(d.prior)
	for i, llr := range prior.Data {
		d.prior[d.scan.step(i/y.Cols, i%y.Cols)] = llr
	}
	lnZ, trusted := d.solveLinear()
	if !trusted {
		var err error
		if lnZ, err = d.solve(trellis.LogSum, nil); err != nil {
			return tdmr.Status{}, err
		}
	}
	for i, sample := range y.Data {
		dst.Data[i] = d.ext[d.scan.step(i/y.Cols, i%y.Cols)]
		lnZ += d.model.LogLikelihood(sample, d.tabulate(i))
	}
	d.lnDensity = lnZ
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}

// plan chooses the scan for a page, and builds its trellis.
func (d *ExactMAP) plan(rows, cols int) error {
	if d.scan.rows == rows && d.scan.cols == cols {
		return nil
	}
	scan := exactScan{rows: rows, cols: cols, rowStep: cols, colStep: 1}
	if down := (exactScan{rows: rows, cols: cols, rowStep: 1, colStep: rows}); down.memory(d.stencil) < scan.memory(d.stencil) {
		scan = down
	}
	memory := scan.memory(d.stencil)
	if memory > maxExactMemory {
		return fmt.Errorf("exact MAP: %w: a page of %dx%d needs a state of %d bits under this stencil, and the limit is %d",
			tdmr.ErrTooLarge, rows, cols, memory, maxExactMemory)
	}
	if longest := int64(maxExactWeights >> memory); int64(rows*cols) > longest*longest {
		return fmt.Errorf("exact MAP: %w: a page of %dx%d with a state of %d bits, where the limit is %d cells",
			tdmr.ErrTooLarge, rows, cols, memory, longest*longest)
	}
	register, err := trellis.Shift(memory, 1)
	if err != nil {
		return err
	}
	scan.attach(d.stencil)
	d.scan, d.register, d.start = scan, register, register.Known(0)
	d.prior, d.ext = buffer.Sized(d.prior, rows*cols), buffer.Sized(d.ext, rows*cols)
	return nil
}

func (d *ExactMAP) solve(a trellis.Arithmetic, visit trellis.Visit) (lnZ float64, err error) {
	return d.work.BCJR(d.ext, trellis.Problem{
		Trellis: d.register, Steps: len(d.ext), Arithmetic: a, Prior: d.prior, Start: d.start,
		Metrics: func(step int, gamma []float64) { d.metrics(gamma, step, a) },
	}, visit)
}

// solveLinear tries the fast arithmetic. A path that it loses weighs under
// 1e-308 at its step, so the result stands if the rarer value of every bit
// weighs far more than that at every step.
func (d *ExactMAP) solveLinear() (lnZ float64, trusted bool) {
	lightest := 1.0
	lnZ, err := d.solve(trellis.Linear, func(step int, alpha, gamma, beta []float64) {
		var zero, one float64
		for from, a := range alpha {
			zero += a * gamma[2*from] * beta[2*from&(len(beta)-1)]
			one += a * gamma[2*from+1] * beta[(2*from+1)&(len(beta)-1)]
		}
		llr := d.prior[step]
		lightest = min(lightest, zero*math.Exp(min(llr, 0))+one*math.Exp(min(-llr, 0)))
	})
	surest := 0.0
	for _, llr := range d.ext {
		surest = max(surest, math.Abs(llr))
	}
	return lnZ, err == nil && math.Log(lightest)-surest > -600
}

// metrics weighs each branch by the samples whose last bit enters at step.
func (d *ExactMAP) metrics(gamma []float64, step int, a trellis.Arithmetic) {
	gamma[0] = 0
	if a == trellis.Linear {
		gamma[0] = 1
	}
	for n := 1; n < len(gamma); n *= 2 {
		copy(gamma[n:], gamma[:n])
	}
	for i := d.scan.first[step]; i >= 0; i = d.scan.next[i] {
		d.tabulate(int(i))
		table := d.table
		if a == trellis.Linear {
			vmath.Exp(table, table)
		}
		// A branch's entry in the table is the sum of those of its two halves.
		width := bits.TrailingZeros(uint(len(gamma)))
		d.low, d.high = d.entries(d.low, 0, (width+1)/2), d.entries(d.high, (width+1)/2, width)
		for h, high := range d.high {
			block, part := gamma[h*len(d.low):][:len(d.low)], table[high:]
			if a == trellis.Linear {
				for l, low := range d.low {
					block[l] *= part[low]
				}
			} else {
				for l, low := range d.low {
					block[l] += part[low]
				}
			}
		}
	}
}

// tabulate lists in d.ages how long before its last bit each of sample i's bits
// entered, and in d.table the relative log-likelihood of each setting of them.
// It returns the pattern to which they are relative.
func (d *ExactMAP) tabulate(i int) (likeliest int) {
	r, c := i/d.y.Cols, i%d.y.Cols
	_, last := d.scan.span(d.stencil, r, c)
	d.ages, d.settings = d.ages[:0], append(d.settings[:0], int(d.model.Border())*(d.model.Patterns()-1))
	for k, o := range d.stencil {
		if !d.scan.holds(r+o.Row, c+o.Col) {
			continue
		}
		d.ages = append(d.ages, last-d.scan.step(r+o.Row, c+o.Col))
		for j, pattern := range d.settings {
			d.settings[j] = pattern &^ (1 << k)
			d.settings = append(d.settings, pattern|1<<k)
		}
	}
	d.table = buffer.Sized(d.table, len(d.settings))
	return d.likelihoods.relative(d.table, d.y.Data[i], d.settings)
}

// entries returns the index in d.table for each setting of the register's bits
// whose ages lie in [from, to).
func (d *ExactMAP) entries(dst []int, from, to int) []int {
	dst = append(dst[:0], 0)
	for age := from; age < to; age++ {
		bit := 0
		if k := slices.Index(d.ages, age); k >= 0 {
			bit = 1 << k
		}
		for _, entry := range dst {
			dst = append(dst, entry|bit)
		}
	}
	return dst
}
