package pipeline

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/strip"
	"github.com/gotdmr/tdmr/internal/vmath"
	"github.com/gotdmr/tdmr/ldpc"
)

// JointConfig holds the options of a [Joint] receiver.
type JointConfig struct {
	// Rounds is the most rounds. Zero means 50.
	Rounds int
	// Tolerance ends the rounds once no bit's probability moves by this much.
	// Zero means 1e-4.
	Tolerance float64
	// NoEarlyStop goes on past the first codeword, which with a code of small
	// distance is often not the likeliest.
	NoEarlyStop bool
	// Forbidden reports the patterns that a modulation code keeps out of every
	// 3x3 window of the page. Nil allows all.
	Forbidden func(gbp.Pattern) bool
}

// Joint is the [Receiver] that detects and decodes in one run of generalized
// belief propagation, after Matcha, Roy, Bahrami, Vasic and Garani Srinivasa,
// "2-D LDPC Codes and Joint Detection and Decoding for Two-Dimensional Magnetic
// Recording", section III.
//
// A round is one pass of [detector.GBP] and one layered iteration of the tanh
// rule, and every message is kept. A check meets the windows through its single
// bits, so its cost is linear in its weight and a whole sector is in reach. The
// paper's graph, [RegionJoint], differs where a check has two bits in one window.
// A Joint serves one goroutine.
type Joint struct {
	detector    *detector.GBP
	decoder     *ldpc.DecoderBank
	interleaver *Interleaver
	dataBits    int
	cfg         JointConfig

	detected, prior, posterior tdmr.LLRs
	llr, ext                   []float64
	ones, lastOnes             []float64 // the probability of each cell
}

// NewJoint returns the receiver for a model whose stencil fits in 3x3 bits. il
// lays out one word of code, or several end to end as from an [ldpc.EncoderBank].
func NewJoint(model *channel.Model, code *ldpc.Code, il *Interleaver, cfg JointConfig) (*Joint, error) {
	words, err := wordsOnPage(code, il)
	if err := cmp.Or(err, check.NonNegative("rounds", float64(cfg.Rounds)), check.NonNegative("tolerance", cfg.Tolerance)); err != nil {
		return nil, err
	}
	if err := strip.CheckSize(il.Shape()); err != nil {
		return nil, err
	}
	cfg.Rounds, cfg.Tolerance = cmp.Or(cfg.Rounds, 50), cmp.Or(cfg.Tolerance, 1e-4)
	n := il.N()
	j := &Joint{
		interleaver: il, dataBits: words * code.K(), cfg: cfg,
		llr: make([]float64, n), ext: make([]float64, n), ones: make([]float64, n), lastOnes: make([]float64, n),
		posterior: tdmr.LLRs{Rows: il.rows, Cols: il.cols, Data: make([]float64, n)},
	}
	if j.detector, err = detector.NewGBP(model, detector.GBPConfig{Iterations: 1, Forbidden: cfg.Forbidden}); err != nil {
		return nil, err
	}
	j.decoder, err = ldpc.NewDecoderBank(func() (*ldpc.BPDecoder, error) {
		return ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: 1})
	}, words, ldpc.DecoderBankConfig{})
	if err != nil {
		return nil, err
	}
	return j, nil
}

// wordsOnPage returns the number of words of code that il lays out.
func wordsOnPage(code *ldpc.Code, il *Interleaver) (int, error) {
	if err := cmp.Or(check.Present("code", code), check.Present("interleaver", il)); err != nil {
		return 0, err
	}
	if code.N() == 0 || il.N() == 0 || il.N()%code.N() != 0 {
		return 0, fmt.Errorf("%w: words of %d bits do not fill a page of %dx%d", tdmr.ErrShape, code.N(), il.rows, il.cols)
	}
	return il.N() / code.N(), nil
}

// Receive implements [Receiver]. Its Status counts rounds.
func (j *Joint) Receive(data []uint8, y tdmr.Samples) (tdmr.Status, error) {
	if err := checkPageAndData(j.interleaver, y, data, j.dataBits); err != nil {
		return tdmr.Status{}, err
	}
	detect, decode, prior := (*detector.GBP).Detect, (*ldpc.DecoderBank).Decode, tdmr.LLRs{}
	for round := 1; ; round++ {
		if _, err := detect(j.detector, &j.detected, y, prior); err != nil {
			return tdmr.Status{}, err
		}
		if err := Deinterleave(j.llr, j.detected, j.interleaver); err != nil {
			return tdmr.Status{}, err
		}
		status, err := decode(j.decoder, data, j.ext, j.llr)
		if err := cmp.Or(err, Interleave(&j.prior, j.ext, j.interleaver)); err != nil {
			return tdmr.Status{}, err
		}
		settled := j.updatePosterior() < j.cfg.Tolerance && round > 1
		if settled || round == j.cfg.Rounds || status.Converged && !j.cfg.NoEarlyStop {
			return tdmr.Status{Iterations: round, Converged: status.Converged}, nil
		}
		detect, decode, prior = (*detector.GBP).Resume, (*ldpc.DecoderBank).Resume, j.prior
	}
}

func checkPageAndData(il *Interleaver, y tdmr.Samples, data []uint8, dataBits int) error {
	if err := check.Present("interleaver", il); err != nil {
		return err
	}
	return cmp.Or(check.Shape("read-back", y, il.rows, il.cols), check.Len("data", data, dataBits))
}

// updatePosterior returns the most that a probability moved.
func (j *Joint) updatePosterior() float64 {
	j.ones, j.lastOnes = j.lastOnes, j.ones
	vmath.Exp(j.ones, floats.AddTo(j.posterior.Data, j.detected.Data, j.prior.Data))
	for i, odds := range j.ones {
		j.ones[i] = 1 / (1 + odds)
	}
	return floats.Distance(j.ones, j.lastOnes, math.Inf(1))
}

// Posterior returns the a-posteriori LLR of each cell of the last page. The next
// call to Receive overwrites it.
func (j *Joint) Posterior() tdmr.LLRs { return j.posterior }
