package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// No list of settings can tell that the code of a trial was edited. So each
// record names the executable that wrote it, and another executable must
// reproduce a sample of the record before it may use it.

// valueCheckTime bounds the work repeated for a curve of values, beyond its
// cheapest point.
const valueCheckTime = 5 * time.Second

func (s *session) changedProgram(what fmt.Stringer) error {
	return fmt.Errorf("%s: %w: the program has changed, and now gives other results for %v%s", s.path, ErrStale, what, s.remedy)
}

// recheckPoint repeats the first frames of a record and its first failures.
func (s *session) recheckPoint(ctx context.Context, rec *pointRecord, curve Curve) error {
	m := s.measurementOf(rec.pointKey, curve)
	r, err := newRunner(curve, rec.X, m.stream)
	if err != nil {
		return fmt.Errorf("%v: %w", rec.pointKey, err)
	}
	var head counts
	for head.Frames < rec.Head.Frames {
		c := m.runChunk(r, head.Frames, min(rec.Head.Frames-head.Frames, MaxBatch))
		if err := cmp.Or(ctx.Err(), c.err); err != nil {
			return fmt.Errorf("%v: %w", rec.pointKey, err)
		}
		head.add(c.sum.counts)
	}
	if head != rec.Head {
		return s.changedProgram(rec.pointKey)
	}
	for _, f := range rec.Tally.Failures {
		if f.Frame < m.shard.frame(head.Frames) {
			continue
		}
		var out [1]Outcome
		if _, err := r.run(out[:], f.Frame, 1); err != nil || ctx.Err() != nil {
			return fmt.Errorf("%v: %w", rec.pointKey, cmp.Or(ctx.Err(), err))
		}
		if out[0].BitErrors != f.BitErrors || out[0].Status.Iterations != f.Iterations {
			return s.changedProgram(rec.pointKey)
		}
	}
	return nil
}

// recheckPoints checks every record of these curves that another executable
// wrote. All must pass: one that fails casts doubt on the rest.
func (s *session) recheckPoints(ctx context.Context, curves []Curve) error {
	var tasks []func(context.Context) error
	var programs []*string
	for _, rec := range s.state.Points {
		i := slices.IndexFunc(curves, func(c Curve) bool { return c.Name == rec.Curve })
		if i >= 0 && rec.Job == (jobKey{}) && rec.Program != s.program && rec.Tally.Frames > 0 {
			tasks = append(tasks, func(ctx context.Context) error { return s.recheckPoint(ctx, rec, curves[i]) })
			programs = append(programs, &rec.Program)
		}
	}
	return s.vouch(ctx, tasks, programs)
}

// recheckValues computes again the cheapest values of each curve that another
// executable wrote.
func (s *session) recheckValues(ctx context.Context, fig ValueFigure) error {
	var tasks []func(context.Context) error
	var programs []*string
	byCost := slices.SortedStableFunc(slices.Values(s.state.Values), func(a, b *valueRecord) int {
		return cmp.Compare(a.Elapsed, b.Elapsed)
	})
	for _, curve := range fig.Curves {
		var spent time.Duration
		before := len(tasks)
		for _, rec := range byCost {
			if rec.Curve != curve.Name || curve.Compute == nil || !rec.Done || rec.Program == s.program {
				continue
			}
			programs = append(programs, &rec.Program)
			if spent += rec.Elapsed; len(tasks) > before && spent > valueCheckTime {
				continue
			}
			tasks = append(tasks, func(ctx context.Context) error {
				again, err := s.compute(ctx, fig, curve, rec.X, rec.Stop)
				if err == nil && !slices.Equal(again.Numbers, rec.Numbers) {
					return s.changedProgram(rec.jobKey)
				}
				return err
			})
		}
	}
	return s.vouch(ctx, tasks, programs)
}

func (s *session) vouch(ctx context.Context, checks []func(context.Context) error, programs []*string) error {
	if len(checks) == 0 {
		return nil
	}
	fmt.Fprintf(s.log, "%s: another build of the program wrote this; repeating a sample of its %d points\n", s.path, len(programs))
	if err := s.run(ctx, false, checks); err != nil {
		return err
	}
	for _, p := range programs {
		*p = s.program
	}
	return nil
}

// programs lists the executables behind the results in s.
func (s *state) programs() (programs []string) {
	for _, r := range s.Points {
		if r.Tally.Frames > 0 && r.Job == (jobKey{}) {
			programs = append(programs, r.Program)
		}
	}
	for _, r := range s.Values {
		if r.Done {
			programs = append(programs, r.Program)
		}
	}
	return programs
}
