package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/gotdmr/tdmr"
)

// mergeKeys returns the points to merge: those that -x names, or else all
// that the shards hold of the selected curves.
func (s *Study) mergeKeys(fig Figure, plans []curvePlan, held []jobKey) (keys []jobKey) {
	for _, plan := range plans {
		name, xs := fig.curveNames()[plan.curve], plan.xs
		if s.options.xs == nil && len(xs) > 0 {
			xs = nil
			for _, key := range held {
				if key.Curve == name {
					xs = append(xs, key.X)
				}
			}
			if len(xs) == 0 {
				fmt.Fprintf(s.Stderr, "curve %q is in no shard\n", name)
			}
			slices.Sort(xs)
			xs = slices.Compact(xs)
		}
		for _, x := range xs {
			keys = append(keys, jobKey{name, x})
		}
	}
	return keys
}

// firstFaults keeps the first fault of each shard, which keeps a message short.
type firstFaults map[*session]string

func (f firstFaults) add(ses *session, format string, args ...any) {
	f[ses] = cmp.Or(f[ses], fmt.Sprintf(format, args...))
}

func (f firstFaults) err(base string, shards []*session, points int) error {
	var found faults
	for _, ses := range shards {
		if fault, ok := f[ses]; ok {
			found.add("%s, %v, %s", ses.path, ses.shard, fault)
		}
	}
	if points == 0 && len(shards) > 0 {
		return fmt.Errorf("%s: %w: the shards hold none of the selected curves", base, tdmr.ErrParameter)
	}
	return found.err(base)
}

func (s *Study) mergePoints(ctx context.Context, fig RateFigure, base string, plans []curvePlan) ([]*pointRecord, error) {
	shards, err := s.gather(base)
	if err != nil {
		return nil, err
	}
	var held []jobKey
	records := map[jobKey]map[*session]*pointRecord{}
	for _, ses := range shards {
		for _, r := range ses.state.Points {
			if key := (jobKey{r.Curve, r.X}); !r.Shelved && r.Job == (jobKey{}) {
				if records[key] == nil {
					held, records[key] = append(held, key), map[*session]*pointRecord{}
				}
				records[key][ses] = r
			}
		}
	}
	var merged []*pointRecord
	found := firstFaults{}
	for _, key := range s.mergeKeys(fig, plans, held) {
		parts := records[key]
		holders := slices.DeleteFunc(slices.Clone(shards), func(ses *session) bool { return parts[ses] == nil })
		stop := s.options.amend(commonest(holders, func(ses *session) Stop { return parts[ses].Stop }))
		sum := &pointRecord{pointKey: pointKey{Curve: key.Curve, X: key.X}, Stopped: StoppedOnFrames}
		for _, ses := range shards {
			switch r := parts[ses]; {
			case r == nil:
				found.add(ses, "lacks %v", key)
			case r.Stop != stop:
				found.add(ses, "is foreign: it ran %v to %+v, not %+v", key, r.Stop, stop)
			case r.Stopped == Unfinished:
				found.add(ses, "is unfinished, from %v", key)
			default:
				sum.Tally.join(&r.Tally)
				sum.Elapsed += r.Elapsed
				if r.Stopped != StoppedOnFrames {
					sum.Stopped = r.Stopped
				}
			}
		}
		merged = append(merged, sum)
	}
	if err := found.err(base, shards, len(merged)); err != nil {
		return nil, err
	}
	return merged, s.recheckShards(shards, func(ses *session) error { return ses.recheckPoints(ctx, fig.Curves) })
}

func (s *Study) mergeValues(ctx context.Context, fig ValueFigure, base string, plans []curvePlan) ([]*valueRecord, error) {
	shards, err := s.gather(base)
	if err != nil || len(shards) == 0 { // A figure of given values has none.
		return nil, err
	}
	var held []jobKey
	done := map[jobKey]*valueRecord{}
	owner := map[jobKey]*session{}
	found := firstFaults{}
	for _, ses := range shards {
		for _, r := range ses.state.Values {
			held = append(held, r.jobKey)
			other := done[r.jobKey]
			switch {
			case r.Done && other != nil && (r.Stop != other.Stop || !slices.Equal(r.Numbers, other.Numbers)):
				found.add(ses, "and %v disagree on %v", owner[r.jobKey].shard, r.jobKey)
			case r.Done:
				done[r.jobKey], owner[r.jobKey] = r, ses
			case !r.Elsewhere && other == nil:
				owner[r.jobKey] = ses
			}
		}
	}
	var merged []*valueRecord
	keys := s.mergeKeys(fig, plans, held)
	for _, key := range keys {
		switch {
		case owner[key] == nil:
			return nil, faults{fmt.Sprintf("no shard has run %v", key)}.err(base)
		case done[key] == nil:
			found.add(owner[key], "is unfinished, from %v", key)
		default:
			merged = append(merged, done[key])
		}
	}
	stop := commonest(merged, func(r *valueRecord) Stop { return r.Stop })
	if stop != (Stop{}) {
		stop = s.options.amend(stop)
	}
	for _, r := range merged {
		if r.Stop != stop {
			found.add(owner[r.jobKey], "is foreign: it ran %v to %+v, not %+v", r.jobKey, r.Stop, stop)
		}
	}
	if err := found.err(base, shards, len(keys)); err != nil {
		return nil, err
	}
	return merged, s.recheckShards(shards, func(ses *session) error { return ses.recheckValues(ctx, fig) })
}

// recheckShards checks one shard of each other executable among them.
func (s *Study) recheckShards(shards []*session, recheck func(*session) error) error {
	checked := map[string]bool{s.program(): true}
	for _, ses := range shards {
		programs := ses.state.programs()
		if !slices.ContainsFunc(programs, func(p string) bool { return !checked[p] }) {
			continue
		}
		if err := recheck(ses); err != nil {
			return err
		}
		for _, p := range programs {
			checked[p] = true
		}
	}
	return nil
}
