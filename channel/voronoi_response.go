package channel

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/grainmap"
)

// headReach is the distance, in standard deviations, beyond which a head is
// taken to sense nothing. Each side loses at most 2e-6 of its volume.
const headReach = 4.6

// headAxis is a head's view along one direction. A sample senses the cells
// from first to first+taps-1 after its own.
type headAxis struct {
	first, taps          int
	pitch, sigma, offset float64
}

func newHeadAxis(width, offset, pitch, grainRadius float64) headAxis {
	a := headAxis{pitch: pitch, sigma: width / math.Sqrt(8*math.Ln2), offset: offset}
	reach := headReach*a.sigma + grainRadius + pitch/2
	a.first = int(math.Ceil((offset - reach) / pitch))
	a.taps = int(math.Floor((offset+reach)/pitch)) - a.first + 1
	return a
}

func (a headAxis) reach() int { return max(-a.first, a.first+a.taps-1) }

// evaluate writes f(u) for each tap, where u is the distance in standard
// deviations from that tap's head to a place at from the centre of a cell.
func (a headAxis) evaluate(dst []float64, f *cubicTable, at float64) {
	u, step := (at+float64(a.first)*a.pitch-a.offset)/a.sigma, a.pitch/a.sigma
	for k := range dst {
		dst[k] = f.at(u + float64(k)*step)
	}
}

// grainResponse holds the weight of each bit in each sample of one head: the
// random response h[i,j][p,q] of eq 15.
type grainResponse struct {
	cross, down headAxis
	// weights is indexed by the sample's row, the tap, and the sample's column.
	weights []float32
	stride  int
	// mean is by tap; variance is summed over the taps.
	mean     []float64
	variance float64
}

func newGrainResponse(m *Medium, r Reader) *grainResponse {
	g := m.geometry
	return &grainResponse{
		cross: newHeadAxis(r.CrossWidth, r.CrossOffset, g.TrackWidth, m.grains.Radius),
		down:  newHeadAxis(r.DownWidth, r.DownOffset, g.BitLength, m.grains.Radius),
		// An odd number of cache lines keeps the taps out of each other's sets.
		stride: ((m.cols+15)/16 | 1) * 16,
	}
}

func (h *grainResponse) row(r int) []float32 {
	n := len(h.mean) * h.stride
	return h.weights[r*n:][:n]
}

// domainEdge is a piece of the outline of a bit's grains, measured from the
// centre of the bit cell.
type domainEdge struct{ from, along r2.Vec }

// integrateGrains fills the responses. By Green's theorem, the integral of
// φ(x)φ(y) over a bit's grains is that of Φ(x)φ(y) dy round their outline, in
// which the edges between two grains of the bit cancel. One point of the
// outline serves all samples, because the head is separable.
func integrateGrains(m *Medium, responses []*grainResponse) {
	integrators := make([]*domainIntegrator, len(responses))
	for i, h := range responses {
		integrators[i] = newDomainIntegrator(h, m.rows)
	}
	var (
		cutter grainmap.Cutter
		edges  []domainEdge
	)
	for cell := range m.rows * m.cols {
		row, col := cell/m.cols, cell%m.cols
		middle := r2.Vec{X: (float64(col) + 0.5) * m.geometry.BitLength, Y: (float64(row) + 0.5) * m.geometry.TrackWidth}
		edges = edges[:0]
		for _, grain := range m.grainsOf(cell) {
			centre, corners := r2.Sub(m.grains.Centres[grain], middle), cutter.Cell(m.grains, grain)
			from := corners[len(corners)-1]
			for _, to := range corners {
				// On a medium one cell wide, a bit borders on its own image.
				if int(m.cellOf[from.Across]) != cell || min(m.rows, m.cols) == 1 {
					edges = append(edges, domainEdge{r2.Add(centre, from.Vec), r2.Sub(to.Vec, from.Vec)})
				}
				from = to
			}
		}
		for _, in := range integrators {
			in.integrate(edges)
			in.store(m, row, col)
		}
	}
	for _, h := range responses {
		cells := float64(m.rows * m.cols)
		h.variance /= cells
		for k := range h.mean {
			h.mean[k] /= cells
			h.variance -= h.mean[k] * h.mean[k]
		}
	}
}

// domainIntegrator is the workspace of [integrateGrains] for one response.
type domainIntegrator struct {
	*grainResponse
	tables              *normalTables
	sums, steps, pulses []float64
}

func newDomainIntegrator(h *grainResponse, rows int) *domainIntegrator {
	taps := h.cross.taps * h.down.taps
	h.mean, h.weights = make([]float64, taps), make([]float32, rows*taps*h.stride)
	return &domainIntegrator{
		grainResponse: h, tables: sharedNormalTables(),
		sums: make([]float64, taps), steps: make([]float64, h.down.taps), pulses: make([]float64, h.cross.taps),
	}
}

// integrate sets sums to the weight of one bit at each tap.
func (in *domainIntegrator) integrate(edges []domainEdge) {
	clear(in.sums)
	for _, e := range edges {
		scaled := r2.Vec{X: e.along.X / in.down.sigma, Y: e.along.Y / in.cross.sigma}
		// Three nodes on a piece no longer than the head's standard deviation
		// are good to 1e-7.
		pieces := math.Ceil(math.Sqrt(r2.Norm2(scaled)))
		for piece := range int(pieces) {
			for n, node := range in.tables.nodes {
				p := r2.Add(e.from, r2.Scale((float64(piece)+node)/pieces, e.along))
				in.down.evaluate(in.steps, &in.tables.cdf, p.X)
				in.cross.evaluate(in.pulses, &in.tables.pdf, p.Y)
				dy := in.tables.weights[n] * scaled.Y / pieces
				for a, pulse := range in.pulses {
					pulse *= dy
					sums := in.sums[a*len(in.steps):][:len(in.steps)]
					for b, step := range in.steps {
						sums[b] += pulse * step
					}
				}
			}
		}
	}
}

// store hands the weights of the bit in a cell to the samples that sense it.
func (in *domainIntegrator) store(m *Medium, row, col int) {
	firstCol := buffer.Wrap(col-in.down.first, m.cols)
	for a := range in.cross.taps {
		weights, c := in.row(buffer.Wrap(row-in.cross.first-a, m.rows)), firstCol
		for k := a * in.down.taps; k < (a+1)*in.down.taps; k++ {
			w := in.sums[k]
			in.mean[k] += w
			in.variance += w * w
			// Rounding error stays out, for subnormal numbers are slow.
			if w > 1e-12 {
				weights[k*in.stride+c] = float32(w)
			}
			if c--; c < 0 {
				c = m.cols - 1
			}
		}
	}
}

// normalTables holds the standard normal density and distribution, and a
// Gauss-Legendre rule on [0, 1].
type normalTables struct {
	pdf, cdf       cubicTable
	nodes, weights [3]float64
}

var sharedNormalTables = sync.OnceValue(func() *normalTables {
	t, normal := new(normalTables), distuv.UnitNormal
	t.cdf.fit(normal.CDF, normal.Prob)
	t.pdf.fit(normal.Prob, func(u float64) float64 { return -u * normal.Prob(u) })
	quad.Legendre{}.FixedLocations(t.nodes[:], t.weights[:], 0, 1)
	return t
})

const (
	cubicRange   = 8
	cubicPerUnit = 32
)

// cubicTable is a function that is constant beyond ±cubicRange, as equal
// pieces of a Hermite spline. It is good to 1e-8 on the normal curves, at a
// tenth of the cost of math.Erfc.
type cubicTable [2 * cubicRange * cubicPerUnit][4]float64

func (t *cubicTable) fit(f, slope func(float64) float64) {
	const h = 1.0 / cubicPerUnit
	for i := range t {
		u := float64(i)*h - cubicRange
		rise, d0, d1 := f(u+h)-f(u), h*slope(u), h*slope(u+h)
		t[i] = [4]float64{f(u), d0, 3*rise - 2*d0 - d1, d0 + d1 - 2*rise}
	}
}

func (t *cubicTable) at(u float64) float64 {
	u = (u + cubicRange) * cubicPerUnit
	i := int(u)
	if uint(i) >= uint(len(t)) {
		return t[min(max(i, 0), len(t)-1)][0]
	}
	c, s := &t[i], u-float64(i)
	return c[0] + s*(c[1]+s*(c[2]+s*c[3]))
}
