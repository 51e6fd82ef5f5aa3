package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// profileLevels is the number of prior informations, from 0 to 1, at which a
// detector is measured.
const profileLevels = 6

// DetectorProfile holds the distribution of a detector's LLRs at each level of
// prior information, which says more than its EXIT curve where those LLRs are
// far from Gaussian. It is immutable and may be shared.
type DetectorProfile struct {
	// doubt gives the entropy left by the detector and a Gaussian LLR together.
	doubt [profileLevels]octaveTable
}

// DetectorProfileConfig holds the options of a [DetectorProfile]. There are
// none yet.
type DetectorProfileConfig struct{}

// NewDetectorProfile measures det on one random page of the given shape. The
// detector's LLRs are taken to be true ones.
func NewDetectorProfile(ctx context.Context, ch channel.Channel, det detector.Detector, rows, cols int, rng *rand.Rand, _ DetectorProfileConfig) (*DetectorProfile, error) {
	if ch == nil || det == nil {
		return nil, fmt.Errorf("%w: the channel or the detector is nil", tdmr.ErrParameter)
	}
	x, err := tdmr.NewPage[uint8](rows, cols)
	if err := cmp.Or(err, x.Validate(), check.Rand(rng)); err != nil {
		return nil, err
	}
	tdmr.RandomBits(x.Data, rng)
	var y, ext tdmr.Samples
	if err := ch.Transmit(&y, x, rng); err != nil {
		return nil, err
	}
	p, g := new(DetectorProfile), sharedGaussianTables()
	prior := tdmr.LLRs{Rows: rows, Cols: cols, Data: make([]float64, len(x.Data))}
	for level := range p.doubt {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := gaussianLLRs(prior.Data, x.Data, gaussianLLRSpread(float64(level)/(profileLevels-1)), rng); err != nil {
			return nil, err
		}
		_, err := det.Detect(&ext, y, prior)
		if err := cmp.Or(err, check.Shape("detector's output", ext, rows, cols), check.LLRs("detector's output", ext)); err != nil {
			return nil, err
		}
		for grade, share := range g.gradeShares(ext.Data) {
			for i, doubt := range g.graded[grade] {
				p.doubt[level][i] += float32(share) * doubt
			}
		}
	}
	return p, nil
}

// gradeShares splits each LLR between the grades on either side of it, so that
// its entropy is kept.
func (g *gaussianTables) gradeShares(llrs []float64) (shares [doubtGrades]float64) {
	for _, l := range llrs {
		l = min(math.Abs(l), 100)
		entropy := llrSurprise(l) + l/math.Ln2/(1+math.Exp(l))
		below := sort.Search(doubtGrades-2, func(i int) bool { return float64(g.graded[i+1][0]) >= entropy })
		low, high := float64(g.graded[below][0]), float64(g.graded[below+1][0])
		part := (entropy - low) / (high - low)
		shares[below] += (1 - part) / float64(len(llrs))
		shares[below+1] += part / float64(len(llrs))
	}
	return shares
}

// Rate returns the area under the detector's EXIT curve, in bits for each sent
// bit: about the most that a code can carry in a turbo loop with it.
func (p *DetectorProfile) Rate() float64 {
	doubt := -(p.doubt[0][0] + p.doubt[profileLevels-1][0]) / 2
	for level := range p.doubt {
		doubt += p.doubt[level][0]
	}
	return 1 - float64(doubt)/(profileLevels-1)
}

// RaptorRate predicts the highest rate at which long codes from the first
// checks of p decode in a turbo loop with the profiled detector, within the
// given number of layered iterations. It is the protograph EXIT analysis of Liva
// and Chiani, "Protograph LDPC Codes Design Based on EXIT Analysis".
//
// The rate is moved from the code's own by puncturing sent bits at random, and
// below that by extrapolation, so the prediction is best where the two are
// close. It lies between half and twice the code's own, or is 0.
func RaptorRate(p ldpc.RaptorProtograph, checks int, profile *DetectorProfile, iterations int) (float64, error) {
	err := cmp.Or(p.Validate(), check.Range("checks", checks, p.Core, len(p.Edges)),
		check.NotNil("profile", profile), check.Range("iterations", iterations, 1, 1<<20))
	if err != nil {
		return 0, err
	}
	a := newRaptorAnalysis(iterations)
	a.load(p)
	own := a.rate(checks)
	decodes := func(rate float64) bool { return a.decodes(checks, profile, rate) }
	if !decodes(own / 2) {
		return 0, nil
	}
	return highestPassing(own/2, 2*own, 16, decodes), nil
}

func highestPassing(low, high float64, halvings int, passes func(float64) bool) float64 {
	for range halvings {
		if middle := (low + high) / 2; passes(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

type raptorEdge struct {
	column int32
	count  float32
	// toBit and toCheck are the messages on each of the parallel edges.
	toBit, toCheck float32
}

// raptorAnalysis follows the means of a protograph's messages.
type raptorAnalysis struct {
	*gaussianTables
	iterations      int
	startMargin     float32 // the share of the detector withheld without feedback
	core, punctured int
	edges           []raptorEdge
	ends            []int     // of each check's edges
	totals          []float32 // of the messages into each listed column
}

func newRaptorAnalysis(iterations int) *raptorAnalysis {
	return &raptorAnalysis{gaussianTables: sharedGaussianTables(), iterations: iterations}
}

func (a *raptorAnalysis) load(p ldpc.RaptorProtograph) {
	a.core, a.punctured, a.edges, a.ends = p.Core, p.Punctured, a.edges[:0], a.ends[:0]
	a.totals = append(a.totals[:0], make([]float32, len(p.Edges[0]))...)
	for _, row := range p.Edges {
		for j, count := range row {
			if count > 0 {
				a.edges = append(a.edges, raptorEdge{column: int32(j), count: float32(count)})
			}
		}
		a.ends = append(a.ends, len(a.edges))
	}
}

func (a *raptorAnalysis) sent(checks int) int { return len(a.totals) - a.punctured + checks - a.core }

func (a *raptorAnalysis) rate(checks int) float64 {
	return float64(len(a.totals)-a.core) / float64(a.sent(checks))
}

// decodes reports whether every listed column becomes all but certain.
func (a *raptorAnalysis) decodes(checks int, profile *DetectorProfile, rate float64) bool {
	const certain, stalled, roundLength = 50, 1e-4, 4
	kept := float32(a.rate(checks) / rate)
	clear(a.totals)
	for i := range a.edges {
		a.edges[i].toBit = 0
	}
	var fromSent octaveTable
	var feedback, tabled, lastSum float32 = 0, -1, -1
	for iteration := range a.iterations {
		if iteration%roundLength == 0 && feedback > tabled+0.01 {
			a.tabulate(&fromSent, profile, feedback, kept*(1-float32(a.startMargin*max(1-2*feedback, 0))))
			tabled = feedback
		}
		doubt := a.iterate(checks, &fromSent)
		least, sum := float32(certain), float32(0)
		for j, total := range a.totals {
			least, sum = min(least, total), sum+total
			if j >= a.punctured {
				doubt += a.doubt.at(total)
			}
		}
		feedback = 1 - doubt/float32(a.sent(checks))
		if least == certain {
			return true
		}
		if iteration%roundLength == 0 {
			if sum < lastSum*(1+stalled) {
				return false
			}
			lastSum = sum
		}
	}
	return false
}

// tabulate gives the message that a sent bit passes to a check, for each total
// of its other messages. A share kept of the bits hears the detector.
func (a *raptorAnalysis) tabulate(dst *octaveTable, profile *DetectorProfile, feedback, kept float32) {
	place := feedback * (profileLevels - 1)
	level := min(int(place), profileLevels-2)
	low, high, part := &profile.doubt[level], &profile.doubt[level+1], place-float32(level)
	for i, alone := range a.doubt {
		heard := low[i] + float32(part*(high[i]-low[i]))
		dst[i] = a.meanOf.at(alone + float32(kept*(heard-alone)))
	}
}

// iterate updates each check in turn. It returns the doubt that the checks
// leave in the columns of their own.
func (a *raptorAnalysis) iterate(checks int, fromSent *octaveTable) (doubt float32) {
	start := 0
	for i, end := range a.ends[:checks] {
		edges, sum := a.edges[start:end], float32(0)
		for k := range edges {
			e, table := &edges[k], fromSent
			if int(e.column) < a.punctured {
				table = a.dual
			}
			e.toCheck = table.at(a.totals[e.column] - e.toBit)
			sum += float32(e.count * e.toCheck)
		}
		if i >= a.core {
			doubt += a.doubt.at(a.dual.at(sum))
			sum += fromSent[0]
		}
		for k := range edges {
			e := &edges[k]
			toBit := a.dual.at(sum - e.toCheck)
			a.totals[e.column] += float32(e.count * (toBit - e.toBit))
			e.toBit = toBit
		}
		start = end
	}
	return doubt
}
