package ldpc2d

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/gf2"
)

// pageGraph returns the checks of all words. Its columns are the page's cells,
// followed by any punctured bits.
func (c *Code) pageGraph() *gf2.Sparse {
	rows, sent := c.code.Rows(), c.code.SentColumns()
	h := &gf2.Sparse{Cols: c.N()}
	place := make([]int32, c.code.Columns())
	var cells []int32
	for w := range c.Words() {
		next := 0
		for column := range place {
			if next < len(sent) && sent[next] == column {
				place[column] = int32(c.cell(w*len(sent) + next))
				next++
			} else {
				place[column] = int32(h.Cols)
				h.Cols++
			}
		}
		for _, row := range rows {
			cells = cells[:0]
			for _, column := range row {
				cells = append(cells, place[column])
			}
			h.AppendRow(cells)
		}
	}
	return h
}

// ZeroSpan returns the side of the square burst that Lemma 2 of Matcha et al.,
// "2-D LDPC Codes and Joint Detection and Decoding for Two-Dimensional Magnetic
// Recording", guarantees: every cell has a check whose other cells all lie at
// least that many rows or columns away. Such a burst is restored in one step.
// [Code.LargestBurst] is often much larger.
func (c *Code) ZeroSpan() int {
	h, most := c.pageGraph(), min(c.rows, c.cols)
	spans := make([]int, c.N())
	var points []image.Point
	for r := range h.Rows() {
		row := h.Row(r)
		if len(row) > 0 && int(slices.Max(row)) >= c.N() {
			continue // A punctured bit is always erased.
		}
		points = points[:0]
		for _, cell := range row {
			points = append(points, image.Pt(int(cell)%c.cols, int(cell)/c.cols))
		}
		for i, p := range points {
			span := most
			for j, q := range points {
				if j != i {
					span = min(span, max(p.X-q.X, q.X-p.X, p.Y-q.Y, q.Y-p.Y))
				}
			}
			spans[row[i]] = max(spans[row[i]], span)
		}
	}
	return slices.Min(spans)
}

// BurstFailures tries an erasure of rows by cols cells at every position that
// lies within the page. It returns a page with a cell for each position of the
// burst's top left corner, which is 1 if peeling leaves any cell erased there.
func (c *Code) BurstFailures(ctx context.Context, rows, cols int) (tdmr.Bits, error) {
	if rows < 1 || cols < 1 || rows > c.rows || cols > c.cols {
		return tdmr.Bits{}, fmt.Errorf("%w: a burst of %dx%d on a page of %dx%d", tdmr.ErrShape, rows, cols, c.rows, c.cols)
	}
	failures, err := tdmr.NewPage[uint8](c.rows-rows+1, c.cols-cols+1)
	if err != nil {
		return tdmr.Bits{}, err
	}
	s := newBurstSurvey(c.pageGraph().Transpose(), c.rows, c.cols)
	for corners := range s.failures(ctx, image.Pt(cols, rows)) {
		for r := corners.Min.Y; r < corners.Max.Y; r++ {
			for col := corners.Min.X; col < corners.Max.X; col++ {
				failures.Set(r, col, 1)
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return tdmr.Bits{}, err
	}
	return failures, nil
}

// LargestBurst returns the side of the largest square erasure that peeling
// restores at every position within the page. It is exact, not sampled.
func (c *Code) LargestBurst(ctx context.Context) (int, error) {
	side := newBurstSurvey(c.pageGraph().Transpose(), c.rows, c.cols).largest(ctx)
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	return side, nil
}
