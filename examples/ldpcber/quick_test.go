package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/sim"
)

// The program needs a matrix, so it gets a (3,6) code of 8000 bits. That must fail
// below the ensemble's threshold of 1.1 dB, and work at 2 dB: AFF3CT's curve of
// such a code reaches FER 1e-3 at 1.8 dB. The bounds are on 95% intervals.
func TestLongQuickRun(t *testing.T) {
	// This one is fast, so it does not wait for TDMR_LONG.
	code, err := ldpc.NewRandomRegular(8000, 3, 6, rand.New(rand.NewPCG(1, 1)), ldpc.CodeConfig{})
	require.NoError(t, err)
	var alist bytes.Buffer
	require.NoError(t, code.WriteAlist(&alist))
	path := filepath.Join(t.TempDir(), "code.alist")
	require.NoError(t, os.WriteFile(path, alist.Bytes(), 0o600))

	out := t.TempDir()
	if kept := os.Getenv("TDMR_QUICK_OUT"); kept != "" {
		out = filepath.Join(kept, "ldpcber")
	}
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", out, "-code", path}))
	points, err := sim.ReadPointsFile(filepath.Join(out, "ldpcber.csv"))
	require.NoError(t, err)
	require.Len(t, points, 11)
	for _, p := range points {
		if p.X <= 1 {
			assert.Greater(t, p.FER.Low, 0.5, "%v dB", p.X)
		} else if p.X >= 2 {
			assert.Less(t, p.FER.High, 0.01, "%v dB", p.X)
		}
	}
}
