package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

// requireOrder runs a figure at one point. The 95% interval of each curve's BER
// must lie wholly above that of the next.
func requireOrder(t *testing.T, figure string, args []string, worstFirst ...string) {
	out := t.TempDir()
	require.NoError(t, run(t.Context(), append(args, "-figure", figure, "-errors", "1000", "-out", out)))
	points, err := sim.ReadPointsFile(filepath.Join(out, figure+".csv"))
	require.NoError(t, err)
	for i, name := range worstFirst[1:] {
		worse, better := sim.Select(points, worstFirst[i])[0].BER, sim.Select(points, name)[0].BER
		assert.Greater(t, worse.Low, better.High, "%s against %s", worstFirst[i], name)
	}
}

func long(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
}

func TestDDNPBeatsNPMLBeatsViterbi(t *testing.T) {
	requireOrder(t, "prml", []string{"-x", "19", "-frames", "40"}, "viterbi", "npml", "ddnp")
}

func TestLongTurboLoopGains(t *testing.T) {
	long(t)
	requireOrder(t, "prml-turbo", []string{"-x", "15.5", "-frames", "400"}, "once", "turbo")
}

func TestLongSecondReaderAndJointDetectionGain(t *testing.T) {
	long(t)
	requireOrder(t, "prml-shingled", []string{"-x", "20", "-frames", "40", "-jitter", "0.3"}, "one-reader", "two-readers", "two-tracks")
}

func TestLongRates(t *testing.T) {
	long(t)
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-figure", "prml-rates", "-x", "4", "-out", out}))
	values, _, err := sim.ReadValuesFile(filepath.Join(out, "prml-rates.csv"))
	require.NoError(t, err)
	require.Len(t, values, 3)
	for _, v := range values {
		assert.InDelta(t, map[string]float64{"noisi": 0.795, "dicode": 0.739, "epr4": 0.708}[v.Curve], v.Y, 0.005, v.Curve)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	assert.ErrorContains(t, run(t.Context(), []string{"-jitter", "90", "-out", t.TempDir()}), "share of media noise")
	assert.ErrorContains(t, run(t.Context(), []string{"-density", "0", "-out", t.TempDir()}), "density")
}
