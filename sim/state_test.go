package sim

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
)

// keptBench is the study that wrote testdata/format1.
func keptBench(t *testing.T) *bench {
	b := newBench(t)
	search := searchFigure(bursty("inner"))
	search.Name, search.X = "search", []float64{0.4}
	b.figures = append(b.figures, search)
	b.declare = func(s *Study) { s.Flags.Int("iters", 5, "") }
	return b
}

// The files in testdata/format1 must never be written again: they stand for
// users' stored sweeps, and also pin the derivation of each frame's seed.
func TestFormat1StillOpens(t *testing.T) {
	restore := func() *bench {
		b := keptBench(t)
		require.NoError(t, os.CopyFS(b.out, os.DirFS("testdata/format1")))
		return b
	}
	kept := restore()
	for _, args := range [][]string{nil, {"-merge"}} {
		for _, program := range []string{"first", "a later release"} {
			b := restore()
			b.program = program
			require.NoError(t, os.Remove(b.path("demo.csv")))
			require.NoError(t, os.Remove(b.path("demo-search.csv")))
			require.Equal(t, kept.points(), b.must(args...).points())
			require.Equal(t, kept.read("demo-search.csv"), b.read("demo-search.csv"))
			require.Equal(t, program == "first", b.frames.Load() == 0)
		}
	}
	require.Equal(t, keptBench(t).must("-frames", "1500").csv(), kept.must("-frames", "1500").csv())
	require.EqualValues(t, 4*500, kept.frames.Load())
}

func TestADamagedStateIsRefusedAndKept(t *testing.T) {
	b := newBench(t).must()
	good := b.read("demo.state")
	for cause, content := range map[string]string{
		"damaged":        "",
		"unexpected end": good[:len(good)/2],
		"checksum":       strings.Replace(good, `"bits": 100000`, `"bits": 100001`, 1),
		"state format 2": strings.Replace(good, `"version": 1`, `"version": 2`, 1),
		"not the state":  "{}",
	} {
		b.write("demo.state", content)
		err := b.run()
		require.ErrorIs(t, err, tdmr.ErrFormat)
		require.ErrorContains(t, err, cause)
		require.Equal(t, content, b.read("demo.state"))
	}
	b.write("demo.state", "\ufeff"+strings.ReplaceAll(good, "\n", "\r\n"))
	require.Zero(t, b.must().frames.Load())
}

func FuzzState(f *testing.F) {
	data, err := (&state{Figure: "demo", Points: []*pointRecord{{}}, Values: []*valueRecord{{}}}).encode()
	require.NoError(f, err)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := decodeState(bytes.NewReader(data)); err != nil {
			require.ErrorIs(t, err, tdmr.ErrFormat)
		}
	})
}
