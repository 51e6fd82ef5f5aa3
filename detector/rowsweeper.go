package detector

import (
	"cmp"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
)

// rowSweeper passes messages between the trellises of neighbouring sample rows.
//
// Strip j is the trellis of the row of samples whose window has its top in bit
// row j. It shares all bit rows but one with strip j-1. For each column of
// those, down[j] weighs the shared bits by all that lies above strip j, and
// up[j] by strip j and all below. Neither holds the priors of the shared bits.
//
// Each lane takes a band of consecutive strips. Tables hold one slot for each
// place in a band.
type rowSweeper struct {
	level   cpu.Level
	weight  float64 // of feedback
	window  rowWindow
	border  float64 // its LLR
	trellis *laneTrellis
	square  *lanes.Square // nil unless it can do the work of send
	// The weights of the spine, the two messages that a strip sends, and the
	// extrinsic weights of its top row.
	spineOf, downOf, upOf, topOf *lanes.Marginal

	pageShape
	steps, band        int
	upward             bool       // the direction of the next sweep
	swept              bool       // the page has had a sweep
	first              lanes.Rows // the spines of the bands' first strips
	y, prior, down, up []lanes.Vec
	metrics            []lanes.Vec

	gain, spine, evidence, fresh, llr []lanes.Vec
	weighted                          [2][]lanes.Vec
	tables                            [][]lanes.Vec
}

// newRowSweeper takes the stencil apart from the model, so that it can be
// transposed. A weight of 0 is the default.
func newRowSweeper(level cpu.Level, model *channel.Model, stencil []channel.Offset, weight float64) (*rowSweeper, error) {
	if err := check.Range("feedback weight", weight, 0, 1); err != nil {
		return nil, err
	}
	window, err := newRowWindow(stencil)
	if err != nil {
		return nil, err
	}
	t, err := window.trellis()
	if err != nil {
		return nil, err
	}
	standard := 0.5
	if window.small() {
		standard = 1
	}
	h := window.height
	all, upper, lower := lanes.Field{Bits: h}, lanes.Field{Bits: h - 1}, lanes.Field{Shift: 1, Bits: h - 1}
	bits := make([]lanes.Field, h)
	for k := range bits {
		bits[k] = lanes.Field{Shift: k, Bits: 1}
	}
	s := &rowSweeper{
		level: level, weight: cmp.Or(weight, standard), window: window, border: borderLLR(model),
		trellis: newLaneTrellis(level, t, model, patternsOfCells(stencil, window.cells)),
		spineOf: lanes.NewMarginal(level, h, all, append([]lanes.Field{upper, lower}, bits...)...),
		downOf:  lanes.NewMarginal(level, h, lower, all, upper, bits[0]),
		upOf:    lanes.NewMarginal(level, h, upper, all, lower, bits[h-1]),
		topOf:   lanes.NewMarginal(level, h-1, bits[0], append([]lanes.Field{upper, upper}, bits[1:h-1]...)...),
	}
	if len(window.cells) == 4 && s.weight == 1 {
		s.square = lanes.NewSquare(level, [16]int(s.trellis.class))
	}
	return s, nil
}

// start takes a new page, and forgets all messages.
func (s *rowSweeper) start(y tdmr.Samples) error {
	w := s.window
	// Every row of bits is the top of a strip, and every row of samples has one.
	top, strips := bitSpan(w.top, w.top, y.Rows)
	left, steps := bitSpan(w.left, w.right, y.Cols)
	// Bands of two or more keep neighbours from updating at the same time.
	band := max(laneGroups(strips), 2)
	if err := checkLaneTable(y, steps, max(s.trellis.batch.States(), (band+w.height)*s.shared())); err != nil {
		return err
	}
	s.pageShape, s.steps, s.band, s.upward, s.swept = pageShape{y.Rows, y.Cols}, steps, band, false, false
	s.first = lanes.Rows{First: top, Spacing: band, Col: left}
	s.y, s.prior = buffer.Sized(s.y, band*steps), buffer.Sized(s.prior, (band+w.height-1)*steps*2)
	s.down, s.up = buffer.Sized(s.down, (band+1)*steps*s.shared()), buffer.Sized(s.up, (band+1)*steps*s.shared())
	s.spine, s.evidence = buffer.Sized(s.spine, steps<<w.height), buffer.Sized(s.evidence, steps<<w.height)
	s.gain, s.llr, s.fresh = buffer.Sized(s.gain, steps), buffer.Sized(s.llr, steps), buffer.Sized(s.fresh, steps*s.shared())
	for i := range band {
		s.sampleRows(i).Gather(s.slot(s.y, i, 1), y, 0)
	}
	lanes.Fill(s.down, lanes.Splat(1/float64(s.shared())))
	copy(s.up, s.down)
	return nil
}

// shared returns the number of entries in a message.
func (s *rowSweeper) shared() int { return 1 << (s.window.height - 1) }

func (s *rowSweeper) slot(table []lanes.Vec, i, entries int) []lanes.Vec {
	return laneSlot(table, i, s.steps*entries)
}

func (s *rowSweeper) bitRows(i int) lanes.Rows {
	return lanes.Rows{First: s.first.First + i, Spacing: s.band, Col: s.first.Col}
}

func (s *rowSweeper) sampleRows(i int) lanes.Rows {
	return lanes.Rows{First: s.first.First + i - s.window.top, Spacing: s.band, Col: s.first.Col - s.window.spine}
}

func (s *rowSweeper) setPrior(prior tdmr.LLRs) {
	for i := range s.band + s.window.height - 1 {
		s.gatherPrior(s.llr, s.bitRows(i), prior, s.border)
		lanes.Weights(s.level, s.slot(s.prior, i, 2), s.llr)
	}
}

// sweep updates every strip once, downward and upward by turns, and returns the
// greatest change in a message.
func (s *rowSweeper) sweep() (change float64) {
	for n := range s.band {
		i := n
		if s.upward {
			i = s.band - 1 - n
		}
		change = max(change, s.update(i))
	}
	s.upward, s.swept = !s.upward, true
	return change
}

const (
	// maxSquareSteps limits the strips for a [lanes.Square], which needs the
	// metrics of all steps at once.
	maxSquareSteps = 1 << 14
	// maxKeptMetrics is the most of those that are kept for a page's later
	// sweeps. From beyond the cache they would come no sooner than afresh.
	maxKeptMetrics = 1 << 17
)

// gainOf returns, for strip i of each band, 1 where it has a sample and else 0.
func (s *rowSweeper) gainOf(i int) []lanes.Vec {
	s.sampleRows(i).Paint(s.gain, s.rows, s.cols, lanes.Splat(1), 0)
	return s.gain
}

// metricsOf returns the metrics of strip i of each band.
func (s *rowSweeper) metricsOf(i int) []lanes.Vec {
	densities := s.trellis.densities
	if s.band*s.steps > maxKeptMetrics/densities.Len() {
		return s.trellis.likelihoods(s.slot(s.y, i, 1), s.gainOf(i))
	}
	s.metrics = buffer.Sized(s.metrics, s.band*s.steps*densities.Len())
	metrics := s.slot(s.metrics, i, densities.Len())
	if !s.swept {
		densities.Likelihoods(metrics, s.slot(s.y, i, 1), s.gainOf(i))
	}
	return metrics
}

// update runs BCJR on strip i of each band, and sends its messages.
func (s *rowSweeper) update(i int) (change float64) {
	n := s.shared()
	if s.square != nil && s.steps <= maxSquareSteps {
		change = s.square.Run(&lanes.SquareStrip{
			Top: s.slot(s.prior, i, 2), Above: s.slot(s.down, i, n), Up: s.slot(s.up, i, n),
			Bottom: s.slot(s.prior, i+1, 2), Below: s.slot(s.up, i+1, n), Down: s.slot(s.down, i+1, n),
		}, s.metricsOf(i))
	} else {
		change = s.send(i)
	}

	// A message that leaves a band enters the next lane's.
	switch i {
	case 0:
		lanes.Shift(s.slot(s.up, s.band, n), s.slot(s.up, 0, n), -1, 1/float64(n))
	case s.band - 1:
		lanes.Shift(s.slot(s.down, 0, n), s.slot(s.down, s.band, n), 1, 1/float64(n))
	}
	return change
}

// send replaces the two messages of strip i, and returns their greatest change.
func (s *rowSweeper) send(i int) float64 {
	n, h := s.shared(), s.window.height
	above, below := s.slot(s.down, i, n), s.slot(s.up, i+1, n)
	s.spineOf.Run(s.spine, s.withPriors(s.feedback(0, above), s.feedback(1, below), i, i+h)...)
	s.trellis.run(s.evidence, s.spine, s.slot(s.y, i, 1), s.gainOf(i))

	s.downOf.Run(s.fresh, s.evidence, above, s.slot(s.prior, i, 2))
	change := lanes.Update(s.level, s.slot(s.down, i+1, n), s.fresh, n)
	s.upOf.Run(s.fresh, s.evidence, below, s.slot(s.prior, i+h-1, 2))
	return max(change, lanes.Update(s.level, s.slot(s.up, i, n), s.fresh, n))
}

// feedback returns a message raised to the power s.weight, in buffer k. Only the
// other columns hear it so weakened: that is where the loops are.
func (s *rowSweeper) feedback(k int, message []lanes.Vec) []lanes.Vec {
	if s.weight == 1 {
		return message
	}
	s.weighted[k] = buffer.Sized(s.weighted[k], len(message))
	lanes.Power(s.level, s.weighted[k], message, s.weight)
	return s.weighted[k]
}

// withPriors lists two messages, and then the priors in slots [from, to).
func (s *rowSweeper) withPriors(down, up []lanes.Vec, from, to int) [][]lanes.Vec {
	s.tables = append(s.tables[:0], down, up)
	for i := from; i < to; i++ {
		s.tables = append(s.tables, s.slot(s.prior, i, 2))
	}
	return s.tables
}

// read writes the extrinsic LLRs to dst, which has the shape of the page.
func (s *rowSweeper) read(dst tdmr.LLRs) {
	n, pairs := s.shared(), s.fresh[:2*s.steps]
	for i := range s.band {
		s.topOf.Run(pairs, s.withPriors(s.slot(s.down, i, n), s.slot(s.up, i, n), i+1, i+s.window.height-1)...)
		lanes.LLRs(s.level, s.llr, pairs)
		s.bitRows(i).Scatter(dst, s.llr)
	}
}
