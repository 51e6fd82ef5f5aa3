package detector

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/mosaic"
)

const (
	// MaxFourGrainRows is the most rows that [FourGrain] takes at a time.
	MaxFourGrainRows = mosaic.MaxRows - 2
	// maxFourGrainCols is the widest page that the four-grain detectors take.
	maxFourGrainCols = 1 << 18
)

// FourGrainConfig holds the options of a [FourGrain] detector.
type FourGrainConfig struct {
	// Rows is the height of a strip, at most [MaxFourGrainRows]. The default
	// is 3. Two rows come as close to the ideal detector as six, unless P2 is
	// near 0.5; elsewhere each row more can double the time.
	Rows int
	// Iterations is the number of passes that Detect makes over the strips, down
	// and up by turns. The default is 2. Resume makes one.
	Iterations int
}

// FourGrain detects bits on a [channel.FourGrain] by its exact likelihood,
//
//	P(y|x) = Σ over tilings of P(tiling) · Π over grains of
//	         [every y of the grain equals x at its bottom right],
//
// with P(tiling) that of [channel.GrowthTiling], whichever method the channel
// uses. If a cell is the last written of its grain with probability a, and the
// prior gives its y the probability p, its LLR favours y by ln(1 + a/((1-a)·p)).
//
// The page is cut into strips. Within each the sum over tilings is exact, so a
// page of one strip gets the exact extrinsic LLRs. Neighbouring strips exchange
// messages about the grains that cross between them, each leaving out what the
// other told it. After one sweep no LLR depends on its own prior; later sweeps
// let a trace of it return round loops, as in any belief propagation.
//
// An LLR is infinite only if the bit is certain. Finite priors saturate at ±30.
// Samples must be -1 or +1. A page that no tiling explains under the priors
// gives [tdmr.ErrContradiction], provided that the conflict shows within a
// strip and its messages. A strip whose trellis would pass 2^25 edges gives
// [tdmr.ErrTooLarge]; that takes thousands of columns, and tall or blank
// strips. So does a page of more than 2^18 columns.
type FourGrain struct {
	page   grainPage
	strips grainStrips
	rows   int
	sweeps int
	// down[s] and up[s] cross the border above strip s.
	down, up tdmr.Page[grainMessage]
	upward   bool // the direction of the next sweep
	// started tells that Detect succeeded, and sound that the last sweep did.
	started, sound bool
}

// NewFourGrain returns a detector for ch.
func NewFourGrain(ch *channel.FourGrain, cfg FourGrainConfig) (*FourGrain, error) {
	if err := checkFourGrain(ch); err != nil {
		return nil, err
	}
	if err := check.Range("rows", cfg.Rows, 0, MaxFourGrainRows); err != nil {
		return nil, err
	}
	if err := check.Range("iterations", cfg.Iterations, 0, 1<<20); err != nil {
		return nil, err
	}
	return &FourGrain{strips: grainStrips{channel: ch}, rows: cmp.Or(cfg.Rows, 3), sweeps: cmp.Or(cfg.Iterations, 2)}, nil
}

func checkFourGrain(ch *channel.FourGrain) error {
	if err := check.NotNil("channel", ch); err != nil {
		return err
	}
	if ch.Frequencies() == (channel.GrainOdds{}) {
		return fmt.Errorf("channel: %w: not made by NewFourGrain", tdmr.ErrParameter)
	}
	return nil
}

// Detect implements [Detector].
func (d *FourGrain) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.started = false
	if err := d.page.read(y); err != nil {
		return tdmr.Status{}, err
	}
	if _, err := d.page.weigh(dst, prior); err != nil {
		return tdmr.Status{}, err
	}
	count := (y.Rows + d.rows - 1) / d.rows
	if err := cmp.Or(d.down.Resize(count, y.Cols), d.up.Resize(count, y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	d.strips.reset(count, len(y.Data))
	status, err := d.restart(*dst)
	d.started = err == nil
	return status, err
}

// Resume implements [Resumer]. It makes one sweep.
func (d *FourGrain) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if !d.started {
		return tdmr.Status{}, fmt.Errorf("%w: Resume needs a call to Detect that succeeded", tdmr.ErrParameter)
	}
	if err := cmp.Or(check.Shape("read-back", y, d.page.bits.Rows, d.page.bits.Cols), check.Samples("read-back", y)); err != nil {
		return tdmr.Status{}, err
	}
	withdrawn, err := d.page.weigh(dst, prior)
	if err != nil {
		return tdmr.Status{}, err
	}
	if withdrawn || !d.sound {
		// The messages may rule out grains on the word of a bit no longer known.
		return d.restart(*dst)
	}
	return d.run(*dst, 1)
}

func (d *FourGrain) restart(dst tdmr.LLRs) (tdmr.Status, error) {
	for i := range d.up.Data {
		d.up.Data[i] = grainMessage{0.5, 0.5, 0.5}
	}
	d.upward = false
	return d.run(dst, d.sweeps)
}

func (d *FourGrain) run(dst tdmr.LLRs, sweeps int) (tdmr.Status, error) {
	d.sound = false
	count := d.up.Rows
	if count == 1 {
		sweeps = 1
	}
	for range sweeps {
		for i := range count {
			if d.upward {
				i = count - 1 - i
			}
			if err := d.visit(dst, i); err != nil {
				return tdmr.Status{}, err
			}
		}
		d.upward = !d.upward
	}
	d.page.toLLRs(dst)
	d.sound = true
	return tdmr.Status{Iterations: sweeps, Converged: true}, nil
}

// visit solves strip i, and sends its messages both ways.
func (d *FourGrain) visit(dst tdmr.LLRs, i int) error {
	s := grainStrip{index: i, first: i * d.rows, end: min((i+1)*d.rows, dst.Rows)}
	if i > 0 {
		s.above = d.down.Row(i)
	}
	if s.end < dst.Rows {
		s.below = d.up.Row(i + 1)
	}
	if err := d.strips.solve(dst, &d.page, s); err != nil {
		return err
	}
	if s.above != nil {
		d.strips.sendUp(d.up.Row(i), &d.page, s)
	}
	if s.below != nil {
		d.strips.sendDown(d.down.Row(i+1), s)
	}
	return nil
}

// FourGrainOneRow is the detector that Carosino et al. compare with, after Pan
// et al., "Coding and Detection for Rectangular-Grain TDMR Models": the BCJR
// algorithm on one row at a time, which looks at no other row and has no
// feedback. Grains come down from above at their mean frequencies. Its input,
// output and limits are those of [FourGrain].
type FourGrainOneRow struct {
	page         grainPage
	strips       grainStrips
	from, to     grainMessage
	above, below tdmr.Page[grainMessage]
}

// FourGrainOneRowConfig holds the options of a [FourGrainOneRow]. There are
// none yet.
type FourGrainOneRowConfig struct{}

// NewFourGrainOneRow returns a one-row detector for ch.
func NewFourGrainOneRow(ch *channel.FourGrain, _ FourGrainOneRowConfig) (*FourGrainOneRow, error) {
	if err := checkFourGrain(ch); err != nil {
		return nil, err
	}
	// The row above is a run of free cells, dominoes and squares, drawn
	// independently so that each starts at its share of the cells.
	p := ch.Frequencies()
	vertical, square := p.Vertical/channel.CellsPerGrain, p.Square/channel.CellsPerGrain
	runs := 1 - square
	return &FourGrainOneRow{
		strips: grainStrips{channel: ch},
		from:   grainMessage{(runs - vertical - square) / runs, vertical / runs, square / runs},
		// A grain that goes on below shows a bit that is a fair coin.
		to: grainMessage{1, 0.5, 0.5},
	}, nil
}

// Detect implements [Detector].
func (d *FourGrainOneRow) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := d.page.read(y); err != nil {
		return tdmr.Status{}, err
	}
	if _, err := d.page.weigh(dst, prior); err != nil {
		return tdmr.Status{}, err
	}
	if err := cmp.Or(d.above.Resize(1, y.Cols), d.below.Resize(1, y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	for c := range y.Cols {
		d.above.Data[c], d.below.Data[c] = d.from, d.to
	}
	for r := range y.Rows {
		s := grainStrip{first: r, end: r + 1, alone: true}
		if r > 0 {
			s.above = d.above.Data
		}
		if s.end < y.Rows {
			s.below = d.below.Data
		}
		if err := d.strips.solve(*dst, &d.page, s); err != nil {
			return tdmr.Status{}, err
		}
	}
	d.page.toLLRs(*dst)
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}
