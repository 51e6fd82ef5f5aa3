package ldpc

import (
	"bytes"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

const (
	hammingAlist = "7 3\n3 4\n3 2 2 2 1 1 1\n4 4 4\n1 2 3\n1 2 0\n1 3 0\n2 3 0\n1 0 0\n2 0 0\n3 0 0\n1 2 3 5\n1 2 4 6\n1 3 4 7\n"
	smallQC      = "3 2 5\n\n0 -1 4\n2 3 1\n\n1 1 0\n"
)

var hammingRows = [][]int{{0, 1, 2, 4}, {0, 1, 3, 5}, {0, 2, 3, 6}}

func readText(text string) (*Code, error) { return Read(strings.NewReader(text), ReadConfig{}) }

// resaved returns a file as other programs would save it.
func resaved(t *testing.T, text string) map[string]string {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, err := unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		require.NoError(t, err)
		return encoded
	}
	return map[string]string{
		"as it is": text, "mark": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 unmarked": utf16(unicode.LittleEndian, unicode.IgnoreBOM), "title": "My code, 2nd try\n\n" + text,
	}
}

func TestFormsOfOneAlist(t *testing.T) {
	forms := resaved(t, hammingAlist)
	forms["unpadded"] = strings.ReplaceAll(hammingAlist, " 0", "")
	forms["commas"] = strings.ReplaceAll(hammingAlist, " ", ",")
	forms["floats"] = regexp.MustCompile(`\d`).ReplaceAllString(hammingAlist, "$0.000e+00")
	forms["comments"] = strings.ReplaceAll(hammingAlist, "\n", " # 9\n% 9\n\n")
	forms["wrapped"] = strings.Replace(hammingAlist, "3 2 2 2", "3 2 2\n2", 1)
	forms["abridged"] = "7 3\n3 4\n1 2 3\n1 2 0\n1 3 0\n2 3 0\n1 0 0\n2 0 0\n3 0 0"
	forms["transposed"] = "3 7\n4 3\n4 4 4\n3 2 2 2 1 1 1\n1 2 3 5\n1 2 4 6\n1 3 4 7\n1 2 3\n1 2\n1 3\n2 3\n1\n2\n3\n"
	for name, text := range forms {
		code, err := readText(text)
		require.NoError(t, err, name)
		require.Equal(t, hammingRows, code.Rows(), name)
	}
}

func TestLongListsMayWrap(t *testing.T) {
	code, err := readText("12 1\n1 12\n" + strings.Repeat("1 ", 12) + "\n12\n" + strings.Repeat("1\n", 12) + "1 2 3 4 5 6 7 8 9 10\n11 12\n")
	require.NoError(t, err)
	require.Len(t, code.Rows()[0], 12)
}

func TestFormsOfOneQC(t *testing.T) {
	want, err := FromShifts(5, [][]int{{0, -1, 4}, {2, 3, 1}}, CodeConfig{})
	require.NoError(t, err)
	for name, text := range resaved(t, smallQC) {
		code, err := readText(text)
		require.NoError(t, err, name)
		require.Equal(t, want.Rows(), code.Rows(), name)
		require.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, code.SentColumns(), name)
	}
}

func TestDamagedFilesNameTheLine(t *testing.T) {
	for _, c := range []struct{ text, old, new, want string }{
		{hammingAlist, "1 3 4 7\n", "", "line 13: bad file: the file ends"},
		{hammingAlist, "2 3 0", "2 4 0", "line 8: bad file: index 4 is out of the range"},
		{hammingAlist, "2 3 0", "2 2 0", "line 8: bad file: index 2 is repeated"},
		{hammingAlist, "2 3 0", "2 0 0", "line 8: bad file: column 4 does not have"},
		{hammingAlist, "1 2 4 6", "1 2 4 7", "line 13: bad file: the halves disagree"},
		{hammingAlist, "1 2 4 6", "1 2 x 6", `line 13: bad file: "x" is not`},
		{hammingAlist, "1 2 4 6", "1 2 4.5 6", "line 13"},
		{hammingAlist, "4 4 4", "4 5 4", "line 4"},
		{hammingAlist, "1 3 4 7\n", "1 3 4 7\n1\n", "line 15"},
		{hammingAlist, "7 3", "7 3 256", "non-binary alist over GF(256)"},
		{hammingAlist, hammingAlist, "", "line 1"},
		{smallQC, "2 3 1", "2 5 1", "line 4: bad file: shift 5"},
		{smallQC, "2 3 1", "2 3", "line 4"},
		{smallQC, "3 2 5", "3 3 5", "line 6: bad file: this looks like the puncturing pattern"},
		{smallQC, "1 1 0", "1 2 0", "line 6"},
		{smallQC, "2 3 1\n\n1 1 0\n", "", "line 3: bad file: the file ends"},
	} {
		_, err := readText(strings.Replace(c.text, c.old, c.new, 1))
		require.ErrorIs(t, err, tdmr.ErrFormat, c.new)
		require.ErrorContains(t, err, c.want)
	}
	for cut := range len(hammingAlist) - 1 {
		_, err := readText(hammingAlist[:cut])
		require.Error(t, err, "cut at %d", cut)
	}
}

func TestHugeHeadersCostNothing(t *testing.T) {
	for header, want := range map[string]error{
		"1000000000 500\n3 6\n": tdmr.ErrTooLarge, "99999999999999999999 5\n": tdmr.ErrTooLarge, "1 1 1000000000\n0\n": tdmr.ErrTooLarge,
		"4000000 2000000\n3 6\n3 3 3\n": tdmr.ErrFormat, "2000 1000 2000\n": tdmr.ErrFormat,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := readText(header)
		runtime.ReadMemStats(&after)
		require.ErrorIs(t, err, want)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<16))
	}
}

func TestMoreChecksThanBits(t *testing.T) {
	tall, err := FromRows(2, [][]int{{0, 1}, {0, 1}, {}}, CodeConfig{})
	require.NoError(t, err)
	var file strings.Builder
	require.NoError(t, tall.WriteAlist(&file))
	back, err := readText(file.String())
	require.NoError(t, err)
	require.Equal(t, tall.Rows(), back.Rows())

	unmarked := strings.TrimPrefix(file.String(), columnsFirstNote)
	_, err = readText(unmarked)
	require.ErrorContains(t, err, "ambiguous")
	for order, columns := range map[HeaderOrder]int{ColumnsFirst: 2, RowsFirst: 3} {
		code, err := Read(strings.NewReader(unmarked), ReadConfig{Order: order})
		require.NoError(t, err)
		require.Equal(t, columns, code.Columns())
	}
}

func TestWritersRoundTrip(t *testing.T) {
	for _, text := range []string{hammingAlist, smallQC} {
		code, err := readText(text)
		require.NoError(t, err)
		var alist, qc strings.Builder
		errAlist, errQC := code.WriteAlist(&alist), code.WriteQC(&qc)
		require.Equal(t, text, alist.String()+qc.String())
		require.True(t, (errAlist == nil) != (errQC == nil), "only one format can hold each")
	}
	var alist, qc bytes.Buffer
	require.NoError(t, sectorCode(t).WriteAlist(&alist))
	found, err := Read(&alist, ReadConfig{})
	require.NoError(t, err)
	require.NoError(t, found.WriteQC(&qc))
	original, err := os.ReadFile("testdata/sector_32768.qc")
	require.NoError(t, err)
	require.Equal(t, strings.Fields(string(original)), strings.Fields(qc.String()))
}

func TestMatricesInTheWild(t *testing.T) {
	table, err := os.ReadFile(testutil.Reference(t, "variants", "README.md"))
	require.NoError(t, err)
	rows := regexp.MustCompile(`(?m)^\| (\S+) \|[^|]*\|[^|]*\| (\d+) \| (\d+) \| (\S+) \| (\S+) \|`).FindAllStringSubmatch(string(table), -1)
	require.Len(t, rows, 16)
	for _, row := range rows {
		original, err := os.ReadFile(testutil.Reference(t, "variants", row[1]))
		require.NoError(t, err)
		for form, text := range resaved(t, string(original)) {
			code, err := readText(text)
			if row[4] == "-" {
				require.ErrorContains(t, err, "non-binary")
				continue
			}
			require.NoError(t, err, "%s, %s", row[1], form)
			var got []string
			for _, v := range []int{code.Columns(), code.Checks(), code.Rank(), code.h.Ones()} {
				got = append(got, strconv.Itoa(v))
			}
			require.Equal(t, row[2:], got, "%s, %s", row[1], form)
		}
	}
}

func TestStandardCodes(t *testing.T) {
	for path, want := range map[string][3]int{
		"matrices/10GBPS-ETHERNET_1723_2048.alist": {2048, 1723, 1},
		"matrices/MACKAY_4000_8000.alist":          {8000, 4000, 1},
		"matrices/WIMAX_288_576.alist":             {576, 288, 24},
		"matrices/WIFI_540_648.alist":              {648, 540, 27},
		"matrices/CCSDS_64_128.alist":              {128, 64, 16},
		"variants/aff3ct_AR4JA_4096_8192.qc":       {8192, 4096, 512},
	} {
		code, err := ReadFile(testutil.Reference(t, path), ReadConfig{})
		require.NoError(t, err)
		require.Equal(t, want, [3]int{code.N(), code.K(), code.Circulant()}, path)
		data, _, llr := noisyWord(t, code, 0.4, testutil.Rand(1))
		require.Equal(t, data, runDecoder(t, code, newDecoder(t, code, DecoderConfig{}).Decode, llr).data, path)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{hammingAlist, smallQC, "3 2\n2 2\n1 0\n1 2\n2 0\n", "2 3\n2 2\n2 1\n2 1 0\n1 2\n1\n1 2\n1\n", "\xff\xfe1\x00 \x001\x00"} {
		f.Add([]byte(seed))
	}
	largeNumber := regexp.MustCompile(`\d\d\d\d|[eEpP]`)
	f.Fuzz(func(t *testing.T, file []byte) {
		if largeNumber.Match(bytes.ReplaceAll(file, []byte{0}, nil)) {
			t.Skip("a large circulant is valid but slow")
		}
		code, err := Read(bytes.NewReader(file), ReadConfig{})
		if err != nil {
			return
		}
		var written bytes.Buffer
		if code.WriteAlist(&written) != nil && code.WriteQC(&written) != nil {
			return
		}
		back, err := Read(&written, ReadConfig{})
		require.NoError(t, err)
		require.True(t, slices.EqualFunc(code.Rows(), back.Rows(), slices.Equal))
		require.Equal(t, code.SentColumns(), back.SentColumns())
	})
}
