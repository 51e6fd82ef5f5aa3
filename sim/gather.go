package sim

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

// adoptSeed takes the seed of most of the study's shards. Whatever is amiss
// with them is left for the merge to name.
func (s *Study) adoptSeed() {
	entries, _ := os.ReadDir(s.options.out)
	var seeds []uint64
	for _, e := range entries {
		stem, _, isShard := strings.Cut(e.Name(), shardInfix)
		base, quick := strings.CutSuffix(stem, quickSuffix)
		wanted := strings.HasPrefix(base+"-", s.name+"-")
		if figure := s.options.figure; figure != "" {
			wanted = base == figure || base == s.name+"-"+figure
		}
		if isShard && wanted && quick == s.options.quick {
			if stored, err := loadFile(filepath.Join(s.options.out, e.Name()), decodeState); err == nil {
				seeds = append(seeds, stored.Seed)
			}
		}
	}
	if len(seeds) > 0 {
		s.options.seed = commonest(seeds, func(seed uint64) uint64 { return seed })
	}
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
		if quick, _ := s.shardFiles(a.base + quickSuffix); len(quick) > 0 {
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
	shards := make([]*session, count)
	for _, ses := range loaded {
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
	var missing []int
	for i, ses := range shards {
		if ses == nil && !named[shard{i, count}] {
			missing = append(missing, i)
		}
	}
	if len(missing) == 1 {
		found.add("%v is missing", shard{missing[0], count})
	} else if len(missing) > 1 {
		found.add("shards %s of %d are missing", spans(missing), count)
	}
	return shards, found.err(base)
}

// spans writes rising numbers as sbatch takes them: 1,2,5-9.
func spans(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		if n < 3 {
			n, parts = 1, append(parts, fmt.Sprint(numbers[0]))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", numbers[0], numbers[n-1]))
		}
		numbers = numbers[n:]
	}
	return strings.Join(parts, ",")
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
