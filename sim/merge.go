package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotdmr/tdmr"
)

// ErrShards reports shards that cannot be merged. Its message names each that
// is missing, repeated, damaged, foreign or unfinished.
var ErrShards = errors.New("cannot merge")

// faults collects what stands in the way of a merge.
type faults []string

func (f *faults) add(format string, args ...any) { *f = append(*f, fmt.Sprintf(format, args...)) }

func (f faults) err(base string) error {
	if len(f) == 0 {
		return nil
	}
	return fmt.Errorf("%s: %w: %s", base, ErrShards, strings.Join(f, "; "))
}

// shardFiles also finds copies, such as "NAME.shard-0-of-4 (1).state".
func (s *Study) shardFiles(stem string) ([]string, error) {
	entries, err := os.ReadDir(s.options.out)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var names []string
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), stem+shardInfix) {
			names = append(names, e.Name())
		}
	}
	return names, nil
}

// mergeable leaves out, aloud, the figures that were never run in shards.
func (s *Study) mergeable(work []assignment) ([]assignment, error) {
	var kept []assignment
	var absent []string
	found, hint := false, ""
	for _, a := range work {
		names, err := s.shardFiles(s.stateStem(a.base))
		if err != nil {
			return nil, err
		}
		needsShards := slices.ContainsFunc(a.plans, func(p curvePlan) bool { return len(p.xs) > 0 })
		if found = found || len(names) > 0; len(names) > 0 || !needsShards {
			kept = append(kept, a)
			continue
		}
		absent = append(absent, a.base)
		if quick, _ := s.shardFiles(a.base + ".quick"); len(quick) > 0 {
			hint = "; those there need -quick"
		}
	}
	if len(absent) > 0 && !found {
		return nil, fmt.Errorf("%w: %s holds no shards of %s%s", ErrShards, s.options.out, strings.Join(absent, ", "), hint)
	}
	for _, base := range absent {
		fmt.Fprintf(s.Stderr, "%s: skipped, since all its shards are missing\n", base)
	}
	return kept, nil
}

// gather returns a session for each shard of a figure, in order, provided
// that the files are one whole set with this run's settings.
func (s *Study) gather(base string) ([]*session, error) {
	names, err := s.shardFiles(s.stateStem(base))
	if err != nil {
		return nil, err
	}
	var found faults
	var loaded []*session
	named := map[shard]bool{} // Those that a fault has named already.
	for _, name := range names {
		ses := s.newSession(base)
		ses.path, ses.remedy = filepath.Join(s.options.out, name), "; merge with the program that ran the shards"
		var claimed shard
		_, _ = fmt.Sscanf(strings.TrimPrefix(name, ses.figure+shardInfix), "%d-of-%d", &claimed.Index, &claimed.Count)
		if ses.state, err = loadFile(ses.path, decodeState); err != nil {
			found.add("%v", err)
			named[claimed] = true
			continue
		}
		ses.shard = ses.state.Shard
		loaded = append(loaded, ses)
	}
	count := commonest(loaded, func(ses *session) int { return ses.shard.Count })
	seed := s.options.seed
	if !s.options.given["seed"] {
		seed = commonest(loaded, func(ses *session) uint64 { return ses.state.Seed })
	}
	shards := make([]*session, count)
	for _, ses := range loaded {
		ses.seed = seed
		switch diff := ses.differences(ses.state); {
		case diff != "":
			found.add("%s, %v, is foreign: it has %s", ses.path, ses.shard, diff)
			named[ses.shard] = true
		case ses.shard.Count != count || count == 0:
			found.add("%s is foreign: it holds %v, among shards of %d", ses.path, ses.shard, count)
		case shards[ses.shard.Index] != nil:
			found.add("%v is repeated, in %s and %s", ses.shard, shards[ses.shard.Index].path, ses.path)
		default:
			shards[ses.shard.Index] = ses
		}
	}
	for i, ses := range shards {
		if part := (shard{i, count}); ses == nil && !named[part] {
			found.add("%v is missing", part)
		}
	}
	return shards, found.err(base)
}

// commonest returns the first of the keys that occur most often.
func commonest[T any, K comparable](items []T, key func(T) K) (best K) {
	votes := map[K]int{}
	for _, item := range items {
		votes[key(item)]++
	}
	for _, item := range items {
		if k := key(item); votes[k] > votes[best] {
			best = k
		}
	}
	return best
}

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
