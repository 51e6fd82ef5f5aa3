package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// ErrNoValue reports that a quantity does not exist at some point, as when a
// search finds nothing. Returned by [ValueCurve.Compute], it leaves the point
// out of the figure, and the sweep goes on.
var ErrNoValue = errors.New("no value")

// Value is one point of a [ValueFigure]. Its numbers must be finite.
type Value struct {
	// Curve and X are filled in for a computed value, and Curve for a given one.
	Curve string
	X, Y  float64
	// Low and High are an interval around Y, or both zero.
	Low, High float64
	// Extra holds one number for each of the figure's Columns, or none.
	Extra []float64
}

// HasInterval reports whether Low or High is set.
func (v Value) HasInterval() bool { return v.Low != 0 || v.High != 0 }

func (v Value) numbers() []float64 { return append([]float64{v.Y, v.Low, v.High}, v.Extra...) }

func (v Value) validate(columns int) error {
	for _, n := range append(v.numbers(), v.X) {
		if err := check.Finite("value", n); err != nil {
			return err
		}
	}
	if v.Low > v.High {
		return fmt.Errorf("value: %w: an interval from %v down to %v", tdmr.ErrParameter, v.Low, v.High)
	}
	if len(v.Extra) == 0 {
		return nil
	}
	return check.Len("extra columns", v.Extra, columns)
}

// ValueCurve is a curve of a [ValueFigure]. Set one of Compute and Given.
type ValueCurve struct {
	Name string
	// Compute returns the value at x. Calls for different points run
	// concurrently. The result must follow from x and job alone, and a slow
	// function should return ctx.Err() soon after ctx ends.
	Compute func(ctx context.Context, x float64, job *Job) (Value, error)
	// Given holds known values, such as a printed table.
	Given []Value
	// X and QuickX replace the figure's points, as those of a [Curve] do.
	X, QuickX []float64
}

// Job is what a [ValueCurve.Compute] function has at hand. It serves one
// goroutine, for the length of the call.
type Job struct {
	// Rand follows from the seed, the curve's name and x.
	Rand *rand.Rand
	// Stop is the figure's Stop or QuickStop as the flags -errors, -frames and
	// -time amend it, or zero if the figure has neither.
	Stop Stop

	session   *session
	key       jobKey
	measuring time.Duration
}

// Measure runs a Monte Carlo point on behalf of the job, with the help of
// idle workers. Its counts are saved as they grow, under the curve's name and
// x, which must therefore tell apart all that one job measures. An
// interrupted job starts again from the top, and finds them there.
func (j *Job) Measure(ctx context.Context, curve Curve, x float64, stop Stop) (Point, error) {
	stop = cmp.Or(stop, defaultStop)
	if err := cmp.Or(check.NotNil("job's sweep", j.session), curve.validate(), check.Finite("x", x), stop.validate(), ctx.Err()); err != nil {
		return Point{}, err
	}
	defer func(began time.Time) { j.measuring += time.Since(began) }(time.Now())
	s := j.session
	s.mu.Lock()
	m := s.plan(pointKey{j.key, curve.Name, x}, curve, stop)
	s.mu.Unlock()
	if m.record.Program != s.program {
		if err := s.recheckPoint(ctx, m.record, curve); err != nil {
			return Point{}, err
		}
		s.mu.Lock()
		m.record.Program = s.program
		s.mu.Unlock()
	}
	m.awaited = true
	if err := s.measure(ctx, m); err != nil {
		return Point{}, err
	}
	return m.record.point(), nil
}

func (s *session) compute(ctx context.Context, fig ValueFigure, curve ValueCurve, x float64, stop Stop) (valueRecord, error) {
	key, began := jobKey{curve.Name, x}, time.Now()
	job := &Job{Rand: newStream(s.seed, "value", curve.Name, x).rand(), Stop: stop, session: s, key: key}
	v, err := curve.Compute(ctx, x, job)
	rec := valueRecord{jobKey: key, Stop: stop, Done: true, Program: s.program, Elapsed: time.Since(began) - job.measuring}
	switch {
	case ctx.Err() != nil:
		// The function may have cut its work short without saying so.
		return rec, ctx.Err()
	case errors.Is(err, ErrNoValue):
		return rec, nil
	case err == nil:
		rec.Numbers, err = v.numbers(), v.validate(len(fig.Columns))
	}
	if err != nil {
		return rec, fmt.Errorf("%v: %w", key, err)
	}
	return rec, nil
}

// evaluate computes this shard's part of the plans. The other shards' points
// are recorded as not done, so that a merge can tell what is missing.
func (s *session) evaluate(ctx context.Context, fig ValueFigure, plans []curvePlan) error {
	if slices.ContainsFunc(s.state.Points, func(r *pointRecord) bool { return r.Job == jobKey{} }) {
		return fmt.Errorf("%s: %w: it holds error rates, not values%s", s.path, ErrStale, s.remedy)
	}
	s.state.Values = slices.DeleteFunc(s.state.Values, func(r *valueRecord) bool { return !r.Done })
	if err := s.recheckValues(ctx, fig); err != nil {
		return err
	}
	var mine []*valueRecord
	var tasks []func(context.Context) error
	var turn int64
	for _, plan := range plans {
		curve := fig.Curves[plan.curve]
		for _, x := range plan.xs {
			rec := s.planValue(jobKey{curve.Name, x}, plan.stop)
			rec.Elsewhere = turn%s.shard.stride() != s.shard.first()
			if turn++; rec.Elsewhere {
				continue
			}
			if mine = append(mine, rec); rec.Done {
				continue
			}
			tasks = append(tasks, func(ctx context.Context) error {
				done, err := s.compute(ctx, fig, curve, x, plan.stop)
				if err == nil {
					s.mu.Lock()
					*rec = done
					s.mu.Unlock()
				}
				return err
			})
		}
	}
	s.reportKept(len(mine)-len(tasks), len(mine))
	return s.execute(ctx, false, tasks, func() progress { return valueProgress(mine, s.open) })
}

func (s *session) planValue(key jobKey, stop Stop) *valueRecord {
	i := slices.IndexFunc(s.state.Values, func(r *valueRecord) bool { return r.jobKey == key })
	if i < 0 {
		i, s.state.Values = len(s.state.Values), append(s.state.Values, &valueRecord{jobKey: key})
	}
	rec := s.state.Values[i]
	if rec.Stop != stop {
		*rec = valueRecord{jobKey: key, Stop: stop}
	}
	return rec
}

// valuesOf returns the figure's given and computed values, by curve and then x.
func valuesOf(records []*valueRecord, fig ValueFigure) []Value {
	var all []Value
	for _, c := range fig.Curves {
		values := slices.Clone(c.Given)
		for _, r := range records {
			if n := r.Numbers; r.Curve == c.Name && c.Compute != nil && len(n) >= 3 {
				values = append(values, Value{X: r.X, Y: n[0], Low: n[1], High: n[2], Extra: n[3:]})
			}
		}
		for i := range values {
			values[i].Curve = c.Name
		}
		slices.SortStableFunc(values, func(a, b Value) int { return cmp.Compare(a.X, b.X) })
		all = append(all, values...)
	}
	return all
}
