package ldpc

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/gf2"
)

// columnsFirstNote marks a written matrix that has more rows than columns.
const columnsFirstNote = "# columns first"

// alistHalf is the columns or the rows of an alist file.
type alistHalf struct {
	name      string
	count     int
	maxWeight int32
	weights   []int32
	lists     *gf2.Sparse
	// lines holds the line on which each list starts.
	lines []int
}

func (f *matrixFile) alist(firstCount, secondCount int) (*Code, error) {
	if err := f.onLine(checkMatrixSize(float64(firstCount), float64(secondCount), 0)); err != nil {
		return nil, err
	}
	headerLine := f.lines.Line()
	first := &alistHalf{name: "column", count: firstCount, lists: &gf2.Sparse{Cols: secondCount}}
	second := &alistHalf{name: "row", count: secondCount, lists: &gf2.Sparse{Cols: firstCount}}
	guessed := f.order == EitherOrder && firstCount < secondCount
	rowsFirst := guessed || f.order == RowsFirst
	if rowsFirst {
		first.name, second.name = second.name, first.name
	}
	if err := f.alistBody(first, second); err != nil {
		return nil, err
	}
	h := second.lists
	if rowsFirst {
		h = first.lists
	}
	code, err := newCode(h, nil, CodeConfig{})
	if err == nil && guessed && code.Rank() < code.Checks() {
		return nil, lineError(headerLine, "ambiguous header: %d may be the rows or the columns, since the rank is %d; say which comes first",
			firstCount, code.Rank())
	}
	return code, err
}

func (f *matrixFile) alistBody(first, second *alistHalf) error {
	line, err := f.need("the greatest weights")
	if err != nil {
		return err
	}
	if len(line) != 2 {
		return f.errorf("%d numbers where the greatest column and row weights should be", len(line))
	}
	first.maxWeight, second.maxWeight = line[0], line[1]

	if line, err = f.need("the weights"); err != nil {
		return err
	}
	f.again = true
	if len(line) < first.count && len(line) <= int(first.maxWeight) && isList(line) {
		return f.abridged(first, second)
	}
	for _, half := range []*alistHalf{first, second} {
		if err := f.weights(half); err != nil {
			return err
		}
	}
	for _, half := range []*alistHalf{first, second} {
		for i := range half.count {
			if err := f.list(half, i); err != nil {
				return err
			}
		}
	}
	implied := first.lists.Transpose()
	for i, line := range second.lines {
		if !slices.Equal(implied.Row(i), second.lists.Row(i)) {
			return lineError(line, "the halves disagree: %s %d is not what the lists of the %ss make it", second.name, i+1, first.name)
		}
	}
	return f.end()
}

// isList tells indices, which are distinct, from the start of wrapped weights.
func isList(line []int32) bool {
	_, repeats := sortAndFindRepeat(appendOnes(nil, line))
	return !repeats
}

// appendOnes appends a line's indices, from 0, without the padding.
func appendOnes(list, line []int32) []int32 {
	for _, index := range line {
		if index != 0 {
			list = append(list, index-1)
		}
	}
	return list
}

func (f *matrixFile) weights(half *alistHalf) error {
	ones := 0.0
	for len(half.weights) < half.count {
		line, err := f.need("the end of the " + half.name + " weights")
		if err != nil {
			return err
		}
		if len(half.weights)+len(line) > half.count {
			return f.errorf("the %s weights do not come to the header's %d numbers", half.name, half.count)
		}
		for _, w := range line {
			if w < 0 || w > half.maxWeight {
				return f.errorf("a %s weight of %d, and the greatest is given as %d", half.name, w, half.maxWeight)
			}
			ones += float64(w)
		}
		half.weights = append(half.weights, line...)
	}
	return f.onLine(checkMatrixSize(1, 1, ones))
}

func (f *matrixFile) list(half *alistHalf, i int) error {
	weight, list, start := int(half.weights[i]), []int32(nil), 0
	if weight == 0 {
		// Unpadded, an empty list is a blank line, which has been skipped.
		line, err := f.next()
		if err != nil {
			return err
		}
		f.again = len(appendOnes(nil, line)) > 0
		start = f.lines.Line()
	}
	for len(list) < weight {
		line, err := f.next()
		if err != nil {
			return err
		}
		if line == nil {
			return f.errorf("the file ends before the end of %s %d", half.name, i+1)
		}
		if start == 0 {
			start = f.lines.Line()
		}
		// Only a long line can have been wrapped.
		const wrapsFrom = 10
		if list = appendOnes(list, line); len(line) < wrapsFrom || slices.Contains(line, 0) {
			break
		}
	}
	if len(list) != weight {
		return lineError(start, "%s %d does not have the %d ones that its weight says (indices count from 1)", half.name, i+1, weight)
	}
	return half.add(list, start)
}

func (half *alistHalf) add(list []int32, line int) error {
	for _, index := range list {
		if index < 0 || int(index) >= half.lists.Cols {
			return lineError(line, "index %d is out of the range 1 to %d", index+1, half.lists.Cols)
		}
	}
	if index, ok := sortAndFindRepeat(list); ok {
		return lineError(line, "index %d is repeated", index+1)
	}
	half.lists.AppendRow(list)
	half.lines = append(half.lines, line)
	return nil
}

// abridged reads a file that has only the first half's lists.
func (f *matrixFile) abridged(first, second *alistHalf) error {
	allFull := true
	for i := range first.count {
		line, err := f.need(first.name + " " + strconv.Itoa(i+1) + " of an abridged alist")
		if err != nil {
			return err
		}
		full := len(line) == int(first.maxWeight)
		if len(line) > int(first.maxWeight) {
			return f.errorf("%s %d has %d entries, and the greatest weight is given as %d", first.name, i+1, len(line), first.maxWeight)
		}
		if allFull && !full && i == first.count-1 {
			return f.errorf("the last %s alone is short: the file is cut, or else pad it with zeros", first.name)
		}
		allFull = allFull && full
		if err := first.add(appendOnes(nil, line), f.lines.Line()); err != nil {
			return err
		}
		if err := f.onLine(checkMatrixSize(1, 1, float64(first.lists.Ones()))); err != nil {
			return err
		}
	}
	if second.lists = first.lists.Transpose(); second.lists.MaxRowWeight() > int(second.maxWeight) {
		return f.errorf("a %s has %d ones, and the greatest weight is given as %d", second.name, second.lists.MaxRowWeight(), second.maxWeight)
	}
	return f.end()
}

// WriteAlist writes H as an alist file, columns first and padded with zeros.
// It refuses a punctured code, since the format cannot hold the puncturing.
func (c *Code) WriteAlist(w io.Writer) error {
	if c.N() < c.Columns() {
		return fmt.Errorf("%w: an alist file cannot hold puncturing; use WriteQC, or write the code of Rows alone", tdmr.ErrParameter)
	}
	out := bufio.NewWriter(w)
	if c.Checks() > c.Columns() {
		fmt.Fprintln(out, columnsFirstNote)
	}
	halves := []*gf2.Sparse{c.h.Transpose(), c.h}
	widths := []int{halves[0].MaxRowWeight(), halves[1].MaxRowWeight()}
	writeLine(out, c.Columns(), c.Checks())
	writeLine(out, widths...)
	for _, half := range halves {
		weights := make([]int, half.Rows())
		for i := range weights {
			weights[i] = len(half.Row(i))
		}
		writeLine(out, weights...)
	}
	for h, half := range halves {
		line := make([]int, widths[h])
		for i := range half.Rows() {
			clear(line)
			for k, index := range half.Row(i) {
				line[k] = int(index) + 1
			}
			writeLine(out, line...)
		}
	}
	return out.Flush()
}

// writeLine leaves errors to Flush.
func writeLine(out *bufio.Writer, numbers ...int) {
	for i, v := range numbers {
		if i > 0 {
			out.WriteByte(' ')
		}
		out.Write(strconv.AppendInt(out.AvailableBuffer(), int64(v), 10))
	}
	out.WriteByte('\n')
}
