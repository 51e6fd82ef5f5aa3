package sim

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/gotdmr/tdmr"
)

const maxShards = 1 << 20

// shard is one of Count processes that share a sweep. It runs the frames
// whose index leaves the remainder Index. The zero value is the whole sweep.
type shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

func (s shard) first() int64  { return int64(s.Index) }
func (s shard) stride() int64 { return int64(max(s.Count, 1)) }

// frame returns the index of the shard's frame at a position.
func (s shard) frame(position int64) int64 { return s.first() + position*s.stride() }

func (s shard) String() string {
	if s.Count == 0 {
		return "a whole sweep"
	}
	return fmt.Sprintf("shard %d/%d", s.Index, s.Count)
}

func (s shard) validate() error {
	if s.Index < 0 || s.Index >= s.Count || s.Count > maxShards {
		return fmt.Errorf("%w: shard %d/%d, want I/N with 0 <= I < N <= %d", tdmr.ErrParameter, s.Index, s.Count, maxShards)
	}
	return nil
}

func parseShard(text string) (shard, error) {
	if text == "none" {
		return shard{}, nil
	}
	i, n, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(i)
	count, errCount := strconv.Atoi(n)
	if errIndex != nil || errCount != nil {
		return shard{}, fmt.Errorf("%w: want I/N, such as 0/4, or none", tdmr.ErrParameter)
	}
	s := shard{index, count}
	return s, s.validate()
}

// slurmShard finds the shard of a task of a job array, of a task that srun
// started among several, or of both at once. Elsewhere it is the whole sweep.
func slurmShard(getenv func(string) string) (shard, error) {
	var err error
	number := func(name string) int64 {
		n, parseErr := strconv.ParseInt(getenv(name), 10, 32)
		if err == nil && (parseErr != nil || n < 0) {
			err = fmt.Errorf("%s: %w: %q, want a whole number", name, tdmr.ErrParameter, getenv(name))
		}
		return n
	}
	optional := func(name string, otherwise int64) int64 {
		if getenv(name) == "" {
			return otherwise
		}
		return number(name)
	}
	index, count, sharded := int64(0), int64(1), false
	if getenv("SLURM_ARRAY_TASK_ID") != "" {
		id, n := number("SLURM_ARRAY_TASK_ID"), number("SLURM_ARRAY_TASK_COUNT")
		first, step := optional("SLURM_ARRAY_TASK_MIN", 0), max(optional("SLURM_ARRAY_TASK_STEP", 1), 1)
		last := optional("SLURM_ARRAY_TASK_MAX", first+(n-1)*step)
		// An array such as 2,3,7 or 5 is most likely the rerun of some tasks of
		// a larger one, whose size Slurm no longer knows.
		if err == nil && (n == 1 && id > 1 || last != first+(n-1)*step || id < first || id > last || (id-first)%step != 0) {
			err = fmt.Errorf("%w: Slurm's task %d of %d, numbered %d to %d, is not of an evenly numbered array",
				tdmr.ErrParameter, id, n, first, last)
		}
		index, count, sharded = (id-first)/step, n, true
	}
	if tasks := optional("SLURM_STEP_NUM_TASKS", 1); tasks > 1 {
		index, count, sharded = index*tasks+number("SLURM_PROCID"), count*tasks, true
	}
	if err != nil {
		return shard{}, fmt.Errorf("%w; give -shard I/N", err)
	}
	if !sharded {
		return shard{}, nil
	}
	s := shard{int(min(index, maxShards)), int(min(count, maxShards+1))}
	return s, s.validate()
}
