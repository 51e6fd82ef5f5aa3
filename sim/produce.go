package sim

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// stateStem is the start of the names of a figure's state files.
func (s *Study) stateStem(base string) string {
	if s.options.quick {
		return base + quickSuffix
	}
	return base
}

func (s *Study) newSession(base string) *session {
	return &session{
		pool:     newPool(cmp.Or(s.options.workers, runtime.GOMAXPROCS(0))),
		identity: identity{figure: s.stateStem(base), seed: s.options.seed, settings: s.settings, defaults: s.defaults},
		shard:    s.options.shard, program: s.program(), log: s.Stderr,
		remedy: "; give another -out, or -fresh to discard it",
	}
}

// resume loads the state of this process's shard.
func (s *Study) resume(ses *session, fig Figure, plans []curvePlan) error {
	all := s.options.fresh && s.options.curves == nil
	if s.options.curves != nil {
		ses.remedy += " all, without -curves"
	}
	name := ses.figure
	if ses.shard.Count > 0 {
		name += fmt.Sprintf("%s%d-of-%d", shardInfix, ses.shard.Index, ses.shard.Count)
	}
	if err := ses.load(filepath.Join(s.options.out, name+stateSuffix), all); err != nil {
		return err
	}
	if all {
		ses.state.Points, ses.state.Values = nil, nil
	} else if s.options.fresh {
		for _, plan := range plans {
			ses.forget(fig.curveNames()[plan.curve])
		}
	}
	return nil
}

// reportable tells whether a run that ended with err leaves results to show.
func reportable(ctx context.Context, ses *session, err error) bool {
	return err == nil || ctx.Err() != nil && errors.Is(err, ctx.Err()) && ses.saved != nil
}

func (f RateFigure) produce(ctx context.Context, s *Study, base string, plans []curvePlan) error {
	if s.options.merge {
		records, err := s.mergePoints(ctx, f, base, plans)
		if err != nil {
			return err
		}
		return f.report(s, base, pointsOf(records, f.Curves))
	}
	ses := s.newSession(base)
	defer ses.close()
	if err := s.resume(ses, f, plans); err != nil {
		return err
	}
	_, err := ses.sweep(ctx, f.Curves, plans)
	if !reportable(ctx, ses, err) {
		return err
	}
	return cmp.Or(f.report(s, base, pointsOf(ses.state.Points, f.Curves)), err)
}

func (f RateFigure) report(s *Study, base string, points []Point) error {
	s.printHeading(base, f.Title)
	printPoints(s.Stdout, f, points)
	var drawing Drawing
	if s.plotter != nil {
		drawing = s.plotter.Rates(f, points)
	}
	return s.writeFiles(base, func(w io.Writer) error { return WritePoints(w, points) }, drawing)
}

func (f ValueFigure) produce(ctx context.Context, s *Study, base string, plans []curvePlan) error {
	if s.options.merge {
		records, err := s.mergeValues(ctx, f, base, plans)
		if err != nil {
			return err
		}
		return f.report(s, base, records)
	}
	ses := s.newSession(base)
	defer ses.close()
	if err := s.resume(ses, f, plans); err != nil {
		return err
	}
	err := ses.evaluate(ctx, f, plans)
	if !reportable(ctx, ses, err) {
		return err
	}
	return cmp.Or(f.report(s, base, ses.state.Values), err)
}

func (f ValueFigure) report(s *Study, base string, records []*valueRecord) error {
	values := valuesOf(records, f)
	s.printHeading(base, f.Title)
	printValues(s.Stdout, f, values)
	for _, r := range records {
		if r.Done && len(r.Numbers) == 0 {
			fmt.Fprintf(s.Stdout, "%v has no value\n", r.jobKey)
		}
	}
	var drawing Drawing
	if s.plotter != nil {
		drawing = s.plotter.Values(f, values)
	}
	return s.writeFiles(base, func(w io.Writer) error { return WriteValues(w, values, f.Columns) }, drawing)
}

func (f Picture) produce(ctx context.Context, s *Study, base string, _ []curvePlan) error {
	if s.options.shard.Count > 0 {
		return nil // The merge draws it.
	}
	drawing, err := f.Draw(ctx, newStream(s.options.seed, "picture", f.Name, 0).rand())
	if err != nil {
		return fmt.Errorf("%s: %w", base, err)
	}
	return s.writeFiles(base, nil, drawing)
}

func (s *Study) printHeading(base, title string) {
	if s.options.shard.Count > 0 {
		title = s.options.shard.String() + " alone"
	}
	if title != "" {
		base += ": " + title
	}
	fmt.Fprintf(s.Stdout, "\n%s\n", base)
}

// writeFiles writes the CSV file first: a plot that fails must not cost it.
// A shard writes none, lest a part be taken for the whole.
func (s *Study) writeFiles(base string, csv func(io.Writer) error, drawing Drawing) error {
	if s.options.shard.Count > 0 {
		return nil
	}
	if err := os.MkdirAll(s.options.out, 0o777); err != nil {
		return err
	}
	writers := map[string]func(io.Writer) error{".csv": csv}
	if drawing != nil {
		writers[".svg"], writers[".png"] = drawing.WriteSVG, drawing.WritePNG
	}
	written := ""
	for _, ext := range []string{".csv", ".svg", ".png"} {
		if writers[ext] == nil {
			continue
		}
		var data bytes.Buffer
		path := filepath.Join(s.options.out, base+ext)
		if err := writers[ext](&data); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if err := replaceFile(path, data.Bytes()); err != nil {
			return err
		}
		written += " " + path
	}
	fmt.Fprintf(s.Stderr, "wrote%s\n", cmp.Or(written, " nothing of "+base))
	return nil
}
