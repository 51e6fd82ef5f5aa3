package pipeline

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// TurboConfig holds the options of a [Turbo] receiver.
type TurboConfig struct {
	// Rounds is the most times that the detector and the decoder run. Zero
	// means 10. The iterations within a round are the decoder's own setting.
	Rounds int
	// ColdDetector and ColdDecoder make that part start afresh in each round,
	// even if it could resume.
	ColdDetector, ColdDecoder bool
	// FeedbackWeight, at most 1, scales the LLRs that go back to the detector, which
	// helps with a decoder that overstates them. Zero means 1.
	FeedbackWeight float64
	// NoEarlyStop runs every round, even once the decoder has converged.
	NoEarlyStop bool
}

// Turbo is the [Receiver] in which a detector and a decoder take turns, each
// with the other's extrinsic LLRs for its prior: Douillard et al., "Iterative
// Correction of Intersymbol Interference: Turbo-Equalization". A part that is
// a [detector.Resumer] or an [ldpc.Resumer] keeps its messages between rounds.
// A Turbo serves one goroutine.
type Turbo struct {
	detect, detectAgain func(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error)
	decode, decodeAgain func(data []uint8, ext, llr []float64) (tdmr.Status, error)
	interleaver         *Interleaver
	cfg                 TurboConfig

	detected, prior tdmr.LLRs
	llr, ext        []float64
}

// NewTurbo returns the receiver for words that il has laid out on pages.
func NewTurbo(det detector.Detector, dec ldpc.Decoder, il *Interleaver, cfg TurboConfig) (*Turbo, error) {
	if err := cmp.Or(
		check.Present("detector", det), check.Present("decoder", dec), check.Present("interleaver", il),
		check.NonNegative("rounds", float64(cfg.Rounds)), check.Range("feedback weight", cfg.FeedbackWeight, 0, 1),
	); err != nil {
		return nil, err
	}
	cfg.Rounds, cfg.FeedbackWeight = cmp.Or(cfg.Rounds, 10), cmp.Or(cfg.FeedbackWeight, 1)
	t := &Turbo{
		detect: det.Detect, detectAgain: det.Detect, decode: dec.Decode, decodeAgain: dec.Decode,
		interleaver: il, cfg: cfg, llr: make([]float64, il.N()), ext: make([]float64, il.N()),
	}
	if warm, ok := det.(detector.Resumer); ok && !cfg.ColdDetector {
		t.detectAgain = warm.Resume
	}
	if warm, ok := dec.(ldpc.Resumer); ok && !cfg.ColdDecoder {
		t.decodeAgain = warm.Resume
	}
	return t, nil
}

// Receive implements [Receiver]. Its Status counts rounds.
func (t *Turbo) Receive(data []uint8, y tdmr.Samples) (tdmr.Status, error) {
	if data == nil {
		// The decoder would take that for leave to write nothing.
		return tdmr.Status{}, fmt.Errorf("data: %w: nil", tdmr.ErrShape)
	}
	detect, decode, prior := t.detect, t.decode, tdmr.LLRs{}
	for round := 1; ; round++ {
		if _, err := detect(&t.detected, y, prior); err != nil {
			return tdmr.Status{}, fmt.Errorf("detector: %w", err)
		}
		if err := Deinterleave(t.llr, t.detected, t.interleaver); err != nil {
			return tdmr.Status{}, fmt.Errorf("detector's output: %w", err)
		}
		ext := t.ext
		if round == t.cfg.Rounds {
			ext = nil
		}
		status, err := decode(data, ext, t.llr)
		if err != nil {
			return tdmr.Status{}, fmt.Errorf("decoder: %w", err)
		}
		if round == t.cfg.Rounds || status.Converged && !t.cfg.NoEarlyStop {
			return tdmr.Status{Iterations: round, Converged: status.Converged}, nil
		}
		if t.cfg.FeedbackWeight != 1 {
			floats.Scale(t.cfg.FeedbackWeight, ext)
		}
		if err := Interleave(&t.prior, ext, t.interleaver); err != nil {
			return tdmr.Status{}, err
		}
		detect, decode, prior = t.detectAgain, t.decodeAgain, t.prior
	}
}
