package pipeline

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// FullGraphConfig holds the options of [NewFullGraph].
type FullGraphConfig struct {
	// Rounds is the most passes over the full graph. Zero means 100.
	Rounds int
	// Channel sets the channel's half of a round. Zero Iterations mean 1.
	Channel detector.SumProductConfig
	// CodeIterations is the most iterations on the code's half in a round.
	// Zero means 1.
	CodeIterations int
	// CodeSchedule is the order of the checks. The papers flood.
	CodeSchedule ldpc.Schedule
}

// NewFullGraph returns the receiver that runs sum-product on the joint graph
// of samples, bits and checks: eqs. 4 to 8 of Singla and O'Sullivan, "Joint
// Equalization and Decoding for Nonlinear Two-Dimensional Intersymbol
// Interference Channels".
//
// A round renews the messages of the samples and then those of the checks, and
// all messages last from round to round. It stops at a codeword. The limits are
// those of [detector.SumProduct].
func NewFullGraph(model *channel.Model, code *ldpc.Code, il *Interleaver, cfg FullGraphConfig) (*Turbo, error) {
	cfg.Channel.Iterations = cmp.Or(cfg.Channel.Iterations, 1)
	det, err := detector.NewSumProduct(model, cfg.Channel)
	if err := cmp.Or(err, check.Present("interleaver", il)); err != nil {
		return nil, err
	}
	dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Schedule: cfg.CodeSchedule, Iterations: cmp.Or(cfg.CodeIterations, 1)})
	if err != nil {
		return nil, err
	}
	if code.N() != il.N() {
		return nil, fmt.Errorf("%w: the code has %d bits and the page %d", tdmr.ErrShape, code.N(), il.N())
	}
	return NewTurbo(det, dec, il, TurboConfig{Rounds: cmp.Or(cfg.Rounds, 100)})
}
