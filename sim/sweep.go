package sim

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// maxWorkers is the largest number of workers.
const maxWorkers = 4096

// Config holds the options of [Sweep] and [Measure].
type Config struct {
	// Stop ends each point whose curve has no Stop of its own.
	Stop Stop
	// Seed fixes the randomness of every frame. A [Study] defaults to 1.
	Seed uint64
	// Workers is the number of goroutines. Zero means GOMAXPROCS. The limit is 4096.
	Workers int
	// StateFile, if set, is where counts are saved as they grow, and where a
	// later call finds them and goes on.
	StateFile string
	// Settings describes whatever else the trials depend on. A StateFile
	// written under other Settings or another Seed gives [ErrStale].
	Settings map[string]string
	// Progress, if set, receives reports of progress.
	Progress io.Writer
}

// Sweep measures each curve at its own points X, or else at xs. It returns
// the points by curve, in order of x. If ctx ends first, it returns what was
// counted so far along with the context's error. A curve may have 10,000 points.
func Sweep(ctx context.Context, curves []Curve, xs []float64, cfg Config) ([]Point, error) {
	if err := check.Range("workers", cfg.Workers, 0, maxWorkers); err != nil {
		return nil, err
	}
	fig := RateFigure{Curves: curves, X: xs, Stop: cfg.Stop}
	plans, err := fig.plans(&options{})
	if err != nil {
		return nil, err
	}
	s := &session{
		pool:     newPool(cmp.Or(cfg.Workers, runtime.GOMAXPROCS(0))),
		identity: identity{figure: "sweep", seed: cfg.Seed, settings: cfg.Settings},
		log:      cmp.Or(cfg.Progress, io.Discard),
	}
	if cfg.StateFile != "" {
		s.program = thisProgram()
	}
	defer s.close()
	if err := s.load(cfg.StateFile, false); err != nil {
		return nil, err
	}
	records, err := s.sweep(ctx, curves, plans)
	return pointsOf(records, curves), err
}

// Measure is a [Sweep] of one curve at x alone.
func Measure(ctx context.Context, curve Curve, x float64, cfg Config) (Point, error) {
	curve.X = nil
	points, err := Sweep(ctx, []Curve{curve}, []float64{x}, cfg)
	if len(points) == 0 {
		return Point{}, err
	}
	return points[0], err
}

// curvePlan is the work asked for on one curve, by its index in the figure.
type curvePlan struct {
	curve int
	xs    []float64
	stop  Stop
}

// sweep runs the plans, and returns their records.
func (s *session) sweep(ctx context.Context, curves []Curve, plans []curvePlan) ([]*pointRecord, error) {
	if len(s.state.Values) > 0 {
		return nil, fmt.Errorf("%s: %w: it holds values, not error rates%s", s.path, ErrStale, s.remedy)
	}
	s.state.Points = slices.DeleteFunc(s.state.Points, func(r *pointRecord) bool {
		return r.Tally.Frames == 0 && r.Stopped == Unfinished
	})
	if err := s.recheckPoints(ctx, curves); err != nil {
		return nil, err
	}
	var all []*measurement
	var records []*pointRecord
	var tasks []func(context.Context) error
	for _, plan := range plans {
		curve := curves[plan.curve]
		for _, x := range plan.xs {
			m := s.plan(pointKey{Curve: curve.Name, X: x}, curve, plan.stop)
			all, records = append(all, m), append(records, m.record)
			if !m.ended() {
				tasks = append(tasks, func(ctx context.Context) error { return s.measure(ctx, m) })
			}
		}
	}
	s.reportKept(len(all)-len(tasks), len(all))
	return records, s.execute(ctx, true, tasks, func() progress { return rateProgress(all) })
}

func (s *session) reportKept(kept, total int) {
	if kept > 0 {
		fmt.Fprintf(s.log, "%s: %d of %d points are already done\n", s.path, kept, total)
	}
}

// pointsOf returns the current records of the curves, by curve and then x.
func pointsOf(records []*pointRecord, curves []Curve) []Point {
	var all, sorted []Point
	for _, r := range records {
		if !r.Shelved && r.Tally.Frames > 0 {
			all = append(all, r.point())
		}
	}
	for _, c := range curves {
		sorted = append(sorted, Select(all, c.Name)...)
	}
	return sorted
}

func checkDistinct(kind string, names []string) error {
	if len(names) == 0 {
		return fmt.Errorf("%w: there is no %s", tdmr.ErrParameter, kind)
	}
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] {
			return fmt.Errorf("%s %q: %w: the name is used twice", kind, name, tdmr.ErrParameter)
		}
		seen[name] = true
	}
	return nil
}
