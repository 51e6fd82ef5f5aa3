package equalizer

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

// MIMOConfig holds the options of a [MIMO] design.
type MIMOConfig struct {
	// EqualizerCols is the number of taps on each reader. By default they span
	// five bits.
	EqualizerCols int
	// TargetCols is the number of taps on each track. Zero means 3.
	TargetCols int
	// Unmix keeps the other tracks out of each target. The outputs are then
	// those of one MISO equalizer for each track, and each can be timed and
	// detected alone.
	Unmix bool
	// Border is the bit that lies before and after each track.
	Border uint8
}

// MIMO is a partial response for several tracks under several readers: an
// equalizer with an output for each track, and the matrix target that the
// channel and the equalizer come closest to in mean squared error (Garani and
// Vasić, "Channels Engineering in Magnetic Recording", section IV.D.2).
//
// The target is causal and monic: at no delay, output t weighs its own track by
// 1 and later tracks by 0. That leaves the outputs' errors uncorrelated with
// each other, and tends to whiten them.
//
// For one track under several readers (MISO), use [DesignGPR] with written
// pages of one row. A MIMO is immutable and may be shared.
type MIMO struct {
	outputs []*GPR
	model   *channel.MultiTrack
}

// DesignMIMO returns the least-squares design. A written page has a row for
// each track to detect, and its read-back a row for each reader and a whole
// number of samples for each bit. It fails as [DesignGPR] does.
func DesignMIMO(written []tdmr.Bits, read []tdmr.Samples, cfg MIMOConfig) (*MIMO, error) {
	layout, err := newMIMOLayout(written, read, cfg)
	if err != nil {
		return nil, err
	}
	problem, err := newGPRProblem(&layout, written, read)
	if err != nil {
		return nil, err
	}
	var (
		m       MIMO
		targets []tdmr.Samples
		sigmas  []float64
	)
	for t := range written[0].Rows {
		target, err := mimoTarget(problem, layout.stencil, t, cfg.Unmix)
		if err != nil {
			return nil, err
		}
		g := problem.design(layout, target, written, read)
		m.outputs, sigmas = append(m.outputs, g), append(sigmas, math.Sqrt(g.mse))
		targets = append(targets, tdmr.Samples{Rows: written[0].Rows, Cols: layout.targetCols, Data: target})
	}
	if m.model, err = channel.NewMultiTrack(targets, sigmas, channel.MultiTrackConfig{Border: cfg.Border}); err != nil {
		return nil, err
	}
	return &m, nil
}

// newMIMOLayout returns the layout of the first track's MISO equalizer, with a
// stencil that covers all tracks.
func newMIMOLayout(written []tdmr.Bits, read []tdmr.Samples, cfg MIMOConfig) (l gprLayout, err error) {
	if len(written) == 0 {
		return l, fmt.Errorf("training: %w: no pages", tdmr.ErrShape)
	}
	if err := cmp.Or(check.Len("read-back pages", read, len(written)), check.Page("written page", written[0])); err != nil {
		return l, err
	}
	miso := GPRConfig{EqualizerCols: cfg.EqualizerCols, TargetCols: cfg.TargetCols, Constraint: Causal, Border: cfg.Border}
	if l, err = newGPRLayout(tdmr.Track(written[0].Row(0)), read[0], miso); err != nil {
		return l, err
	}
	tracks := written[0].Rows
	if tracks > maxGPRTaps/l.targetCols {
		return l, fmt.Errorf("target: %w: %dx%d, and the limit is %d taps", tdmr.ErrTooLarge, tracks, l.targetCols, maxGPRTaps)
	}
	for i, x := range written {
		if err := cmp.Or(check.Shape("written page", x, tracks, x.Cols), check.Bits("written page", x),
			check.Shape("read-back", read[i], l.readers, x.Cols*l.oversampling), check.Samples("read-back", read[i])); err != nil {
			return l, fmt.Errorf("page %d: %w", i, err)
		}
	}
	for k := l.targetCols; k < tracks*l.targetCols; k++ {
		l.stencil = append(l.stencil, channel.Offset{Row: k / l.targetCols, Col: -(k % l.targetCols)})
	}
	return l, nil
}

// mimoTarget returns the best target of one output, in the order of stencil.
func mimoTarget(problem *gprProblem, stencil []channel.Offset, track int, unmix bool) ([]float64, error) {
	var (
		free []int
		own  int
	)
	for k, o := range stencil {
		if o == (channel.Offset{Row: track}) {
			own = len(free)
		}
		if o.Row == track || !unmix && (o.Row < track || o.Col < 0) {
			free = append(free, k)
		}
	}
	var cost mat.SymDense
	cost.SubsetSym(problem.cost, free)
	taps, err := monicMinimum(&cost, own)
	if err != nil {
		return nil, err
	}
	target := make([]float64, len(stencil))
	for i, k := range free {
		target[k] = taps[i]
	}
	return target, nil
}

// Taps returns a copy of the taps of an output, with a row for each reader.
// They act as those of a [GPR] do, so the first row weighs the last reader.
func (m *MIMO) Taps(output int) tdmr.Samples { return m.outputs[output].Taps() }

// Bias returns the constant that is added to an output, which takes away the
// readers' DC offsets.
func (m *MIMO) Bias(output int) float64 { return m.outputs[output].bias }

// Model returns the target, with the root-mean-square error of each output for
// its noise.
func (m *MIMO) Model() *channel.MultiTrack { return m.model }

// Apply writes to dst the equalized read-back y: a row for each track, and a
// sample for each bit. dst must not share storage with y.
func (m *MIMO) Apply(dst *tdmr.Samples, y tdmr.Samples) error {
	if err := check.NotNil("equalizer's model", m.model); err != nil {
		return err
	}
	l := &m.outputs[0].layout
	if err := check.Shape("read-back", y, l.readers, y.Cols); err != nil {
		return err
	}
	if err := dst.Resize(len(m.outputs), y.Cols/l.oversampling); err != nil {
		return err
	}
	for t, g := range m.outputs {
		row := tdmr.Track(dst.Row(t))
		if err := g.Apply(&row, y); err != nil {
			return err
		}
	}
	return nil
}
