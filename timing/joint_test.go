package timing

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/internal/trellis"
)

func TestMarkovGridHasTheMomentsAskedFor(t *testing.T) {
	for levels := 2; levels <= 9; levels++ {
		a := markovGrid(levels, 0.004, 0.7)
		var variance, covariance float64
		after := make([]float64, levels)
		for k, p := range a.move {
			i, j := k/levels, k%levels
			after[j] += a.stationary[i] * p
			variance += a.stationary[i] * p * a.offsets[j] * a.offsets[j]
			covariance += a.stationary[i] * p * a.offsets[i] * a.offsets[j]
		}
		assert.InDeltaSlice(t, a.stationary, after, 1e-12)
		assert.InDeltaSlice(t, []float64{0.004, 0.7 * 0.004}, []float64{variance, covariance}, 1e-12)
	}
}

func TestJointTrellisEqualsBCJROnTheProductTrellis(t *testing.T) {
	const steps = 7
	for _, c := range []struct{ levels, taps int }{{2, 3}, {3, 1}, {3, 3}, {4, 2}} {
		n, grid := c.levels, c.levels*c.levels
		down, along := markovGrid(n, 0.01, 0.5), markovGrid(n, 0.003, 0.8)
		joint := newJointTrellis(down, along, c.taps, steps)
		copy(joint.branches, testutil.Normal(testutil.Rand(1), 1, len(joint.branches), 2).Data)
		costs := slices.Clone(joint.branches)
		joint.solve()

		var branches []trellis.Branch
		for pattern := range joint.patterns {
			for k := range grid * grid {
				branches = append(branches, trellis.Branch{From: pattern>>1*grid + k/grid, To: pattern%(joint.patterns/2)*grid + k%grid, Label: pattern & 1})
			}
		}
		start := slices.Repeat([]float64{math.Inf(-1)}, len(joint.state))
		for g := range grid {
			start[g] = math.Log(down.stationary[g/n] * along.stationary[g%n])
		}
		problem := trellis.Problem{Trellis: must(trellis.New(len(start), 1, branches)), Steps: steps, Start: start, Metrics: func(step int, gamma []float64) {
			for i, b := range branches {
				from, to := b.From%grid, b.To%grid
				gamma[i] = math.Log(down.move[from/n*n+to/n]*along.move[from%n*n+to%n]) - costs[(step*joint.patterns+i/(grid*grid))*grid+to]
			}
		}}
		llr := make([]float64, steps)
		must(new(trellis.Workspace).BCJR(llr, problem, func(step int, alpha, gamma, beta []float64) {
			var sum Shift
			total := 0.0
			for i, b := range branches {
				w := math.Exp(alpha[b.From] + gamma[i] + beta[b.To])
				sum, total = sum.plus(Shift{down.offsets[b.To%grid/n], along.offsets[b.To%n]}.times(w)), total+w
			}
			assert.InDelta(t, sum.Row/total, joint.meanOffset[step].Row, 1e-9, "%+v", c)
			assert.InDelta(t, sum.Col/total, joint.meanOffset[step].Col, 1e-9, "%+v", c)
		}))
		for step, l := range llr {
			assert.InDelta(t, -math.Tanh(l/2), joint.meanLevel[step], 1e-9, "%+v", c)
		}
	}
}

func (g rig) pageDetector() detector.Detector {
	return must(detector.NewRowColumn(must(g.format.Model()), detector.RowColumnConfig{Iterations: 1}))
}

func TestJointTracksCloserThanTheLoop(t *testing.T) {
	for name, c := range map[string]struct {
		mask      tdmr.Samples
		snr, walk float64
	}{
		"mild": {mild, 12, 0.01}, "harsh": {harsh, 16, 0.01}, "square": {square, 12, 0.01},
		"walk overrated": {mild, 12, 0.02}, "walk underrated": {mild, 12, 0.005},
	} {
		g := newRig(c.mask, c.snr, 96, 96, moderate, FormatConfig{})
		_, y, truth := g.read(t, testutil.Rand(1))
		var ofLoop Field
		require.NoError(t, must(NewPageLoop(g.in, PageLoopConfig{})).Recover(&ofLoop, y))
		joint := must(NewJoint(g.in, Shift{c.walk, c.walk}, g.pageDetector(), JointConfig{}))
		assert.Equal(t, 2, must(joint.Detect(new(tdmr.LLRs), y, tdmr.LLRs{})).Iterations)
		loop, got := must(Compare(ofLoop, truth)), must(Compare(joint.Timing(), truth))
		t.Logf("%s: loop %.4f, joint %.4f", name, loop.Jitter, got.Jitter)
		// Each jitter is known to about 6%.
		assert.Zero(t, got.Slips, name)
		assert.Less(t, got.Jitter.Row, 0.8*loop.Jitter.Row, name)
		assert.Less(t, got.Jitter.Col, 0.8*loop.Jitter.Col, name)
	}
}

func TestPriorsImproveTheJointTiming(t *testing.T) {
	g := newRig(mild, 4, 64, 64, moderate, FormatConfig{})
	x, y, truth := g.read(t, testutil.Rand(1))
	joint := must(NewJoint(g.in, moderate.Walk, g.pageDetector(), JointConfig{}))
	miss := func() float64 {
		jitter := must(Compare(joint.Timing(), truth)).Jitter
		return math.Hypot(jitter.Row, jitter.Col)
	}
	var llr tdmr.LLRs
	must(joint.Detect(&llr, y, tdmr.LLRs{}))
	blind, known := miss(), llr.Clone()
	for i, bit := range x.Data {
		known.Data[i] = math.Inf(1 - 2*int(bit))
	}
	must(joint.Resume(&llr, y, known))
	t.Logf("blind %.4f, with the bits known %.4f", blind, miss())
	assert.Less(t, miss(), 0.9*blind)
}
