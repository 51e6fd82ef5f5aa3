package tdmr

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
)

// maxTextBytes is the size of the largest text file that [ReadPage] takes.
const maxTextBytes = 1 << 30

// DecimalMark is the character that ends the whole part of a number.
type DecimalMark uint8

const (
	// DecimalAuto takes the mark from the file, and refuses a file that can be
	// read both ways.
	DecimalAuto DecimalMark = iota
	// DecimalPoint reads 0.5 as a half.
	DecimalPoint
	// DecimalComma reads 0,5 as a half.
	DecimalComma
)

// PageFileConfig holds the options of [ReadPage]. All but AllowInf concern
// text only.
type PageFileConfig struct {
	// AllowInf admits infinities, which in a page of LLRs are known bits.
	AllowInf bool
	// Decimal is the decimal mark.
	Decimal DecimalMark
	// SkipLines is the number of lines to ignore at the top.
	SkipLines int
	// SkipCols is the number of cells to ignore at the start of each row.
	SkipCols int
}

// ReadPage reads a NumPy .npy file or a table of text, and tells them apart by
// their content.
//
// An array may have up to two dimensions longer than 1, in either order, and
// hold floats of 2, 4 or 8 bytes, integers or booleans. An array of one
// dimension is a track.
//
// Text holds a row on each line, in UTF-8, UTF-16 or UTF-32. Commas,
// semicolons, tabs, bars or spaces part the cells, which may be quoted and may
// have decimal commas. Blank lines, comments after # or %, titles and column
// names above the numbers, and the unnamed index column of pandas and R are
// passed over.
//
// A ragged or ambiguous file gives [ErrFormat] and a NaN gives [ErrNotFinite],
// each with its line. The limits are [MaxCells] and 1 GiB of text.
func ReadPage(r io.Reader, cfg PageFileConfig) (Samples, error) {
	if r == nil {
		return Samples{}, fmt.Errorf("%w: the reader is nil", ErrParameter)
	}
	if cfg.Decimal > DecimalComma || cfg.SkipLines < 0 || cfg.SkipCols < 0 {
		return Samples{}, fmt.Errorf("%w: page file options %+v", ErrParameter, cfg)
	}
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(8)
	if err != nil && !errors.Is(err, io.EOF) {
		return Samples{}, err
	}
	if bytes.HasPrefix(head, []byte(npyMagic)) {
		return readNPY(buffered, cfg.AllowInf)
	}
	for _, other := range otherFormats {
		if bytes.HasPrefix(head, []byte(other.magic)) {
			return Samples{}, fmt.Errorf("%w: this is %s; save the page as CSV or .npy", ErrFormat, other.name)
		}
	}
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Size() > maxTextBytes {
			return Samples{}, fmt.Errorf("%w: the file is past the limit of %d bytes of text", ErrTooLarge, maxTextBytes)
		}
	}
	return readTable(buffered, cfg)
}

var otherFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a zip archive, such as .xlsx, .ods or .npz"},
	{"\xd0\xcf\x11\xe0", "an .xls workbook"},
	{"MATLAB 5", "a MAT-file"},
	{"MATLAB 7", "a MAT-file"},
	{"\x89HDF", "an HDF5 file"},
	{"\x89PNG", "a PNG image"},
	{"\x1f\x8b", "compressed with gzip"},
}

// ReadPageFile is [ReadPage] on the named file.
func ReadPageFile(path string, cfg PageFileConfig) (Samples, error) {
	return readPath(path, cfg, ReadPage)
}

// ReadBits is [ReadPage] for a page of bits, saved as 0 and 1 or as -1 and +1.
func ReadBits(r io.Reader, cfg PageFileConfig) (Bits, error) {
	if cfg.Decimal == DecimalAuto {
		cfg.Decimal = DecimalPoint // A row 0,1 is two bits.
	}
	values, err := ReadPage(r, cfg)
	if err != nil {
		return Bits{}, err
	}
	page := Bits{Rows: values.Rows, Cols: values.Cols, Data: make([]uint8, len(values.Data))}
	low := 1.0
	for i, v := range values.Data {
		if low == 1 && (v == 0 || v == -1) {
			low = v
		}
		if v == 1 {
			page.Data[i] = 1
		} else if v != low {
			return Bits{}, fmt.Errorf("%w: %v at row %d, column %d; want all 0 and 1, or all -1 and +1", ErrBit, v, i/page.Cols, i%page.Cols)
		}
	}
	return page, nil
}

// ReadBitsFile is [ReadBits] on the named file.
func ReadBitsFile(path string, cfg PageFileConfig) (Bits, error) {
	return readPath(path, cfg, ReadBits)
}

func readPath[T Cell](path string, cfg PageFileConfig, read func(io.Reader, PageFileConfig) (Page[T], error)) (Page[T], error) {
	file, err := os.Open(path)
	if err != nil {
		return Page[T]{}, err
	}
	defer file.Close()
	page, err := read(file, cfg)
	if err != nil {
		return Page[T]{}, fmt.Errorf("%s: %w", path, err)
	}
	return page, nil
}

func admissible(v float64, allowInf bool) bool {
	return !math.IsNaN(v) && (allowInf || !math.IsInf(v, 0))
}
