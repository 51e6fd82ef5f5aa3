package tdmr

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	npyMagic = "\x93NUMPY"
	// npyMaxHeader is far more than the header of any plain array needs.
	npyMaxHeader = 1 << 16
)

// WriteNPY writes p as a two-dimensional NumPy array of float64 or uint8, in
// version 1.0 of the .npy format. A page with a NaN is refused before anything
// is written.
func WriteNPY[T Cell](w io.Writer, p Page[T]) error {
	if err := checkWritable(w, p); err != nil {
		return err
	}
	descr := "<f8"
	if holdsBits(p) {
		descr = "|u1"
	}
	// NumPy aligns the data to 64 bytes, and 10 come before the header.
	header := fmt.Sprintf("%-117s\n", fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d, %d), }", descr, p.Rows, p.Cols))
	start := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	if _, err := w.Write(append(start, header...)); err != nil {
		return err
	}
	for chunk := range slices.Chunk(p.Data, 1<<13) {
		if err := binary.Write(w, binary.LittleEndian, chunk); err != nil {
			return err
		}
	}
	return nil
}

// npyArray is what the header says of the data.
type npyArray struct {
	rows, cols  int
	columnMajor bool
	bigEndian   bool
	kind        byte
	size        int
}

func readNPY(r *bufio.Reader, allowInf bool) (Samples, error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return Samples{}, err
	}
	a, err := parseNPYHeader(header)
	if err != nil {
		return Samples{}, err
	}
	// Storage grows with the data that arrives, not with the header's claim.
	var data []float64
	cells, chunk := a.rows*a.cols, make([]byte, 1<<12)
	for len(data) < cells {
		raw := chunk[:min(len(chunk)/a.size, cells-len(data))*a.size]
		if err := readNPYPart(r, raw, "data"); err != nil {
			return Samples{}, err
		}
		if len(data)+len(raw)/a.size > cap(data) {
			data = append(make([]float64, 0, min(4*len(data)+len(chunk), cells)), data...)
		}
		for cell := range slices.Chunk(raw, a.size) {
			data = append(data, a.value(cell))
		}
	}
	if _, err := r.ReadByte(); err == nil {
		return Samples{}, fmt.Errorf("%w: more follows the %dx%d array; a page file holds one", ErrFormat, a.rows, a.cols)
	}
	if a.columnMajor {
		columns := slices.Clone(data)
		for i, v := range columns {
			data[i%a.rows*a.cols+i/a.rows] = v
		}
	}
	for i, v := range data {
		if !admissible(v, allowInf) {
			return Samples{}, fmt.Errorf("%w: %v at index [%d, %d]", ErrNotFinite, v, i/a.cols, i%a.cols)
		}
	}
	return Samples{Rows: a.rows, Cols: a.cols, Data: data}, nil
}

func readNPYPart(r io.Reader, dst []byte, part string) error {
	_, err := io.ReadFull(r, dst)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: the .npy file is cut short in its %s", ErrFormat, part)
	}
	return err
}

func readNPYHeader(r io.Reader) (string, error) {
	var start [12]byte
	if err := readNPYPart(r, start[:10], "header"); err != nil {
		return "", err
	}
	switch version := start[6]; version {
	case 1:
	case 2, 3:
		if err := readNPYPart(r, start[10:], "header"); err != nil {
			return "", err
		}
	default:
		return "", fmt.Errorf("%w: version %d of the .npy format is unknown", ErrFormat, version)
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > npyMaxHeader {
		return "", fmt.Errorf("%w: the .npy header claims %d bytes", ErrFormat, length)
	}
	header := make([]byte, length)
	err := readNPYPart(r, header, "header")
	return string(header), err
}

var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\dL,\s]*)\)`)
	npyType  = regexp.MustCompile(`^(?:[<>](?:f[248]|[iu][248])|[<>|]?[biu]1)$`)
)

func parseNPYHeader(header string) (npyArray, error) {
	descr, order, shape := npyDescr.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return npyArray{}, fmt.Errorf("%w: the .npy header lacks descr, fortran_order or shape", ErrFormat)
	}
	dtype := descr[1]
	if dtype == "" {
		dtype = "structured"
	}
	if !npyType.MatchString(dtype) {
		return npyArray{}, fmt.Errorf("%w: the array's dtype is %.40q; want real floats, integers or booleans", ErrFormat, dtype)
	}
	var dims []int
	for _, field := range strings.Fields(strings.NewReplacer(",", " ", "L", " ").Replace(shape[1])) {
		n, err := strconv.Atoi(field)
		if err != nil {
			return npyArray{}, fmt.Errorf("%w: a dimension of %.40s is past the limit of %d cells", ErrTooLarge, field, MaxCells)
		}
		dims = append(dims, n)
	}
	if len(dims) > 2 {
		dims = slices.DeleteFunc(dims, func(n int) bool { return n == 1 })
	}
	if len(dims) > 2 || slices.Contains(dims, 0) {
		return npyArray{}, fmt.Errorf("%w: an array of shape (%.60s) is no page", ErrShape, shape[1])
	}
	dims = append([]int{1, 1}, dims...)[len(dims):]
	return npyArray{
		rows: dims[0], cols: dims[1], columnMajor: order[1] == "True",
		bigEndian: dtype[0] == '>', kind: dtype[len(dtype)-2], size: int(dtype[len(dtype)-1] - '0'),
	}, checkSize(dims[0], dims[1])
}

func (a npyArray) value(cell []byte) float64 {
	var word uint64
	for i, b := range cell {
		if a.bigEndian {
			i = a.size - 1 - i
		}
		word |= uint64(b) << (8 * i)
	}
	switch {
	case a.kind == 'i':
		spare := 64 - 8*a.size
		return float64(int64(word<<spare) >> spare)
	case a.kind != 'f':
		return float64(word)
	case a.size == 8:
		return math.Float64frombits(word)
	case a.size == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return halfFloat(uint16(word))
}

// halfFloat decodes IEEE 754 binary16.
func halfFloat(word uint16) float64 {
	sign, exponent, fraction := 1-2*float64(word>>15), int(word>>10&31), float64(word&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}
