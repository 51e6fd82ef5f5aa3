package sccc

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// Method is the way in which a decoder adds the weights of paths.
type Method uint8

const (
	// BCJR sums over all paths: the BCJR algorithm.
	BCJR Method = iota
	// MaxLog keeps the best path for each value of a bit.
	MaxLog
)

// Larger LLRs are taken at this size, so that known bits that conflict leave a
// word undecoded and cause no error.
const llrLimit = 1e9

func limited(llr float64) float64 { return min(max(llr, -llrLimit), llrLimit) }

// ConvolutionalDecoderConfig holds the options of a [ConvolutionalDecoder].
type ConvolutionalDecoderConfig struct {
	Method Method
}

// ConvolutionalDecoder is the soft-input, soft-output decoder of a
// [Convolutional] code. It is exact for LLRs up to ±1e9, where they saturate.
type ConvolutionalDecoder struct {
	code    *Convolutional
	problem trellis.Problem
	work    trellis.Workspace
	ext     []float64 // laid out like the problem's prior
}

// NewConvolutionalDecoder returns a decoder for code.
func NewConvolutionalDecoder(code *Convolutional, cfg ConvolutionalDecoderConfig) (*ConvolutionalDecoder, error) {
	if code == nil || code.k == 0 {
		return nil, fmt.Errorf("code: %w: nil, or not made by NewConvolutional", tdmr.ErrParameter)
	}
	if err := check.Range("method", cfg.Method, BCJR, MaxLog); err != nil {
		return nil, err
	}
	size := code.steps() * (1 + code.outputs)
	d := &ConvolutionalDecoder{code: code, ext: make([]float64, size)}
	d.problem = trellis.Problem{Trellis: code.trellis, Steps: code.steps(), Prior: make([]float64, size), Start: code.start}
	if cfg.Method == MaxLog {
		d.problem.Arithmetic = trellis.MaxLog
	}
	if code.tail > 0 {
		d.problem.End = code.start
	}
	return d, nil
}

// Decode takes an LLR for each of the N code bits. It writes the K data bits
// to data and the N extrinsic LLRs to ext; either may be nil.
func (d *ConvolutionalDecoder) Decode(data []uint8, ext, llr []float64) (tdmr.Status, error) {
	if err := checkOptional("data", data, d.code.k); err != nil {
		return tdmr.Status{}, err
	}
	if err := d.Extrinsic(nil, ext, nil, llr); err != nil {
		return tdmr.Status{}, err
	}
	for t := range data {
		data[t] = decide(d.ext[t*(1+d.code.outputs)])
	}
	return tdmr.Status{Iterations: 1, Converged: true}, nil
}

// Extrinsic takes LLRs of the K data bits and of the N code bits, and writes
// for each bit what all the other LLRs say of it. All but llr may be nil.
func (d *ConvolutionalDecoder) Extrinsic(dataExt, ext, dataPrior, llr []float64) error {
	c := d.code
	err := cmp.Or(checkLLRs("LLRs", llr, c.N()), checkOptional("extrinsic LLRs", ext, c.N()), checkOptional("extrinsic LLRs of the data", dataExt, c.k))
	if err == nil && dataPrior != nil {
		err = checkLLRs("prior of the data", dataPrior, c.k)
	}
	if err != nil {
		return err
	}
	width := 1 + c.outputs
	for t := range c.steps() {
		label := d.problem.Prior[t*width:][:width]
		label[0] = 0
		if t < len(dataPrior) {
			label[0] = limited(dataPrior[t])
		}
		for j, l := range llr[t*c.outputs:][:c.outputs] {
			label[1+j] = limited(l)
		}
	}
	if _, err := d.work.BCJR(d.ext, d.problem, nil); err != nil {
		return err
	}
	for t := range dataExt {
		dataExt[t] = d.ext[t*width]
	}
	for t := range len(ext) / c.outputs {
		copy(ext[t*c.outputs:], d.ext[t*width+1:][:c.outputs])
	}
	return nil
}

func checkLLRs(name string, llr []float64, n int) error {
	return cmp.Or(check.Len(name, llr, n), check.LLRs(name, tdmr.Track(llr)))
}

func checkOptional[T uint8 | float64](name string, s []T, n int) error {
	if s == nil {
		return nil
	}
	return check.Len(name, s, n)
}

func decide(llr float64) uint8 {
	if llr < 0 {
		return 1
	}
	return 0
}
