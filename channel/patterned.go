package channel

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Islands is the geometry of a bit-patterned medium and its reader, all in one
// unit of length.
type Islands struct {
	// BitPitch and TrackPitch are the distances between the centres of
	// islands, along and across the tracks.
	BitPitch, TrackPitch float64
	// Length and Width are the sides of an island, along and across the tracks.
	Length, Width float64
	// HeadLength and HeadWidth are the full widths at half maximum of the
	// reader's Gaussian potential, along and across the tracks. The spacing of
	// the shields sets the first, and the width of the sensor the second.
	HeadLength, HeadWidth float64
}

// Mask returns the interference mask of the medium, for [NewISI]: the integral
// of the reader's potential over each island, scaled to a centre tap of 1
// (Garani and Vasić, "Channels Engineering in Magnetic Recording", section
// II.C). The mask has the given size, which is at most 129x129.
func (g Islands) Mask(rows, cols int) (tdmr.Samples, error) {
	for _, err := range []error{
		check.Positive("bit pitch", g.BitPitch), check.Positive("track pitch", g.TrackPitch),
		check.Range("island length", g.Length, g.BitPitch/1000, g.BitPitch),
		check.Range("island width", g.Width, g.TrackPitch/1000, g.TrackPitch),
		check.Range("head length", g.HeadLength, g.BitPitch/1000, 1000*g.BitPitch),
		check.Range("head width", g.HeadWidth, g.TrackPitch/1000, 1000*g.TrackPitch),
		check.Range("mask rows", rows, 1, 2*MaxReach+1), check.Range("mask columns", cols, 1, 2*MaxReach+1),
	} {
		if err != nil {
			return tdmr.Samples{}, err
		}
	}
	tap := func(tracks, bits int) float64 {
		return gaussianShare(float64(tracks)*g.TrackPitch, g.Width, g.HeadWidth) *
			gaussianShare(float64(bits)*g.BitPitch, g.Length, g.HeadLength)
	}
	mask, err := tdmr.NewPage[float64](rows, cols)
	for i := range mask.Data {
		mask.Data[i] = tap(i/cols-(rows-1)/2, i%cols-(cols-1)/2) / tap(0, 0)
	}
	return mask, err
}

// IslandWriter writes data on the islands of a bit-patterned medium.
type IslandWriter interface {
	// Write puts in dst what the islands hold once x is written. dst must not
	// share storage with x.
	Write(dst *tdmr.Bits, x tdmr.Bits, rng *rand.Rand) error
}

// WriteErrors is the [IslandWriter] whose written-in errors have given
// probabilities. Tracks are written from the top down and from left to right.
// The zero value writes without error.
type WriteErrors struct {
	// Slip is the probability that the write clock falls a bit behind the
	// islands, which writes a bit twice: an insertion. From then on each island
	// gets the bit before its own, until the clock catches up and drops a bit:
	// a deletion. Each track starts in step.
	Slip float64
	// Recover is the probability, at each island, that a late clock catches up.
	// Zero means 1-Slip, with which islands are late independently.
	Recover float64
	// Fused is the probability that an island is joined to the next on its
	// track, and so ends with the same value.
	Fused float64
	// Overwrite is the probability that the head, being wider than the track,
	// writes its bit on the island of the track before as well.
	Overwrite float64
	// Flip is the probability that an island ends with the opposite value,
	// whatever the data.
	Flip float64
}

// Write implements [IslandWriter].
func (e WriteErrors) Write(dst *tdmr.Bits, x tdmr.Bits, rng *rand.Rand) error {
	for _, err := range [...]error{
		check.Range("slip probability", e.Slip, 0, 1), check.Range("recovery probability", e.Recover, 0, 1),
		check.Range("fusing probability", e.Fused, 0, 1), check.Range("overwrite probability", e.Overwrite, 0, 1),
		check.Range("flip probability", e.Flip, 0, 1),
	} {
		if err != nil {
			return err
		}
	}
	if err := prepareIslands(dst, x, rng); err != nil {
		return err
	}
	happens := func(p float64) bool { return p > 0 && rng.Float64() < p }
	recovery := cmp.Or(e.Recover, 1-e.Slip)
	for r := range x.Rows {
		data, late := x.Row(r), false
		for c, bit := range data {
			if late {
				late = !happens(recovery)
			} else {
				late = c > 0 && happens(e.Slip)
			}
			if late {
				bit = data[c-1]
			}
			dst.Set(r, c, bit)
			if r > 0 && happens(e.Overwrite) {
				dst.Set(r-1, c, bit)
			}
		}
	}
	for r := range x.Rows {
		row := dst.Row(r)
		for c := len(row) - 1; c >= 0; c-- {
			if c+1 < len(row) && happens(e.Fused) {
				row[c] = row[c+1]
			} else if happens(e.Flip) {
				row[c] ^= 1
			}
		}
	}
	return nil
}

// prepareIslands checks the arguments of Write and gives dst the shape of x.
func prepareIslands(dst *tdmr.Bits, x tdmr.Bits, rng *rand.Rand) error {
	if err := check.Bits("written page", x); err != nil {
		return err
	}
	if err := check.Rand(rng); err != nil {
		return err
	}
	if err := dst.Resize(x.Rows, x.Cols); err != nil {
		return err
	}
	if &dst.Data[0] == &x.Data[0] {
		return fmt.Errorf("islands: %w: the destination shares storage with the data", tdmr.ErrParameter)
	}
	return nil
}

// Patterned is a bit-patterned medium: a writer that makes written-in errors,
// and then a read channel. It may be shared if both of those may.
type Patterned struct {
	writer  IslandWriter
	reader  Channel
	scratch sync.Pool
}

// PatternedConfig holds the options of a [Patterned] channel. There are none yet.
type PatternedConfig struct{}

// NewPatterned returns the channel that writes with writer, such as
// [WriteErrors] or a [HeatAssisted], and reads with reader, such as an [ISI]
// channel on [Islands.Mask].
func NewPatterned(writer IslandWriter, reader Channel, _ PatternedConfig) (*Patterned, error) {
	c := &Patterned{writer: writer, reader: reader}
	if err := c.validate(); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Patterned) validate() error {
	if c.writer == nil {
		return fmt.Errorf("island writer: %w: nil", tdmr.ErrParameter)
	}
	return checkInnerChannel(c.reader)
}

// Transmit implements [Channel].
func (c *Patterned) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := c.validate(); err != nil {
		return err
	}
	islands := pooledBits(&c.scratch)
	defer c.scratch.Put(islands)
	if err := c.writer.Write(islands, x, rng); err != nil {
		return err
	}
	return c.reader.Transmit(dst, *islands, rng)
}
