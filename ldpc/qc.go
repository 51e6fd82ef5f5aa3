package ldpc

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/gotdmr/tdmr"
)

func (f *matrixFile) qc(columns, rows, size int) (*Code, error) {
	headerLine := f.lines.Line()
	if size < 1 {
		return nil, f.errorf("a circulant size of %d", size)
	}
	tooLarge := f.onLine(checkMatrixSize(float64(columns)*float64(size), float64(rows)*float64(size), 0))
	// A non-binary alist has three numbers in its header too, and then two.
	line, err := f.next()
	if len(line) == 2 && columns > 2 && size > 2 && size&(size-1) == 0 {
		return nil, lineError(headerLine, "this is a non-binary alist over GF(%d), and only binary codes are read", size)
	}
	if err := cmp.Or(tooLarge, err); err != nil {
		return nil, err
	}
	f.again = line != nil

	var layers [][]TileShift
	ones, spacing := 0.0, 0
	for r := range rows {
		before := f.lines.Line()
		line, err := f.need(fmt.Sprintf("row %d of the %d rows of shifts", r+1, rows))
		if err != nil {
			return nil, err
		}
		if len(line) != columns {
			return nil, f.errorf("%d shifts, and the header says %d columns", len(line), columns)
		}
		if r > 1 && r == rows-1 && f.lines.Line()-before > spacing && isPuncturing(line) {
			return nil, f.errorf("this looks like the puncturing pattern, so a row of shifts is missing; if it is shifts, close the gap above it")
		}
		spacing = f.lines.Line() - before
		var layer []TileShift
		for tile, s := range line {
			if s < -1 || int(s) >= size {
				return nil, f.errorf("shift %d is out of the range -1 to %d", s, size-1)
			}
			if s >= 0 {
				layer = append(layer, TileShift{Tile: tile, Col: int(s)})
			}
		}
		layers, ones = append(layers, layer), ones+float64(len(layer)*size)
		if err := f.onLine(checkMatrixSize(1, 1, ones)); err != nil {
			return nil, err
		}
	}
	punctured, err := f.puncturing(columns, size)
	if err != nil {
		return nil, err
	}
	return FromTiles(TileLayout{Rows: 1, Cols: size, Down: 1, Across: columns}, layers, CodeConfig{Punctured: punctured})
}

func isPuncturing(line []int32) bool { return slices.Min(line) >= 0 && slices.Max(line) == 1 }

func (f *matrixFile) puncturing(columns, size int) (punctured []int, err error) {
	line, err := f.next()
	if line == nil {
		return nil, err
	}
	if len(line) != columns || !isPuncturing(line) {
		return nil, f.errorf("after the header's rows of shifts, only a puncturing pattern of %d zeros and ones may follow", columns)
	}
	for c := range columns * size {
		if line[c/size] == 0 {
			punctured = append(punctured, c)
		}
	}
	return punctured, f.end()
}

// WriteQC writes the code as a qc file. It refuses a code that the format
// cannot hold: H must be made of circulants of weight 0 or 1, and puncturing
// must take whole columns of them.
func (c *Code) WriteQC(w io.Writer) error {
	size := c.Circulant()
	if size == 1 || !permutationsOnly(c.tiling) {
		return fmt.Errorf("%w: H is not made of circulants of weight 0 or 1; use WriteAlist", tdmr.ErrParameter)
	}
	sent := make([]int, c.tiling.Tiles)
	for _, r := range c.sent.runs {
		if int(r.start)%size != 0 || int(r.end)%size != 0 {
			return fmt.Errorf("%w: a qc file can puncture only whole circulants of %d columns", tdmr.ErrParameter, size)
		}
		for tile := int(r.start) / size; tile < int(r.end)/size; tile++ {
			sent[tile] = 1
		}
	}
	out := bufio.NewWriter(w)
	writeLine(out, c.tiling.Tiles, len(c.tiling.Layers), size)
	writeLine(out)
	for _, blocks := range c.tiling.Layers {
		shifts := slices.Repeat([]int{-1}, c.tiling.Tiles)
		for _, b := range blocks {
			shifts[b.Tile] = b.Right
		}
		writeLine(out, shifts...)
	}
	if c.N() < c.Columns() {
		writeLine(out)
		writeLine(out, sent...)
	}
	return out.Flush()
}
