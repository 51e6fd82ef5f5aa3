package contract_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// detectorCase is a detector on a channel that suits it. Each exemption stands
// for a sentence of its godoc.
type detectorCase struct {
	name  string
	build func(sigma float64) (detector.Detector, channel.Channel)
	// shapes are those of the written pages. Most clauses use the first.
	shapes []shape
	// fixed is for a detector that must refuse every other shape.
	fixed bool
	// grains is for read-back of ±1 alone, from a channel that destroys bits.
	grains bool
	// hard is for LLRs that carry a decision, prior included, and no reliability.
	hard bool
	// quiet, unless nil, replaces nearZero where the constructor states a limit.
	quiet []float64
}

func TestDetectors(t *testing.T) {
	for _, c := range detectors() {
		t.Run(c.name, func(t *testing.T) {
			clause(t, "bad input", c.badInput)
			clause(t, "noise near zero", c.noiseNearZero)
			clause(t, "priors", c.priors)
			clause(t, "huge samples", c.hugeSamples)
			clause(t, "earlier calls", c.earlierCalls)
			clause(t, "resuming", c.resuming)
			clause(t, "allocation", c.allocation)
		})
	}
}

type detectMethod func(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error)

// try makes a call, and checks what must hold of every call.
func (m detectMethod) try(t *testing.T, y tdmr.Samples, prior tdmr.LLRs, when string) (outcome, error) {
	t.Helper()
	defer watch(t, "read-back", y.Data)()
	defer watch(t, "prior", prior.Data)()
	dst := soiled()
	status, err := m(&dst, y, prior)
	if err == nil {
		require.NoError(t, dst.Validate(), when)
		requireNoNaN(t, dst.Data, when)
		require.Positive(t, status.Iterations, when)
	}
	return outcome{soft: dst, status: status}, err
}

func (m detectMethod) run(t *testing.T, y tdmr.Samples, prior tdmr.LLRs, when string) outcome {
	t.Helper()
	out, err := m.try(t, y, prior, when)
	require.NoError(t, err, when)
	return out
}

// methodsOf returns Detect, and then Resume if det has it.
func methodsOf(det detector.Detector) []detectMethod {
	if r, ok := det.(detector.Resumer); ok {
		return []detectMethod{r.Detect, r.Resume}
	}
	return []detectMethod{det.Detect}
}

func send(ch channel.Channel, s shape, seed uint64) (x tdmr.Bits, y tdmr.Samples) {
	x = s.bits(seed)
	err := ch.Transmit(&y, x, testutil.Rand(seed+1<<32))
	return x, must(y, err)
}

type badDetection struct {
	name     string
	y, prior tdmr.Samples
	want     error
}

func badPriors(x tdmr.Bits, y tdmr.Samples) (bad []badDetection) {
	prior := believe(x, 1, 1)
	for _, p := range slices.Concat(malformed(prior), mismatched(prior), withNaN(prior)) {
		bad = append(bad, badDetection{"prior: " + p.name, y, p.page, p.want})
	}
	return bad
}

func refusedReadBack(pages []badPage[float64]) (bad []badDetection) {
	for _, p := range pages {
		bad = append(bad, badDetection{"read-back: " + p.name, p.page, tdmr.LLRs{}, p.want})
	}
	return bad
}

func (c detectorCase) badInput(t *testing.T) {
	det, ch := c.build(noisy)
	x, y := send(ch, c.shapes[0], 1)
	bad := append(badPriors(x, y), refusedReadBack(badReadBack(y))...)
	if c.fixed {
		bad = append(bad, refusedReadBack(mismatched(y))...)
	}
	methods := methodsOf(det)
	want := methods[0].run(t, y, tdmr.LLRs{}, "first call")
	for _, b := range bad {
		_, err := methods[0].try(t, b.y, b.prior, b.name)
		require.ErrorIs(t, err, b.want, b.name)
		requireSame(t, want, methods[0].run(t, y, tdmr.LLRs{}, b.name), "after "+b.name)
	}
	for _, m := range slices.Backward(methods) {
		_, err := m(nil, y, tdmr.LLRs{})
		require.ErrorIs(t, err, tdmr.ErrShape, "nil destination")
	}
}

func (c detectorCase) noiseNearZero(t *testing.T) {
	sigmas := nearZero
	if c.quiet != nil {
		sigmas = c.quiet
	}
	for _, sigma := range sigmas {
		det, ch := c.build(sigma)
		for _, s := range c.shapes {
			x, y := send(ch, s, 2)
			for i, m := range methodsOf(det) {
				when := fmt.Sprintf("sigma %v, %v, call %d", sigma, s, i)
				llr := m.run(t, y, tdmr.LLRs{}, when).soft
				require.Equal(t, s, shapeOf(llr), when)
				if c.grains {
					// No cell speaks against the bit that it shows.
					for i, v := range y.Data {
						require.LessOrEqual(t, v*llr.Data[i], 1e-9, when)
					}
					require.Negative(t, y.Data[len(y.Data)-1]*llr.Data[len(y.Data)-1], when)
					continue
				}
				requireSigns(t, x.Data, llr.Data, when)
			}
		}
	}
}

func (c detectorCase) priors(t *testing.T) {
	det, ch := c.build(noisy)
	x, y := send(ch, c.shapes[0], 3)
	methods := methodsOf(det)
	detect := methods[0]

	none := detect.run(t, y, tdmr.LLRs{}, "no prior")
	zeros := detect.run(t, y, believe(x, 0, 1), "prior of zeros")
	for i, l := range none.soft.Data {
		if zeros.soft.Data[i] != l {
			require.InDelta(t, l, zeros.soft.Data[i], 1e-5*(1+math.Abs(l)), "an empty prior is one of zeros")
		}
	}

	// An a-posteriori LLR would follow the bit's own prior in full. Loops may
	// return a part of it to an extrinsic one.
	if !c.hard {
		cell, size := len(x.Data)/2+x.Cols/3, 4.0
		up := detect.run(t, y, with(believe(x, 0, 1), cell, size), "own prior").soft.Data[cell]
		down := detect.run(t, y, with(believe(x, 0, 1), cell, -size), "own prior").soft.Data[cell]
		if up != down {
			require.InDelta(t, up, down, size, "the LLR holds the bit's own prior")
		}
	}

	for _, size := range []float64{1e39, math.MaxFloat64, math.Inf(1)} {
		for _, every := range []int{1, 3} {
			when := fmt.Sprintf("true prior of %v on one bit in %d", size, every)
			prior := believe(x, size, every)
			for _, m := range methods {
				llr := m.run(t, y, prior, when).soft
				for i := 0; i < len(x.Data); i += every {
					require.Positive(t, (llr.Data[i]+prior.Data[i])*sign(x.Data[i]), when)
				}
			}
			when = fmt.Sprintf("false prior of %v on one bit in %d", size, every)
			for _, m := range methods {
				_, err := m.try(t, y, believe(x, -size, every), when)
				if c.grains && errors.Is(err, tdmr.ErrContradiction) {
					break
				}
				require.NoError(t, err, when)
			}
		}
	}
	requireSame(t, none, detect.run(t, y, tdmr.LLRs{}, "no prior"), "after extreme priors")
}

func (c detectorCase) hugeSamples(t *testing.T) {
	for _, sigma := range []float64{noisy, 1e-9} {
		det, ch := c.build(sigma)
		x, y := send(ch, c.shapes[0], 4)
		methods := methodsOf(det)
		want := methods[0].run(t, y, tdmr.LLRs{}, "first call")
		for name, page := range swollen(y) {
			when := fmt.Sprintf("sigma %v, %s", sigma, name)
			if c.grains {
				_, err := methods[0].try(t, page, tdmr.LLRs{}, when)
				require.ErrorIs(t, err, tdmr.ErrContradiction, when)
				continue
			}
			methods[0].run(t, page, tdmr.LLRs{}, when)
			methods[len(methods)-1].run(t, page, believe(x, math.Inf(1), 3), when+", with known bits")
		}
		requireSame(t, want, methods[0].run(t, y, tdmr.LLRs{}, "last call"), "after huge samples")
	}
}

// earlierCalls compares a new detector with one that has seen all other pages.
func (c detectorCase) earlierCalls(t *testing.T) {
	used, ch := c.build(noisy)
	for i, s := range slices.Concat(c.shapes, c.shapes[:1], c.shapes[:1]) {
		x, y := send(ch, s, uint64(10+i))
		fresh, _ := c.build(noisy)
		priors := []tdmr.LLRs{{}, believe(x, 2, 2), {}}
		for k, m := range methodsOf(fresh) {
			when := fmt.Sprintf("page %d, %v, call %d", i, s, k)
			prior := priors[i%2+k]
			requireSame(t, m.run(t, y, prior, when), methodsOf(used)[k].run(t, y, prior, when), when)
		}
	}
}

func (c detectorCase) resuming(t *testing.T) {
	det, ch := c.build(noisy)
	methods := methodsOf(det)
	if len(methods) == 1 {
		return
	}
	detect, resume := methods[0], methods[1]
	x, y := send(ch, c.shapes[0], 5)
	prior := believe(x, 2, 2)
	_, err := resume.try(t, y, prior, "before Detect")
	require.ErrorIs(t, err, tdmr.ErrParameter, "Resume before Detect")

	detect.run(t, y, tdmr.LLRs{}, "Detect")
	want := resume.run(t, y, prior, "Resume")

	detect.run(t, y, tdmr.LLRs{}, "Detect")
	bad := append(badPriors(x, y), refusedReadBack(slices.Concat(emptyOrMalformed(y), mismatched(y)))...)
	for _, b := range bad {
		_, err := resume.try(t, b.y, b.prior, b.name)
		require.ErrorIs(t, err, b.want, b.name)
	}
	requireSame(t, want, resume.run(t, y, prior, "Resume"), "after refusals")

	// What messages there are belong to the page before.
	for _, b := range append(badPriors(x, y), refusedReadBack(badReadBack(y))...) {
		detect.run(t, y, tdmr.LLRs{}, "Detect")
		_, err = detect.try(t, b.y, b.prior, b.name)
		require.Error(t, err, b.name)
		_, err = resume.try(t, y, prior, b.name)
		require.ErrorIs(t, err, tdmr.ErrParameter, "Resume after a Detect that failed: %s", b.name)
	}
}

func (c detectorCase) allocation(t *testing.T) {
	det, ch := c.build(noisy)
	var ys, priors [allocationInputs]tdmr.Samples
	for i := range ys {
		var x tdmr.Bits
		x, ys[i] = send(ch, c.shapes[0], uint64(20+i))
		priors[i] = believe(x, 2, 2)
	}
	methods := methodsOf(det)
	var dst tdmr.LLRs
	requireNoAllocation(t, func(i int) error {
		if _, err := methods[0](&dst, ys[i], tdmr.LLRs{}); err != nil {
			return err
		}
		_, err := methods[len(methods)-1](&dst, ys[i], priors[i])
		return err
	})
}
