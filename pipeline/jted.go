package pipeline

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/check"
)

// JTEDConfig holds the options of a [JTED].
type JTEDConfig struct {
	// Iterations is the number of turns that each part takes in Detect, and
	// ResumeIterations that in Resume. Zero means 4 and 1.
	Iterations, ResumeIterations int
	// Equalizer sets the equalizer's turn. Zero Iterations mean 3.
	Equalizer equalizer.SoftMMSEConfig
	// Detector sets the detector's turn. Zero Iterations mean 1.
	Detector detector.RowColumnConfig
	// ToDetector and ToEqualizer, at most 1, weigh the LLRs that each part takes
	// from the other. Both parts read the same samples, so larger weights make
	// the output overconfident. Zero means 0.03 and 0.3.
	ToDetector, ToEqualizer float64
}

// JTED is the engine for joint two-dimensional equalization and detection in
// Fig. 22(c) of Garani and Vasić, "Channels Engineering in Magnetic Recording".
// A self-iterating [equalizer.SoftMMSE] and a [detector.RowColumn] take turns,
// each with the other's weighted LLRs added to the prior, and the detector's
// are the output. The limits are those of the two parts.
//
// It is a [detector.Resumer], so [NewTurbo] couples it with a decoder.
type JTED struct {
	equalizer *equalizer.SoftMMSE
	detector  *detector.RowColumn
	cfg       JTEDConfig

	equalized, detected, prior tdmr.LLRs
	resumable                  bool
}

// NewJTED returns the engine for model.
func NewJTED(model *channel.Model, cfg JTEDConfig) (*JTED, error) {
	if err := cmp.Or(
		check.NonNegative("iterations", float64(min(cfg.Iterations, cfg.ResumeIterations))),
		check.Range("weight to the detector", cfg.ToDetector, 0, 1),
		check.Range("weight to the equalizer", cfg.ToEqualizer, 0, 1),
	); err != nil {
		return nil, err
	}
	cfg.Iterations, cfg.ResumeIterations = cmp.Or(cfg.Iterations, 4), cmp.Or(cfg.ResumeIterations, 1)
	cfg.Equalizer.Iterations, cfg.Detector.Iterations = cmp.Or(cfg.Equalizer.Iterations, 3), cmp.Or(cfg.Detector.Iterations, 1)
	cfg.ToDetector, cfg.ToEqualizer = cmp.Or(cfg.ToDetector, 0.03), cmp.Or(cfg.ToEqualizer, 0.3)
	det, err := detector.NewRowColumn(model, cfg.Detector)
	if err != nil {
		return nil, fmt.Errorf("detector: %w", err)
	}
	eq, err := equalizer.NewSoftMMSE(model, cfg.Equalizer)
	if err != nil {
		return nil, fmt.Errorf("equalizer: %w", err)
	}
	return &JTED{equalizer: eq, detector: det, cfg: cfg}, nil
}

// Detect implements [detector.Detector]. Its Status counts turns, and has
// converged if the detector's last turn did.
func (j *JTED) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	j.resumable = false
	if err := cmp.Or(check.Present("engine's detector", j.detector), check.Page("read-back", y)); err != nil {
		return tdmr.Status{}, err
	}
	if err := cmp.Or(j.detected.Resize(y.Rows, y.Cols), j.prior.Resize(y.Rows, y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	clear(j.detected.Data)
	return j.turns(dst, y, prior, j.cfg.Iterations)
}

// Resume implements [detector.Resumer].
func (j *JTED) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if !j.resumable {
		return tdmr.Status{}, fmt.Errorf("%w: Resume needs a Detect that succeeded", tdmr.ErrParameter)
	}
	if err := check.Shape("read-back", y, j.prior.Rows, j.prior.Cols); err != nil {
		return tdmr.Status{}, err
	}
	return j.turns(dst, y, prior, j.cfg.ResumeIterations)
}

func (j *JTED) turns(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs, turns int) (status tdmr.Status, err error) {
	if err := cmp.Or(check.Prior(prior, y.Rows, y.Cols), dst.Resize(y.Rows, y.Cols)); err != nil {
		return tdmr.Status{}, err
	}
	for range turns {
		if _, err := j.equalizer.Detect(&j.equalized, y, j.priorWith(prior, j.cfg.ToEqualizer, j.detected)); err != nil {
			return tdmr.Status{}, fmt.Errorf("equalizer: %w", err)
		}
		informed := j.priorWith(prior, j.cfg.ToDetector, j.equalized)
		if j.resumable {
			status, err = j.detector.Resume(&j.detected, y, informed)
		} else {
			status, err = j.detector.Detect(&j.detected, y, informed)
		}
		if err != nil {
			return tdmr.Status{}, fmt.Errorf("detector: %w", err)
		}
		j.resumable = true
	}
	copy(dst.Data, j.detected.Data)
	return tdmr.Status{Iterations: turns, Converged: status.Converged}, nil
}

func (j *JTED) priorWith(prior tdmr.LLRs, weight float64, other tdmr.LLRs) tdmr.LLRs {
	floats.ScaleTo(j.prior.Data, weight, other.Data)
	if !prior.Empty() {
		floats.Add(j.prior.Data, prior.Data)
	}
	return j.prior
}
