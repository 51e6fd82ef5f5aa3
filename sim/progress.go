package sim

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a snapshot of a figure's work.
type progress struct {
	done, total int
	// partial is the share done of the points under way, summed.
	partial float64
	detail  string
}

func (m *measurement) describe() string {
	t := &m.record.Tally
	return fmt.Sprintf("%s at %v: %d errors in %d frames", m.record.Curve, m.record.X, t.FrameErrors, t.Frames)
}

func rateProgress(all []*measurement) progress {
	p := progress{total: len(all)}
	for _, m := range all {
		if m.record.Stopped != Unfinished {
			p.done++
			continue
		}
		t, q := &m.record.Tally, m.quota
		p.partial += min(1, max(float64(t.Frames)/float64(q.frames), float64(t.FrameErrors)/float64(q.errors),
			float64(t.BitErrors)/float64(q.bitErrors), float64(m.record.Elapsed)/float64(q.time)))
		if p.detail == "" {
			p.detail = m.describe()
		}
	}
	return p
}

func valueProgress(all []*valueRecord, open []*measurement) progress {
	p := progress{total: len(all)}
	for _, r := range all {
		if r.Done {
			p.done++
		} else if p.detail == "" {
			p.detail = fmt.Sprintf("%s at %v", r.Curve, r.X)
		}
	}
	if len(open) > 0 {
		job := open[0].record.Job
		p.detail = fmt.Sprintf("%s at %v, %s", job.Curve, job.X, open[0].describe())
	}
	return p
}

// meter shows progress: as a bar on a terminal, and elsewhere as plain lines
// that come more and more seldom.
type meter struct {
	w           io.Writer
	name        string
	bar         *progressbar.ProgressBar
	columns     int
	began, last time.Time
}

const (
	barSteps = 1000
	barWidth = 16
)

func newMeter(w io.Writer, name string) *meter {
	m := &meter{w: w, name: name, began: time.Now()}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		if m.columns, _, _ = term.GetSize(int(f.Fd())); m.columns <= 0 {
			m.columns = 80
		}
		m.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(barWidth),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd())
	}
	return m
}

func (m *meter) show(p progress) {
	if p.done == p.total {
		return
	}
	if m.bar != nil {
		// A line that wraps cannot be redrawn.
		text := []rune(fmt.Sprintf("%d/%d %s", p.done, p.total, p.detail))
		m.bar.Describe(string(text[:min(len(text), max(m.columns-barWidth-14, 0))]))
		_ = m.bar.Set(min(int((float64(p.done)+p.partial)/float64(p.total)*barSteps), barSteps-1))
		return
	}
	elapsed := time.Since(m.began)
	if time.Since(m.last) >= min(max(elapsed/4, 5*time.Second), 5*time.Minute) {
		fmt.Fprintf(m.w, "%s: %v, %d of %d points done; %s\n", m.name, elapsed.Round(time.Second), p.done, p.total, p.detail)
		m.last = time.Now()
	}
}

func (m *meter) close() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
}
