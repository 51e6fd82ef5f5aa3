package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
)

func batched(name string) Curve {
	return Curve{Name: name, NewBatch: func(x float64) (BatchTrial, error) {
		return func(dst []Outcome, rngs []*rand.Rand) error {
			if len(dst) == 0 || len(dst) > MaxBatch || len(dst) != len(rngs) {
				return fmt.Errorf("a batch of %d with %d generators", len(dst), len(rngs))
			}
			for i := len(dst) - 1; i >= 0; i-- {
				dst[i] = burstyFrame(x, rngs[i])
			}
			return nil
		}, nil
	}}
}

func TestCountsDoNotDependOnWorkers(t *testing.T) {
	uneven := curveOf("a", func(x float64, rng *rand.Rand) Outcome {
		o := burstyFrame(x, rng)
		if o.BitErrors > 15 {
			time.Sleep(200 * time.Microsecond) // Later frames overtake this one.
		}
		return o
	})
	xs, cfg := []float64{0.002, 0.05, 1}, Config{Seed: 3, Stop: Stop{Errors: 60}, Workers: 1}
	want, err := Sweep(t.Context(), []Curve{bursty("a")}, xs, cfg)
	require.NoError(t, err)
	for _, p := range want {
		require.EqualValues(t, 60, p.FrameErrors)
		require.Equal(t, StoppedOnErrors, p.Stopped)
	}
	for _, cfg.Workers = range []int{1, 3, 16} {
		for _, curve := range []Curve{uneven, batched("a")} {
			got, err := Sweep(t.Context(), []Curve{curve}, xs, cfg)
			require.NoError(t, err)
			require.Equal(t, timeless(want...), timeless(got...))
		}
	}
}

func TestCountsEqualAPlainLoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, seed := rapid.Float64Range(0, 1).Draw(t, "x"), rapid.Uint64().Draw(t, "seed")
		stop := Stop{
			Errors: rapid.Int64Range(0, 30).Draw(t, "errors"), BitErrors: rapid.Int64Range(0, 300).Draw(t, "bit errors"),
			Frames: rapid.Int64Range(1, 300).Draw(t, "frames"),
		}
		want, iterations := Point{FirstFailure: -1}, 0
		for want.Frames < stop.Frames && (stop.Errors == 0 || want.FrameErrors < stop.Errors) && (stop.BitErrors == 0 || want.BitErrors < stop.BitErrors) {
			o, err := Replay(bursty("a"), x, seed, want.Frames)
			require.NoError(t, err)
			if o.BitErrors > 0 {
				if want.FrameErrors++; want.FirstFailure < 0 {
					want.FirstFailure = want.Frames
				}
				if o.Status.Converged {
					want.Undetected++
				}
			}
			want.Frames, want.BitErrors, iterations = want.Frames+1, want.BitErrors+int64(o.BitErrors), iterations+o.Status.Iterations
		}
		curve := rapid.SampledFrom([]Curve{bursty("a"), batched("a")}).Draw(t, "form")
		got, err := Measure(context.Background(), curve, x, Config{Seed: seed, Stop: stop, Workers: rapid.IntRange(1, 9).Draw(t, "workers")})
		require.NoError(t, err)
		require.Equal(t,
			[]int64{want.Frames, 100 * want.Frames, want.FrameErrors, want.BitErrors, want.Undetected, want.FirstFailure},
			[]int64{got.Frames, got.Bits, got.FrameErrors, got.BitErrors, got.Undetected, got.FirstFailure})
		require.Equal(t, float64(iterations)/float64(want.Frames), got.MeanIterations)
	})
}

// Q(sqrt(2 Eb/N0)) must lie within 4 standard deviations at each point.
func TestUncodedSweepFromZeroToFortyDecibels(t *testing.T) {
	curve := curveOf("uncoded", func(db float64, rng *rand.Rand) Outcome {
		o, amplitude := Outcome{Bits: 64}, math.Sqrt2*math.Pow(10, db/20)
		for range o.Bits {
			if rng.NormFloat64() > amplitude {
				o.BitErrors++
			}
		}
		return o
	})
	points, err := Sweep(t.Context(), []Curve{curve}, Range(0, 4, 40), Config{Stop: Stop{Frames: 2000}})
	require.NoError(t, err)
	require.Len(t, points, 11)
	for i, p := range points {
		want := math.Erfc(math.Pow(10, p.X/20)) / 2
		require.InDelta(t, want, p.BER.Value, 4*math.Sqrt(want/float64(p.Bits)))
		require.LessOrEqual(t, p.BER.Value, points[max(i-1, 0)].BER.Value)
		require.Positive(t, p.BER.High)
	}
}

func TestFramesHaveIndependentStreams(t *testing.T) {
	const frames = 20_000
	seen := map[uint64]bool{}
	for _, s := range []stream{
		newStream(1, "", "a", 1), newStream(2, "", "a", 1), newStream(1, "", "b", 1), newStream(1, "", "a", 2), newStream(1, "value", "a", 1),
	} {
		var source rand.PCG
		var mean, lagged, last float64
		for frame := range int64(frames) {
			s.seed(&source, frame)
			draw := source.Uint64()
			seen[draw] = true
			u := (float64(draw)/(1<<64) - 0.5) * math.Sqrt(12)
			mean, lagged, last = mean+u/frames, lagged+u*last/frames, u
		}
		require.InDelta(t, 0, mean, 4/math.Sqrt(frames)) // 4 standard deviations.
		require.InDelta(t, 0, lagged, 4/math.Sqrt(frames))
	}
	require.Len(t, seen, 5*frames)
	require.Equal(t, newStream(1, "", "a", 0), newStream(1, "", "a", math.Copysign(0, -1)))
}

func TestStopsOnTime(t *testing.T) {
	p, err := Measure(t.Context(), bursty("a"), 0, Config{Stop: Stop{Time: 5 * time.Millisecond}})
	require.NoError(t, err)
	require.Equal(t, StoppedOnTime, p.Stopped)
	require.Positive(t, p.Frames)
}

func TestWorkersMoveOnToLaterPoints(t *testing.T) {
	var together sync.WaitGroup
	together.Add(4)
	curve := curveOf("a", func(x float64, rng *rand.Rand) Outcome {
		together.Done()
		together.Wait() // Returns only if both frames of both points run at once.
		return burstyFrame(x, rng)
	})
	points, err := Sweep(t.Context(), []Curve{curve}, []float64{0, 1}, Config{Stop: Stop{Frames: 2}, Workers: 4})
	require.NoError(t, err)
	require.Len(t, points, 2)
}

func TestAnErrorCountsOnlyBeforeTheStop(t *testing.T) {
	broken := errors.New("broken")
	var source rand.PCG
	newStream(0, "", "a", 1).seed(&source, 40)
	fatal := source.Uint64()
	frame := func(rng *rand.Rand) (Outcome, error) {
		if rng.Uint64() == fatal {
			return Outcome{}, broken
		}
		runtime.Gosched()
		return Outcome{Bits: 1, BitErrors: 1}, nil
	}
	for _, curve := range []Curve{
		{Name: "a", NewTrial: func(float64) (Trial, error) { return frame, nil }},
		{Name: "a", NewBatch: func(float64) (BatchTrial, error) {
			return func(dst []Outcome, rngs []*rand.Rand) (err error) {
				for i := 0; i < len(dst) && err == nil; i++ {
					dst[i], err = frame(rngs[i])
				}
				return err
			}, nil
		}},
	} {
		p, err := Measure(t.Context(), curve, 1, Config{Stop: Stop{Errors: 40}, Workers: 8})
		require.NoError(t, err)
		require.EqualValues(t, 40, p.Frames)
		p, err = Measure(t.Context(), curve, 1, Config{Stop: Stop{Errors: 41}, Workers: 8})
		require.ErrorIs(t, err, broken)
		require.ErrorContains(t, err, `curve "a" at x = 1: frame 40`)
		require.Equal(t, Unfinished, p.Stopped)
	}
}

func TestSweepResumesToTheSameCounts(t *testing.T) {
	xs, cfg := []float64{0.01, 0.1}, Config{Stop: Stop{Errors: 200}, Workers: 3}
	want, err := Sweep(t.Context(), []Curve{bursty("a")}, xs, cfg)
	require.NoError(t, err)
	cfg.StateFile = filepath.Join(t.TempDir(), "new", "a.state")
	for runs := 1; ; runs++ {
		ctx, cancel := context.WithCancel(t.Context())
		var frames atomic.Int64
		got, err := Sweep(ctx, []Curve{curveOf("a", func(x float64, rng *rand.Rand) Outcome {
			if frames.Add(1) == 3000 {
				cancel()
			}
			return burstyFrame(x, rng)
		})}, xs, cfg)
		cancel()
		if err == nil {
			require.Greater(t, runs, 1)
			require.Equal(t, timeless(want...), timeless(got...))
			break
		}
		require.ErrorIs(t, err, context.Canceled)
		require.Less(t, runs, 50)
	}
	cfg.Settings = map[string]string{"rule": "other"}
	_, err = Sweep(t.Context(), []Curve{bursty("a")}, xs, cfg)
	require.ErrorIs(t, err, ErrStale)
}

func TestSweepRefusesBadInput(t *testing.T) {
	giving := func(o Outcome) []Curve { return []Curve{curveOf("a", func(float64, *rand.Rand) Outcome { return o })} }
	one, good := []float64{1}, []Curve{bursty("a")}
	for name, c := range map[string]struct {
		curves []Curve
		xs     []float64
		cfg    Config
		want   error
	}{
		"no curves":       {nil, one, Config{}, tdmr.ErrParameter},
		"no points":       {good, nil, Config{}, tdmr.ErrParameter},
		"NaN":             {good, Range(1, -1, 2), Config{}, tdmr.ErrNotFinite},
		"too many points": {good, make([]float64, maxPoints+1), Config{}, tdmr.ErrTooLarge},
		"one name twice":  {[]Curve{bursty("a"), bursty("a")}, one, Config{}, tdmr.ErrParameter},
		"two lines":       {[]Curve{bursty("a\nb")}, one, Config{}, tdmr.ErrParameter},
		"no trial":        {[]Curve{{Name: "a"}}, one, Config{}, tdmr.ErrParameter},
		"nil trial":       {[]Curve{{Name: "a", NewTrial: func(float64) (Trial, error) { return nil, nil }}}, one, Config{}, tdmr.ErrParameter},
		"negative limit":  {good, one, Config{Stop: Stop{Frames: -1}}, tdmr.ErrParameter},
		"workers":         {good, one, Config{Workers: -1}, tdmr.ErrParameter},
		"no bits":         {giving(Outcome{}), one, Config{}, tdmr.ErrParameter},
		"too many errors": {giving(Outcome{Bits: 1, BitErrors: 2}), one, Config{}, tdmr.ErrParameter},
	} {
		_, err := Sweep(t.Context(), c.curves, c.xs, c.cfg)
		require.ErrorIs(t, err, c.want, name)
	}
}

func TestSharedBuildsOnceForEachX(t *testing.T) {
	var builds atomic.Int64
	double := Shared(func(x float64) (float64, error) { builds.Add(1); return 2 * x, nil })
	got := make([]float64, 6)
	var wg sync.WaitGroup
	for i := range got {
		wg.Go(func() { got[i], _ = double(float64(i % 2)) })
	}
	wg.Wait()
	require.Equal(t, []float64{0, 2, 0, 2, 0, 2}, got)
	require.EqualValues(t, 2, builds.Load())
}

func TestRangeCountsInDecimal(t *testing.T) {
	require.Equal(t, []float64{-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3}, Range(-0.3, 0.1, 0.3))
	require.Equal(t, []float64{2, 1.25, 0.5}, Range(2, -0.75, 0))
	require.Len(t, Range(0, 5.0/3, 5), 4)
	xs, err := parsePoints("3, 1:0.1:1.3,1.1,-0")
	require.NoError(t, err)
	require.Equal(t, "[3 1 1.1 1.2 1.3 0]", fmt.Sprint(xs))
}

// BenchmarkFrameOverhead gives the cost of a frame that does nothing.
func BenchmarkFrameOverhead(b *testing.B) {
	curve := curveOf("a", func(float64, *rand.Rand) Outcome { return Outcome{Bits: 1} })
	_, err := Measure(b.Context(), curve, 0, Config{Stop: Stop{Frames: int64(b.N)}})
	require.NoError(b, err)
}
