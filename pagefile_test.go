package tdmr_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npy"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
)

var savedPage = tdmr.Samples{Rows: 2, Cols: 3, Data: []float64{1, -0.5, 0.25, 2, 1500, -3}}

var savedTexts = map[string]string{
	"csv":                  "1,-0.5,0.25\n2,1500,-3\n",
	"csv with spaces":      "1, -0.5, 0.25\r\n2, 1.5e3, -3",
	"numpy savetxt":        "# my page\n1.000e+00 -5.000e-01 2.500e-01\n2.000e+00 1.500e+03 -3.000e+00\n# end\n",
	"matlab -ascii -tabs":  "   1.0e+00\t  -5.0e-01\t   2.5e-01\t\n   2.0e+00\t   1.5e+03\t  -3.0e+00\t\n",
	"octave":               "# name: y\n# type: matrix\n# rows: 2\n 1 -0.5 0.25\n 2 1500 -3\n\n\n",
	"fortran":              "1.0D0 -5.0D-1 .25\n+2. 1.5d3 -3\n",
	"byte-order mark":      "\ufeff1,-0.5,0.25\n2,1500,-3\n",
	"utf-16":               "\xff\xfe" + strings.Join(strings.Split("1\t-0.5\t0.25\r\n2\t1500\t-3\r\n", ""), "\x00") + "\x00",
	"semicolons":           "sep=;\n1;-0,5;0,25\n;;\n2;1500;-3\n",
	"tabs, decimal commas": "1\t-0,5\t0,25\n2\t1500\t-3\n",
	"spaces and commas":    "1 -0,5 0,25\n2 1500 -3\n",
	"quoted":               "\"1\",\"-0,5\",\"0,25\"\n\"2\",\"1500\",\"\u22123\"\n",
	"title and names":      "Read-back of page 3, 2024,,\n\nc1,c2,c3\n1,-0.5,0.25\n\n2,1500,-3\n,,\n",
	"title with numbers":   "Page 3 of 7\n1 -0.5 0.25\n2 1500 -3 # last\n",
	"title with a size":    "2x3 page\n1,-0.5,0.25\n2,1500,-3\n",
	"legacy code page":     "Stra\xdfe \xb5m\n1;-0,5;0,25\n2;1500;-3\n",
	"pandas":               ",0,1,2\n0,1.0,-0.5,0.25\n1,2.0,1500.0,-3.0\n",
	"pandas with tabs":     "\t0\t1\t2\n0\t1.0\t-0.5\t0.25\n1\t2.0\t1500.0\t-3.0\n",
	"r":                    "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,-0.5,0.25\n\"2\",2,1500,-3\n",
	"r write.table":        "\"V1\" \"V2\" \"V3\"\n\"1\" 1 -0.5 0.25\n\"2\" 2 1500 -3\n",
	"offset in a sheet":    ",,,,\n,1,-0.5,0.25,\n,2,1500,-3,\n",
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	for name, text := range savedTexts {
		got, err := tdmr.ReadPage(strings.NewReader(text), tdmr.PageFileConfig{})
		require.NoError(t, err, name)
		require.Equal(t, savedPage, got, name)
	}
}

func TestDoubtfulTextIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"1,2,3\n\n4,5\n":                    "line 3: bad file: ragged",
		"1.0,2.O,3\n4,5,6\n":                `line 1: bad file: cell 2 is "2.O"`,
		"l.5,2,3\n4,5,6\n":                  "line 1",
		"1.O\n2\n":                          "line 1",
		"NA\n2\n":                           "line 1",
		"\uff11.\uff15,\uff12\n3.5,4\n":     "line 1",
		"1,,3\n4,5,6\n":                     "line 1: bad file: cell 2 is empty",
		",2.5,3\n4,5,6\n":                   "line 1: bad file: cell 1 is empty",
		"1\t2\t3\n4\t\t6\n":                 "line 2: bad file: cell 2 is empty",
		"1,2,3\n#N/A,5,6\n":                 "line 2",
		"#DIV/0!,2,3\n4,5,6\n":              "line 1",
		"1,5\n2,25\n":                       "line 1: bad file: ambiguous",
		"1\n2,25\n":                         "line 2: bad file: ambiguous",
		"1,234\t5\n":                        "line 1: bad file: ambiguous",
		"7;1.234\n":                         "line 1: bad file: ambiguous",
		"1,5;2\n1.5;2\n":                    "line 2",
		"1.234,5;2\n":                       "line 1",
		"0,1,2\n0.5,0.1,0.2\n":              "line 1: bad file: ambiguous",
		"0\n0.5\n0.1\n":                     "line 1: bad file: ambiguous",
		"i,a,b\n1,.5,2\n2,.1,2\n3,.2,2\n":   "line 2: bad file: ambiguous",
		"i,a,b\n0,1,.5\n1,.5,.25\n":         "line 2: bad file: ambiguous",
		"V1 V2\n1 1 .5\n2 .5 .25\n":         "line 2: bad file: ambiguous",
		"a,1,2\nb,3,4\n":                    "SkipCols",
		"1 2\nmean 3\n":                     "line 2",
		"1e999 1\n":                         "line 1",
		"0x10 1\n":                          "line 1",
		"# name: a\n1 2\n# name: b\n3 4\n":  "line 3",
		"":                                  "no row of numbers",
		"PK\x03\x04":                        ".xlsx",
		"MATLAB 5.0 MAT-file":               "MAT-file",
		"\x00\x00\x00\x00\x00\x00\xf0\x3f.": "binary",
	} {
		_, err := tdmr.ReadPage(strings.NewReader(text), tdmr.PageFileConfig{})
		require.ErrorIs(t, err, tdmr.ErrFormat, "%q", text)
		require.ErrorContains(t, err, want, "%q", text)
	}
	for _, text := range []string{"\nNaN,1\n", "1 2\n3 nan\n", "1\n-Inf\n"} {
		_, err := tdmr.ReadPage(strings.NewReader(text), tdmr.PageFileConfig{})
		require.ErrorIs(t, err, tdmr.ErrNotFinite)
		require.ErrorContains(t, err, "line 2")
	}
}

func TestOptionsSettleDoubts(t *testing.T) {
	for _, c := range []struct {
		text string
		cfg  tdmr.PageFileConfig
		want []float64
	}{
		{"1,5\n2,25\n", tdmr.PageFileConfig{Decimal: tdmr.DecimalComma}, []float64{1.5, 2.25}},
		{"1,5\n2,25\n", tdmr.PageFileConfig{Decimal: tdmr.DecimalPoint}, []float64{1, 5, 2, 25}},
		{"a,b\n1,5\n", tdmr.PageFileConfig{}, []float64{1, 5}},
		{"1,2,3\n4,5,6\n", tdmr.PageFileConfig{}, []float64{1, 2, 3, 4, 5, 6}},
		{"0,1,2\n.5,1,2\n", tdmr.PageFileConfig{SkipLines: 1}, []float64{0.5, 1, 2}},
		{"a,1,2\nb,3,4\n", tdmr.PageFileConfig{SkipCols: 1}, []float64{1, 2, 3, 4}},
		{"inf,-Inf\n", tdmr.PageFileConfig{AllowInf: true}, []float64{math.Inf(1), math.Inf(-1)}},
	} {
		got, err := tdmr.ReadPage(strings.NewReader(c.text), c.cfg)
		require.NoError(t, err, c.text)
		require.Equal(t, c.want, got.Data)
	}
}

func npyFile(descr, order, shape string, data []byte) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, order, shape)
	file := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
	return append(append(file, header...), data...)
}

func TestNPYTypesAndOrders(t *testing.T) {
	for _, c := range []struct {
		descr, order, shape, data string
		want                      [][]float64
	}{
		{"'|i1'", "True", "(2, 3)", "\x01\x02\x03\x04\x05\xff", [][]float64{{1, 3, 5}, {2, 4, -1}}},
		{"'|b1'", "False", "(2L, 1L)", "\x01\x00", [][]float64{{1}, {0}}},
		{"'>i2'", "False", "(2,)", "\xff\xfe\x01\x00", [][]float64{{-2, 256}}},
		{"'<u4'", "False", "()", "\xff\xff\xff\xff", [][]float64{{1<<32 - 1}}},
		{"'>f4'", "False", "(1, 1, 1)", "\xbf\xc0\x00\x00", [][]float64{{-1.5}}},
		{"'<f2'", "False", "(3,)", "\x00\xbe\x01\x00\xff\x7b", [][]float64{{-1.5, 0x1p-24, 65504}}},
	} {
		want, err := tdmr.PageOf(c.want)
		require.NoError(t, err)
		got, err := tdmr.ReadPage(bytes.NewReader(npyFile(c.descr, c.order, c.shape, []byte(c.data))), tdmr.PageFileConfig{})
		require.NoError(t, err, c.descr)
		require.Equal(t, want, got, c.descr)
	}
}

func TestBadNPYIsRefused(t *testing.T) {
	for _, c := range []struct {
		descr, shape, data string
		want               error
	}{
		{"'<c16'", "(1,)", "", tdmr.ErrFormat},
		{"'|O'", "(1,)", "", tdmr.ErrFormat},
		{"[('a', '<f8')]", "(1,)", "", tdmr.ErrFormat},
		{"'<f8'", "(16000, 16000)", "short", tdmr.ErrFormat},
		{"'|u1'", "(1,)", "two", tdmr.ErrFormat},
		{"'|u1'", "(-1,)", "", tdmr.ErrFormat},
		{"'|u1'", "(2, 2, 2)", "12345678", tdmr.ErrShape},
		{"'|u1'", "(0, 2)", "", tdmr.ErrShape},
		{"'|u1'", "(100000, 100000)", "", tdmr.ErrTooLarge},
		{"'<f2'", "(1,)", "\x01\x7c", tdmr.ErrNotFinite},
		{"'<f2'", "(1,)", "\x00\x7c", tdmr.ErrNotFinite},
	} {
		_, err := tdmr.ReadPage(bytes.NewReader(npyFile(c.descr, "False", c.shape, []byte(c.data))), tdmr.PageFileConfig{})
		require.ErrorIs(t, err, c.want, "%+v", c)
	}
}

func TestNPYAgreesWithNpyio(t *testing.T) {
	want, err := tdmr.ToDense(savedPage)
	require.NoError(t, err)
	var file bytes.Buffer
	require.NoError(t, npy.Write(&file, want))
	page, err := tdmr.ReadPage(&file, tdmr.PageFileConfig{})
	require.NoError(t, err)
	require.Equal(t, savedPage, page)

	require.NoError(t, tdmr.WriteNPY(&file, savedPage))
	var got mat.Dense
	require.NoError(t, npy.Read(&file, &got))
	require.True(t, mat.Equal(want, &got))
}

func pageRoundTrip[T tdmr.Cell](t require.TestingT, page tdmr.Page[T], read func(io.Reader, tdmr.PageFileConfig) (tdmr.Page[T], error)) {
	for _, write := range []func(io.Writer, tdmr.Page[T]) error{tdmr.WriteCSV[T], tdmr.WriteText[T], tdmr.WriteNPY[T]} {
		var file bytes.Buffer
		require.NoError(t, write(&file, page))
		got, err := read(&file, tdmr.PageFileConfig{AllowInf: true})
		require.NoError(t, err)
		require.Equal(t, page, got)
	}
}

func TestWrittenPagesReadBackExactly(t *testing.T) {
	cell := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 2, 3, 1.234, 1e21, 5e-7, math.Inf(1), math.Inf(-1)}))
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(1, 4).Draw(t, "rows"), rapid.IntRange(1, 4).Draw(t, "cols")
		samples := rapid.SliceOfN(cell, rows*cols, rows*cols).Draw(t, "samples")
		pageRoundTrip(t, tdmr.Samples{Rows: rows, Cols: cols, Data: samples}, tdmr.ReadPage)
		bits := rapid.SliceOfN(rapid.Uint8Max(1), rows*cols, rows*cols).Draw(t, "bits")
		pageRoundTrip(t, tdmr.Bits{Rows: rows, Cols: cols, Data: bits}, tdmr.ReadBits)
	})
	pageRoundTrip(t, tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1e21, 1e22, 1e23, 5e-7}}, tdmr.ReadPage)
	pageRoundTrip(t, tdmr.Track(make([]float64, 30000)), tdmr.ReadPage)
}

func TestBitsMayBeLevels(t *testing.T) {
	got, err := tdmr.ReadBits(strings.NewReader("1,-1\n-1,+1\n"), tdmr.PageFileConfig{})
	require.NoError(t, err)
	require.Equal(t, []uint8{1, 0, 0, 1}, got.Data)
	for _, text := range []string{"1 0 -1", "1 2"} {
		_, err = tdmr.ReadBits(strings.NewReader(text), tdmr.PageFileConfig{})
		require.ErrorIs(t, err, tdmr.ErrBit)
	}
}

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	for _, name := range []string{"page.csv", "page.txt", "page.NPY"} {
		path := filepath.Join(t.TempDir(), name)
		require.NoError(t, tdmr.WritePageFile(path, savedPage))
		require.ErrorIs(t, tdmr.WritePageFile(path, tdmr.Track([]float64{math.NaN()})), tdmr.ErrNotFinite)
		require.ErrorIs(t, tdmr.WritePageFile(path, tdmr.Track([]uint8{2})), tdmr.ErrBit)
		require.ErrorIs(t, tdmr.WritePageFile(path+".xlsx", savedPage), tdmr.ErrParameter)
		got, err := tdmr.ReadPageFile(path, tdmr.PageFileConfig{})
		require.NoError(t, err)
		require.Equal(t, savedPage, got)
		files, err := os.ReadDir(filepath.Dir(path))
		require.NoError(t, err)
		require.Len(t, files, 1)
	}
}

func TestHugeTextIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge.csv")
	require.NoError(t, os.WriteFile(path, []byte("1,2,3\n4,5,6\n"), 0o600))
	require.NoError(t, os.Truncate(path, 1<<30+1))
	_, err := tdmr.ReadPageFile(path, tdmr.PageFileConfig{})
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
}

func FuzzReadPage(f *testing.F) {
	for _, text := range savedTexts {
		f.Add([]byte(text), uint8(0))
	}
	f.Add(npyFile("'>i2'", "True", "(2, 2)", []byte("12345678")), uint8(0))
	f.Add(npyFile("'<f4'", "False", "(2,)", []byte("12345678")), uint8(1))
	f.Fuzz(func(t *testing.T, file []byte, options uint8) {
		cfg := tdmr.PageFileConfig{AllowInf: options&1 != 0, SkipLines: int(options >> 1 & 1), SkipCols: int(options >> 2 & 1), Decimal: tdmr.DecimalMark(options >> 3 % 3)}
		if page, err := tdmr.ReadPage(bytes.NewReader(file), cfg); err == nil {
			pageRoundTrip(t, page, tdmr.ReadPage)
		}
	})
}

func ExampleReadPage() {
	saved := "Mask of head 2\n1;0,5\n0,5;0,25\n"
	mask, err := tdmr.ReadPage(strings.NewReader(saved), tdmr.PageFileConfig{})
	if err == nil {
		err = tdmr.WriteCSV(os.Stdout, mask)
	}
	fmt.Println(err)
	// Output:
	// 1.0,0.5
	// 0.5,0.25
	// <nil>
}
