package channel

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/noise"
)

// MultiTrackConfig holds the options of a [MultiTrack] channel.
type MultiTrackConfig struct {
	// Border is the bit that lies before each track.
	Border uint8
}

// MultiTrack is the linear channel with several inputs and outputs: a few
// tracks as their readers, or an equalizer behind those, see them.
//
//	y[o][c] = Σ targets[o][t][l] · x[t][c-l] + noise of sigmas[o]
//
// Unlike a mask, a target is anchored at its first column. The noise is white,
// and independent between outputs. A MultiTrack is immutable and may be shared.
type MultiTrack struct {
	targets []tdmr.Samples
	sigmas  []float64
	border  uint8
}

// NewMultiTrack returns the channel with a target and a noise standard
// deviation for each output. The targets have one shape: a row for each track
// and a column for each delay.
func NewMultiTrack(targets []tdmr.Samples, sigmas []float64, cfg MultiTrackConfig) (*MultiTrack, error) {
	if len(targets) == 0 {
		return nil, fmt.Errorf("targets: %w: none", tdmr.ErrShape)
	}
	if err := cmp.Or(check.Len("sigmas", sigmas, len(targets)), checkBorder(cfg.Border)); err != nil {
		return nil, err
	}
	c := &MultiTrack{sigmas: slices.Clone(sigmas), border: cfg.Border}
	for o, target := range targets {
		if err := cmp.Or(check.Shape("target", target, targets[0].Rows, targets[0].Cols), check.Samples("target", target),
			check.NonNegative("sigma", sigmas[o])); err != nil {
			return nil, fmt.Errorf("output %d: %w", o, err)
		}
		c.targets = append(c.targets, target.Clone())
	}
	return c, nil
}

// Outputs returns the number of outputs.
func (c *MultiTrack) Outputs() int { return len(c.targets) }

// Target returns a copy of the target of an output.
func (c *MultiTrack) Target(output int) tdmr.Samples { return c.targets[output].Clone() }

// Sigma returns the standard deviation of the noise of an output.
func (c *MultiTrack) Sigma(output int) float64 { return c.sigmas[output] }

// Border returns the bit that lies before each track.
func (c *MultiTrack) Border() uint8 { return c.border }

// Transmit implements [Channel]. x has a row for each track, and dst gets a
// row for each output.
func (c *MultiTrack) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if len(c.targets) == 0 {
		return fmt.Errorf("channel: %w: not made by NewMultiTrack", tdmr.ErrParameter)
	}
	if err := cmp.Or(check.Shape("written page", x, c.targets[0].Rows, x.Cols), check.Bits("written page", x), check.Rand(rng)); err != nil {
		return err
	}
	if err := dst.Resize(len(c.targets), x.Cols); err != nil {
		return err
	}
	clear(dst.Data)
	for o, target := range c.targets {
		for i, weight := range target.Data {
			addTap(dst.Row(o), x.Row(i/target.Cols), -(i % target.Cols), weight, c.border)
		}
		noise.Add(dst.Row(o), c.sigmas[o], rng)
	}
	return nil
}
