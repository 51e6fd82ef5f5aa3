package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// RaptorDesignConfig holds the options of [DesignRaptor].
type RaptorDesignConfig struct {
	// Data is the number of columns less the core checks. The default is 8.
	Data int
	// Punctured is the number of columns not sent, 0 or 1.
	Punctured int
	// Steps is the number of changes tried. The default is 100,000.
	Steps int
	// Iterations is the most layered iterations that decoding may take. The
	// default is 70.
	Iterations int
}

const (
	// The core has this many checks, and one for each punctured column.
	raptorRedundancy = 2
	raptorParallel   = 4 // the most parallel edges
	// A design's own rates are this share of the profiles', which is about
	// where codes of finite length work.
	raptorWorkingShare = 0.92
	raptorDegree       = 28
	raptorStartMargin  = 0.05
	// spareRaptorChecks follow those that the lowest rate needs.
	spareRaptorChecks = 4
)

// DesignRaptor searches, by simulated annealing on [RaptorRate], for one
// protograph that suits every profile. It returns it with the least share of a
// profile's Rate that it is predicted to reach. Those rates must lie from 0.1
// to 0.75.
//
// Left free, the search hangs the start of decoding on one heavy column and a
// narrow tunnel, and a finite code then fails now and then far below the
// predicted rate. So a column's edges are bounded, and 5% of the detector's
// information is withheld at the start, less as the feedback nears half a bit.
// For the sake of the error floor, fewer columns than there are core checks
// have just two edges in the core, and the rest have more.
func DesignRaptor(ctx context.Context, profiles []*DetectorProfile, rng *rand.Rand, cfg RaptorDesignConfig) (ldpc.RaptorProtograph, float64, error) {
	d, err := newRaptorDesign(profiles, rng, cfg)
	if err != nil {
		return ldpc.RaptorProtograph{}, 0, err
	}
	const hottest, coldest = 0.003, 0.0001
	d.analysis.load(d.graph)
	share := highestPassing(0.1, 1.1, 14, d.reaches)
	best, bestShare := cloneRaptorEdges(d.graph.Edges), share
	steps := cmp.Or(cfg.Steps, 100_000)
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return ldpc.RaptorProtograph{}, 0, err
		}
		// Drawing the bar first lets one run of the analysis reject most changes.
		bar := share - hottest*math.Pow(coldest/hottest, float64(step)/float64(steps))*rng.ExpFloat64()
		undo := d.change(rng)
		if d.analysis.load(d.graph); !d.allowed() || !d.reaches(bar) {
			undo()
			continue
		}
		reach := share - bar + coldest
		for ; bar < 1.1 && d.reaches(bar+reach); reach *= 2 {
			bar += reach
		}
		if share = highestPassing(bar, bar+reach, int(math.Log2(2*reach/coldest)), d.reaches); share > bestShare {
			best, bestShare = cloneRaptorEdges(d.graph.Edges), share
		}
	}
	d.graph.Edges = best
	return d.graph, bestShare, nil
}

type raptorTarget struct {
	profile *DetectorProfile
	rate    float64
	checks  int
}

type raptorDesign struct {
	graph    ldpc.RaptorProtograph
	targets  []raptorTarget
	analysis *raptorAnalysis
	used     int // the checks that some target needs
}

func newRaptorDesign(profiles []*DetectorProfile, rng *rand.Rand, cfg RaptorDesignConfig) (*raptorDesign, error) {
	data := cmp.Or(cfg.Data, 8)
	err := cmp.Or(check.Rand(rng), check.Range("data columns", data, 4, 20), check.Range("punctured columns", cfg.Punctured, 0, 1),
		check.NonNegative("steps", float64(cfg.Steps)), check.Range("iterations", cfg.Iterations, 0, 1<<20))
	if err != nil {
		return nil, err
	}
	if len(profiles) == 0 {
		return nil, fmt.Errorf("profiles: %w: there are none", tdmr.ErrShape)
	}
	d := &raptorDesign{analysis: newRaptorAnalysis(cmp.Or(cfg.Iterations, 70))}
	d.analysis.startMargin = raptorStartMargin
	for _, p := range profiles {
		if err := check.NotNil("profile", p); err != nil {
			return nil, err
		}
		if err := check.Range("a profile's rate", p.Rate(), 0.1, 0.75); err != nil {
			return nil, err
		}
		checks := int(math.Round(float64(data)/(raptorWorkingShare*p.Rate()))) - data + cfg.Punctured
		d.targets, d.used = append(d.targets, raptorTarget{p, p.Rate(), checks}), max(d.used, checks)
	}
	d.graph = ldpc.RaptorProtograph{Core: raptorRedundancy + cfg.Punctured, Punctured: cfg.Punctured}
	for i := range d.used + spareRaptorChecks {
		row := slices.Repeat([]int{1}, data+d.graph.Core)
		if i >= d.graph.Core {
			clear(row)
			row[i%2], row[2+2*i%(len(row)-2)], row[2+(2*i+1)%(len(row)-2)] = 1, 1, 1
		} else {
			for j := i; j < len(row); j += d.graph.Core {
				row[j]++
			}
			row[len(row)-1] = 1
		}
		d.graph.Edges = append(d.graph.Edges, row)
	}
	return d, nil
}

// reaches reports whether the loaded graph gets a share of every target's rate.
func (d *raptorDesign) reaches(share float64) bool {
	for i, t := range d.targets {
		if !d.analysis.decodes(t.checks, t.profile, share*t.rate) {
			d.targets[0], d.targets[i] = t, d.targets[0] // likely to fail again
			return false
		}
	}
	return true
}

// change adds, removes or moves an edge, or trades two checks.
func (d *raptorDesign) change(rng *rand.Rand) (undo func()) {
	edges := d.graph.Edges
	i, j := rng.IntN(d.used), rng.IntN(len(edges[0]))
	other := rng.IntN(d.used)
	for edges[i][j] == 0 {
		j = rng.IntN(len(edges[0]))
	}
	var spare int
	from, to := &edges[i][j], &spare
	switch rng.IntN(9) {
	case 0, 1:
	case 2, 3:
		from, to = &spare, &edges[i][rng.IntN(len(edges[0]))]
	case 4, 5, 6:
		to = &edges[i][rng.IntN(len(edges[0]))]
	case 7:
		to = &edges[other][j]
	default:
		trade := func() { edges[i], edges[other] = edges[other], edges[i] }
		trade()
		return trade
	}
	*from--
	*to++
	return func() { *from++; *to-- }
}

func (d *raptorDesign) allowed() bool {
	edges, weak := d.graph.Edges, 0
	for _, row := range edges {
		degree := 0
		for _, count := range row {
			degree += count
		}
		if degree < 2 || slices.Max(row) > raptorParallel {
			return false
		}
	}
	// Each bit of a column's parities stands for one core check.
	var spanned [2 << raptorRedundancy]bool
	spanned[0] = true
	for j := range edges[0] {
		degree, parities := 0, 0
		for i, row := range edges[:d.graph.Core] {
			degree, parities = degree+row[j], parities|row[j]&1<<i
		}
		total := 0
		for _, row := range edges[:d.used] {
			total += row[j]
		}
		if degree < 2 || total > max(raptorDegree, 3*d.used/2) {
			return false
		}
		weak += max(3-degree, 0)
		for sum, reached := range spanned {
			spanned[sum^parities] = spanned[sum^parities] || reached
		}
	}
	return weak < d.graph.Core && !slices.Contains(spanned[:1<<d.graph.Core], false)
}

func cloneRaptorEdges(edges [][]int) [][]int {
	clone := make([][]int, len(edges))
	for i, row := range edges {
		clone[i] = slices.Clone(row)
	}
	return clone
}
