package sim

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
)

func TestStudyWritesTableAndCSV(t *testing.T) {
	b := newBench(t).must()
	require.True(t, strings.HasPrefix(b.csv(), "curve,x,frames,frame_errors,bits,bit_errors,fer,ber,"))
	require.Contains(t, b.csv(), "\neq80+burst,0.01,1000,")
	require.Contains(t, b.csv(), "\n1d-42,0.1,1000,")
	require.Regexp(t, `1d-42 +0.1 +1000 `, b.stdout.String())
	require.NotContains(t, b.stderr.String(), "\r")

	first := b.csv()
	require.Equal(t, first, b.must().csv())
	require.Zero(t, b.frames.Load())
}

func TestResultsDoNotDependOnEarlierRuns(t *testing.T) {
	b := newBench(t)
	for _, args := range []string{
		"-quick", "", "-frames 3000", "-frames 200", "-errors 5", "-errors 7 -frames 0", "-errors 6 -frames 500", "-quick", "",
	} {
		require.Equal(t, newBench(t).must(strings.Fields(args)...).csv(), b.must(strings.Fields(args)...).csv(), args)
	}
	b.must("-frames", "3100")
	require.EqualValues(t, 4*100, b.frames.Load(), "the longest run was kept")
}

func TestPointsAndCurvesAccumulate(t *testing.T) {
	b := newBench(t).must("-curves", "eq80+burst", "-x", "0.1")
	require.Len(t, b.points(), 1)
	b.must("-curves", "^1d", "-x", "0.01,0.1").must("-x", "0.01")
	require.EqualValues(t, 1000, b.frames.Load())
	require.Equal(t, newBench(t).must().csv(), b.csv())
}

func TestCurvesOverrideTheFigure(t *testing.T) {
	own := bursty("own")
	own.X, own.QuickStop = []float64{0.3}, Stop{Frames: 7}
	b := newBench(t, RateFigure{X: []float64{0.5}, Stop: Stop{Frames: 20}, Curves: []Curve{bursty("plain"), own}})
	require.Regexp(t, `\nplain,0.5,20,.*\nown,0.3,20,`, b.must().csv())
	require.Regexp(t, `\nplain,0.5,20,.*\nown,0.3,7,`, b.must("-quick").csv())
}

func TestOtherSettingsAreRefused(t *testing.T) {
	b := newBench(t)
	b.write("h.alist", "one")
	b.write("moved.alist", "one")
	b.write("other.alist", "two")
	mask := "mild"
	declare := func(s *Study) {
		s.Flags.Int("iters", 50, "")
		s.Flags.Func("rule", "", func(string) error { return nil })
		s.Flags.Bool("verbose", false, "")
		s.FileFlag("code", "")
		s.Ignore("verbose")
		s.Setting("mask", mask)
	}
	b.declare = declare
	base := []string{"-rule", "spa", "-code", b.path("h.alist")}
	with := func(args ...string) []string { return append(base[:4:4], args...) }
	state, csv := b.must(base...).read("demo.state"), b.csv()
	for cause, args := range map[string][]string{
		"seed 1, not 2":         with("-seed", "2"),
		`-iters "50", not "9"`:  with("-iters", "9"),
		`-rule "spa", not "ms"`: {"-rule", "ms", "-code", b.path("h.alist")},
		`-code "sha256:`:        with("-code", b.path("other.alist")),
		"without -curves":       with("-iters", "9", "-fresh", "-curves", "1d"),
	} {
		err := b.run(args...)
		require.ErrorIs(t, err, ErrStale)
		require.ErrorContains(t, err, cause)
	}
	mask = "harsh"
	require.ErrorContains(t, b.run(base...), `mask "mild", not "harsh"`)
	require.Equal(t, state, b.read("demo.state"))
	require.Equal(t, csv, b.csv())

	mask = "mild"
	b.declare = func(s *Study) { declare(s); s.Flags.Int("newer", 3, "") }
	require.ErrorIs(t, b.run(with("-newer", "4")...), ErrStale)
	b.must(with("-code", b.path("moved.alist"), "-iters", "50", "-verbose", "-workers", "1")...)
	require.Zero(t, b.frames.Load())
	require.NotEqual(t, csv, b.must(with("-seed", "2", "-fresh")...).csv())
}

func TestAnEditedProgramIsCaught(t *testing.T) {
	b := newBench(t).must()
	csv := b.csv()
	b.program = "rebuilt"
	require.Equal(t, csv, b.must().csv())
	require.Contains(t, b.stderr.String(), "another build")
	require.Zero(t, b.must().frames.Load(), "one check is enough")

	edited := b.rates(burstyFrame)
	edited.Curves[1] = curveOf("1d-42", func(x float64, rng *rand.Rand) Outcome { return burstyFrame(x/2, rng) })
	b.program, b.figures = "edited", []Figure{edited}
	for _, args := range [][]string{nil, {"-curves", "eq80"}} {
		err := b.run(args...)
		require.ErrorIs(t, err, ErrStale)
		require.ErrorContains(t, err, `other results for curve "1d-42"`)
	}
	require.Equal(t, csv, b.csv())
	require.Equal(t, newBench(t, edited).must().csv(), b.must("-fresh", "-curves", "1d").csv())
}

func TestAnEditIsCaughtByLateFailures(t *testing.T) {
	b := newBench(t).must()
	stored, err := loadFile(b.path("demo.state"), decodeState)
	require.NoError(t, err)
	for _, r := range stored.Points {
		r.Head = counts{} // As if frames were too slow for many to be repeated.
	}
	data, err := stored.encode()
	require.NoError(t, err)
	b.write("demo.state", string(data))
	b.program, b.figures = "edited", []Figure{b.rates(func(x float64, rng *rand.Rand) Outcome {
		o := burstyFrame(x, rng)
		o.Status.Iterations += min(o.BitErrors, 1)
		return o
	})}
	require.ErrorIs(t, b.run(), ErrStale)
}

func TestFlagsSelectFigures(t *testing.T) {
	drawn := 0
	b := newBench(t,
		RateFigure{XLabel: "p", X: []float64{1}, Curves: []Curve{bursty("a")}},
		RateFigure{Name: "sizes", XLabel: "size", X: []float64{1}, Curves: []Curve{bursty("b")}},
		Picture{Name: "page", Draw: func(context.Context, *rand.Rand) (Drawing, error) { drawn++; return nil, nil }})
	for args, want := range map[string]string{
		"": "demo demo-sizes 1", "-figure demo": "demo 0", "-figure demo-sizes": "demo-sizes 0", "-figure page": "1",
		"-curves b": "demo-sizes 0", "-x 0.5": "demo 1", "-x 0.5 -figure sizes": "demo-sizes 0",
	} {
		b.out, drawn = t.TempDir(), 0
		b.must(strings.Fields(args)...)
		got := ""
		for _, base := range []string{"demo", "demo-sizes"} {
			if _, err := os.Stat(b.path(base + ".csv")); err == nil {
				got += base + " "
			}
		}
		require.Equal(t, want, fmt.Sprint(got, drawn), args)
	}
}

func TestReplayFlag(t *testing.T) {
	b := newBench(t).must()
	p := Select(b.points(), "1d-42")[0]
	replay := func(frame int64) string {
		return b.must("-curves", "1d", "-x", "0.01", "-replay", fmt.Sprint(frame)).stdout.String()
	}
	for frame := range p.FirstFailure {
		require.Contains(t, replay(frame), "bit_errors=0 ")
	}
	require.Regexp(t, `bit_errors=[1-9]`, replay(p.FirstFailure))
	require.EqualValues(t, 1, b.frames.Load())
}

func TestBadFlagsGiveOneLineAndNoFiles(t *testing.T) {
	for _, args := range []string{
		"-x 1,,2", "-x 1:2", "-x 1:0:2", "-x 2:1:1", "-x NaN", "-x 0:1e-12:1", "-errors -1", "-frames 1.5", "-frames 0", "-time -1s",
		"-workers -1", "-shard 2/2", "-shard 1", "-shard -1/2", "-curves (", "-curves none", "-figure none", "-unknown", "stray",
		"-merge -shard 0/2", "-merge", "-replay 3", "-seed x", "-out=",
	} {
		b := newBench(t)
		err := b.run(strings.Fields(args)...)
		require.Error(t, err, args)
		require.NotContains(t, err.Error(), "\n")
		require.Empty(t, b.stdout.String()+b.stderr.String(), args)
		files, _ := os.ReadDir(b.out)
		require.Empty(t, files, args)
	}
	b := newBench(t)
	require.ErrorIs(t, b.run("-h"), flag.ErrHelp)
	require.Contains(t, b.stderr.String(), "-seed uint")
}

func TestAllFiguresAreCheckedFirst(t *testing.T) {
	for _, bad := range []Figure{
		nil, Picture{Name: "p"}, RateFigure{Name: "../up", X: []float64{1}, Curves: []Curve{bursty("a")}},
		RateFigure{X: []float64{1}, Curves: []Curve{bursty("a")}}, // The first figure's name again.
		RateFigure{Name: "log", LogX: true, X: []float64{0}, Curves: []Curve{bursty("a")}},
		ValueFigure{Name: "v", Curves: []ValueCurve{{Name: "neither"}}},
		ValueFigure{Name: "v", Columns: []string{"y"}, Curves: []ValueCurve{{Name: "a", Given: []Value{{}}}}},
	} {
		b := newBench(t)
		b.figures = append(b.figures, bad)
		require.ErrorIs(t, b.run(), tdmr.ErrParameter)
		require.Zero(t, b.frames.Load())
	}
}
