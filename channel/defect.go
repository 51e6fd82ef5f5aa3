package channel

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/noise"
)

// DefectConfig holds the options of a [Defective] channel.
type DefectConfig struct {
	// Gain, from 0 to 1, is the share of the signal's amplitude that is left in
	// the defect. The default, 0, is a deep defect; more is a shallow one.
	Gain float64
}

// Defective is a channel with one media defect on each page, at a new, random
// place. In the defect the signal and its media noise are scaled by the gain,
// while the electronic noise keeps its level. It serves one goroutine.
type Defective struct {
	inner       Channel
	sigma, gain float64
	// A rectangle has rows and cols; a connected defect has cells.
	rows, cols, cells int
	mask              tdmr.Bits
	frontier          []int
	fresh             []float64
}

// NewRectangularDefect returns inner with a defect of rows by cols bit cells,
// wholly on the page. sigma is the standard deviation of the electronic noise
// that inner adds.
func NewRectangularDefect(inner Channel, sigma float64, rows, cols int, cfg DefectConfig) (*Defective, error) {
	if err := cmp.Or(check.Range("defect's rows", rows, 1, tdmr.MaxCells), check.Range("defect's columns", cols, 1, tdmr.MaxCells)); err != nil {
		return nil, err
	}
	return newDefective(Defective{inner: inner, sigma: sigma, gain: cfg.Gain, rows: rows, cols: cols})
}

// NewConnectedDefect is [NewRectangularDefect] for a defect of random shape. It
// grows from one cell across random edges of its outline, to the given size.
func NewConnectedDefect(inner Channel, sigma float64, cells int, cfg DefectConfig) (*Defective, error) {
	if err := check.Range("defect's cells", cells, 1, tdmr.MaxCells); err != nil {
		return nil, err
	}
	return newDefective(Defective{inner: inner, sigma: sigma, gain: cfg.Gain, cells: cells})
}

func newDefective(d Defective) (*Defective, error) {
	if err := cmp.Or(checkInnerChannel(d.inner), check.NonNegative("sigma", d.sigma), check.Range("defect's gain", d.gain, 0, 1)); err != nil {
		return nil, err
	}
	return &d, nil
}

// Defect returns a page with a 1 in each cell of the last page's defect, to
// judge a receiver by. The next call to Transmit overwrites it.
func (d *Defective) Defect() tdmr.Bits { return d.mask }

// Transmit implements [Channel]. Where inner gives several samples for each
// bit, the defect takes them all.
func (d *Defective) Transmit(dst *tdmr.Samples, x tdmr.Bits, rng *rand.Rand) error {
	if err := cmp.Or(checkInnerChannel(d.inner), check.Rand(rng), check.Page("written page", x)); err != nil {
		return err
	}
	if d.rows > x.Rows || d.cols > x.Cols || d.cells > len(x.Data) {
		return fmt.Errorf("written page: %w: the defect does not fit on %dx%d", tdmr.ErrShape, x.Rows, x.Cols)
	}
	if err := cmp.Or(d.inner.Transmit(dst, x, rng), d.mask.Resize(x.Rows, x.Cols)); err != nil {
		return err
	}
	readers, oversampling := dst.Rows/x.Rows, dst.Cols/x.Cols
	if err := check.Shape("read-back", *dst, x.Rows*readers, x.Cols*oversampling); err != nil {
		return err
	}
	clear(d.mask.Data)
	if d.cells > 0 {
		d.grow(rng)
	} else {
		d.placeRectangle(rng)
	}
	// Fresh noise makes up for the share of inner's that the gain takes away.
	if n := (d.cells + d.rows*d.cols) * readers * oversampling; len(d.fresh) != n {
		d.fresh = make([]float64, n)
	}
	clear(d.fresh)
	noise.Add(d.fresh, d.sigma*math.Sqrt(1-d.gain*d.gain), rng)
	fresh := d.fresh
	for r := range dst.Rows {
		row := dst.Row(r)
		for c, flag := range d.mask.Row(r / readers) {
			for i := c * oversampling; flag == 1 && i < (c+1)*oversampling; i++ {
				row[i], fresh = float64(d.gain*row[i])+fresh[0], fresh[1:]
			}
		}
	}
	return nil
}

func (d *Defective) placeRectangle(rng *rand.Rand) {
	top, left := rng.IntN(d.mask.Rows-d.rows+1), rng.IntN(d.mask.Cols-d.cols+1)
	for r := range d.rows {
		for c := range d.cols {
			d.mask.Set(top+r, left+c, 1)
		}
	}
}

func (d *Defective) grow(rng *rand.Rand) {
	m := d.mask
	if cap(d.frontier) <= 4*d.cells {
		d.frontier = make([]int, 0, 4*d.cells+1)
	}
	frontier := append(d.frontier, rng.IntN(len(m.Data)))
	for left := d.cells; left > 0; {
		pick, last := rng.IntN(len(frontier)), len(frontier)-1
		cell := frontier[pick]
		frontier[pick], frontier = frontier[last], frontier[:last]
		if m.Data[cell] == 1 {
			continue
		}
		m.Data[cell] = 1
		left--
		for _, o := range [...]Offset{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
			if r, c := cell/m.Cols+o.Row, cell%m.Cols+o.Col; uint(r) < uint(m.Rows) && uint(c) < uint(m.Cols) && m.At(r, c) == 0 {
				frontier = append(frontier, r*m.Cols+c)
			}
		}
	}
}
