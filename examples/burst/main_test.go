package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/sim"
)

func TestRefusesSenselessFlags(t *testing.T) {
	for _, flag := range []string{"-width=0", "-width=NaN", "-gain=-1", "-gain=2"} {
		assert.ErrorContains(t, run(t.Context(), []string{"-quick", "-out", t.TempDir(), flag}), "want")
	}
}

func TestLongSearchedCodeFailsUnderOneSectorInAHundred(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	out := t.TempDir()
	require.NoError(t, run(t.Context(), []string{"-out", out, "-figure", "burst", "-curves", "searched-42", "-x", "11", "-frames", "2000"}))
	assert.Less(t, loadRates(t, out, "burst")("searched-42", 11).FER.High, 1e-2, "the 95% interval")
}

func TestLongSectorsFailWithoutTheFinder(t *testing.T) {
	if os.Getenv("TDMR_LONG") == "" {
		t.Skip("slow: set TDMR_LONG=1")
	}
	fer := func(flag string) sim.Estimate {
		out := t.TempDir()
		require.NoError(t, run(t.Context(), []string{"-out", out, "-figure", "burst", "-curves", "1d-38", "-x", "12.5", "-frames", "20", flag}))
		return loadRates(t, out, "burst")("1d-38", 12.5).FER
	}
	assert.Less(t, fer("-no-finder=false").High, fer("-no-finder").Low, "the 95% intervals")
}
