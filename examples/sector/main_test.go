package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/modulation"
	"github.com/gotdmr/tdmr/rs"
	"github.com/gotdmr/tdmr/sim"
)

func randomBytes(n int) []byte {
	b := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func TestFileComesBack(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "my file")
	for _, content := range [][]byte{{}, {0}, make([]byte, 4096), bytes.Repeat([]byte{255}, 4097), randomBytes(50_000)} {
		require.NoError(t, os.WriteFile(path, content, 0o666))
		require.NoError(t, run(t.Context(), []string{"-in", path, "-out", dir}))
		back, err := os.ReadFile(path + ".recovered")
		require.NoError(t, err)
		require.Equal(t, content, back)
	}
}

func TestLostSectorsAreNamed(t *testing.T) {
	content := randomBytes(40*sectorBytes + 5)
	// A burst at the code's limit loses some sectors and spares others.
	d, err := newDrive(12, 1540)
	require.NoError(t, err)
	var out, log bytes.Buffer
	lost, err := d.copy(t.Context(), &out, bytes.NewReader(content), &log, rand.New(rand.NewPCG(1, 1)))
	require.NoError(t, err)
	require.True(t, lost > 0 && lost < 41, "%d lost", lost)
	require.Equal(t, lost, bytes.Count(log.Bytes(), []byte("lost sector")))
	require.Equal(t, len(content), out.Len())
	for i, sector := range slices.Collect(slices.Chunk(content, sectorBytes)) {
		if !bytes.Equal(sector, out.Next(sectorBytes)) {
			require.Contains(t, log.String(), fmt.Sprintf("lost sector %d (", i))
		}
	}

	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	require.NoError(t, os.WriteFile(path, content[:5000], 0o666))
	require.ErrorContains(t, run(t.Context(), []string{"-in", path, "-out", dir, "-burst", "3000"}), "sectors lost: 2")
	require.FileExists(t, path+".damaged")
	require.NoFileExists(t, path+".recovered")
}

func TestTrackObeysTheConstraintAndSurvivesBursts(t *testing.T) {
	f, err := newFormat()
	require.NoError(t, err)
	track, back := make([]uint8, f.trackLen()), make([]byte, sectorBytes)
	for _, sector := range [][]byte{make([]byte, sectorBytes), randomBytes(sectorBytes)} {
		require.NoError(t, f.write(track, sector))
		transitions := make([]uint8, len(track))
		require.NoError(t, modulation.InverseNRZI(transitions, track, 0))
		require.NoError(t, f.rll.Constraint().Check(transitions))
		invert := func(start, length int) error {
			read := slices.Clone(track)
			for i := range length {
				read[start+i] ^= 1
			}
			_, err := f.read(back, read)
			return err
		}
		const longest = 1577
		mends := func(start int) {
			require.NoError(t, invert(start, longest), "start %d", start)
			require.Equal(t, sector, back)
		}
		for start := 0; start+longest <= len(track); start += 499 {
			mends(start)
		}
		// The worst bursts end in the first words of the parity, where the
		// modulation decoder spreads them.
		parity := symbolBits * f.code.K()
		for end := parity; end < parity+60; end++ {
			mends(end - longest)
		}
		require.ErrorIs(t, invert(0, 1601), rs.ErrUncorrectable)
	}
}

func TestBadFlags(t *testing.T) {
	dir := t.TempDir()
	for says, args := range map[string][]string{
		"-burst is -1": {"-in", "main.go", "-burst", "-1"}, "-snr": {"-in", "main.go", "-snr", "NaN"},
		"missing": {"-in", filepath.Join(dir, "missing")}, "-in FILE": {"-burst", "5"}, dir: {"-in", dir},
	} {
		require.ErrorContains(t, run(t.Context(), append(args, "-out", dir)), says)
	}
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)
}

func measure(t *testing.T, figure string, args ...string) []sim.Point {
	dir := t.TempDir()
	require.NoError(t, run(t.Context(), append(args, "-quick", "-out", dir, "-figure", "sector-"+figure)))
	points, err := sim.ReadPointsFile(filepath.Join(dir, "sector-"+figure+".csv"))
	require.NoError(t, err)
	return points
}

func TestCurveMatchesAFF3CT(t *testing.T) {
	// From aff3ct/error_rate_references, with 1000 frame errors a point.
	published := map[float64]struct{ fer, ber float64 }{5.4: {7.56e-1, 4.58e-3}, 6: {1.94e-1, 9.67e-4}, 6.4: {2.85e-2, 1.35e-4}}
	points := measure(t, "rs", "-x", "5.4,6,6.4", "-errors", "1000")
	require.Len(t, points, len(published))
	for _, p := range points {
		// Four standard deviations of the ratio of two such counts.
		tolerance := 4 * math.Sqrt(2.0/1000)
		require.InEpsilon(t, published[p.X].fer, p.FER.Value, tolerance)
		require.InEpsilon(t, published[p.X].ber, p.BER.Value, tolerance)
	}
}
