package detector

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// ColumnSchedule says when a [ColumnRow] runs its columns.
type ColumnSchedule uint8

const (
	// ColumnsRerun runs the columns in every iteration, with what the rows and
	// the priors say of their symbols.
	ColumnsRerun ColumnSchedule = iota
	// ColumnsOnceAsPrinted runs them once for each page, without priors, as the
	// paper does. In a turbo loop it loses about 0.6 dB.
	ColumnsOnceAsPrinted
)

// ColumnRowConfig holds the options of a [ColumnRow].
type ColumnRowConfig struct {
	Schedule ColumnSchedule
	// Iterations is the most times that Detect runs the columns under
	// ColumnsRerun. The default is 3.
	Iterations int
	// ResumeIterations is the same for Resume. The default is 1.
	ResumeIterations int
}

// ColumnRow is the column-and-row detector of Singla, O'Sullivan, Indeck and
// Wu, "Iterative Decoding and Equalization for 2-D Recording Channels".
//
// A separable mask filters each row of bits into symbols, and then each column
// of symbols into samples. BCJR down the columns weighs the symbols, and those
// weights are the branch metrics of BCJR along the rows. Here a symbol is the
// run of bits itself, not its filtered level. That changes nothing for a
// separable mask, and lets the detector run on any Model.
//
// The stencil's bounding box, taken as at least 2x2, may hold 16
// bits. LLRs and pages are limited as in [RowBCJR].
type ColumnRow struct {
	level                        cpu.Level
	once                         bool
	iterations, resumeIterations int
	border                       float64 // its LLR
	lo, hi                       channel.Offset
	symbols                      int
	columns                      *laneTrellis
	rowSymbols, rowBits          *trellis.Batch // labelled by symbol, and by new bit

	// The symbols form a grid of height x width, both multiples of the lanes.
	// The last bit of its first symbol lies at origin.
	pageShape
	origin        channel.Offset
	height, width int
	// Tables of the rows have a slot for each group of rows, and step along
	// them; tables of the columns, the other way about.
	prior, fromRows []lanes.Vec
	y, fromColumns  []lanes.Vec

	transposed               tdmr.Samples
	heard, evidence, scratch []lanes.Vec
}

// NewColumnRow returns the column-and-row detector for model.
func NewColumnRow(model *channel.Model, cfg ColumnRowConfig) (*ColumnRow, error) {
	return newColumnRow(cpu.Best(), model, cfg)
}

func newColumnRow(level cpu.Level, model *channel.Model, cfg ColumnRowConfig) (*ColumnRow, error) {
	err := cmp.Or(
		checkModel(model),
		check.Range("schedule", cfg.Schedule, ColumnsRerun, ColumnsOnceAsPrinted),
		check.NonNegative("iterations", float64(min(cfg.Iterations, cfg.ResumeIterations))),
	)
	if err != nil {
		return nil, err
	}
	lo, hi := model.Bounds()
	lo = channel.Offset{Row: min(lo.Row, hi.Row-1), Col: min(lo.Col, hi.Col-1)}
	h, w := hi.Row-lo.Row+1, hi.Col-lo.Col+1
	if h*w > maxRowWindow {
		return nil, fmt.Errorf("stencil: %w: its box of %dx%d is past the limit of %d bits", tdmr.ErrTooLarge, h, w, maxRowWindow)
	}
	d := &ColumnRow{
		level: level, once: cfg.Schedule == ColumnsOnceAsPrinted, iterations: cmp.Or(cfg.Iterations, 3), resumeIterations: cmp.Or(cfg.ResumeIterations, 1),
		border: borderLLR(model), lo: lo, hi: hi, symbols: 1 << w,
	}
	if err := d.buildTrellises(model, h, w); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *ColumnRow) buildTrellises(model *channel.Model, h, w int) error {
	column, columnErr := trellis.Shift(h-1, w)
	byBit, rowErr := trellis.Shift(w-1, 1)
	if err := cmp.Or(columnErr, rowErr); err != nil {
		return err
	}
	cells := make([]channel.Offset, h*w)
	for k := range cells {
		cells[k] = channel.Offset{Row: d.hi.Row - k/w, Col: d.hi.Col - k%w}
	}
	// To carry a symbol as its label, a state must hold all of it.
	branches, newBit, symbol := make([]trellis.Branch, 2*d.symbols), make([]int, 2*d.symbols), make([]int, d.symbols)
	for b := range branches {
		to := b % d.symbols
		branches[b], newBit[b], symbol[to] = trellis.Branch{From: b >> 1, To: to, Label: to}, b&1, to
	}
	bySymbol, err := trellis.New(d.symbols, w, branches)
	if err != nil {
		return err
	}
	d.columns = newLaneTrellis(d.level, column, model, patternsOfCells(model.Stencil(), cells))
	d.rowSymbols, d.rowBits = trellis.NewBatch(d.level, bySymbol, newBit), trellis.NewBatch(d.level, byBit, symbol)
	return nil
}

// Detect implements [Detector].
func (d *ColumnRow) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	d.forgetPage()
	if err := prepareDetect(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.start(y); err != nil {
		return tdmr.Status{}, err
	}
	if d.once {
		// Without priors or evidence, the rows tell the columns only of the border.
		d.setPrior(tdmr.LLRs{})
		d.runRows()
		d.runColumns()
	}
	return d.run(*dst, prior, d.iterations), nil
}

// Resume implements [Resumer].
func (d *ColumnRow) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := d.prepareResume(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	return d.run(*dst, prior, d.resumeIterations), nil
}

func (d *ColumnRow) start(y tdmr.Samples) error {
	top, height := bitSpan(d.lo.Row, d.hi.Row, y.Rows)
	left, width := bitSpan(d.lo.Col, d.hi.Col, y.Cols)
	height, width = laneGroups(height)*lanes.Width, laneGroups(width)*lanes.Width
	if err := cmp.Or(checkLaneTable(y, height/lanes.Width*width, d.symbols), checkLaneTable(y, height, d.columns.batch.States())); err != nil {
		return err
	}
	d.pageShape, d.origin, d.height, d.width = pageShape{y.Rows, y.Cols}, channel.Offset{Row: top, Col: left}, height, width
	n, longest := height/lanes.Width*width, max(height, width)
	d.y, d.prior = buffer.Sized(d.y, n), buffer.Sized(d.prior, 2*n)
	d.fromRows, d.fromColumns = buffer.Sized(d.fromRows, n*d.symbols), buffer.Sized(d.fromColumns, n*d.symbols)
	d.heard, d.evidence, d.scratch = buffer.Sized(d.heard, longest*d.symbols), buffer.Sized(d.evidence, longest*d.symbols), buffer.Sized(d.scratch, longest)
	transposeInto(&d.transposed, y)
	for g := range width / lanes.Width {
		d.sampleColumns(g).Gather(laneSlot(d.y, g, height), d.transposed, 0)
	}
	lanes.Fill(d.fromColumns, lanes.Splat(1/float64(d.symbols)))
	return nil
}

func (d *ColumnRow) bitRows(group int) lanes.Rows {
	return lanes.Rows{First: d.origin.Row + group*lanes.Width, Spacing: 1, Col: d.origin.Col}
}

// sampleColumns places a group of columns on the transposed read-back.
func (d *ColumnRow) sampleColumns(group int) lanes.Rows {
	return lanes.Rows{First: d.origin.Col - d.hi.Col + group*lanes.Width, Spacing: 1, Col: d.origin.Row - d.hi.Row}
}

func (d *ColumnRow) setPrior(prior tdmr.LLRs) {
	for g := range d.height / lanes.Width {
		d.gatherPrior(d.scratch[:d.width], d.bitRows(g), prior, d.border)
		lanes.Weights(d.level, laneSlot(d.prior, g, 2*d.width), d.scratch[:d.width])
	}
}

func (d *ColumnRow) run(dst, prior tdmr.LLRs, iterations int) (status tdmr.Status) {
	d.setPrior(prior)
	if d.once {
		status = tdmr.Status{Iterations: 1, Converged: true}
	}
	for ; status.Iterations < iterations && !status.Converged; status.Iterations++ {
		d.runRows()
		status.Converged = d.runColumns() < settledChange
	}
	for g := range d.height / lanes.Width {
		symbols := d.hear(d.fromColumns, g, d.width, d.height)
		d.rowBits.Run(d.evidence, laneSlot(d.prior, g, 2*d.width), func(first, _ int) []lanes.Vec { return symbols[first*d.symbols:] })
		lanes.LLRs(d.level, d.scratch[:d.width], d.evidence)
		d.bitRows(g).Scatter(dst, d.scratch[:d.width])
	}
	return status
}

func (d *ColumnRow) runRows() {
	for g := range d.height / lanes.Width {
		prior := laneSlot(d.prior, g, 2*d.width)
		d.rowSymbols.Run(d.evidence, d.hear(d.fromColumns, g, d.width, d.height), func(first, _ int) []lanes.Vec { return prior[2*first:] })
		lanes.Update(d.level, laneSlot(d.fromRows, g, d.width*d.symbols), d.evidence, d.symbols)
	}
}

// runColumns returns the greatest change in a symbol's weight.
func (d *ColumnRow) runColumns() (change float64) {
	gain := d.scratch[:d.height]
	for g := range d.width / lanes.Width {
		d.sampleColumns(g).Paint(gain, d.cols, d.rows, lanes.Splat(1), 0)
		d.columns.run(d.evidence, d.hear(d.fromRows, g, d.height, d.width), laneSlot(d.y, g, d.height), gain)
		change = max(change, lanes.Update(d.level, laneSlot(d.fromColumns, g, d.height*d.symbols), d.evidence, d.symbols))
	}
	return change
}

// hear returns what the other direction, whose trellises are across steps long,
// says of the symbols of a group whose trellis is along steps long.
func (d *ColumnRow) hear(from []lanes.Vec, group, along, across int) []lanes.Vec {
	for step := 0; step < along; step += lanes.Width {
		lanes.Transpose(d.heard[step*d.symbols:], from[(step/lanes.Width*across+group*lanes.Width)*d.symbols:], d.symbols)
	}
	return d.heard[:along*d.symbols]
}
