package ldpc2d

import (
	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// Decoder decodes the pages of a [Code] by belief propagation. As an
// [ldpc.Resumer] it takes a page in row-major order. It has converged when
// every word has, reports the iterations of the slowest, and serves one
// goroutine.
type Decoder struct {
	code  *Code
	words *ldpc.DecoderBank
	// llr and ext are in the order of the words, if that is not the page's.
	llr, ext []float64
	warm     bool // the words hold the messages of one page
}

// NewDecoder returns a decoder for code.
func NewDecoder(code *Code, cfg ldpc.DecoderConfig) (*Decoder, error) {
	if err := checkCode(code); err != nil {
		return nil, err
	}
	words, err := ldpc.NewDecoderBank(func() (*ldpc.BPDecoder, error) { return ldpc.NewBPDecoder(code.code, cfg) }, code.Words(), ldpc.DecoderBankConfig{})
	if err != nil {
		return nil, err
	}
	return &Decoder{code: code, words: words, llr: make([]float64, len(code.cells)), ext: make([]float64, len(code.cells))}, nil
}

// DecodePage writes the K data bits to data and the extrinsic LLRs to ext;
// either may be nil. An erased cell has an LLR of zero.
func (d *Decoder) DecodePage(data []uint8, ext *tdmr.LLRs, llr tdmr.LLRs) (tdmr.Status, error) {
	d.warm = false
	if err := check.Shape("LLRs", llr, d.code.rows, d.code.cols); err != nil {
		return tdmr.Status{}, err
	}
	if ext == nil {
		return d.Decode(data, nil, llr.Data)
	}
	if err := ext.Resize(llr.Rows, llr.Cols); err != nil {
		return tdmr.Status{}, err
	}
	return d.Decode(data, ext.Data, llr.Data)
}

// Decode implements [ldpc.Decoder].
func (d *Decoder) Decode(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	d.warm = false
	return d.Resume(data, ext, llr)
}

// Resume implements [ldpc.Resumer].
func (d *Decoder) Resume(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	c := d.code
	err := check.Len("LLRs", llr, c.N())
	if err == nil && data != nil {
		err = check.Len("data", data, c.K())
	}
	if err == nil && ext != nil {
		err = check.Len("extrinsic LLRs", ext, c.N())
	}
	if err == nil && c.cells != nil {
		// Before they are moved, so that the error names the cell.
		err = check.LLRs("LLRs", tdmr.LLRs{Rows: c.rows, Cols: c.cols, Data: llr})
	}
	if err != nil {
		return tdmr.Status{}, err
	}
	method := d.words.Decode
	if d.warm {
		method = d.words.Resume
	}
	wordsExt := ext
	if c.cells != nil {
		for i, cell := range c.cells {
			d.llr[i] = llr[cell]
		}
		if llr = d.llr; ext != nil {
			wordsExt = d.ext
		}
	}
	status, err := method(data, wordsExt, llr)
	if err != nil {
		return tdmr.Status{}, err
	}
	d.warm = true
	if ext != nil {
		for i, cell := range c.cells {
			ext[cell] = wordsExt[i]
		}
	}
	return status, nil
}
