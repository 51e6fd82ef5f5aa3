package channel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Shingled is a band of narrow tracks under one or several wider readers
// (Garani and Vasić, "Channels Engineering in Magnetic Recording", section
// IV.D). Each reader senses a weighted sum of the tracks. All readers see the
// same jitter, for it is written in the medium, and each has electronic noise
// of its own. A Shingled is immutable and may be shared.
type Shingled struct {
	track   *Magnetic
	weights tdmr.Samples
	scratch sync.Pool
}

// ShingledConfig holds the options of a [Shingled] channel. There are none yet.
type ShingledConfig struct{}

// NewShingled returns the channel on which every track plays back as on track,
// and reader r senses track t with the weight in row r and column t.
// [ReaderWeights] gives the weights of Gaussian readers.
func NewShingled(track *Magnetic, weights tdmr.Samples, _ ShingledConfig) (*Shingled, error) {
	if err := check.NotNil("track channel", track); err != nil {
		return nil, err
	}
	if err := check.Samples("reader weights", weights); err != nil {
		return nil, err
	}
	return &Shingled{track: track, weights: weights.Clone()}, nil
}

// Transmit implements [Channel]. x has a row for each track, and dst gets a
// row for each reader.
func (c *Shingled) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := check.NotNil("track channel", c.track); err != nil {
		return err
	}
	if x.Rows != c.weights.Cols {
		return fmt.Errorf("written page: %w: %d tracks, and the readers have weights for %d", tdmr.ErrShape, x.Rows, c.weights.Cols)
	}
	if err := c.track.prepare(dst, c.weights.Rows, x, rng); err != nil {
		return err
	}
	signal, ok := c.scratch.Get().(*tdmr.Samples)
	if !ok {
		signal = new(tdmr.Samples)
	}
	defer c.scratch.Put(signal)
	if err := signal.Resize(1, dst.Cols); err != nil {
		return err
	}
	clear(dst.Data)
	for t := range x.Rows {
		c.track.playBack(signal.Data, x.Row(t), rng)
		for r := range dst.Rows {
			floats.AddScaled(dst.Row(r), c.weights.At(r, t), signal.Data)
		}
	}
	c.track.addElectronicNoise(dst.Data, rng)
	return nil
}

// ReaderWeights returns, for [NewShingled], the share of each reader's
// sensitivity that falls on each of the tracks. Across the tracks the
// sensitivity is Gaussian, with unit area and the given full width at half
// maximum. Widths and positions are in track pitches, and track t is centred
// at t.
func ReaderWeights(tracks int, width float64, positions ...float64) (tdmr.Samples, error) {
	for _, err := range []error{
		check.Range("tracks", tracks, 1, tdmr.MaxCells), check.Positive("reader width", width),
		check.Samples("reader positions", tdmr.Track(positions)),
	} {
		if err != nil {
			return tdmr.Samples{}, err
		}
	}
	weights, err := tdmr.NewPage[float64](len(positions), tracks)
	if err != nil {
		return weights, err
	}
	for r, position := range positions {
		for t := range tracks {
			weights.Set(r, t, gaussianShare(float64(t)-position, 1, width))
		}
	}
	return weights, nil
}

// gaussianShare returns the area, over an interval of the given centre and
// length, of the Gaussian of unit area and the given full width at half maximum.
func gaussianShare(centre, length, width float64) float64 {
	head := distuv.Normal{Sigma: width / math.Sqrt(8*math.Ln2)}
	centre = -math.Abs(centre) // The lower tail keeps its precision.
	return head.CDF(centre+length/2) - head.CDF(centre-length/2)
}
