package textfile_test

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/textfile"
)

func readLines(t *testing.T, r io.Reader, limit int64) ([]string, error) {
	t.Helper()
	var lines []string
	s := textfile.NewScanner(r, limit)
	for s.Scan() {
		lines = append(lines, s.Text())
		require.Equal(t, len(lines), s.Line())
	}
	return lines, s.Err()
}

func TestEveryEncodingAndLineEndReadsAlike(t *testing.T) {
	want := []string{"1 2", "", "σ = 3", strings.Repeat("x", 5000)}
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r", "\r\n", "\r\r\n"} {
			for _, last := range []string{"", end, "\x1a"} {
				text, err := e.NewEncoder().String(strings.Join(want, end) + last)
				require.NoError(t, err)
				for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
					got, err := readLines(t, r, 1<<20)
					require.NoError(t, err)
					require.Equal(t, want, got, "%v %q %q", e, end, last)
				}
			}
		}
	}
}

func TestLimitIsExact(t *testing.T) {
	got, err := readLines(t, strings.NewReader("ab\ncd"), 5)
	require.NoError(t, err)
	require.Equal(t, []string{"ab", "cd"}, got)
	_, err = readLines(t, strings.NewReader("ab\ncd"), 4)
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
}

func TestReadErrorIsReported(t *testing.T) {
	broken := errors.New("broken")
	_, err := readLines(t, io.MultiReader(strings.NewReader("1 2 3\n"), iotest.ErrReader(broken)), 100)
	require.ErrorIs(t, err, broken)
}
