package sim

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
)

// burstyFrame fails with probability x, and then has 1 to 20 wrong bits.
func burstyFrame(x float64, rng *rand.Rand) Outcome {
	o := Outcome{Bits: 100, Status: tdmr.Status{Iterations: 1 + rng.IntN(9), Converged: true}}
	if rng.Float64() < x {
		o.BitErrors, o.Status.Converged = 1+rng.IntN(20), rng.IntN(4) == 0
	}
	return o
}

func curveOf(name string, frame func(x float64, rng *rand.Rand) Outcome) Curve {
	return Curve{Name: name, NewTrial: func(x float64) (Trial, error) {
		return func(rng *rand.Rand) (Outcome, error) { return frame(x, rng), nil }, nil
	}}
}

func bursty(name string) Curve { return curveOf(name, burstyFrame) }

// timeless returns the points as they can be compared.
func timeless(points ...Point) []Point {
	for i := range points {
		points[i].Elapsed = 0
	}
	return points
}

// bench runs a study in a directory of its own.
type bench struct {
	*testing.T
	ctx            context.Context
	out, program   string
	env            map[string]string
	declare        func(*Study)
	figures        []Figure
	stdout, stderr bytes.Buffer
	// frames counts those of the default figure.
	frames atomic.Int64
}

func newBench(t *testing.T, figures ...Figure) *bench {
	b := &bench{T: t, ctx: t.Context(), out: t.TempDir(), program: "first", figures: figures}
	if len(figures) == 0 {
		b.figures = []Figure{b.rates(burstyFrame)}
	}
	return b
}

func (b *bench) rates(frame func(float64, *rand.Rand) Outcome) RateFigure {
	counted := func(x float64, rng *rand.Rand) Outcome {
		b.frames.Add(1)
		return frame(x, rng)
	}
	return RateFigure{
		XLabel: "p", X: []float64{0.1, 0.01}, Stop: Stop{Frames: 1000},
		QuickX: []float64{0.1}, QuickStop: Stop{Frames: 50},
		Curves: []Curve{curveOf("eq80+burst", counted), curveOf("1d-42", counted)},
	}
}

func (b *bench) run(args ...string) error {
	b.stdout.Reset()
	b.stderr.Reset()
	b.frames.Store(0)
	s := NewStudy("demo", nil)
	s.Stdout, s.Stderr = &b.stdout, &b.stderr
	s.getenv = func(name string) string { return b.env[name] }
	s.program = func() string { return b.program }
	if b.declare != nil {
		b.declare(s)
	}
	if err := s.Parse(append([]string{"-out", b.out, "-workers", "3"}, args...)); err != nil {
		return err
	}
	return s.Run(b.ctx, b.figures...)
}

func (b *bench) must(args ...string) *bench {
	b.Helper()
	require.NoError(b, b.run(args...))
	return b
}

func (b *bench) path(name string) string { return filepath.Join(b.out, name) }

func (b *bench) read(name string) string {
	b.Helper()
	data, err := os.ReadFile(b.path(name))
	require.NoError(b, err)
	return string(data)
}

func (b *bench) write(name, content string) {
	b.Helper()
	require.NoError(b, os.WriteFile(b.path(name), []byte(content), 0o666))
}

func (b *bench) csv() string { return b.read("demo.csv") }

func (b *bench) points() []Point {
	b.Helper()
	points, err := ReadPointsFile(b.path("demo.csv"))
	require.NoError(b, err)
	return points
}

// searchFigure finds by bisection the x at which frames fail at a given rate.
func searchFigure(curve Curve) ValueFigure {
	return ValueFigure{
		X: []float64{0.2, 0.4, 0.6}, Stop: Stop{Frames: 400}, Columns: []string{"draw"},
		Curves: []ValueCurve{
			{Name: "printed", Given: []Value{{X: 0.5, Y: 0.5}}},
			{Name: "search", Compute: func(ctx context.Context, rate float64, job *Job) (Value, error) {
				low, high, stop := 0.0, 1.0, job.Stop
				stop.Errors = int64(rate * float64(stop.Frames))
				for range 5 {
					p, err := job.Measure(ctx, curve, (low+high)/2, stop)
					if err != nil {
						return Value{}, err
					}
					if p.Stopped == StoppedOnErrors {
						high = p.X
					} else {
						low = p.X
					}
				}
				return Value{Y: (low + high) / 2, Low: low, High: high, Extra: []float64{job.Rand.Float64()}}, nil
			}},
		},
	}
}
