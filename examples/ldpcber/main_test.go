package main

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/sim"
)

func sweep(t *testing.T, args ...string) []sim.Point {
	out := t.TempDir()
	require.NoError(t, run(t.Context(), append(args, "-out", out)))
	points, err := sim.ReadPointsFile(filepath.Join(out, "ldpcber.csv"))
	require.NoError(t, err)
	return points
}

func repetitionCode(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "repetition.alist")
	require.NoError(t, os.WriteFile(path, []byte("3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n"), 0o644))
	return path
}

// Repetition gains nothing over no code: BER is Q(√(2 Eb/N0)). The tolerance
// is four standard errors.
func TestRepetitionMatchesTheClosedForm(t *testing.T) {
	for _, p := range sweep(t, "-code", repetitionCode(t), "-rule", "spa", "-no-early-stop", "-iters", "2", "-x", "0,3", "-frames", "40000", "-errors", "40000") {
		want := distuv.UnitNormal.Survival(math.Sqrt(2 * math.Pow(10, p.X/10)))
		require.InDelta(t, want, p.BER.Value, 4*math.Sqrt(want/float64(p.Frames)))
	}
}

func TestBadFlags(t *testing.T) {
	code := repetitionCode(t)
	for cause, args := range map[string][]string{
		"-code": {}, "-rule": {"-code", code, "-rule", "tanh"}, "-iters": {"-code", code, "-iters", "0"}, "scale": {"-code", code, "-scale", "2"},
	} {
		require.ErrorContains(t, run(t.Context(), append(args, "-out", t.TempDir())), cause)
	}
}

// TestLongPublishedCurves repeats AFF3CT's reference curves down to the first
// point below FER 1e-3. Both sides are samples, so each rate must agree within
// 3.5 standard errors of the difference: over all 102 comparisons, a right
// decoder fails with a chance under 5%.
func TestLongPublishedCurves(t *testing.T) {
	dir := os.Getenv("TDMR_REFERENCE_DIR")
	if dir == "" || os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow, and needs third-party data: set TDMR_LONG=1 and TDMR_REFERENCE_DIR")
	}
	for curve, args := range map[string]string{
		"N8000_K4000_flooding_SPA_i20_MacKay":      "MACKAY_4000_8000.alist -rule spa -schedule flooding -iters 20",
		"N576_K288_flooding_SPA_i100_WiMAX":        "WIMAX_288_576.alist -rule spa -schedule flooding -iters 100",
		"N576_K288_hlayered_NMS_i100_WiMAX":        "WIMAX_288_576.alist -rule minsum -schedule layered -iters 100 -scale 0.825",
		"N2048_K1723_flooding_SPA_i100_eth_10Gbps": "10GBPS-ETHERNET_1723_2048.alist -rule spa -schedule flooding -iters 100",
	} {
		t.Run(curve, func(t *testing.T) {
			file, err := os.Open(filepath.Join(dir, "curves", "LDPC_"+curve+".csv"))
			require.NoError(t, err)
			defer file.Close()
			rows, err := csv.NewReader(file).ReadAll()
			require.NoError(t, err)
			var xs []string
			var published [][3]float64 // frames, bit errors, frame errors
			for _, row := range rows[1:] {
				var counts [3]float64
				for i := range counts {
					counts[i], err = strconv.ParseFloat(row[i+1], 64)
					require.NoError(t, err)
				}
				xs, published = append(xs, row[0]), append(published, counts)
				if counts[2]/counts[0] < 1e-3 {
					break
				}
			}
			flags := strings.Fields(args)
			points := sweep(t, append(flags[1:], "-code", filepath.Join(dir, "matrices", flags[0]), "-x", strings.Join(xs, ","), "-errors", "100", "-frames", "1000000")...)
			require.Len(t, points, len(published))
			for i, p := range points {
				frames, bitErrors, frameErrors := published[i][0], published[i][1], published[i][2]
				ours := float64(p.Frames)
				pooled := (frameErrors + float64(p.FrameErrors)) / (frames + ours)
				require.InDelta(t, frameErrors/frames, p.FER.Value, 3.5*math.Sqrt(pooled*(1-pooled)*(1/frames+1/ours)), "FER at %v dB", p.X)

				// The published BER has our relative error, scaled by the counts.
				spread := math.Log(p.BER.High/p.BER.Low) / (2 * 1.96) * math.Sqrt(1+float64(p.FrameErrors)/frameErrors)
				ber := bitErrors / frames / (float64(p.Bits) / ours)
				require.InDelta(t, math.Log(ber), math.Log(p.BER.Value), 3.5*spread, "BER at %v dB", p.X)
			}
		})
	}
}
