package sim

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// options holds the flags that every study has.
type options struct {
	out, figure         string
	quick, merge, fresh bool
	xs                  []float64
	curves              *regexp.Regexp
	stop                Stop
	seed                uint64
	workers             int
	shard               shard
	replay              int64
	// given holds the names of the flags on the command line.
	given map[string]bool
}

func (o *options) define(f *flag.FlagSet) {
	count := func(dst *int64) func(string) error {
		return func(text string) (err error) { *dst, err = parseCount(text); return err }
	}
	f.StringVar(&o.out, "out", "out", "`directory` for the CSV files, the plots and the state to resume from")
	f.BoolVar(&o.quick, "quick", false, "make coarse figures, fast")
	f.Func("x", "the `points` to run, as 1,1.5,2 or 1:0.5:2", func(text string) (err error) {
		o.xs, err = parsePoints(text)
		return err
	})
	f.StringVar(&o.figure, "figure", "", "run only the figure whose files have this base `name`")
	f.Func("curves", "run only the curves that match this `regexp`, or the one of this name", func(text string) (err error) {
		if _, err = regexp.Compile(text); err == nil {
			o.curves, err = regexp.Compile("^" + regexp.QuoteMeta(text) + "$|" + text)
		}
		return err
	})
	f.Func("errors", "stop a point at `N` frame errors; 0 lifts the limit", count(&o.stop.Errors))
	f.Func("frames", "stop a point at `N` frames; 0 lifts the limit", count(&o.stop.Frames))
	f.Func("time", "stop a point after this `duration`, such as 90s; 0 lifts the limit", func(text string) (err error) {
		if o.stop.Time, err = time.ParseDuration(text); err != nil {
			return err
		}
		return check.NonNegative("seconds", o.stop.Time.Seconds())
	})
	f.Uint64Var(&o.seed, "seed", 1, "the seed from which all randomness follows")
	f.IntVar(&o.workers, "workers", 0, "the `number` of workers (default: one for each core)")
	f.Func("shard", "run part `I/N` of the sweep, I from 0, or none (default: as Slurm's job array says)", func(text string) (err error) {
		o.shard, err = parseShard(text)
		return err
	})
	f.BoolVar(&o.merge, "merge", false, "join the shards in -out into the CSV files and plots")
	f.BoolVar(&o.fresh, "fresh", false, "discard what -out has stored of the curves to run")
	f.Func("replay", "run only this `frame` of the point that -curves and -x select, and print its outcome", count(&o.replay))
}

// parseCount also takes a count written as 1e6.
func parseCount(text string) (int64, error) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n >= 0 {
		return n, nil
	}
	if v, err := strconv.ParseFloat(text, 64); err == nil && v >= 0 && v < 1<<63 && v == math.Trunc(v) {
		return int64(v), nil
	}
	return 0, fmt.Errorf("%w: want a whole number, 0 or more", tdmr.ErrParameter)
}

// settle checks the flags against each other, and takes from Slurm's
// environment what they leave open.
func (o *options) settle(getenv func(string) string) (err error) {
	if err := check.Range("-workers", o.workers, 0, maxWorkers); err != nil {
		return err
	}
	if o.out == "" {
		return fmt.Errorf("-out: %w: it is empty", tdmr.ErrParameter)
	}
	for _, other := range []string{"shard", "fresh", "replay"} {
		if o.merge && o.given[other] {
			return fmt.Errorf("%w: -merge does not go with -%s", tdmr.ErrParameter, other)
		}
	}
	if !o.merge && !o.given["shard"] && !o.given["replay"] {
		if o.shard, err = slurmShard(getenv); err != nil {
			return err
		}
	}
	if o.fresh && getenv("SLURM_ARRAY_TASK_ID") != "" && cmp.Or(getenv("SLURM_RESTART_COUNT"), "0") != "0" {
		return fmt.Errorf("%w: -fresh would discard the work of this requeued task; submit it without", tdmr.ErrParameter)
	}
	if cpus, err := strconv.Atoi(getenv("SLURM_CPUS_PER_TASK")); err == nil && o.workers == 0 {
		o.workers = min(max(cpus, 0), maxWorkers)
	}
	return nil
}

func (o *options) selects(curve string) bool { return o.curves == nil || o.curves.MatchString(curve) }

// points returns those of -x, or else the first list that is set and applies.
func (o *options) points(logarithmic bool, curveQuick, figureQuick, curve, figure []float64) ([]float64, error) {
	lists := [][]float64{o.xs, curve, figure}
	if o.quick {
		lists = slices.Insert(lists, 1, curveQuick, figureQuick)
	}
	xs, err := distinctPoints(lists[max(slices.IndexFunc(lists, func(l []float64) bool { return len(l) > 0 }), 0)])
	if err == nil && logarithmic {
		err = check.Positive("x on a logarithmic axis", slices.Min(xs))
	}
	return xs, err
}

// limits returns the first Stop that is set and applies.
func (o *options) limits(curveQuick, figureQuick, curve, figure Stop) Stop {
	if o.quick {
		return cmp.Or(curveQuick, figureQuick, curve, figure)
	}
	return cmp.Or(curve, figure)
}

// amend lets each flag replace its own limit. The flag -errors speaks for
// both limits on errors.
func (o *options) amend(stop Stop) Stop {
	if o.given["errors"] {
		stop.Errors, stop.BitErrors = o.stop.Errors, 0
	}
	if o.given["frames"] {
		stop.Frames = o.stop.Frames
	}
	if o.given["time"] {
		stop.Time = o.stop.Time
	}
	return stop
}

// spy notes the text given to a flag that cannot print its own value, as
// those of flag.Func cannot.
type spy struct {
	flag.Value
	texts []string
}

func (s *spy) Set(text string) error {
	s.texts = append(s.texts, text)
	return s.Value.Set(text)
}

func (s *spy) IsBoolFlag() bool {
	b, ok := s.Value.(interface{ IsBoolFlag() bool })
	return ok && b.IsBoolFlag()
}
