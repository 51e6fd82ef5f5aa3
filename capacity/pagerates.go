package capacity

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/strip"
	"github.com/gotdmr/tdmr/internal/strip/readback"
	"github.com/gotdmr/tdmr/sim"
)

// PageBounds holds the information that read-back carries about a page of
// independent, equiprobable bits amid others, in bits for each bit of the page.
// As the page grows, all three tend to the symmetric information rate, with a
// gap in proportion to perimeter over area.
type PageBounds struct {
	// Lower has the page's own samples, and the bits around it unknown.
	Lower sim.Estimate
	// Upper has the bits around the page known, and every sample that sees it.
	Upper sim.Estimate
	// Page has the bits around the page known, and only its own samples. It is
	// the survey's upper bound as described, and usually the nearest of the three
	// to the rate. But it is no bound: it leaves out what the page's edge puts in
	// the samples beyond, and at low SNR it can lie below the rate.
	Page sim.Estimate
	// Unconverged counts the pages on which GBP did not converge. They are in the
	// means.
	Unconverged int
}

// PageRates bounds the symmetric information rate of a model whose stencil fits
// in 3x3 bits, on random pages of rows x cols. It takes ln p(y) from the free
// energy of generalized belief propagation: Garani and Vasić, "Channels
// Engineering in Magnetic Recording: From Theory to Practice", equations
// (30) to (36) and Example 1. The bounds hold as far as that estimate does,
// which is to about 1e-4 of a bit.
//
// The page and two more cells on each side must fit in [gbp.MaxWindows].
func PageRates(ctx context.Context, model *channel.Model, rows, cols int, rng *rand.Rand, cfg PagesConfig) (PageBounds, error) {
	draw, err := newPageDraw(model, rows, cols, rng, cfg)
	if err != nil {
		return PageBounds{}, err
	}
	if err := strip.CheckSize(rows+4, cols+4); err != nil {
		return PageBounds{}, err
	}
	p := pageDensities{pageDraw: draw}
	if p.solver, err = strip.New(cpu.Best(), 0, 0); err != nil {
		return PageBounds{}, err
	}
	if p.loader, err = readback.New(p.solver, model, nil); err != nil {
		return PageBounds{}, err
	}
	// A bit's own sample is the one in its place, or the nearest that sees it.
	down, right := min(max(0, p.lo.Row), p.hi.Row), min(max(0, p.lo.Col), p.hi.Col)
	own := pageBox{p.block.top - down, p.block.left - right, p.block.bottom - down, p.block.right - right}
	inside := p.block.has
	outside := func(r, c int) bool { return !inside(r, c) }
	perBit := 1 / (float64(rows*cols) * math.Ln2)

	var bounds PageBounds
	var lower, upper, page []float64
	for range p.pages {
		if err := cmp.Or(ctx.Err(), p.next(rng)); err != nil {
			return PageBounds{}, err
		}
		p.converged = true
		p.load(own)
		lower = append(lower, (p.given(inside)-p.given(nil))*perBit)
		page = append(page, (p.givenAll()-p.given(outside))*perBit)
		p.load(p.touching())
		upper = append(upper, (p.givenAll()-p.given(outside))*perBit)
		if p.err != nil {
			return PageBounds{}, p.err
		}
		if !p.converged {
			bounds.Unconverged++
		}
	}
	bounds.Lower, bounds.Upper, bounds.Page = meanOf(lower), meanOf(upper), meanOf(page)
	return bounds, nil
}

// pageDensities gives the log density of some samples, given some of the bits
// that they see. After an error its results mean nothing.
type pageDensities struct {
	*pageDraw
	solver        *strip.Solver
	loader        *readback.Loader
	samples, bits pageBox
	cut           tdmr.Samples
	prior         []float64
	converged     bool
	err           error
}

func (p *pageDensities) load(samples pageBox) {
	p.samples = samples
	p.bits = pageBox{samples.top + p.lo.Row, samples.left + p.lo.Col, samples.bottom + p.hi.Row, samples.right + p.hi.Col}
	p.cut = tdmr.Samples{Rows: samples.rows(), Cols: samples.cols(), Data: p.cut.Data[:0]}
	for r := samples.top; r < samples.bottom; r++ {
		p.cut.Data = append(p.cut.Data, p.y.Row(r)[samples.left:samples.right]...)
	}
	if p.err == nil {
		p.err = p.loader.Load(p.cut, p.bits.rows(), p.bits.cols(), channel.Offset{Row: -p.lo.Row, Col: -p.lo.Col})
	}
}

func (p *pageDensities) given(known func(r, c int) bool) float64 {
	if p.err != nil {
		return 0
	}
	p.prior = p.prior[:0]
	for r := p.bits.top; r < p.bits.bottom; r++ {
		for c := p.bits.left; c < p.bits.right; c++ {
			llr := 0.0
			if known != nil && known(r, c) {
				llr = p.knownBit(r, c)
			}
			p.prior = append(p.prior, llr)
		}
	}
	p.solver.Forget()
	var status tdmr.Status
	status, p.err = p.solver.Solve(p.prior)
	p.converged = p.converged && status.Converged
	return p.solver.LogZ()
}

func (p *pageDensities) givenAll() (sum float64) {
	for r := p.samples.top; r < p.samples.bottom; r++ {
		for c := p.samples.left; c < p.samples.right; c++ {
			sum += p.model.LogLikelihood(p.y.At(r, c), p.model.Pattern(p.x, r, c))
		}
	}
	return sum
}
