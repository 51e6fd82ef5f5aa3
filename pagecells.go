package tdmr

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// spreadsheetError matches a cell such as #N/A, which is no comment.
var spreadsheetError = regexp.MustCompile(`^#(?:N/A|NV\b|##+\s*(?:[,;\t]|$)|[A-ZÄÖÜ/¡¿0]+[!?])`)

// stripComment cuts a line at a # or % that starts it or follows a space.
func stripComment(line string) string {
	at := strings.IndexAny(line, "#%")
	if at < 0 || spreadsheetError.MatchString(line[at:]) && strings.Trim(line, "# ") != "" {
		return line
	}
	if before := line[:at]; strings.TrimSpace(before) == "" || line[at] == '#' && strings.HasSuffix(before, " ") {
		return before
	}
	return line
}

var (
	quotedText = regexp.MustCompile(`"[^"]*"`)
	// looseComma matches a comma that cannot be a decimal mark.
	looseComma = regexp.MustCompile(`(?:^|\D),|,(?:\D|$)|,\S*,`)
)

// sniffSeparator returns what parts the cells of a line. A space stands for
// any run of spaces and tabs.
func sniffSeparator(line string, decimal DecimalMark) byte {
	bare := strings.Trim(quotedText.ReplaceAllString(line, "q"), " ")
	inner := strings.TrimSpace(bare)
	switch {
	case strings.Contains(bare, ";"):
		return ';'
	case strings.Contains(bare, "|"):
		return '|'
	case decimal != DecimalComma && strings.Contains(bare, ",") && (!strings.ContainsAny(inner, " \t") || looseComma.MatchString(inner)):
		return ','
	case strings.Contains(inner, "\t"):
		return '\t'
	}
	return ' '
}

// splitCells appends the cells of a line to dst, without their quotes and
// padding, and without the empty ones at its end.
func splitCells(dst []string, line string, separator byte) []string {
	start, quoted := 0, false
	for i := range len(line) + 1 {
		if i < len(line) {
			if line[i] == '"' {
				quoted = !quoted
			}
			if quoted || line[i] != separator && (separator != ' ' || line[i] != '\t') {
				continue
			}
		}
		cell := strings.TrimFunc(line[start:i], isPadding)
		start = i + 1
		if cell == "" && separator == ' ' {
			continue
		}
		if last := len(cell) - 1; last > 0 && cell[0] == cell[last] && (cell[0] == '"' || cell[0] == '\'') {
			cell = strings.TrimFunc(cell[1:last], isPadding)
		}
		dst = append(dst, cell)
	}
	for len(dst) > 0 && dst[len(dst)-1] == "" {
		dst = dst[:len(dst)-1]
	}
	return dst
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

func isBlankRow(line string) bool {
	return strings.TrimFunc(line, func(r rune) bool { return isPadding(r) || strings.ContainsRune(",;|", r) }) == "" ||
		strings.ContainsAny(line, ",;\t") && strings.Trim(line, "\",;\t ") == ""
}

// otherSpellings turns a decimal comma, a typeset minus and Fortran's exponent
// into what strconv reads.
var otherSpellings = strings.NewReplacer(",", ".", "\u2212", "-", "D", "e", "d", "e", "∞", "Inf")

// parseCell reads a decimal number, an infinity or a NaN.
func parseCell(cell string) (v float64, ok bool) {
	if strings.ContainsAny(cell, "xX_") {
		return 0, false
	}
	if !strings.Contains(cell, ",") {
		if v, err := strconv.ParseFloat(cell, 64); err == nil {
			return v, true
		}
	}
	v, err := strconv.ParseFloat(otherSpellings.Replace(cell), 64)
	return v, err == nil
}

var (
	// numberLike matches a cell that was meant as a number or as a missing one.
	numberLike = regexp.MustCompile(`(?i)^(?:[\p{Pd}\p{Sm}(\[.,]*\p{Nd}|[-+]?(?:nan|inf|n/?a|null|none)$|#)`)
	// grouped matches a number whose mark could set off thousands.
	grouped = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`)
	// decimalPair matches two cells that could be one with a decimal comma.
	decimalPair = regexp.MustCompile(`^\s*[-+−]?\d+,\d+(?:[eE][-+]?\d+)?\s*$`)
)

// countsFrom reports whether cells are first, first+1 and so on, written as integers.
func countsFrom(cells []string, first int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(cells) > 0
}
