package tdmr

import (
	"strconv"
	"strings"
)

// doubts gathers the evidence on each way in which a table can be misread.
type doubts struct {
	mark          byte // the decimal mark seen so far
	marked        textLine
	markedCell    string
	markIsDecimal bool // some mark cannot set off thousands
	twoColumns    bool // some row cannot be one number with a decimal comma
	named         bool // names head several columns
	nameShort     bool // there is one name fewer than there are columns

	countingRow       bool // the first row could be column numbers
	fromZero          bool
	wholes, fractions int // later cells without and with a mark

	firstLabel     int
	countingColumn bool // the first column could be row numbers
}

func (d *doubts) firstRow(cells []string) {
	d.fromZero = cells[0] == "0"
	d.countingRow = countsFrom(cells, 0) || countsFrom(cells, 1)
}

func (d *doubts) cell(t *table, line textLine, cell string) error {
	at := strings.IndexAny(cell, ".,")
	if at < 0 {
		d.wholes += min(t.page.Rows, 1)
		return nil
	}
	d.fractions++
	mark := cell[at]
	switch {
	case t.cfg.Decimal == DecimalPoint && mark == ',', t.cfg.Decimal == DecimalComma && mark == '.':
		return line.errorf("%.40q does not have the decimal mark that was set", cell)
	case d.mark == 0:
		d.mark, d.marked, d.markedCell = mark, line, cell
	case d.mark != mark:
		return line.errorf("%.40q, but line %d has %.40q; use one decimal mark, and no thousands separator", cell, d.marked.number, d.markedCell)
	}
	d.markIsDecimal = d.markIsDecimal || !grouped.MatchString(cell)
	return nil
}

func (d *doubts) row(t *table, line textLine, firstCell string) {
	d.twoColumns = d.twoColumns || !decimalPair.MatchString(line.text)
	if t.page.Rows == 0 {
		d.firstLabel, d.countingColumn = strings.Count(firstCell, "1"), true
	}
	d.countingColumn = d.countingColumn && firstCell == strconv.Itoa(d.firstLabel+t.page.Rows)
}

// settle refuses a table that has a second plausible reading.
func (d *doubts) settle(t *table) error {
	rows, cols := t.page.Rows, t.page.Cols
	if t.cfg.Decimal == DecimalAuto {
		const pair = "ambiguous: %.40q may be one number or two; write decimal points, as in 1.0,5.0 or 1.5, or set Decimal"
		switch {
		case t.separator == ',' && !d.twoColumns && !d.named && !t.indexed:
			return t.first.errorf(pair, t.first.text)
		case d.mark == ',' && decimalPair.MatchString(d.marked.text):
			return d.marked.errorf(pair, d.marked.text)
		case d.mark != 0 && !d.markIsDecimal && (d.mark == ',') != (t.separator == ';'):
			return d.marked.errorf("ambiguous: the mark in %.40q may set off decimals or thousands; remove thousands separators, or set Decimal", d.markedCell)
		}
	}
	// Short runs such as 1,2 or 0,1 also start honest masks and pages of bits.
	unlikeTheRest := cols >= 3 && d.fractions > 0 || d.fromZero && (cols >= 4 || d.wholes == 0)
	if d.countingRow && rows > 1 && unlikeTheRest && !d.named && !t.indexed && t.cfg.SkipLines == 0 {
		return t.first.errorf("ambiguous: this may be a row of column numbers; if so, start it with # or set SkipLines, and if not, write its first cell with a decimal mark")
	}
	// A first column of 1, 2 also starts honest masks.
	likeLabels := rows >= 3 || d.named && (d.nameShort || rows == 2 && d.firstLabel == 0)
	if d.countingColumn && len(t.headings) > 0 && likeLabels && cols > 1 && !t.indexed && t.cfg.SkipCols == 0 {
		return t.first.errorf("ambiguous: the first column may hold row numbers; if so, remove it or set SkipCols, and if not, write its first cell with a decimal mark")
	}
	return nil
}
