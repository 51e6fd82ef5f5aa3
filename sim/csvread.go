package sim

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/textfile"
)

const maxCSVBytes = 1 << 26

// ReadPoints reads a file that [WritePoints] wrote, of up to 64 MiB. It may
// have been through a spreadsheet: in another encoding, with its columns
// moved, or with tabs, or semicolons and decimal commas.
func ReadPoints(r io.Reader) ([]Point, error) {
	s, err := readSheet(r, pointColumns)
	if err != nil {
		return nil, err
	}
	var points []Point
	for s.next() {
		p := Point{
			Curve: s.name("curve"), X: s.number("x"),
			Frames: s.count("frames"), FrameErrors: s.count("frame_errors"), Bits: s.count("bits"), BitErrors: s.count("bit_errors"),
			FER:            Estimate{s.number("fer"), s.number("fer_low"), s.number("fer_high")},
			BER:            Estimate{s.number("ber"), s.number("ber_low"), s.number("ber_high")},
			MeanIterations: s.number("mean_iterations"), Stopped: Reason(s.name("stopped")),
			Undetected: s.count("undetected"), FirstFailure: -1,
		}
		if s.number("first_failure") != -1 {
			p.FirstFailure = s.count("first_failure")
		}
		if p.FrameErrors > p.Frames || p.BitErrors > p.Bits {
			s.fail("more errors than frames or bits")
		}
		points = append(points, p)
	}
	if s.err != nil {
		return nil, s.err
	}
	return points, nil
}

// ReadValues reads a file that [WriteValues] wrote, as leniently as
// [ReadPoints] does. It also returns the names of the extra columns.
func ReadValues(r io.Reader) (values []Value, columns []string, err error) {
	s, err := readSheet(r, valueColumns)
	if err != nil {
		return nil, nil, err
	}
	columns = slices.DeleteFunc(slices.Clone(s.header), func(name string) bool {
		return name == "" || slices.Contains(valueColumns, name) || slices.Contains(intervalColumns, name)
	})
	filled := func(column string) bool { return s.field(column) != "" }
	for s.next() {
		v := Value{Curve: s.name("curve"), X: s.number("x"), Y: s.number("y")}
		if slices.ContainsFunc(intervalColumns, filled) {
			v.Low, v.High = s.number("y_low"), s.number("y_high")
		}
		if slices.ContainsFunc(columns, filled) {
			for _, name := range columns {
				v.Extra = append(v.Extra, s.number(name))
			}
		}
		values = append(values, v)
	}
	if s.err != nil {
		return nil, nil, s.err
	}
	return values, columns, nil
}

// ReadPointsFile is [ReadPoints] on the file at path.
func ReadPointsFile(path string) ([]Point, error) { return loadFile(path, ReadPoints) }

// ReadValuesFile is [ReadValues] on the named file.
func ReadValuesFile(path string) (values []Value, columns []string, err error) {
	values, err = loadFile(path, func(r io.Reader) (values []Value, err error) {
		values, columns, err = ReadValues(r)
		return values, err
	})
	return values, columns, err
}

func loadFile[T any](path string, read func(io.Reader) (T, error)) (content T, err error) {
	f, err := os.Open(path)
	if err != nil {
		return content, err
	}
	defer f.Close()
	if content, err = read(f); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return content, err
}

// readText returns the text of r as UTF-8 with LF line ends.
func readText(r io.Reader, limit int64) (string, error) {
	var text strings.Builder
	lines := textfile.NewScanner(r, limit)
	for lines.Scan() {
		text.WriteString(lines.Text())
		text.WriteByte('\n')
	}
	return text.String(), lines.Err()
}

// sheet walks the rows of a CSV file, and keeps the first error.
type sheet struct {
	reader      *csv.Reader
	header, row []string
	index       map[string]int
	err         error
}

func readSheet(r io.Reader, required []string) (*sheet, error) {
	text, err := readText(r, maxCSVBytes)
	if err != nil {
		return nil, err
	}
	if len(text) > 5 && strings.HasPrefix(text, "sep=") && text[5] == '\n' {
		text = text[5:] // Excel's hint; its line end stays, for the line numbers.
	}
	s := &sheet{reader: csv.NewReader(strings.NewReader(text)), index: map[string]int{}}
	s.reader.FieldsPerRecord = -1
	if i := strings.IndexAny(text, ",;\t"); i >= 0 {
		s.reader.Comma = rune(text[i])
	}
	s.reader.TrimLeadingSpace = s.reader.Comma != '\t'
	if !s.next() && s.err == nil {
		s.err = fmt.Errorf("%w: the file is empty", tdmr.ErrFormat)
	}
	for i, field := range s.row {
		name := columnName(unescapeName(strings.TrimSpace(field)), required)
		if _, repeated := s.index[name]; repeated && name != "" {
			s.fail(fmt.Sprintf("two columns are named %q", name))
		}
		s.header, s.index[name] = append(s.header, name), i
	}
	for _, name := range required {
		if _, ok := s.index[name]; !ok {
			s.fail(fmt.Sprintf("the header has no column %q", name))
		}
	}
	return s, s.err
}

// columnName restores the spelling of a standard column, such as "Y Low".
func columnName(title string, required []string) string {
	name := strings.ReplaceAll(strings.ToLower(title), " ", "_")
	if slices.Contains(required, name) || slices.Contains(intervalColumns, name) {
		return name
	}
	return title
}

// next moves to the next row that is not blank.
func (s *sheet) next() bool {
	blank := func(fields []string) bool { return strings.TrimSpace(strings.Join(fields, "")) == "" }
	for s.err == nil {
		row, err := s.reader.Read()
		switch {
		case err == io.EOF:
			return false
		case err != nil:
			s.err = fmt.Errorf("%w: %v", tdmr.ErrFormat, err)
		case blank(row):
		case s.header != nil && len(row) > len(s.header) && !blank(row[len(s.header):]):
			s.fail(fmt.Sprintf("%d fields under a header of %d", len(row), len(s.header)))
		default:
			s.row = row
			return true
		}
	}
	return false
}

func (s *sheet) fail(cause string) {
	if s.err == nil {
		line, _ := s.reader.FieldPos(0)
		s.err = fmt.Errorf("%w: line %d: %s", tdmr.ErrFormat, line, cause)
	}
}

func (s *sheet) field(column string) string {
	if i, ok := s.index[column]; ok && i < len(s.row) {
		return strings.TrimSpace(s.row[i])
	}
	return ""
}

func (s *sheet) name(column string) string {
	name := unescapeName(s.field(column))
	if checkName(column, name) != nil {
		s.fail(fmt.Sprintf("%s is %q, want one line of text in UTF-8 or UTF-16", column, name))
	}
	return name
}

func (s *sheet) number(column string) float64 {
	text := s.field(column)
	if s.reader.Comma == ';' {
		text = strings.Replace(text, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		s.fail(fmt.Sprintf("%s is %q, want a finite number", column, s.field(column)))
	}
	return v
}

// count takes digits alone: 1.000 may be a thousand, and 1.2E+11 is rounded.
func (s *sheet) count(column string) int64 {
	n, err := strconv.ParseInt(s.field(column), 10, 64)
	if err != nil || n < 0 {
		s.fail(fmt.Sprintf("%s is %q, want a count in plain digits", column, s.field(column)))
	}
	return n
}
