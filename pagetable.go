package tdmr

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/gotdmr/tdmr/internal/textfile"
)

// maxHeadings is the most lines of titles and names that may precede the numbers.
const maxHeadings = 1000

type textLine struct {
	number int
	text   string
}

func (l textLine) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w: %s", l.number, ErrFormat, fmt.Sprintf(format, args...))
}

// table gathers a page from lines of text.
type table struct {
	cfg   PageFileConfig
	page  Samples
	cells []string

	headings  []textLine
	first     textLine // the first row of numbers
	separator byte
	indent    int  // empty columns on the left
	indexed   bool // a column of row labels follows them
	doubts    doubts
}

func readTable(r io.Reader, cfg PageFileConfig) (Samples, error) {
	t := table{cfg: cfg}
	lines := textfile.NewScanner(r, maxTextBytes)
	for lines.Scan() {
		if lines.Line() <= cfg.SkipLines {
			continue
		}
		if err := t.add(textLine{lines.Line(), lines.Text()}); err != nil {
			return Samples{}, err
		}
	}
	if err := lines.Err(); err != nil {
		return Samples{}, err
	}
	if t.page.Rows == 0 {
		return Samples{}, t.noNumbers()
	}
	if err := t.doubts.settle(&t); err != nil {
		return Samples{}, err
	}
	return t.page, nil
}

func (t *table) add(line textLine) error {
	if t.page.Rows > 0 && strings.HasPrefix(line.text, "# name:") {
		return line.errorf("a second variable starts here; a page file holds one")
	}
	if line.text = stripComment(line.text); isBlankRow(line.text) {
		return nil
	}
	if t.page.Rows == 0 {
		if started, err := t.start(line); !started || err != nil {
			return err
		}
	}
	return t.addRow(line)
}

// split returns the cells of a line. They last until the next call.
func (t *table) split(line textLine, separator byte) []string {
	t.cells = splitCells(t.cells[:0], line.text, separator)
	return t.cells[min(t.cfg.SkipCols, len(t.cells)):]
}

func withoutIndent(cells []string) []string {
	for len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	return cells
}

func isText(cell string) bool {
	_, ok := parseCell(cell)
	return !ok
}

// start takes the layout from the first row of numbers, and keeps any line
// before that as a heading.
func (t *table) start(line textLine) (started bool, err error) {
	if strings.Contains(line.text, "\x00") {
		return false, line.errorf("this is binary data, neither text nor .npy")
	}
	t.separator = sniffSeparator(line.text, t.cfg.Decimal)
	all := t.split(line, t.separator)
	cells := withoutIndent(all)
	// pandas heads its index with an empty cell, and its columns with 0, 1, ...
	numberedNames := len(all) == len(cells)+1 && len(cells) > 1 && countsFrom(cells, 0)
	if len(cells) == 0 || numberedNames || slices.ContainsFunc(cells, isText) {
		if t.headings = append(t.headings, line); len(t.headings) > maxHeadings {
			return false, t.noNumbers()
		}
		return false, nil
	}
	t.first, t.indent, t.page.Cols = line, len(all)-len(cells), len(cells)
	t.doubts.firstRow(cells)
	return true, t.checkHeadings()
}

// checkHeadings refuses a heading that may be a damaged row of numbers.
func (t *table) checkHeadings() error {
	width := t.page.Cols
	for i, heading := range t.headings {
		all := t.split(heading, t.separator)
		cells, last := withoutIndent(all), i == len(t.headings)-1
		// pandas leaves an empty cell above its index, and R's write.table none.
		if last && (len(all) == t.indent+width || quotesLabels(heading, t.first)) && len(cells) == width-1 && width > 1 &&
			(countsFrom(cells, 0) || !slices.ContainsFunc(cells, numberLike.MatchString)) {
			t.indexed = true
			t.page.Cols--
			return nil
		}
		if !slices.ContainsFunc(cells, numberLike.MatchString) {
			t.doubts.named = last && len(cells) > 1
			t.doubts.nameShort = last && len(cells) == width-1
			continue
		}
		// A title may hold numbers if it cannot be a row: "Page 3 of 7", "3x3 mask".
		wordy := !numberLike.MatchString(cells[0]) && cells[0] != "" || len(cells) == 1 && strings.ContainsFunc(cells[0], isTitleLetter)
		if len(cells) == width || !wordy {
			return t.badHeading(heading)
		}
	}
	return nil
}

// quotesLabels reports whether a heading is quoted, and of a row only the first cell.
func quotesLabels(heading, row textLine) bool {
	return strings.HasPrefix(heading.text, `"`) && strings.HasPrefix(row.text, `"`) && strings.Count(row.text, `"`) == 2
}

func isTitleLetter(r rune) bool { return r >= 'f' && r <= 'z' || r >= 'F' && r <= 'Z' }

func (t *table) badHeading(line textLine) error {
	cells := t.split(line, sniffSeparator(line.text, t.cfg.Decimal))
	const fix = "if the line is a heading, start it with # or set SkipLines"
	for i, cell := range withoutIndent(cells) {
		if isText(cell) {
			return line.errorf("cell %d is %s; %s, and for row labels set SkipCols", i+1, describeText(cell), fix)
		}
	}
	return line.errorf("it is not laid out as the rows below are; %s", fix)
}

func describeText(cell string) string {
	if cell == "" {
		return "empty"
	}
	return fmt.Sprintf("%.40q, not a number", cell)
}

func (t *table) noNumbers() error {
	for _, heading := range t.headings {
		if slices.ContainsFunc(t.split(heading, sniffSeparator(heading.text, t.cfg.Decimal)), numberLike.MatchString) {
			return t.badHeading(heading)
		}
	}
	return fmt.Errorf("%w: it holds no row of numbers", ErrFormat)
}

func (t *table) addRow(line textLine) error {
	cells, skipped := t.split(line, t.separator), t.indent
	if t.indexed {
		skipped++
	}
	if len(cells) != skipped+t.page.Cols {
		return line.errorf("ragged: %d cells, and line %d has %d", len(cells), t.first.number, skipped+t.page.Cols)
	}
	if len(withoutIndent(cells[:t.indent])) > 0 {
		return t.first.errorf("cell 1 is empty, and line %d has a value there", line.number)
	}
	if t.indexed && strings.ContainsAny(cells[t.indent], ".,") {
		return line.errorf("the unnamed first column holds %.40q, which is no row index; name the column or set SkipCols", cells[t.indent])
	}
	if err := checkSize(t.page.Rows+1, t.page.Cols); err != nil {
		return fmt.Errorf("line %d: %w", line.number, err)
	}
	for i, cell := range cells[skipped:] {
		v, ok := parseCell(cell)
		place := t.cfg.SkipCols + skipped + i + 1
		if !ok {
			return line.errorf("cell %d is %s", place, describeText(cell))
		}
		if !admissible(v, t.cfg.AllowInf) {
			return fmt.Errorf("line %d: %w: cell %d is %.40s", line.number, ErrNotFinite, place, cell)
		}
		if err := t.doubts.cell(t, line, cell); err != nil {
			return err
		}
		t.page.Data = append(t.page.Data, v)
	}
	t.doubts.row(t, line, cells[skipped])
	t.page.Rows++
	return nil
}
