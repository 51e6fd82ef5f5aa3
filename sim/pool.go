package sim

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	// A chunk of frames grows until it takes this long, which hides the lock.
	chunkTime = 2 * time.Millisecond
	maxChunk  = 1 << 13
	// lead bounds the chunks that each worker may run ahead of a slow one.
	lead = 64
	// headTime is the work that the spot check of a point repeats.
	headTime = 200 * time.Millisecond
)

// pool shares workers among the points of one figure.
type pool struct {
	workers int

	mu      sync.Mutex // Guards the rest, every measurement, and every record.
	changed sync.Cond
	open    []*measurement // Points that idle workers may join.
	err     error          // The first failure, which ends all work.
	cancel  func()         // Tells the tasks of it.
}

func newPool(workers int) *pool {
	p := &pool{workers: workers, cancel: func() {}}
	p.changed.L = &p.mu
	return p
}

func (p *pool) fail(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.failLocked(err)
}

func (p *pool) failLocked(err error) {
	if p.err == nil {
		p.err = err
	}
	p.cancel()
	p.changed.Broadcast()
}

// unlocked calls the user's code, whose panic must not be masked by another.
func (p *pool) unlocked(f func()) {
	p.mu.Unlock()
	defer p.mu.Lock()
	f()
}

// run does the tasks in order, and returns when all have. A worker helps an
// open point before it starts a task if helpFirst is set, and otherwise once
// no task is left.
func (p *pool) run(ctx context.Context, helpFirst bool, tasks []func(context.Context) error) error {
	inner, cancel := context.WithCancel(ctx)
	defer cancel()
	p.mu.Lock()
	p.cancel = cancel
	p.mu.Unlock()
	defer context.AfterFunc(ctx, func() { p.fail(ctx.Err()) })()
	if err := ctx.Err(); err != nil {
		return err
	}
	running := 0
	var wg sync.WaitGroup
	for range p.workers {
		wg.Go(func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			for p.err == nil && len(tasks)+running > 0 {
				i := slices.IndexFunc(p.open, (*measurement).wantsFrames)
				switch {
				case i >= 0 && (helpFirst || len(tasks) == 0):
					p.work(p.open[i])
				case len(tasks) > 0:
					task := tasks[0]
					tasks = tasks[1:]
					running++
					var err error
					p.unlocked(func() { err = task(inner) })
					running--
					if err != nil {
						p.failLocked(err)
					}
					p.changed.Broadcast()
				default:
					p.changed.Wait()
				}
			}
		})
	}
	wg.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	return cmp.Or(p.err, ctx.Err())
}

// measurement is a point being run. Workers take chunks of frames in any
// order, but the record takes them in frame order, so it is at all times what
// one worker would have counted. Positions number the frames of this shard.
type measurement struct {
	curve  Curve
	stream stream
	shard  shard
	quota  quota
	record *pointRecord
	// awaited marks a point whose caller waits for its end, and takes its error.
	awaited bool

	active  int             // Workers in pool.work.
	next    int64           // The first position not handed out.
	issued  int             // Chunks handed out and not yet recorded.
	waiting map[int64]chunk // Chunks done ahead of their turn, by position.
	seen    counts          // All frames done, recorded or not.
	origin  time.Time       // When the point would have started, run in one go.
	busy    time.Duration
	err     error
	// broken marks an err that is a frame's. After any other, such as Ctrl-C,
	// the chunks under way are still recorded.
	broken bool
}

type chunk struct {
	outcomes []Outcome
	sum      tally
	took     time.Duration
	err      error // What ended the chunk after its outcomes.
}

func (m *measurement) ended() bool { return m.err != nil || m.record.Stopped != Unfinished }

func (m *measurement) wantsFrames() bool {
	return !m.ended() && m.next < m.quota.frames && m.quota.reached(m.seen) == Unfinished
}

// measure runs m, with the help of idle workers, until it needs no more
// frames; if it is awaited, until the last of its workers has left too.
func (p *pool) measure(ctx context.Context, m *measurement) error {
	defer context.AfterFunc(ctx, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if !m.ended() {
			m.err = ctx.Err()
		}
		p.changed.Broadcast()
	})()
	p.mu.Lock()
	defer p.mu.Unlock()
	m.next, m.seen = m.record.Tally.Frames, m.record.Tally.counts
	m.waiting = map[int64]chunk{}
	m.origin = time.Now().Add(-m.record.Elapsed)
	p.open = append(p.open, m)
	p.changed.Broadcast()
	p.work(m)
	p.open = slices.DeleteFunc(p.open, func(o *measurement) bool { return o == m })
	for m.awaited && m.active > 0 {
		p.changed.Wait()
	}
	return cmp.Or(p.err, m.err)
}

// work runs chunks of m while it wants them. The caller holds the lock.
func (p *pool) work(m *measurement) {
	m.active++
	defer func() {
		m.active--
		p.changed.Broadcast()
	}()
	var r *runner
	unit := int64(1)
	if m.curve.NewBatch != nil {
		unit = MaxBatch
	}
	for size := unit; p.err == nil && m.wantsFrames(); {
		if m.issued >= lead*p.workers {
			p.changed.Wait()
			continue
		}
		// Near the end, leave the other workers their share, in whole batches.
		left := m.quota.frames - m.next
		share := min(left/int64(p.workers), maxChunk)/unit*unit + unit
		start, n := m.next, min(size, left, share)
		m.next += n
		m.issued++

		var c chunk
		p.unlocked(func() {
			if r == nil {
				r, c.err = newRunner(m.curve, m.record.X, m.stream)
			}
			if c.err == nil {
				c = m.runChunk(r, start, n)
			}
		})
		if c.took < chunkTime {
			size = min(2*size, maxChunk)
		} else if c.took > 4*chunkTime {
			size = max(size/2, unit)
		}
		if m.accept(start, c); m.err != nil && !m.awaited {
			p.failLocked(m.err)
		}
		p.changed.Broadcast()
	}
}

func (m *measurement) runChunk(r *runner, start, n int64) chunk {
	began := time.Now()
	outcomes := make([]Outcome, n)
	done, err := r.run(outcomes, m.shard.frame(start), m.shard.stride())
	c := chunk{outcomes: outcomes[:done], err: err}
	for i, o := range c.outcomes {
		c.sum.count(m.shard.frame(start+int64(i)), o)
	}
	c.took = time.Since(began)
	return c
}

// accept records every chunk whose turn has come. Whatever lies past the
// stop is dropped, errors too, since one worker would not have met it.
func (m *measurement) accept(start int64, c chunk) {
	m.seen.add(c.sum.counts)
	m.waiting[start] = c
	rec, t := m.record, &m.record.Tally
	for rec.Stopped == Unfinished && !m.broken {
		c, ok := m.waiting[t.Frames]
		if !ok {
			break
		}
		delete(m.waiting, t.Frames)
		m.issued--
		whole, head := t.counts, rec.Head == t.counts
		if whole.add(c.sum.counts); m.quota.reached(whole) == Unfinished {
			t.join(&c.sum)
		} else {
			for i := 0; m.quota.reached(t.counts) == Unfinished; i++ {
				t.count(m.shard.frame(t.Frames), c.outcomes[i])
			}
		}
		if head && m.busy < headTime && rec.Elapsed < headTime {
			rec.Head = t.counts
		}
		m.busy += c.took
		rec.Elapsed = time.Since(m.origin)
		if rec.settle(m.quota); rec.Stopped == Unfinished && c.err != nil {
			m.err, m.broken = fmt.Errorf("%v: %w", rec.pointKey, c.err), true
		}
	}
}
