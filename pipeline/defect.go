package pipeline

import (
	"cmp"
	"fmt"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// Equalizer turns read-back into one sample for each bit, as the Filter and the
// GPR of package equalizer do.
type Equalizer interface {
	Apply(dst *tdmr.Samples, y tdmr.Samples) error
}

// DefectFinder writes 1 to dst for each cell that it takes to be defective,
// given the samples and a detector's LLRs, as a [detector.DefectFinder] does.
type DefectFinder interface {
	Find(dst *tdmr.Bits, y tdmr.Samples, llr tdmr.LLRs) (cells int, err error)
}

// DefectReceiverConfig holds the options of a [DefectReceiver].
type DefectReceiverConfig struct {
	// Turbo sets the loop between the detector and the decoder.
	Turbo TurboConfig
}

// DefectReceiver is the [Receiver] for a medium with defects (Garani and Vasić,
// "Channels Engineering in Magnetic Recording: From Theory to Practice", Fig.
// 35). It equalizes a page, detects it, and flags defects from that first
// detection. Then decoder and detector take turns, with the detector's LLRs
// erased in the flagged cells. It serves one goroutine.
type DefectReceiver struct {
	equalizer Equalizer
	eraser    *eraser
	turbo     *Turbo
	equalized tdmr.Samples
}

// NewDefectReceiver returns the receiver for words that il has laid out on
// pages. det and finder see the output of eq, or the read-back if eq is nil.
func NewDefectReceiver(eq Equalizer, det detector.Detector, finder DefectFinder, dec ldpc.Decoder, il *Interleaver, cfg DefectReceiverConfig) (*DefectReceiver, error) {
	if err := cmp.Or(check.Present("detector", det), check.Present("defect finder", finder)); err != nil {
		return nil, err
	}
	e := &eraser{Detector: det, finder: finder, again: det.Detect}
	if warm, ok := det.(detector.Resumer); ok && !cfg.Turbo.ColdDetector {
		e.again = warm.Resume
	}
	// The eraser must resume even if its detector does not, to keep its flags.
	cfg.Turbo.ColdDetector = false
	turbo, err := NewTurbo(e, dec, il, cfg.Turbo)
	if err != nil {
		return nil, err
	}
	return &DefectReceiver{equalizer: eq, eraser: e, turbo: turbo}, nil
}

// Receive implements [Receiver]. Its Status counts rounds.
func (r *DefectReceiver) Receive(data []uint8, y tdmr.Samples) (tdmr.Status, error) {
	if r.equalizer != nil {
		if err := r.equalizer.Apply(&r.equalized, y); err != nil {
			return tdmr.Status{}, fmt.Errorf("equalizer: %w", err)
		}
		y = r.equalized
	}
	return r.turbo.Receive(data, y)
}

// Flags returns a page with a 1 in each cell that the last call to Receive
// erased. The next call overwrites it.
func (r *DefectReceiver) Flags() tdmr.Bits { return r.eraser.flags }

// eraser is a detector that says nothing of the cells that it finds defective.
type eraser struct {
	detector.Detector
	again  func(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error)
	finder DefectFinder
	flags  tdmr.Bits
}

func (e *eraser) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	status, err := e.Detector.Detect(dst, y, prior)
	if err != nil {
		return status, err
	}
	if _, err := e.finder.Find(&e.flags, y, *dst); err != nil {
		return status, fmt.Errorf("defect finder: %w", err)
	}
	return status, e.erase(*dst)
}

func (e *eraser) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	status, err := e.again(dst, y, prior)
	if err != nil {
		return status, err
	}
	return status, e.erase(*dst)
}

func (e *eraser) erase(llr tdmr.LLRs) error {
	if err := check.Shape("defect flags", e.flags, llr.Rows, llr.Cols); err != nil {
		return err
	}
	for i, flag := range e.flags.Data {
		if flag != 0 {
			llr.Data[i] = 0
		}
	}
	return nil
}
