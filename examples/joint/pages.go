package main

import (
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
	"github.com/gotdmr/tdmr/pipeline"
)

// codedPage is a page filled with words of one code.
type codedPage struct {
	code   *ldpc.Code
	words  int
	layout *pipeline.Interleaver
	// earlyStop ends a receiver at its first codeword.
	earlyStop bool
}

// interleavedPage is the paper's. Its code has minimum distance 2, so the first
// codeword is often not the likeliest, and no receiver stops there.
func interleavedPage() (codedPage, error) {
	code, err := ldpc2d.MatchaTensorAsPrinted(4, 8, 2, 4).Code()
	if err != nil {
		return codedPage{}, err
	}
	var cells []int
	for word := range 2 {
		for bit := range code.N() {
			cells = append(cells, (2*(bit/16)+word)*16+bit%16)
		}
	}
	layout, err := pipeline.NewInterleaver(16, 16, cells)
	return codedPage{code: code.LDPC(), words: 2, layout: layout}, err
}

func sectorPage() (codedPage, error) {
	layout, err := pipeline.NewRasterInterleaver(128, 256)
	return codedPage{code: ldpc2d.Recommended().LDPC(), words: 1, layout: layout, earlyStop: true}, err
}
