package channel

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/grainmap"
)

// maxMediumGrains is the largest number of grains in a [Medium], and of its
// bit cells. A sector of 128x256 bits of 18 nm holds 112,000 grains of 9 nm.
const maxMediumGrains = 1 << 24

// Geometry holds the sizes of grains and bits, in nanometres.
type Geometry struct {
	// GrainSpacing is the least distance between grain centres, "CTC".
	GrainSpacing float64
	// BitLength is the size of a bit cell along the track.
	BitLength float64
	// TrackWidth is the size of a bit cell across the track.
	TrackWidth float64
}

// ArealDensity returns the density of channel bits in Tb/in². Multiply it by
// the code rate for the density of user bits.
func (g Geometry) ArealDensity() float64 {
	const inch = 25.4e6 // nm
	return inch * inch / (positive(g.BitLength) * positive(g.TrackWidth)) / 1e12
}

// maxSizeRatio bounds the ratio of any two lengths of a recording system. It
// catches a length given in metres or micrometres.
const maxSizeRatio = 64

func (g Geometry) validate() error {
	return cmp.Or(
		check.Range("grain spacing in nm", g.GrainSpacing, 1e-3, 1e6),
		g.checkLength("bit length", g.BitLength),
		g.checkLength("track width", g.TrackWidth),
	)
}

func (g Geometry) checkLength(name string, nm float64) error {
	if err := check.Positive(name, nm); err != nil {
		return err
	}
	if nm > maxSizeRatio*g.GrainSpacing || nm < g.GrainSpacing/maxSizeRatio {
		return fmt.Errorf("%s: %w: %v nm is not within a factor of %d of the grain spacing, %v nm",
			name, tdmr.ErrParameter, nm, maxSizeRatio, g.GrainSpacing)
	}
	return nil
}

// MediumConfig holds the options of a [Medium].
type MediumConfig struct {
	// Rows and Cols give the size of the medium in bit cells, and so that of
	// the largest page. The defaults are 256 and 512: four sectors. A side
	// shorter than eight grain spacings is lengthened to that.
	Rows, Cols int
}

// Medium is a film of grains under a grid of bit cells (Garani and Vasić,
// "Channels Engineering in Magnetic Recording: From Theory to Practice", section
// II.B). The grain centres are a Poisson-disk process by boundary sampling:
// each new centre lies at exactly the grain spacing from an older one and no
// closer to any, until no room is left. A grain is the Voronoi cell of its
// centre, and belongs to the bit cell in which its centre lies.
//
// Opposite edges of the medium are joined, so no place on it is special. It is
// immutable and may be shared.
type Medium struct {
	geometry   Geometry
	rows, cols int
	grains     *grainmap.Map
	// Bit cell i holds the grains byCell[first[i]:first[i+1]].
	first, byCell []int32
	cellOf        []int32
}

// NewMedium grows a medium, in time and memory linear in its area. It may hold
// 2^24 grains, and as many bit cells; a sector of 128x256 bits of 18 nm has
// 112,000 grains of 9 nm.
func NewMedium(g Geometry, rng *rand.Rand, cfg MediumConfig) (*Medium, error) {
	err := cmp.Or(g.validate(), check.Rand(rng),
		check.Range("medium's rows", cfg.Rows, 0, math.MaxInt), check.Range("medium's columns", cfg.Cols, 0, math.MaxInt))
	if err != nil {
		return nil, err
	}
	least := grainmap.MinSide * g.GrainSpacing
	rows := max(cmp.Or(cfg.Rows, 256), int(math.Ceil(least/g.TrackWidth)))
	cols := max(cmp.Or(cfg.Cols, 512), int(math.Ceil(least/g.BitLength)))
	length, width := float64(cols)*g.BitLength, float64(rows)*g.TrackWidth
	grains := length * width / (grainmap.TypicalArea * g.GrainSpacing * g.GrainSpacing)
	if max(grains, float64(rows)*float64(cols)) > maxMediumGrains {
		return nil, fmt.Errorf("medium: %w: %dx%d bit cells hold about %.3g grains, and the limit of each is %d",
			tdmr.ErrTooLarge, rows, cols, grains, maxMediumGrains)
	}
	m := &Medium{geometry: g, rows: rows, cols: cols, grains: grainmap.Grow(g.GrainSpacing, length, width, rng)}
	m.cellOf = make([]int32, len(m.grains.Centres))
	for i, p := range m.grains.Centres {
		m.cellOf[i] = int32(min(int(p.Y/g.TrackWidth), rows-1)*cols + min(int(p.X/g.BitLength), cols-1))
	}
	m.first, m.byCell = grainmap.Group(m.cellOf, rows*cols)
	return m, nil
}

// Geometry returns the sizes of the medium's grains and bits.
func (m *Medium) Geometry() Geometry { return m.geometry }

// Shape returns the size of the medium in bit cells.
func (m *Medium) Shape() (rows, cols int) { return m.rows, m.cols }

// GrainsPerBit returns the mean number of grains in a bit cell.
func (m *Medium) GrainsPerBit() float64 { return float64(len(m.cellOf)) / float64(m.rows*m.cols) }

// GrainArea returns the mean area of a grain in nm².
func (m *Medium) GrainArea() float64 {
	return m.geometry.BitLength * m.geometry.TrackWidth / m.GrainsPerBit()
}

// Point is a place on a [Medium], in nanometres from the first corner of the
// bit cell in row 0 and column 0.
type Point struct {
	// Down grows along a track, with the column; Cross grows with the row.
	Down, Cross float64
}

// Grain is one grain of a [Medium].
type Grain struct {
	Centre Point
	// Outline holds the corners of the grain, in order around it.
	Outline []Point
}

// Grains yields the grains that take the bit written to a cell. A small cell
// may have none. A row or column off the medium wraps round, and its grains
// are placed where the caller's row and column lie.
func (m *Medium) Grains(row, col int) iter.Seq[Grain] {
	return func(yield func(Grain) bool) {
		if m.grains == nil {
			return
		}
		r, c := buffer.Wrap(row, m.rows), buffer.Wrap(col, m.cols)
		var cutter grainmap.Cutter
		for _, i := range m.grainsOf(r*m.cols + c) {
			p := m.grains.Centres[i]
			g := Grain{Centre: Point{p.X + float64(col-c)*m.geometry.BitLength, p.Y + float64(row-r)*m.geometry.TrackWidth}}
			for _, corner := range cutter.Cell(m.grains, i) {
				g.Outline = append(g.Outline, Point{g.Centre.Down + corner.X, g.Centre.Cross + corner.Y})
			}
			if !yield(g) {
				return
			}
		}
	}
}

func (m *Medium) grainsOf(cell int) []int32 { return m.byCell[m.first[cell]:m.first[cell+1]] }
