package modulation

import "sync"

// RLL17 returns the (1,7) code of rate 2/3 in Table II of Garani and Vasić. Its
// encoder has five states and starts at state 3, and its decoder looks two
// words ahead.
func RLL17() *Code { return rll17() }

// RLL27 returns the (2,7) code of rate 1/2 in Table III of Garani and Vasić.
// The table's words vary in length, but the decoder never parses them: it reads
// each data bit from eight channel bits, so one wrong channel bit harms at most
// four data bits.
func RLL27() *Code { return rll27() }

// RLL04 returns a (0,4) block code of rate 16/17. [NewBlockCode] makes others,
// such as (0,5) at 64/65.
func RLL04() *Code { return rll04() }

// MTR28 returns the block code of rate 4/5 with at most two transitions, and at
// most eight bits without one, in a row. It has the constraint and rate of Moon
// and Brickner's code.
func MTR28() *Code { return mtr28() }

var (
	rll17 = sync.OnceValue(func() *Code {
		// Table II, with its states counted from 0.
		return must(newMachineCode(must(NewRLL(1, 7)), 2, 3, [][]branch{
			{{0b101, 3}, {0b101, 2}, {0b101, 4}, {0b100, 4}},
			{{0b100, 3}, {0b100, 2}, {0b100, 1}, {0b100, 0}},
			{{0b001, 3}, {0b001, 2}, {0b001, 4}, {0b010, 4}},
			{{0b010, 3}, {0b010, 2}, {0b010, 1}, {0b010, 0}},
			{{0b000, 3}, {0b000, 2}, {0b000, 1}, {0b000, 0}},
		}))
	})
	rll27 = sync.OnceValue(newPhraseCode)
	rll04 = sync.OnceValue(func() *Code { return must(NewBlockCode(must(NewRLL(0, 4)), 16, 17)) })
	mtr28 = sync.OnceValue(func() *Code { return must(NewBlockCode(must(NewMTR(2, 8)), 4, 5)) })
)
