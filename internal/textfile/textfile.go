// Package textfile reads text as people save it: in UTF-8 or UTF-16, with or
// without a byte-order mark, and with any line ends.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/gotdmr/tdmr/internal/sentinel"
)

// Scanner yields the lines of a file.
type Scanner struct {
	lines  *bufio.Scanner
	source *io.LimitedReader
	limit  int64
	number int
}

// NewScanner returns a scanner that refuses more than limit bytes of r.
func NewScanner(r io.Reader, limit int64) *Scanner {
	source := &io.LimitedReader{R: r, N: limit + 1}
	buffered := bufio.NewReader(source)
	var text io.Reader = buffered
	head, _ := buffered.Peek(4) // A read error comes back on the first Scan.
	if e := detect(head); e != nil {
		text = transform.NewReader(buffered, e.NewDecoder())
	}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, int(min(limit+2, 1<<31-1)))
	lines.Split(new(splitter).split)
	return &Scanner{lines: lines, source: source, limit: limit}
}

// detect returns nil for UTF-8 without a mark. Text that starts in ASCII
// betrays UTF-16 by its zero bytes even without one.
func detect(head []byte) encoding.Encoding {
	starts := func(s string) bool { return bytes.HasPrefix(head, []byte(s)) }
	switch {
	case starts("\xef\xbb\xbf"):
		return unicode.UTF8BOM
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), len(head) > 1 && head[0] != 0 && head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff"), len(head) > 1 && head[0] == 0 && head[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// splitter remembers how far it has searched, so that a long line that arrives
// in small pieces takes linear time.
type splitter struct{ searched int }

// split ends a line at LF, CR, CRLF, or the CRCRLF of a file converted twice.
func (s *splitter) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := len(data)
	if at := bytes.IndexAny(data[s.searched:], "\r\n"); at >= 0 {
		end = s.searched + at
	}
	s.searched = 0
	switch {
	case end == len(data) && atEOF && len(data) > 0:
		return len(data), data, nil
	case end == len(data), !atEOF && data[end] == '\r' && len(data) < end+3:
		s.searched = end
		return 0, nil, nil
	}
	for _, ending := range []string{"\r\r\n", "\r\n"} {
		if bytes.HasPrefix(data[end:], []byte(ending)) {
			return end + len(ending), data[:end], nil
		}
	}
	return end + 1, data[:end], nil
}

// Scan moves to the next line, and reports whether there is one.
func (s *Scanner) Scan() bool {
	if !s.lines.Scan() || s.source.N <= 0 {
		return false
	}
	s.number++
	return true
}

// Text returns the line, without its end or the Ctrl-Z that DOS leaves.
func (s *Scanner) Text() string { return string(bytes.TrimRight(s.lines.Bytes(), "\x1a")) }

// Line returns the number of the line, from 1.
func (s *Scanner) Line() int { return s.number }

// Err returns the error that stopped Scan, or nil at the end of the file.
func (s *Scanner) Err() error {
	if s.source.N <= 0 || errors.Is(s.lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("%w: the file is past the limit of %d bytes", sentinel.ErrTooLarge, s.limit)
	}
	return s.lines.Err()
}
