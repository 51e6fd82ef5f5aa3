package timing

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// settled compares the second half of a track or page with the truth.
func settled(t *testing.T, g rig, r Recoverer, seed uint64) Accuracy {
	_, y, truth := g.read(t, testutil.Rand(seed))
	var estimate Field
	require.NoError(t, r.Recover(&estimate, y))
	require.Zero(t, must(Compare(estimate, truth)).Slips)
	half := len(truth.Data) / 2
	return must(Compare(tdmr.Track(estimate.Data[half:]), tdmr.Track(truth.Data[half:])))
}

func TestTrackLoopHasNoSteadyErrorAndTheJitterOfLinearTheory(t *testing.T) {
	const bits, bandwidth, snr = 100_000, 0.004, 14
	drift := Drift{Phase: Shift{Col: -0.6}, PerCol: Shift{Col: 0.002}}
	for name, g := range map[string]rig{
		"PR4 pll":  newRig(pr4, snr, 1, bits, drift, FormatConfig{Rolloff: 0.05}),
		"EPR4 pll": newRig(epr4, snr, 1, bits, drift, FormatConfig{}),
		"EPR4 itr": newRig(epr4, snr, 1, bits, drift, FormatConfig{Oversampling: 1.05, Rolloff: 0.1}),
	} {
		l := must(NewTrackLoop(g.in, TrackLoopConfig{Tracking: gainsOf(bandwidth, usualDamping)}))
		a := settled(t, g, l, 1)
		t.Logf("%s: bias %.5f, jitter %.4f, theory %.4f", name, a.Bias.Col, a.Jitter.Col, l.Jitter().Col)
		// There are 400 independent errors, so the jitter is known to 4%, and the
		// bias to 0.001. A first-order loop would lag by 0.19.
		assert.InEpsilon(t, l.Jitter().Col, a.Jitter.Col, 0.2, name)
		assert.InDelta(t, 0, a.Bias.Col, 0.004, name)
		if name == "PR4 pll" {
			// The detector has gain 16/3 and noise density 6σ².
			assert.InEpsilon(t, math.Sqrt(2*bandwidth*6)*g.format.sigma*3/16, l.Jitter().Col, 0.07)
		}
	}
}

func TestPageLoopHasNoSteadyErrorAndTheJitterOfLinearTheory(t *testing.T) {
	drift := moderate
	drift.Walk = Shift{}
	for name, g := range map[string]rig{
		"mild pll":   newRig(mild, 14, 248, 256, drift, FormatConfig{}),
		"mild itr":   newRig(mild, 14, 248, 256, drift, FormatConfig{Oversampling: 1.1}),
		"skewed pll": newRig(skewed, 15, 248, 256, drift, FormatConfig{}),
		"square pll": newRig(square, 15, 248, 256, drift, FormatConfig{}),
	} {
		l := must(NewPageLoop(g.in, PageLoopConfig{}))
		a := settled(t, g, l, 1)
		t.Logf("%s: bias %.5f, jitter %.4f, theory %.4f", name, a.Bias, a.Jitter, l.Jitter())
		// There are about 300 independent errors, so the jitter is known to 4%,
		// and the bias to 0.001. A first-order loop would lag by 0.04 and 0.016.
		assert.InEpsilon(t, l.Jitter().Row, a.Jitter.Row, 0.2, name)
		assert.InEpsilon(t, l.Jitter().Col, a.Jitter.Col, 0.2, name)
		assert.InDelta(t, 0, math.Hypot(a.Bias.Row, a.Bias.Col), 0.005, name)
	}
}

func TestPrintedLoopLocksButJittersMore(t *testing.T) {
	drift := moderate
	drift.Walk = Shift{}
	// The printed loop takes some 200 rows to settle.
	g := newRig(mild, 20, 500, 128, drift, FormatConfig{})
	usual, printed := settled(t, g, must(NewPageLoop(g.in, PageLoopConfig{})), 1), settled(t, g, must(NewPageLoop(g.in, PageLoopConfig{AsPrinted: true})), 1)
	t.Logf("jitter %.4f, as printed %.4f", usual.Jitter, printed.Jitter)
	assert.Greater(t, printed.Jitter.Col, 2*usual.Jitter.Col)
	assert.InDelta(t, 0, math.Hypot(printed.Bias.Row, printed.Bias.Col), 0.005)
}

func TestPrintedLoopIsRefusedOnAPageWhereItLosesLock(t *testing.T) {
	printed := PageLoopConfig{AsPrinted: true}
	assert.NoError(t, testutil.Err(NewPageLoop(newRig(mild, 30, 1000, 64, Drift{}, FormatConfig{}).in, printed)))
	assert.ErrorIs(t, testutil.Err(NewPageLoop(newRig(mild, 30, 1100, 64, Drift{}, FormatConfig{}).in, printed)), tdmr.ErrParameter)

	g := newRig(mild, 30, 3000, 64, Drift{}, FormatConfig{})
	assert.ErrorContains(t, testutil.Err(NewPageLoop(g.in, printed)), "loses lock")
	_, y, truth := g.read(t, testutil.Rand(1))
	l := must(NewPageLoop(g.in, PageLoopConfig{}))
	for _, l.cfg.AsPrinted = range []bool{false, true} {
		var estimate Field
		require.NoError(t, l.Recover(&estimate, y))
		assert.Equal(t, l.cfg.AsPrinted, must(Compare(estimate, truth)).Slips > 0, "with no drift and little noise")
	}
}

func TestZeroPhaseStart(t *testing.T) {
	rng := testutil.Rand(1)
	for range 10 {
		phase := Shift{1.8*rng.Float64() - 0.9, 1.8*rng.Float64() - 0.9}
		page := newRig(mild, 25, 2, 16, Drift{Phase: phase}, FormatConfig{})
		_, y, _ := page.read(t, rng)
		got := must(newPageAcquirer(page.in)).zeroPhase(y)
		// Four standard errors, and the search's last step.
		assert.InDelta(t, phase.Row, got.Row, 0.025)
		assert.InDelta(t, phase.Col, got.Col, 0.025)

		track := newRig(pr4, 25, 1, 16, Drift{Phase: Shift{Col: phase.Col}}, FormatConfig{})
		_, y, _ = track.read(t, rng)
		for off, want := range map[bool]float64{false: phase.Col, true: 0} {
			var estimate Field
			require.NoError(t, must(NewTrackLoop(track.in, TrackLoopConfig{NoZeroPhaseStart: off})).Recover(&estimate, y))
			assert.InDelta(t, want, estimate.Data[0].Col, 0.025)
		}
	}
}

func TestPreambleGivesTheFrequencyOffsets(t *testing.T) {
	drift := Drift{Phase: Shift{0.2, 0.5}, PerRow: Shift{0.02, -0.01}, PerCol: Shift{-0.004, 0.008}}
	g := newRig(mild, 25, 2, 512, drift, FormatConfig{MaxShift: 6, Preamble: testutil.Bits(testutil.Rand(1), 12, 512)})
	_, y, _ := g.read(t, testutil.Rand(2))
	joint := must(NewJoint(g.in, Shift{0.003, 0.003}, g.pageDetector(), JointConfig{Iterations: 1}))
	must(joint.Detect(new(tdmr.LLRs), y, tdmr.LLRs{}))
	perCol := slopeOf(joint.first)
	assert.InDeltaSlice(t, []float64{0.02, -0.01}, []float64{joint.down.frequency, joint.along.frequency}, 0.002)
	assert.InDeltaSlice(t, []float64{-0.004, 0.008}, []float64{perCol.Row, perCol.Col}, 0.0002)
}

func TestSlipsAppearInNoise(t *testing.T) {
	drift := Drift{PerCol: Shift{Col: 0.002}, Walk: Shift{Col: 0.007}}
	for snr, slips := range map[float64]bool{3: true, 12: false} {
		g := newRig(pr4, snr, 1, 30_000, drift, FormatConfig{})
		_, y, truth := g.read(t, testutil.Rand(1))
		var estimate Field
		require.NoError(t, must(NewTrackLoop(g.in, TrackLoopConfig{})).Recover(&estimate, y))
		assert.Equal(t, slips, must(Compare(estimate, truth)).Slips > 0, "%v dB", snr)
	}
}

func TestLoopViterbiEqualsEnumeration(t *testing.T) {
	rng := testutil.Rand(1)
	for _, c := range []struct{ taps, height, steps int }{{1, 1, 8}, {3, 1, 10}, {1, 2, 5}, {3, 2, 6}} {
		const knownStep = 2
		v, costs := newLoopViterbi(c.taps, c.height), testutil.Normal(rng, c.steps, 1<<(c.taps*c.height), 1)
		v.reset()
		var got uint64
		for k := range c.steps {
			for i, cost := range costs.Row(k) {
				costs.Set(k, i, cost*cost)
			}
			if k == knownStep {
				got = v.step(costs.Row(k), 1, 1)
			} else {
				got = v.step(costs.Row(k), 0, 0)
			}
		}
		best, least := 0, math.Inf(1)
		for bits := range 1 << (c.steps * c.height) {
			sum := 0.0
			for k := range c.steps {
				sum += costs.At(k, bits>>((c.steps-1-k)*c.height)%costs.Cols)
			}
			if sum < least && bits>>((c.steps-1-knownStep)*c.height)&1 == 1 {
				best, least = bits, sum
			}
		}
		assert.Equal(t, uint64(best), got, "%+v", c)
	}
}
