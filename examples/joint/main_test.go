package main

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
)

func long(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
}

func sweep(t *testing.T, figure string, args ...string) []sim.Point {
	out := t.TempDir()
	require.NoError(t, run(t.Context(), append(args, "-figure", figure, "-out", out, "-workers", "1")))
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return points
}

func TestLongSectorOnTheVoronoiMedium(t *testing.T) {
	long(t)
	points := sweep(t, "joint-sector", "-channel", "voronoi", "-x", "9.5", "-frames", "1")
	require.Len(t, points, 3)
	for _, p := range points {
		assert.Zero(t, p.BitErrors, p.Curve)
	}
}

var pairedPages = flag.Int("pages", 3, "pages on which to run both forms of the joint receiver")

// Half of the paper's checks have two bits in some window, so on its page the two
// forms are different approximations. Each must remove most of the errors of the
// detector alone.
func TestLongBothJointForms(t *testing.T) {
	long(t)
	page, err := interleavedPage()
	require.NoError(t, err)
	front, err := mildMask(7)
	require.NoError(t, err)
	joint, err := pipeline.NewJoint(front.model, page.code, page.layout, pipeline.JointConfig{NoEarlyStop: true})
	require.NoError(t, err)
	reference, err := pipeline.NewRegionJoint(front.model, page.code, page.layout, pipeline.RegionJointConfig{Solver: gbp.SolverConfig{Tolerance: 1e-3}})
	require.NoError(t, err)
	enc, err := ldpc.NewEncoderBank(page.code, page.words)
	require.NoError(t, err)

	det, err := detector.NewGBP(front.model, detector.GBPConfig{})
	require.NoError(t, err)

	rng, data, word := rand.New(rand.NewPCG(1, 2)), make([]uint8, enc.K()), make([]uint8, enc.N())
	var x, decided tdmr.Bits
	var y, alone tdmr.Samples
	var wrong [3][]float64
	for range *pairedPages {
		tdmr.RandomBits(data, rng)
		require.NoError(t, enc.Encode(word, data))
		require.NoError(t, pipeline.Interleave(&x, word, page.layout))
		require.NoError(t, front.channel.Transmit(&y, x, rng))
		for _, rx := range []pipeline.Receiver{joint, reference} {
			_, err := rx.Receive(data, y)
			require.NoError(t, err)
		}
		_, err := det.Detect(&alone, y, tdmr.LLRs{})
		require.NoError(t, err)
		for i, llr := range []tdmr.LLRs{alone, joint.Posterior(), reference.Posterior()} {
			require.NoError(t, tdmr.Decide(&decided, llr))
			errors, err := tdmr.BitErrors(x.Data, decided.Data)
			require.NoError(t, err)
			wrong[i] = append(wrong[i], float64(errors))
		}
	}
	deviation := stat.StdDev(floats.SubTo(make([]float64, *pairedPages), wrong[1], wrong[2]), nil)
	t.Logf("wrong cells: detector %v, joint %v, regions %v; the last two differ with a standard error of %.0f",
		floats.Sum(wrong[0]), floats.Sum(wrong[1]), floats.Sum(wrong[2]), deviation*math.Sqrt(float64(*pairedPages)))
	assert.Less(t, max(floats.Sum(wrong[1]), floats.Sum(wrong[2])), floats.Sum(wrong[0])/2)
}

func TestJointBeatsTheColdLoop(t *testing.T) {
	points := sweep(t, "joint", "-x", "7", "-frames", "200", "-curves", "cold|joint")
	assert.Less(t, sim.Select(points, "joint")[0].BER.Value, sim.Select(points, "turbo-cold")[0].BER.Value)
}

func TestBadFlags(t *testing.T) {
	for cause, args := range map[string][]string{"-channel": {"-channel", "awgn"}, "-width": {"-channel", "voronoi", "-width", "0"}} {
		assert.ErrorContains(t, run(t.Context(), append(args, "-out", t.TempDir())), cause)
	}
}
