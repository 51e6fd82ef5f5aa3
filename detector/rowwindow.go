package detector

import (
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// maxRowWindow is the largest number of bits in a branch of a row trellis: the
// stencil, with each row filled in as far as two columns common to all. It
// allows 4x4, and a single row of 14.
const maxRowWindow = 16

// rowWindow is the set of bits that a trellis branch holds as it slides along a
// row of samples. Each of its rows is unbroken and crosses one column, the
// spine, where priors and messages enter. Each also holds the column before, so
// that the spine is part of the state.
type rowWindow struct {
	top, height, spine int
	left, right        int              // the extreme columns
	cells              []channel.Offset // row by row, each from left to right
}

// newRowWindow returns the smallest window that holds the stencil and has at
// least two rows, so that neighbouring windows overlap.
func newRowWindow(stencil []channel.Offset) (rowWindow, error) {
	lo, hi := stencil[0], stencil[0]
	for _, o := range stencil {
		lo = channel.Offset{Row: min(lo.Row, o.Row), Col: min(lo.Col, o.Col)}
		hi = channel.Offset{Row: max(hi.Row, o.Row), Col: max(hi.Col, o.Col)}
	}
	var best rowWindow
	for spine := lo.Col; spine <= hi.Col; spine++ {
		w := rowWindow{top: lo.Row, height: max(hi.Row-lo.Row+1, 2), spine: spine, left: lo.Col, right: hi.Col}
		for row := w.top; row < w.top+w.height; row++ {
			w.cells = append(w.cells, rowSpan(stencil, row, spine-1, spine)...)
		}
		if best.cells == nil || len(w.cells) < len(best.cells) {
			best = w
		}
	}
	if len(best.cells) > maxRowWindow {
		return best, fmt.Errorf("stencil: %w: its trellis spans %d bits, and the limit is %d", tdmr.ErrTooLarge, len(best.cells), maxRowWindow)
	}
	return best, nil
}

// small reports whether the window fits in 2x2, where loops do little harm.
func (w rowWindow) small() bool { return w.height == 2 && w.right-w.left < 2 }

// rowSpan returns the unbroken run of cells in a row that holds the columns from
// left to right, and that row of the stencil.
func rowSpan(stencil []channel.Offset, row, left, right int) (cells []channel.Offset) {
	for _, o := range stencil {
		if o.Row == row {
			left, right = min(left, o.Col), max(right, o.Col)
		}
	}
	for c := left; c <= right; c++ {
		cells = append(cells, channel.Offset{Row: row, Col: c})
	}
	return cells
}

// trellis returns the trellis whose branch i has bit k of i in cells[k]. Its
// label is the spine, from the top row up the bits.
func (w rowWindow) trellis() (*trellis.Trellis, error) {
	branches := make([]trellis.Branch, 1<<len(w.cells))
	for i := range branches {
		b := &branches[i]
		for k, cell := range w.cells {
			bit := i >> k & 1
			if k+1 < len(w.cells) && w.cells[k+1].Row == cell.Row {
				b.From = b.From<<1 | bit
			}
			if k > 0 && w.cells[k-1].Row == cell.Row {
				b.To = b.To<<1 | bit
			}
			if cell.Col == w.spine {
				b.Label |= bit << (cell.Row - w.top)
			}
		}
	}
	return trellis.New(1<<(len(w.cells)-w.height), w.height, branches)
}
