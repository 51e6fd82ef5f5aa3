package timing

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
)

// noRow is a row that no page has.
const noRow = -2 * maxMask

// rowDecider makes the tentative decisions that timing recovery needs while the
// rows of a page are still coming in. It takes a strip of bits at a time: it
// subtracts what it believes of the others, and counts its doubt as noise.
type rowDecider struct {
	format  *Format
	samples tdmr.Samples
	// levels holds the mean of each bit, with a border of maxMask on each side,
	// and doubt the mean variance of each of its rows.
	levels tdmr.Samples
	doubt  []float64
	// strongest is the row of the mask with the most energy.
	strongest int
	energies  []float64
	noise     float64
	// front decides the newest row of bits. If the row after it interferes, and
	// the mask is narrow enough, that is searched too. single decides one row.
	front, single *strip
	rest          []float64
}

// widestPair is the most columns of a mask for which two rows are searched at once.
const widestPair = 4

// strip is the trellis of some rows of bits.
type strip struct {
	loopViterbi
	// means holds, for each row of samples that sees the strip, that of each
	// pattern. costs holds, for each step along the strip, that of each pattern.
	// Step k brings in column k of the bits, and column k-anchor of the samples.
	means [][]float64
	costs []float64
}

func newStrip(f *Format, height int) *strip {
	t := &strip{loopViterbi: newLoopViterbi(f.mask.Cols, height), costs: make([]float64, (f.along.bits+f.along.anchor)<<(f.mask.Cols*height))}
	for r := range f.mask.Rows + height - 1 {
		t.means = append(t.means, f.patternMeans(r, height))
	}
	return t
}

func newRowDecider(f *Format) *rowDecider {
	rows, cols := f.Written()
	d := &rowDecider{
		format: f, single: newStrip(f, 1),
		samples: tdmr.Samples{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)},
		levels:  tdmr.Samples{Rows: rows + 2*maxMask, Cols: cols + 2*maxMask, Data: slices.Repeat([]float64{-1}, (rows+2*maxMask)*(cols+2*maxMask))},
		doubt:   make([]float64, rows+2*maxMask), rest: make([]float64, cols),
		// No interpolator or timing is exact, however little the noise.
		noise: f.sigma*f.sigma + 1e-3*f.correlation(0, 0),
	}
	for r := range f.mask.Rows {
		d.energies = append(d.energies, floats.Dot(f.mask.Row(r), f.mask.Row(r)))
	}
	d.strongest, d.front = floats.MaxIdx(d.energies), d.single
	if d.strongest > 0 && f.mask.Cols <= widestPair {
		d.front = newStrip(f, 2)
	}
	return d
}

func (d *rowDecider) bitRow(b int) []float64 {
	return d.levels.Row(b + maxMask)[maxMask:][:d.samples.Cols]
}

// mainRow is the row of bits that a row of samples sees best.
func (d *rowDecider) mainRow(s int) int { return s + d.format.down.anchor - d.strongest }

func (d *rowDecider) isData(b int) bool { return b >= d.format.dataRow && b < d.samples.Rows }

// reset forgets all but the preamble.
func (d *rowDecider) reset() {
	for b := range d.samples.Rows {
		row := d.bitRow(b)
		for c := range row {
			row[c] = d.format.knownLevel(b, c)
		}
		d.weighDoubt(b)
	}
}

func (d *rowDecider) weighDoubt(b int) {
	row := d.bitRow(b)
	d.doubt[b+maxMask] = max(0, 1-floats.Dot(row, row)/float64(len(row)))
}

// ideal writes the ideal samples of row s without the bits of so many rows from
// first, and returns the variance of what the true samples hold besides.
func (d *rowDecider) ideal(dst []float64, s, first, rows int) (variance float64) {
	f := d.format
	clear(dst)
	for a := range f.mask.Rows {
		b := s + f.down.anchor - a
		if b >= first && b < first+rows {
			continue
		}
		variance += d.energies[a] * d.doubt[b+maxMask]
		for k, h := range f.mask.Row(a) {
			floats.AddScaled(dst, h, d.levels.Row(b + maxMask)[maxMask+f.along.anchor-k:][:len(dst)])
		}
	}
	return variance + d.noise
}

// setCosts sets the costs of the strip that starts at bit row b, from the rows of
// samples before end, but for one.
func (d *rowDecider) setCosts(t *strip, b, end, without int) {
	f := d.format
	clear(t.costs)
	for a, means := range t.means {
		s := b - f.down.anchor + a
		if s < 0 || s >= min(end, d.samples.Rows) || s == without {
			continue
		}
		weight := 0.5 / d.ideal(d.rest, s, b, t.height)
		for c, sample := range d.samples.Row(s) {
			costs, own := t.costs[(c+f.along.anchor)*len(means):][:len(means)], sample-d.rest[c]
			for pattern, mean := range means {
				costs[pattern] += weight * (own - mean) * (own - mean)
			}
		}
	}
}

// decide finds the likeliest bits of the strip that starts at row b, given the
// rows of samples before end.
func (d *rowDecider) decide(t *strip, b, end int) {
	if !d.isData(b) {
		return
	}
	d.setCosts(t, b, end, noRow)
	t.reset()
	patterns, history := len(t.means[0]), 64/t.height
	steps := len(t.costs) / patterns
	for k := range steps {
		known, value := d.format.knownColumn(b, k, t.height)
		bits := t.step(t.costs[k*patterns:][:patterns], known, value)
		// Each word overwrites the newer half of the last.
		if (k+1)%(history/2) != 0 && k != steps-1 {
			continue
		}
		for i := range t.height {
			row := d.bitRow(b + i)
			for c := max(k+1-history, 0); c <= min(k, len(row)-1); c++ {
				row[c] = level(uint8(bits >> ((k-c)*t.height + i) & 1))
			}
		}
	}
	clear(d.doubt[b+maxMask:][:t.height])
}
