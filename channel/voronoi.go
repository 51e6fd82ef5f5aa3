package channel

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/noise"
	"github.com/gotdmr/tdmr/internal/readback"
)

// maxVoronoiWeights is the largest number of weights that a [Voronoi] channel
// stores, at four bytes each: one for each sample of the medium and each bit
// that it senses. A head as wide as the bits senses 25.
const maxVoronoiWeights = 1 << 28

// Reader is a read head whose sensitivity is a Gaussian of unit volume (eq 13
// of the survey cited at [Medium]). Lengths are in nanometres.
type Reader struct {
	// DownWidth and CrossWidth are the full widths at half maximum along and
	// across the track. The printed equation takes half widths.
	DownWidth, CrossWidth float64
	// DownOffset and CrossOffset lead from the centre of a bit cell to the
	// head, towards higher columns and rows.
	DownOffset, CrossOffset float64
}

// VoronoiConfig holds the options of a [Voronoi] channel.
type VoronoiConfig struct {
	// Oversampling is the number of samples for each bit along the track, from
	// 1, the default, to 64. To oversample across it, add readers.
	Oversampling int
	// Border is the bit that is written everywhere off the page.
	Border uint8
}

// Voronoi is the read channel of a granular [Medium]. Each grain takes the bit
// of the cell in which its centre lies. A sample is the head's sensitivity
// integrated over every grain, times the grain's magnetisation, plus white
// electronic noise (eqs 11-15). The irregular grains are the media noise.
//
// With R readers and an oversampling of S, a page of bits gives R times as
// many rows of samples and S times as many columns: row r·R+k is reader k over
// track r, and column c·S+s lies s/S of a bit after the centre of bit c.
//
// The integrals are taken once, to within 1e-5 of the saturated signal, so a
// page costs one multiplication for each sample and bit that it senses. A
// Voronoi is immutable and may be shared.
type Voronoi struct {
	medium       *Medium
	responses    []*grainResponse // by reader, then by phase
	oversampling int
	sigma        float64
	border       uint8
}

// NewVoronoi returns the channel that reads m with one or more readers, and
// adds electronic noise of standard deviation sigma, which may be zero. To set
// the noise by an SNR, use [Voronoi.WithSigma]. It stores four bytes for each
// sample of the medium and each bit that the sample senses, 25 for a head as
// wide as the bits, and refuses more than 1 GiB.
func NewVoronoi(m *Medium, readers []Reader, sigma float64, cfg VoronoiConfig) (*Voronoi, error) {
	err := cmp.Or(check.NotNil("medium", m), check.NonNegative("sigma", sigma), checkBorder(cfg.Border),
		check.Range("oversampling", cfg.Oversampling, 0, 64), check.Range("number of readers", len(readers), 1, 64))
	if err != nil {
		return nil, err
	}
	g := m.geometry
	if err := g.validate(); err != nil {
		return nil, err
	}
	v := &Voronoi{medium: m, oversampling: max(cfg.Oversampling, 1), sigma: sigma, border: cfg.Border}
	weights := 0.0
	for k, reader := range readers {
		if err := reader.validate(g); err != nil {
			return nil, fmt.Errorf("reader %d: %w", k, err)
		}
		for phase := range v.oversampling {
			shifted := reader
			shifted.DownOffset += float64(phase) / float64(v.oversampling) * g.BitLength
			h := newGrainResponse(m, shifted)
			weights += float64(h.cross.taps) * float64(h.down.taps) * float64(m.rows*m.cols)
			v.responses = append(v.responses, h)
		}
	}
	if weights > maxVoronoiWeights {
		return nil, fmt.Errorf("voronoi channel: %w: %.3g weights, and the limit is %d; use a smaller medium or narrower heads",
			tdmr.ErrTooLarge, weights, maxVoronoiWeights)
	}
	integrateGrains(m, v.responses)
	return v, nil
}

func (r Reader) validate(g Geometry) error {
	return cmp.Or(
		g.checkLength("down-track width", r.DownWidth),
		g.checkLength("cross-track width", r.CrossWidth),
		check.Range("down-track offset in nm", r.DownOffset, -MaxReach*g.BitLength, MaxReach*g.BitLength),
		check.Range("cross-track offset in nm", r.CrossOffset, -MaxReach*g.TrackWidth, MaxReach*g.TrackWidth),
	)
}

// WithSigma returns the same channel with other electronic noise. It shares
// v's storage, and costs nothing. The sigma for an electronic SNR (eq 20) is
// SigmaFromSNR(db, v.Energy()).
func (v *Voronoi) WithSigma(sigma float64) (*Voronoi, error) {
	if err := check.NonNegative("sigma", sigma); err != nil {
		return nil, err
	}
	other := *v
	other.sigma = sigma
	return &other, nil
}

// Medium returns the medium that the channel reads.
func (v *Voronoi) Medium() *Medium { return v.medium }

// Sigma returns the standard deviation of the electronic noise.
func (v *Voronoi) Sigma() float64 { return v.sigma }

// Transmit implements [Channel]. It writes each page at a new, random place on
// the medium. Pages therefore share grains once their total area nears the
// medium's: an error rate set by rare grain shapes needs a medium that is
// large enough to hold many of them.
func (v *Voronoi) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := cmp.Or(check.Rand(rng), check.NotNil("medium", v.medium)); err != nil {
		return err
	}
	if err := v.ReadAt(dst, x, rng.IntN(v.medium.rows), rng.IntN(v.medium.cols)); err != nil {
		return err
	}
	if v.sigma > 0 {
		noise.Add(dst.Data, v.sigma, rng)
	}
	return nil
}

// voronoiScratch lends workspace to the goroutines that share a channel.
var voronoiScratch = sync.Pool{New: func() any { return new([]float32) }}

// ReadAt writes x with its first bit in the given cell of the medium, and
// reads it back without electronic noise. The page may wrap round the medium,
// but not be larger.
func (v *Voronoi) ReadAt(dst *tdmr.Samples, x tdmr.Bits, row, col int) error {
	m := v.medium
	if err := cmp.Or(check.NotNil("medium", m), check.Bits("written page", x)); err != nil {
		return err
	}
	if x.Rows > m.rows || x.Cols > m.cols {
		return fmt.Errorf("written page: %w: %dx%d on a medium of %dx%d; set MediumConfig", tdmr.ErrTooLarge, x.Rows, x.Cols, m.rows, m.cols)
	}
	readers := len(v.responses) / v.oversampling
	if err := dst.Resize(x.Rows*readers, x.Cols*v.oversampling); err != nil {
		return err
	}
	row, col = buffer.Wrap(row, m.rows), buffer.Wrap(col, m.cols)
	scratch := voronoiScratch.Get().(*[]float32)
	defer voronoiScratch.Put(scratch)
	for i, h := range v.responses {
		stride := x.Cols + h.down.taps - 1
		size := (x.Rows + h.cross.taps - 1) * stride
		if cap(*scratch) < size+x.Cols {
			*scratch = make([]float32, size+x.Cols)
		}
		levels, sums := (*scratch)[:size], (*scratch)[size:size+x.Cols]
		fillLevels(levels, stride, x, Offset{h.cross.first, h.down.first}, v.border)
		beforeWrap := min(x.Cols, m.cols-col)
		for r := range x.Rows {
			weights := h.row((row + r) % m.rows)
			shape := readback.Window{Rows: h.cross.taps, Cols: h.down.taps, LevelStride: stride, WeightStride: h.stride}
			readback.Sum(cpu.Best(), sums[:beforeWrap], weights[col:], levels[r*stride:], shape)
			readback.Sum(cpu.Best(), sums[beforeWrap:], weights, levels[r*stride+beforeWrap:], shape)
			out := dst.Row(r*readers + i/v.oversampling)[i%v.oversampling:]
			for c, sum := range sums {
				out[c*v.oversampling] = float64(sum)
			}
		}
	}
	return nil
}

// fillLevels writes the magnetisation of a rectangle of cells whose first is
// at origin, which may lie off the page x.
func fillLevels(dst []float32, stride int, x tdmr.Bits, origin Offset, border uint8) {
	levels := [2]float32{-1, 1}
	for r := range len(dst) / stride {
		row := dst[r*stride:][:stride]
		from, to := 0, 0
		if source := r + origin.Row; source >= 0 && source < x.Rows {
			from = min(max(-origin.Col, 0), stride)
			to = max(min(x.Cols-origin.Col, stride), from)
			if from < to {
				inside := row[from:to]
				for c, bit := range x.Row(source)[from+origin.Col:][:len(inside)] {
					inside[c] = levels[bit&1]
				}
			}
		}
		for c := range from {
			row[c] = levels[border]
		}
		for c := to; c < stride; c++ {
			row[c] = levels[border]
		}
	}
}

// MeanResponse returns the read-back of one bit, averaged over the medium (eq
// 14): the mask of the linear channel that is left without media noise. Its
// sides are odd. reader counts from 0, and so does the phase of oversampling.
func (v *Voronoi) MeanResponse(reader, phase int) (tdmr.Samples, error) {
	err := cmp.Or(check.Range("phase", phase, 0, v.oversampling-1),
		check.Range("reader", reader, 0, len(v.responses)/max(v.oversampling, 1)-1))
	if err != nil {
		return tdmr.Samples{}, err
	}
	h := v.responses[reader*v.oversampling+phase]
	halfRows, halfCols := h.cross.reach(), h.down.reach()
	mask, err := tdmr.NewPage[float64](2*halfRows+1, 2*halfCols+1)
	if err != nil {
		return mask, err
	}
	for k, mean := range h.mean {
		mask.Set(halfRows-h.cross.first-k/h.down.taps, halfCols-h.down.first-k%h.down.taps, mean)
	}
	return mask, nil
}

// Energy returns V², the energy of the mean response. Like the other powers
// and SNRs, it is for one sample, averaged over readers and phases.
func (v *Voronoi) Energy() float64 {
	sum := 0.0
	for _, h := range v.responses {
		sum += Energy(tdmr.Track(h.mean))
	}
	return sum / float64(len(v.responses))
}

// MediaNoise returns the variance of the media noise under random bits (eq 17).
func (v *Voronoi) MediaNoise() float64 {
	sum := 0.0
	for _, h := range v.responses {
		sum += h.variance
	}
	return sum / float64(len(v.responses))
}

// SNR returns the ratio of [Voronoi.Energy] to all noise, in dB (eq 18).
func (v *Voronoi) SNR() float64 { return v.snr(v.MediaNoise() + v.sigma*v.sigma) }

// MediaSNR returns the ratio to media noise alone, in dB (eq 19).
func (v *Voronoi) MediaSNR() float64 { return v.snr(v.MediaNoise()) }

// ElectronicSNR returns the ratio to electronic noise alone, in dB (eq 20).
func (v *Voronoi) ElectronicSNR() float64 { return v.snr(v.sigma * v.sigma) }

func (v *Voronoi) snr(variance float64) float64 { return 10 * math.Log10(v.Energy()/variance) }
