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

func TestLongSecondReaderAndJointDetectionGain(t *testing.T) {
	long(t)
	requireOrder(t, "prml-shingled", []string{"-x", "20", "-frames", "40", "-jitter", "0.3"}, "one-reader", "two-readers", "two-tracks")
}

func TestBadSettingsAreNamed(t *testing.T) {
	assert.ErrorContains(t, run(t.Context(), []string{"-jitter", "90", "-out", t.TempDir()}), "share of media noise")
	assert.ErrorContains(t, run(t.Context(), []string{"-density", "0", "-out", t.TempDir()}), "density")
}
