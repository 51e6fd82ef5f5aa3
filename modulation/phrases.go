package modulation

import "github.com/gotdmr/tdmr/internal/bitpack"

// phrase is a row of a variable-length table: length data bits, and twice as
// many channel bits.
type phrase struct {
	length      int
	data, coded uint64
}

// tableIII is the (2,7) code.
var tableIII = [...]phrase{
	{2, 0b10, 0b0100},
	{2, 0b11, 0b1000},
	{3, 0b000, 0b000100},
	{3, 0b010, 0b100100},
	{3, 0b011, 0b001000},
	{4, 0b0010, 0b00100100},
	{4, 0b0011, 0b00001000},
}

const longestPhrase = 4

// phraseCoder runs Table III.
type phraseCoder struct {
	// starting holds the phrase with which each four data bits start.
	starting [1 << longestPhrase]phrase
	// A window is the two channel bits of a data bit, the four before and the
	// two after. valid marks those that the encoder writes.
	bit   [256]uint8
	valid [256]bool
}

func newPhraseCode() *Code {
	var c phraseCoder
	for next := range c.starting {
		for _, ph := range tableIII {
			if uint64(next)>>(longestPhrase-ph.length) == ph.data {
				c.starting[next] = ph
			}
		}
	}
	// No phrase is shorter than either side of a window, so three show them all.
	for _, before := range tableIII {
		for _, ph := range tableIII {
			for _, after := range tableIII {
				run := (before.coded<<(2*ph.length)|ph.coded)<<2 | after.coded>>(2*after.length-2)
				for i := range ph.length {
					window := uint8(run >> (2 * i))
					c.bit[window], c.valid[window] = uint8(ph.data>>i&1), true
				}
			}
		}
	}
	// A block starts as if after the first phrase, which ends in two zeros.
	constraint := must(NewRLL(2, 7))
	return &Code{constraint: constraint, p: 1, q: 2, memory: 2, anticipation: 1, tail: newTail(constraint, 2), words: &c}
}

func (c *phraseCoder) encode(coded, data []uint8) {
	for at := 0; 2*at < len(coded); {
		ph := c.starting[bitpack.Read(data, at, longestPhrase)]
		bitpack.Write(coded, 2*at, 2*ph.length, ph.coded)
		at += ph.length
	}
}

func (c *phraseCoder) decode(data, coded []uint8) (invalid int) {
	window := uint8(tableIII[0].coded)<<2 | coded[0]<<1 | coded[1]
	for i := range data {
		window = window<<2 | coded[2*i+2]<<1 | coded[2*i+3]
		if data[i] = c.bit[window]; !c.valid[window] {
			invalid++
		}
	}
	return invalid
}
