package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func measure(t *testing.T, figure string, args ...string) []sim.Point {
	out := t.TempDir()
	require.NoError(t, run(t.Context(), append(args, "-out", out, "-figure", figure)))
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	return points
}

func TestUncodedDetectorsKeepTheirOrder(t *testing.T) {
	points := measure(t, "isi2d-uncoded", "-x", "7", "-frames", "10", "-curves", "noisi|sumproduct|colrow|rowbyrow|wiener")
	// Without interference the rate is Q(√(2·10^0.7)); 45% is four standard errors.
	require.InEpsilon(t, 7.73e-4, sim.Select(points, "noisi")[0].BER.Value, 0.45)
	last := 0.0
	for _, curve := range []string{"noisi", "sumproduct", "colrow", "rowbyrow", "wiener"} {
		ber := sim.Select(points, curve)[0].BER.Value
		require.Greater(t, ber, last, curve)
		last = ber
	}
}

// Each curve is expected to meet a BER of 1e-4 at its SNR. A failed frame has
// about 6% of its bits wrong, so 0.2 dB later 600 frames should show no
// failure, or at most one; 0.5 dB earlier a tenth or more must fail.
func TestLongCodedCurvesMeetTheirSNRs(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	for curve, snr := range map[string]float64{
		"noisi": 1.42, "fullgraph": 2.30, "wiener1": 3.68, "wiener": 2.77, "colrow": 2.99, "colrow-rerun": 2.38, "rowbyrow": 4.08,
	} {
		points := measure(t, "isi2d-coded", "-curves", "^"+curve+"$", "-x", fmt.Sprintf("%.2f,%.2f", snr-0.5, snr+0.2), "-errors", "10", "-frames", "600")
		require.Greater(t, points[0].FER.Value, 0.1, curve)
		require.LessOrEqual(t, points[1].FrameErrors, int64(1), curve)
	}
}
