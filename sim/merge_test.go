package sim

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
)

func (b *bench) shards(n int, args ...string) *bench {
	b.Helper()
	for i := range n {
		b.must(append([]string{"-shard", fmt.Sprintf("%d/%d", i, n)}, args...)...)
	}
	return b
}

func TestMergeEqualsOneMachine(t *testing.T) {
	for _, figures := range [][]Figure{nil, {searchFigure(bursty("inner"))}} {
		for n, frames := range map[int]string{1: "100", 3: "1001", 7: "5"} {
			args := []string{"-seed", "9", "-frames", frames}
			b := newBench(t, figures...).shards(n, args...)
			require.NoFileExists(t, b.path("demo.csv"))
			want := newBench(t, figures...).must(args...).csv()
			require.Equal(t, want, b.must(append(args, "-merge")...).csv())
			require.Equal(t, want, b.must("-merge").csv(), "the shards know their seed and limits")
			require.Zero(t, b.frames.Load())
			require.ErrorIs(t, b.run("-merge", "-frames", "6"), ErrShards)
			require.ErrorIs(t, b.run("-merge", "-x", "0.77"), ErrShards)
			require.ErrorIs(t, b.run("-merge", "-seed", "1"), ErrShards)
		}
	}
}

func TestShardsDivideALimitOnErrors(t *testing.T) {
	points := newBench(t).shards(4, "-errors", "10", "-frames", "0").must("-merge").points()
	require.Len(t, points, 4)
	for _, p := range points {
		require.EqualValues(t, 12, p.FrameErrors)
		require.Equal(t, StoppedOnErrors, p.Stopped)
	}
}

func TestMergeNamesEachFault(t *testing.T) {
	const second = "demo.shard-1-of-3.state"
	rerun := func(args ...string) func(*bench) {
		return func(b *bench) { b.must(append([]string{"-shard", "1/3", "-fresh"}, args...)...) }
	}
	for want, spoil := range map[string]func(*bench){
		"shard 1/3 is missing": func(b *bench) { os.Remove(b.path(second)) },
		"shards 1,2 of 3 are missing": func(b *bench) {
			os.Remove(b.path(second))
			os.Remove(b.path("demo.shard-2-of-3.state"))
		},
		"shard 1/3 is repeated":                       func(b *bench) { b.write("demo.shard-1-of-3 (copy).state", b.read(second)) },
		"shard 0/3 is repeated.*shard 1/3 is missing": func(b *bench) { b.write(second, b.read("demo.shard-0-of-3.state")) },
		second + ": bad file: damaged: unexpected":    func(b *bench) { b.write(second, b.read(second)[:900]) },
		second + ": bad file: damaged: its checksum": func(b *bench) {
			b.write(second, strings.Replace(b.read(second), `"frames": 333`, `"frames": 334`, 1))
		},
		"shard 1/3, is foreign: it has seed 2, not 1":       rerun("-seed", "2"),
		`shard 1/3, is foreign: it has -iters "9", not "5"`: rerun("-iters", "9"),
		"shard 1/3, is foreign: it ran .*Frames:50 ":        rerun("-frames", "50"),
		`shard 1/3, lacks curve "eq80\+burst"`:              rerun("-curves", "", "-x", "0.1"),
		"0-of-2.state is foreign: it holds shard 0/2":       func(b *bench) { b.must("-shard", "0/2") },
		`is foreign: it has figure "demo.quick"`: func(b *bench) {
			b.write(second, b.must("-shard", "1/3", "-quick").read("demo.quick.shard-1-of-3.state"))
		},
		"shard 1/3, is unfinished": func(b *bench) {
			ctx, cancel := context.WithCancel(b.ctx)
			cancel()
			b.ctx = ctx
			require.ErrorIs(t, b.run("-shard", "1/3", "-fresh"), context.Canceled)
			b.ctx = t.Context()
		},
	} {
		b := newBench(t)
		b.declare = func(s *Study) { s.Flags.Int("iters", 5, "") }
		b.shards(3)
		if strings.Contains(want, "lacks") {
			os.Remove(b.path(second))
		}
		spoil(b)
		err := b.run("-merge")
		require.ErrorIs(t, err, ErrShards, want)
		require.Regexp(t, want, err.Error())
		require.NoFileExists(t, b.path("demo.csv"))
	}
	require.Equal(t, "1,2,5-9,11", spans([]int{1, 2, 5, 6, 7, 8, 9, 11}))
	require.ErrorContains(t, newBench(t).shards(2, "-quick").run("-merge"), "need -quick")
}

func TestMergeNamesAnUnfinishedValue(t *testing.T) {
	b := newBench(t, computed(func(_ context.Context, x float64, _ *Job) (Value, error) {
		if x == 2 {
			return Value{}, tdmr.ErrSingular
		}
		return Value{Y: x}, nil
	})).must("-shard", "0/2")
	require.ErrorIs(t, b.run("-shard", "1/2"), tdmr.ErrSingular)
	require.ErrorContains(t, b.run("-merge"), `shard 1/2, is unfinished, from curve "f" at x = 2`)
	require.Equal(t, "curve,x,y\nf,1,1\nf,3,3\n", b.must("-merge", "-x", "1,3").csv())
}

func TestMergeChecksShardsOfAnotherProgram(t *testing.T) {
	b := newBench(t).shards(3)
	b.program = "rebuilt"
	b.must("-merge")
	original := b.figures
	b.program, b.figures = "edited", []Figure{b.rates(func(x float64, rng *rand.Rand) Outcome { return burstyFrame(2*x, rng) })}
	b.must("-shard", "2/3", "-fresh")
	b.program, b.figures = "first", original
	err := b.run("-merge")
	require.ErrorIs(t, err, ErrStale)
	require.ErrorContains(t, err, "shard-2-of-3")
}

func TestShardFromSlurm(t *testing.T) {
	environment := func(text string) map[string]string {
		env := map[string]string{}
		for pair := range strings.FieldsSeq(strings.ReplaceAll(text, "@", "ARRAY_TASK_")) {
			name, value, _ := strings.Cut(pair, "=")
			env["SLURM_"+name] = value
		}
		return env
	}
	for text, want := range map[string]string{
		"JOB_ID=5 NTASKS=4 PROCID=0":                      "a whole sweep",
		"@ID=2 @COUNT=4":                                  "shard 2/4",
		"@ID=4 @COUNT=4 @MIN=1 @MAX=4 @STEP=1":            "shard 3/4",
		"@ID=15 @COUNT=3 @MIN=10 @MAX=20 @STEP=5":         "shard 1/3",
		"STEP_NUM_TASKS=8 PROCID=5":                       "shard 5/8",
		"@ID=1 @COUNT=3 @MIN=0 STEP_NUM_TASKS=2 PROCID=1": "shard 3/6",
		"@ID=3 @COUNT=3 @MIN=0 @MAX=7":                    "",
		"@ID=5 @COUNT=1 @MIN=5 @MAX=5":                    "",
		"@ID=4 @COUNT=4":                                  "",
		"@ID=1":                                           "",
		"@ID=x @COUNT=4":                                  "",
	} {
		env := environment(text)
		got, err := slurmShard(func(name string) string { return env[name] })
		if want == "" {
			require.ErrorContains(t, err, "give -shard", text)
			continue
		}
		require.NoError(t, err)
		require.Equal(t, want, got.String())
	}

	b := newBench(t)
	b.env = environment("@ID=1 @COUNT=2")
	require.FileExists(t, b.must().path("demo.shard-1-of-2.state"))
	require.FileExists(t, b.must("-shard", "0/2").must("-merge").path("demo.csv"))
	require.FileExists(t, b.must("-shard", "none").path("demo.state"))
	b.env["SLURM_RESTART_COUNT"] = "1"
	require.ErrorContains(t, b.run("-fresh"), "requeued")
}
