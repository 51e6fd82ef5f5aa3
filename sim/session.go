package sim

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// ErrStale reports a stored state that other settings, or a program with
// other results, wrote. The state is left as it was.
var ErrStale = errors.New("stale state")

// session is one process's work on one figure.
type session struct {
	*pool
	identity
	shard   shard
	program string
	log     io.Writer
	// remedy ends an error about the stored state.
	remedy string

	path  string // Empty if nothing is stored.
	lock  *os.File
	state *state
	saved []byte
}

// load locks and reads the state at path, if there is one. With replace, a
// state that cannot be used gives way to an empty one.
func (s *session) load(path string, replace bool) (err error) {
	s.path = path
	s.state = &state{Figure: s.figure, Seed: s.seed, Settings: s.settings, Shard: s.shard}
	if path == "" {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if s.lock, err = os.OpenFile(sibling(path, ".lock"), os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return err
	}
	if heldByAnother(s.lock) {
		return fmt.Errorf("%s: another process is running this sweep", path)
	}
	stored, err := loadFile(path, decodeState)
	if err == nil {
		if diff := s.differences(stored); diff != "" {
			err = fmt.Errorf("%s: %w: it has %s", path, ErrStale, diff)
		} else if stored.Shard != s.shard {
			err = fmt.Errorf("%s: %w: it holds %v, not %v", path, ErrStale, stored.Shard, s.shard)
		}
	}
	switch {
	case err == nil:
		s.state.Points, s.state.Values = stored.Points, stored.Values
	case !replace && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w%s", err, s.remedy)
	}
	return nil
}

func (s *session) close() {
	if s.lock != nil {
		s.lock.Close()
	}
}

// forget drops all that is stored of a curve.
func (s *session) forget(curve string) {
	s.state.Points = slices.DeleteFunc(s.state.Points, func(r *pointRecord) bool {
		return r.Job.Curve == curve || r.Job.Curve == "" && r.Curve == curve
	})
	s.state.Values = slices.DeleteFunc(s.state.Values, func(r *valueRecord) bool { return r.Curve == curve })
}

func (s *session) save() error {
	if s.path == "" {
		return nil
	}
	s.mu.Lock()
	data, err := s.state.encode()
	s.mu.Unlock()
	if err != nil || bytes.Equal(data, s.saved) {
		return err
	}
	s.saved = data
	return replaceFile(s.path, data)
}

// execute runs the tasks, and meanwhile saves the state and shows progress.
// The status function is called under the lock.
func (s *session) execute(ctx context.Context, helpFirst bool, tasks []func(context.Context) error, status func() progress) error {
	if err := s.save(); err != nil {
		return err
	}
	result := make(chan error, 1)
	go func() { result <- s.run(ctx, helpFirst, tasks) }()

	meter := newMeter(s.log, s.figure)
	defer meter.close()
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	began, lastSave, interrupt := time.Now(), time.Now(), ctx.Done()
	for {
		select {
		case err := <-result:
			if saveErr := s.save(); saveErr != nil {
				return saveErr
			}
			return err
		case <-interrupt:
			// A slow frame may outlast the patience of whoever interrupts.
			interrupt, lastSave = nil, time.Time{}
		case <-tick.C:
		}
		// Long runs save less often, to spare a shared file system.
		if time.Since(lastSave) >= min(max(time.Since(began)/20, time.Second/2), 30*time.Second) {
			if err := s.save(); err != nil {
				s.fail(err)
			}
			lastSave = time.Now()
		}
		s.mu.Lock()
		now := status()
		s.mu.Unlock()
		meter.show(now)
	}
}

// plan returns the measurement of a point, which goes on from the longest
// record that does not overshoot stop. So a result never depends on what ran
// before. The caller holds the lock, or no worker runs.
func (s *session) plan(key pointKey, curve Curve, stop Stop) *measurement {
	m := s.measurementOf(key, curve)
	m.quota = stop.quota(m.shard)
	for _, r := range s.state.Points {
		if r.pointKey != key {
			continue
		}
		r.Shelved = true
		if m.quota.admits(&r.Tally) && (m.record == nil || r.Tally.Frames > m.record.Tally.Frames) {
			m.record = r
		}
	}
	if m.record == nil {
		m.record = &pointRecord{pointKey: key}
		s.state.Points = append(s.state.Points, m.record)
	}
	if m.record.Tally.Frames == 0 {
		m.record.Program = s.program
	}
	m.record.Shelved, m.record.Stop = false, stop
	m.record.settle(m.quota)
	return m
}

func (s *session) measurementOf(key pointKey, curve Curve) *measurement {
	if key.Job != (jobKey{}) {
		// A job belongs to one shard, which runs all its frames.
		return &measurement{curve: curve, stream: newStream(s.seed, fmt.Sprintf("job\x00%s\x00%x", key.Job.Curve, key.Job.X), key.Curve, key.X)}
	}
	return &measurement{curve: curve, stream: newStream(s.seed, "", key.Curve, key.X), shard: s.shard}
}
