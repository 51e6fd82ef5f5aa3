package sim

import (
	"context"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
)

func computed(f func(ctx context.Context, x float64, job *Job) (Value, error)) ValueFigure {
	return ValueFigure{X: []float64{1, 2, 3}, Curves: []ValueCurve{{Name: "f", Compute: f}}}
}

func TestSearchFindsTheRateOnAnyWorkers(t *testing.T) {
	fig := searchFigure(bursty("inner"))
	b := newBench(t, fig).must("-workers", "1")
	require.Contains(t, b.csv(), "curve,x,y,draw,y_low,y_high\nprinted,0.5,0.5,,,\nsearch,0.2,")
	values, _, err := ReadValuesFile(b.path("demo.csv"))
	require.NoError(t, err)
	require.Len(t, values, 4)
	for _, v := range values {
		require.InDelta(t, v.X, v.Y, 4*0.5/math.Sqrt(400)+1.0/64) // 4 standard deviations and the last step.
	}
	require.Equal(t, b.csv(), newBench(t, fig).must("-workers", "16").csv())
	require.Equal(t, newBench(t, fig).must("-frames", "90").csv(), b.must("-frames", "90").csv())
}

func TestAnInterruptedJobRepeatsNoFrame(t *testing.T) {
	var frames atomic.Int64
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	inner := curveOf("inner", func(x float64, rng *rand.Rand) Outcome {
		if frames.Add(1) == 1500 {
			cancel()
		}
		return burstyFrame(x, rng)
	})
	fig := computed(func(ctx context.Context, _ float64, job *Job) (v Value, err error) {
		for _, x := range []float64{0.1, 0.2} {
			p, err := job.Measure(ctx, inner, x, Stop{Frames: 1000})
			if err != nil {
				return v, err
			}
			v.Y += p.BER.Value
		}
		return v, nil
	})
	b := newBench(t, fig)
	b.ctx = ctx
	require.ErrorIs(t, b.run(), context.Canceled)
	b.ctx = t.Context()
	b.must()
	require.EqualValues(t, 3*2*1000, frames.Load())
	require.Equal(t, newBench(t, fig).must().csv(), b.csv())
}

func TestAJobMayExtendAPointAndSurviveAnError(t *testing.T) {
	fig := computed(func(ctx context.Context, x float64, job *Job) (v Value, err error) {
		if x == 2 {
			_, err := job.Measure(ctx, Curve{Name: "no code", NewTrial: func(float64) (Trial, error) { return nil, ErrNoValue }}, 0, Stop{})
			return Value{}, err
		}
		for errors := int64(1); errors <= 30 && err == nil; errors++ {
			var p Point
			p, err = job.Measure(ctx, bursty("inner"), 0.05, Stop{Errors: errors})
			v.Y += float64(p.Frames)
		}
		return v, err
	})
	b := newBench(t, fig).must("-workers", "1")
	require.Regexp(t, `^curve,x,y\nf,1,\d+\nf,3,\d+\n$`, b.csv())
	require.Contains(t, b.stdout.String(), `curve "f" at x = 2 has no value`)
	require.Equal(t, b.csv(), newBench(t, fig).must("-workers", "8").csv())
}

func TestAValueCutShortIsNotStored(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	b := newBench(t, computed(func(ctx context.Context, x float64, _ *Job) (Value, error) {
		if x == 2 {
			cancel()
		}
		if ctx.Err() != nil {
			return Value{Y: -1}, nil
		}
		return Value{Y: x * x}, nil
	}))
	b.ctx = ctx
	require.ErrorIs(t, b.run("-workers", "1"), context.Canceled)
	require.Equal(t, "curve,x,y\nf,1,1\n", b.csv())
	b.ctx = t.Context()
	require.Equal(t, "curve,x,y\nf,1,1\nf,2,4\nf,3,9\n", b.must().csv())
}

func TestEditedValuesAreCaught(t *testing.T) {
	scaled := func(k float64) []Figure {
		return []Figure{computed(func(_ context.Context, x float64, _ *Job) (Value, error) { return Value{Y: k * x}, nil })}
	}
	b := newBench(t, scaled(1)...).must()
	b.program = "rebuilt"
	b.must()
	b.program, b.figures = "edited", scaled(2)
	require.ErrorIs(t, b.run(), ErrStale)
	b.figures = scaled(math.NaN())
	require.ErrorIs(t, b.run("-fresh"), tdmr.ErrNotFinite)

	b = newBench(t, searchFigure(bursty("inner"))).must()
	b.program = "edited"
	b.figures = []Figure{searchFigure(curveOf("inner", func(x float64, rng *rand.Rand) Outcome { return burstyFrame(x*x, rng) }))}
	require.ErrorIs(t, b.run(), ErrStale)
	b.figures = []Figure{b.rates(burstyFrame)}
	require.ErrorContains(t, b.run(), "it holds values")
}
