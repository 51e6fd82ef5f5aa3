package detector

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
	"github.com/gotdmr/tdmr/internal/trellis"
)

// settledChange is the change in a message's probability below which a trellis
// detector counts as converged.
const settledChange = 1e-3

// laneTrellis runs BCJR on several rows of samples at once.
type laneTrellis struct {
	densities *lanes.Gaussians
	class     []int // the density of each branch
	batch     *trellis.Batch
	gamma     []lanes.Vec
}

// newLaneTrellis gives branch b of t the density of the model's patterns[b].
func newLaneTrellis(level cpu.Level, t *trellis.Trellis, model *channel.Model, patterns []int) *laneTrellis {
	mean, variance, class := distinctDensities(model, patterns)
	return &laneTrellis{densities: lanes.NewGaussians(level, mean, variance), class: class, batch: trellis.NewBatch(level, t, class)}
}

// run is [trellis.Batch.Run] on the samples y, whose likelihoods are raised to
// the power gain.
func (t *laneTrellis) run(evidence, prior, y, gain []lanes.Vec) {
	t.batch.Run(evidence, prior, func(first, steps int) []lanes.Vec {
		return t.likelihoods(y[first:first+steps], gain[first:])
	})
}

// likelihoods returns the metrics of a run of steps, valid until the next call.
func (t *laneTrellis) likelihoods(y, gain []lanes.Vec) []lanes.Vec {
	t.gamma = buffer.Sized(t.gamma, len(y)*t.densities.Len())
	t.densities.Likelihoods(t.gamma, y, gain)
	return t.gamma
}

// distinctDensities lists the different densities among patterns of a model,
// and which of them each has. A symmetric mask has far fewer densities than
// patterns: a 3x3 one at most 50 for 512.
func distinctDensities(model *channel.Model, patterns []int) (mean, variance []float64, class []int) {
	order, largest := make([]int, len(patterns)), 0.0
	for i, p := range patterns {
		order[i], largest = i, max(largest, math.Abs(model.Mean(p)))
	}
	slices.SortFunc(order, func(i, j int) int {
		p, q := patterns[i], patterns[j]
		return cmp.Or(cmp.Compare(model.Variance(p), model.Variance(q)), cmp.Compare(model.Mean(p), model.Mean(q)))
	})
	// Sums of the same taps in another order differ by this much.
	const rounding = 1e-15
	class = make([]int, len(patterns))
	for _, i := range order {
		m, v := model.Mean(patterns[i]), model.Variance(patterns[i])
		if n := len(mean); n == 0 || v != variance[n-1] || m-mean[n-1] > rounding*largest {
			mean, variance = append(mean, m), append(variance, v)
		}
		class[i] = len(mean) - 1
	}
	return mean, variance, class
}

// bitSpan returns the first position, and the number of them, that a trellis
// along n bits must cover if a sample sees the offsets from lo to hi: the page,
// and all that its samples see of the border.
func bitSpan(lo, hi, n int) (first, count int) { return min(lo, 0), n + max(hi, 0) - min(lo, 0) }

// laneGroups returns the number of vectors that hold n lanes.
func laneGroups(n int) int { return (n + lanes.Width - 1) / lanes.Width }

// laneSlot returns the i-th run of n vectors in a table.
func laneSlot(table []lanes.Vec, i, n int) []lanes.Vec { return table[i*n:][:n] }

// checkLaneTable refuses a page that needs a table of steps x entries vectors,
// if that is past 2 GiB.
func checkLaneTable(y tdmr.Samples, steps, entries int) error {
	if steps > 1<<25/entries {
		return fmt.Errorf("read-back: %w: a page of %dx%d needs a table past the limit of 2 GiB under this stencil", tdmr.ErrTooLarge, y.Rows, y.Cols)
	}
	return nil
}

// borderLLR returns the LLR of a bit off the page.
func borderLLR(model *channel.Model) float64 { return math.Inf(-int(model.Border())) }

// pageShape is the shape of the page that a detector holds; zero if none.
type pageShape struct{ rows, cols int }

// gatherPrior is Gather for a prior that may be empty.
func (p pageShape) gatherPrior(dst []lanes.Vec, at lanes.Rows, prior tdmr.LLRs, border float64) {
	if prior.Empty() {
		at.Paint(dst, p.rows, p.cols, lanes.Vec{}, border)
	} else {
		at.Gather(dst, prior, border)
	}
}

// forgetPage makes Resume fail until a Detect has succeeded.
func (p *pageShape) forgetPage() { *p = pageShape{} }

// prepareResume is prepareDetect for a call to Resume.
func (p pageShape) prepareResume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) error {
	if p.rows == 0 {
		return fmt.Errorf("%w: Resume needs a Detect that succeeded", tdmr.ErrParameter)
	}
	if err := check.Shape("read-back", y, p.rows, p.cols); err != nil {
		return err
	}
	return prepareDetect(dst, y, prior)
}

// transposeInto sets dst, in its own storage, to the transpose of src.
func transposeInto(dst *tdmr.Samples, src tdmr.Samples) {
	*dst = tdmr.Samples{Rows: src.Cols, Cols: src.Rows, Data: buffer.Sized(dst.Data, len(src.Data))}
	// Tiles keep the strided side in the cache.
	const tile = 8
	for r0 := 0; r0 < src.Rows; r0 += tile {
		block := src.Data[r0*src.Cols : min(r0+tile, src.Rows)*src.Cols]
		for c := range src.Cols {
			out := dst.Data[c*src.Rows+r0:][:min(tile, src.Rows-r0)]
			for r := range out {
				out[r] = block[r*src.Cols+c]
			}
		}
	}
}
