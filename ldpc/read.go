package ldpc

import (
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/textfile"
)

// maxFileSize is the most bytes in a matrix file.
const maxFileSize = 1 << 30

// HeaderOrder says which way round an alist file is written.
type HeaderOrder uint8

const (
	// EitherOrder takes the larger number of the header for the columns. If
	// the smaller comes first and both readings leave data bits, the file is
	// refused as ambiguous.
	EitherOrder HeaderOrder = iota
	// ColumnsFirst is MacKay's order.
	ColumnsFirst
	// RowsFirst is the transpose.
	RowsFirst
)

// ReadConfig holds the options of [Read].
type ReadConfig struct {
	// Order applies to alist files.
	Order HeaderOrder
}

// Read returns the code in an alist or qc file, and tells the two apart by the
// header.
//
// An alist file holds "columns rows", the greatest column and row weights,
// the weights of the columns and then of the rows, and a line for each column
// and then for each row that lists its ones, from 1. The lists may be padded
// with zeros. An abridged file, with the column lists alone, is read too.
//
// A qc file holds "columns rows size", counted in circulants, and the table
// that [FromShifts] takes. An optional last line has a 1 for each column of
// circulants that is sent and a 0 for each that is punctured.
//
// Either may be in UTF-8 or UTF-16, with any line ends, blank lines, a title,
// and comments after # or %. Spaces, tabs, commas or semicolons part the
// numbers. An error names the line at fault. The file may be up to 1 GiB.
func Read(r io.Reader, cfg ReadConfig) (*Code, error) {
	if err := check.Range("header order", cfg.Order, EitherOrder, RowsFirst); err != nil {
		return nil, err
	}
	if r == nil {
		return nil, fmt.Errorf("reader: %w: nil", tdmr.ErrParameter)
	}
	f := &matrixFile{lines: textfile.NewScanner(r, maxFileSize), order: cfg.Order}
	header, err := f.need("the header")
	switch {
	case err != nil:
		return nil, err
	case len(header) == 2:
		return f.alist(int(header[0]), int(header[1]))
	case len(header) == 3:
		return f.qc(int(header[0]), int(header[1]), int(header[2]))
	}
	return nil, f.errorf("the header has %d numbers; an alist file has 2 and a qc file 3", len(header))
}

// ReadFile is [Read] on the named file.
func ReadFile(path string, cfg ReadConfig) (*Code, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	code, err := Read(file, cfg)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return code, nil
}

// matrixFile yields the lines of a file that hold numbers.
type matrixFile struct {
	lines   *textfile.Scanner
	order   HeaderOrder
	started bool
	numbers []int32
	// again makes next return the same line once more.
	again bool
}

func (f *matrixFile) errorf(format string, args ...any) error {
	return lineError(f.lines.Line(), format, args...)
}

func lineError(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w: %s", max(line, 1), tdmr.ErrFormat, fmt.Sprintf(format, args...))
}

// onLine adds the line's number to an error.
func (f *matrixFile) onLine(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("line %d: %w", f.lines.Line(), err)
}

// next returns nil at the end of the file. The next call overwrites its result.
func (f *matrixFile) next() ([]int32, error) {
	if f.again {
		f.again = false
		return f.numbers, nil
	}
	for f.lines.Scan() {
		text := f.lines.Text()
		if !f.started && f.order == EitherOrder && strings.TrimSpace(text) == columnsFirstNote {
			f.order = ColumnsFirst
		}
		if comment := strings.IndexAny(text, "#%"); comment >= 0 {
			text = text[:comment]
		}
		if err := f.parse(text); err != nil {
			return nil, err
		}
		if len(f.numbers) > 0 {
			f.started = true
			return f.numbers, nil
		}
	}
	return nil, f.lines.Err()
}

func (f *matrixFile) parse(text string) error {
	f.numbers = f.numbers[:0]
	separator := func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '"' }
	for field := range strings.FieldsFuncSeq(text, separator) {
		// MATLAB and NumPy write whole numbers as 3.000e+00.
		v, err := strconv.ParseFloat(strings.Replace(field, "−", "-", 1), 64)
		switch {
		case err != nil && !f.started && len(f.numbers) == 0:
			return nil // a title
		case err != nil || v != math.Trunc(v) || math.IsInf(v, 0):
			return f.errorf("%.20q is not a whole number", field)
		case math.Abs(v) > math.MaxInt32 || len(f.numbers) == 2*MaxColumns:
			return f.onLine(fmt.Errorf("%w: %.20s is past the limit of %d rows or columns", tdmr.ErrTooLarge, field, MaxColumns))
		}
		f.numbers = append(f.numbers, int32(v))
	}
	return nil
}

// need is next, for a line that must be there.
func (f *matrixFile) need(what string) ([]int32, error) {
	numbers, err := f.next()
	if err == nil && numbers == nil {
		err = f.errorf("the file ends before %s", what)
	}
	return numbers, err
}

func (f *matrixFile) end() error {
	numbers, err := f.next()
	if numbers != nil {
		err = f.errorf("more numbers follow the end of the matrix")
	}
	return err
}
