package sim

import (
	"fmt"
	"time"

	"github.com/gotdmr/tdmr"
)

// Stop holds the limits of a point, which ends at the first that it reaches.
// Zero is no limit. A Stop with none at all means 100 frame errors or a
// million frames.
//
// Counts are taken in frame order, so every limit but Time gives the same
// result on any number of workers.
type Stop struct {
	// Errors limits the failed frames.
	Errors int64 `json:"errors,omitempty"`
	// BitErrors limits the wrong bits. Set to a target BER times the bits in
	// Frames, it ends a point as soon as the target is out of reach.
	BitErrors int64 `json:"bit_errors,omitempty"`
	// Frames limits the frames.
	Frames int64 `json:"frames,omitempty"`
	// Time limits the wall time, summed over resumed runs.
	Time time.Duration `json:"nanoseconds,omitempty"`
}

var defaultStop = Stop{Errors: 100, Frames: 1_000_000}

func (s Stop) validate() error {
	if min(s.Errors, s.BitErrors, s.Frames, int64(s.Time)) < 0 {
		return fmt.Errorf("stop: %w: a negative limit in %+v", tdmr.ErrParameter, s)
	}
	if s == (Stop{}) {
		return fmt.Errorf("stop: %w: no limit is left, so a point would never end", tdmr.ErrParameter)
	}
	return nil
}

// Reason tells why a point stopped.
type Reason string

// The reasons, as the CSV column "stopped" spells them.
const (
	StoppedOnErrors    Reason = "errors"
	StoppedOnBitErrors Reason = "bit_errors"
	StoppedOnFrames    Reason = "frames"
	StoppedOnTime      Reason = "time"
	// Unfinished marks a point that was interrupted short of every limit.
	Unfinished Reason = "unfinished"
)

// quota is one shard's part of a Stop, with no limit as the largest count.
type quota struct {
	errors, bitErrors, frames int64
	time                      time.Duration
}

func (s Stop) quota(part shard) quota {
	const unlimited = 1<<63 - 1
	index, count := part.first(), part.stride()
	q := quota{unlimited, unlimited, unlimited, unlimited}
	if s.Errors > 0 {
		q.errors = (s.Errors-1)/count + 1
	}
	if s.BitErrors > 0 {
		q.bitErrors = (s.BitErrors-1)/count + 1
	}
	if s.Frames > 0 {
		q.frames = s.Frames / count
		if index < s.Frames%count {
			q.frames++
		}
	}
	if s.Time > 0 {
		q.time = s.Time
	}
	return q
}

func (q quota) reached(c counts) Reason {
	switch {
	case c.FrameErrors >= q.errors:
		return StoppedOnErrors
	case c.BitErrors >= q.bitErrors:
		return StoppedOnBitErrors
	case c.Frames >= q.frames:
		return StoppedOnFrames
	}
	return Unfinished
}

// admits reports whether a run under q would get as far as t, which it does
// if it would not have stopped one frame earlier.
func (q quota) admits(t *tally) bool {
	before := t.counts
	before.Frames--
	before.BitErrors -= t.LastBitErrors
	before.FrameErrors -= min(t.LastBitErrors, 1)
	return q.reached(before) == Unfinished
}
