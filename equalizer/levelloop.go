package equalizer

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

const (
	// maxLevelStep stays under 2/3, where the gain loop diverges in the mean
	// square on a Gaussian signal.
	maxLevelStep = 0.5
	// levelSettling is the number of time constants that a preamble must last.
	levelSettling = 3
	maxLevelGain  = 1e9
)

// LevelLoopConfig holds the options of a [LevelLoop].
type LevelLoopConfig struct {
	// GainStep and OffsetStep are the reciprocals of the loops' time constants,
	// in samples. Each is at most ½. Zero means 1/256 for the gain, and 1/1024
	// for the offset, which takes as much of the signal's band from around zero
	// frequency when it runs blind.
	GainStep, OffsetStep float64
	// AcquisitionStep is the step of both loops during a preamble. Zero means
	// 1/32.
	AcquisitionStep float64
	// Hold freezes both loops at the end of a preamble. Otherwise they go on
	// blind.
	Hold bool
}

// LevelLoop is the pair of first-order loops that undo the gain and offset
// errors of read-back (Garani and Vasić, "Channels Engineering in Magnetic
// Recording", section IV). Its output is z = gain·(y - offset), and each row
// starts from a gain of 1 and no offset.
//
// Where the ideal sample is known, the loops drive the error z - ideal to have
// no mean and no correlation with it, so that noise does not bias the gain.
// Elsewhere they run blind, and drive z to zero mean and the given power.
// A LevelLoop is immutable and may be shared.
type LevelLoop struct {
	power float64
	cfg   LevelLoopConfig
}

// NewLevelLoop returns the loops for read-back whose mean square, noise
// included, should be power.
func NewLevelLoop(power float64, cfg LevelLoopConfig) (*LevelLoop, error) {
	if err := check.Positive("power", power); err != nil {
		return nil, err
	}
	cfg.GainStep, cfg.OffsetStep = cmp.Or(cfg.GainStep, 1.0/256), cmp.Or(cfg.OffsetStep, 1.0/1024)
	cfg.AcquisitionStep = cmp.Or(cfg.AcquisitionStep, 1.0/32)
	for _, s := range []struct {
		name string
		step float64
	}{{"gain step", cfg.GainStep}, {"offset step", cfg.OffsetStep}, {"acquisition step", cfg.AcquisitionStep}} {
		if err := check.Positive(s.name, s.step); err != nil {
			return nil, err
		}
		if s.step > maxLevelStep {
			return nil, fmt.Errorf("%s: %w: the loop is unstable at %v, want at most %v", s.name, tdmr.ErrParameter, s.step, maxLevelStep)
		}
	}
	return &LevelLoop{power: power, cfg: cfg}, nil
}

// Apply writes the corrected read-back to dst, which may be &y.
//
// ideal holds the noiseless samples that are known. If it is empty, the loops
// run blind. If it has fewer columns than y, it is a preamble, and must last
// three time constants of the acquisition step. If it has the shape of y, it
// comes from tentative decisions, and the loops track on it throughout.
func (l *LevelLoop) Apply(dst *tdmr.Samples, y, ideal tdmr.Samples) error {
	if err := check.Positive("power", l.power); err != nil {
		return err
	}
	if err := check.Samples("read-back", y); err != nil {
		return err
	}
	if !ideal.Empty() {
		if err := l.checkIdeal(y, ideal); err != nil {
			return err
		}
	}
	if err := dst.Resize(y.Rows, y.Cols); err != nil {
		return err
	}
	for r := range y.Rows {
		var known []float64
		if !ideal.Empty() {
			known = ideal.Row(r)
		}
		l.run(dst.Row(r), y.Row(r), known)
	}
	return check.Samples("corrected page", *dst)
}

func (l *LevelLoop) checkIdeal(y, ideal tdmr.Samples) error {
	if err := check.Shape("ideal samples", ideal, y.Rows, min(ideal.Cols, y.Cols)); err != nil {
		return err
	}
	if need := math.Ceil(levelSettling / l.cfg.AcquisitionStep); ideal.Cols < y.Cols && float64(ideal.Cols) < need {
		return fmt.Errorf("preamble: %w: too short at %d samples, for the loops need %v to settle", tdmr.ErrShape, ideal.Cols, need)
	}
	return check.Samples("ideal samples", ideal)
}

func (l *LevelLoop) run(z, y, ideal []float64) {
	gain, offset := 1.0, 0.0
	// A limit on each step keeps the gain positive through a large error.
	adapt := func(gainChange, offsetChange float64) {
		offset += offsetChange / gain
		gain = min(max(gain*(1+min(max(gainChange, -0.5), 0.5)), 1/maxLevelGain), maxLevelGain)
	}
	gainStep, offsetStep := l.cfg.GainStep, l.cfg.OffsetStep
	if len(ideal) < len(y) {
		gainStep, offsetStep = l.cfg.AcquisitionStep, l.cfg.AcquisitionStep
	}
	for k, want := range ideal {
		z[k] = gain * (y[k] - offset)
		miss := z[k] - want
		adapt(-gainStep*miss*want/l.power, offsetStep*miss)
	}
	hold := l.cfg.Hold && len(ideal) > 0
	for k := len(ideal); k < len(y); k++ {
		z[k] = gain * (y[k] - offset)
		if !hold {
			adapt(l.cfg.GainStep*(1-z[k]*z[k]/l.power)/2, l.cfg.OffsetStep*z[k])
		}
	}
}
