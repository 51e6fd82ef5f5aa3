package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/sim"
)

func TestLongQuickRun(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "isi2d")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out}))
	t.Run("uncoded", func(t *testing.T) { checkUncoded(t, out) })
	t.Run("exit", func(t *testing.T) { checkEXIT(t, out) })
	t.Run("coded", func(t *testing.T) { checkWaterfalls(t, out, "isi2d-coded", codedSNRs) })
	t.Run("rounds", func(t *testing.T) { checkWaterfalls(t, out, "isi2d-rounds", roundsSNRs) })
}

func checkUncoded(t *testing.T, out string) {
	at := loadRates(t, out, "isi2d-uncoded")
	noISI := func(db float64) float64 { return math.Erfc(math.Pow(10, db/20)) / 2 }
	for _, db := range sim.Range(0, 2, 8) {
		// The tolerances are four standard errors.
		p, w := at("noisi", db), at("wiener", db)
		assert.InEpsilon(t, noISI(db), p.BER.Value, 4/math.Sqrt(noISI(db)*float64(p.Bits)), "%v dB", db)
		assert.InEpsilon(t, wienerBER(db), w.BER.Value, 4/math.Sqrt(wienerBER(db)*float64(w.Bits)), "%v dB", db)
	}
	var rates []float64
	for _, curve := range []string{"sumproduct", "dfmap", "colrow", "rowbyrow", "wiener"} {
		rates = append(rates, at(curve, 8).BER.Value)
	}
	assert.IsIncreasing(t, rates)
	// By their 95% intervals, the best lie within 1 dB behind no interference.
	for _, curve := range []string{"sumproduct", "rowcol", "jted"} {
		assert.Greater(t, at(curve, 6).BER.Low, noISI(6), curve)
		assert.Less(t, at(curve, 8).BER.High, noISI(7), curve)
	}
}

// wienerBER is the closed form for an endless filter, with a Gaussian residue.
func wienerBER(db float64) float64 {
	const n = 32
	variance := 1.5625 / (2 * math.Pow(10, db/10))
	power := func(k int) float64 { return 1.25 + math.Cos(2*math.Pi*float64(k)/n) }
	mse := 0.0
	for k := range n * n {
		mse += variance / (variance + power(k/n)*power(k%n)) / (n * n)
	}
	return distuv.UnitNormal.Survival(math.Sqrt(1/mse - 1))
}

// These SNRs at a BER of 1e-4 come from an independent implementation, to ±0.1 dB.
// It did not run the curves with a zero.
var (
	codedSNRs = map[string]float64{
		"noisi": 1.42, "fullgraph": 2.30, "wiener1": 3.68, "wiener": 2.77, "colrow": 2.99, "colrow-rerun": 2.38, "rowbyrow": 4.08,
	}
	roundsSNRs = map[string]float64{
		"fullgraph-9x20": 2.42, "fullgraph-9x1": 3.22, "wiener-fixed-9x20": 2.96, "colrow-3x30": 3.06, "colrow-1x100": 3.49,
		"colrow-2x50": 0, "rowbyrow-2x50": 0, "rowbyrow-1x100": 0,
	}
)

// Over its 0.6 dB, each curve must fall from a tenth of the frames or more to one
// in 60 or less, and the expected SNR must lie in the last third of that span.
func checkWaterfalls(t *testing.T, out, figure string, expected map[string]float64) {
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	require.Len(t, points, 4*len(expected))
	for name, snr := range expected {
		curve := sim.Select(points, name)
		assert.Greater(t, curve[0].FER.Value, 0.1, name)
		assert.LessOrEqual(t, curve[3].FrameErrors, int64(1), name)
		if snr != 0 {
			assert.IsIncreasing(t, []float64{curve[2].X, snr, curve[3].X}, name)
		}
	}
}

// A failed frame has about 6% of its bits wrong, so 0.2 dB past a BER of 1e-4,
// 600 frames should show no failure, or at most one.
func TestLongCodedCurvesMeetTheirSNRs(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	for curve, snr := range codedSNRs {
		out, x := t.TempDir(), math.Round(100*snr+20)/100
		require.NoError(t, run(t.Context(), []string{"-out", out, "-figure", "isi2d-coded", "-curves", "^" + curve + "$", "-x", fmt.Sprint(x), "-frames", "600"}))
		assert.LessOrEqual(t, loadRates(t, out, "isi2d-coded")(curve, x).FrameErrors, int64(1), curve)
	}
}

func checkEXIT(t *testing.T, out string) {
	y := loadCurves(t, out, "isi2d-exit")
	capacity := func(sigma float64) float64 {
		return 1 - quad.Fixed(func(z float64) float64 {
			return distuv.UnitNormal.Prob(z) * math.Log2(1+math.Exp(-2*(1+sigma*z)/(sigma*sigma)))
		}, -8, 8, 200, nil, 0)
	}
	// With all other bits known, a detector that uses them sees no interference.
	assert.InDelta(t, capacity(math.Pow(10, -2.5/20)), y["sumproduct"][1], 0.01)
	assert.InDelta(t, capacity(math.Pow(10, -2.5/20)), y["wiener"][1], 0.01)
	// The decoder's output leaps at the threshold of the (3,6) ensemble.
	assert.InDelta(t, capacity(0.881), y["decoder"][0.5], 0.02)
	for _, prior := range sim.Range(0, 0.25, 1) {
		assert.IsIncreasing(t, []float64{y["rowbyrow"][0] - 0.01, y["rowbyrow"][prior], y["colrow"][prior], y["sumproduct"][prior]}, "at %v", prior)
	}
}

// loadRates reads a figure, and returns a look-up of its points.
func loadRates(t *testing.T, out, figure string) func(curve string, x float64) sim.Point {
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return func(curve string, x float64) sim.Point {
		i := slices.IndexFunc(points, func(p sim.Point) bool { return p.Curve == curve && p.X == x })
		require.NotEqual(t, -1, i, "%s has no %s at %v", figure, curve, x)
		return points[i]
	}
}

// loadCurves reads a figure, as y by curve and x.
func loadCurves(t *testing.T, out, figure string) map[string]map[float64]float64 {
	values, _, err := sim.ReadValuesFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	curves := map[string]map[float64]float64{}
	for _, v := range values {
		if curves[v.Curve] == nil {
			curves[v.Curve] = map[float64]float64{}
		}
		curves[v.Curve][v.X] = v.Y
	}
	return curves
}
