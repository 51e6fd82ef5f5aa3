package sim

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/gotdmr/tdmr"
)

// Study is a program that makes figures. It has the flags that all such
// programs share, and keeps the state from which they resume.
//
// Declare the program's own flags on Flags, call [Study.Parse], build the
// figures and pass them to [Study.Run], all inside [Main].
type Study struct {
	// Flags takes the program's own flags. Their values are settings: a state
	// stored under other values is refused.
	Flags *flag.FlagSet
	// Stdout receives the tables, and Stderr the progress.
	Stdout, Stderr io.Writer

	name    string
	plotter Plotter
	options options
	// neutral flags are no settings, and files are so by their content.
	neutral, files map[string]bool
	settings       map[string]string
	defaults       map[string]bool
	getenv         func(string) string
	program        func() string
}

// NewStudy returns the study whose files start with name. Pass a
// chart.Plotter, or nil for tables and CSV files alone.
func NewStudy(name string, plotter Plotter) *Study {
	s := &Study{
		Flags: flag.NewFlagSet(name, flag.ContinueOnError), Stdout: os.Stdout, Stderr: os.Stderr,
		name: name, plotter: plotter,
		neutral: map[string]bool{}, files: map[string]bool{},
		settings: map[string]string{}, defaults: map[string]bool{},
		getenv: os.Getenv, program: thisProgram,
	}
	s.options.define(s.Flags)
	s.Flags.VisitAll(func(f *flag.Flag) { s.neutral[f.Name] = true })
	return s
}

// FileFlag declares a flag that names an input file. The file's content, not
// its path, is the setting.
func (s *Study) FileFlag(name, usage string) *string {
	s.files[name] = true
	return s.Flags.String(name, "", usage)
}

// Ignore declares, before Parse, that these flags change no stored result.
func (s *Study) Ignore(flags ...string) {
	for _, name := range flags {
		s.neutral[name] = true
	}
}

// Setting declares something besides the flags on which the results depend.
func (s *Study) Setting(name, value string) { s.settings[name] = settingText(value) }

// settingText returns text that survives JSON, which holds only UTF-8.
func settingText(text string) string {
	if strings.ToValidUTF8(text, "") != text {
		return fmt.Sprintf("%+q", text)
	}
	return text
}

// Parse reads the command line, without the program's name. After -h it
// prints the flags and returns [flag.ErrHelp], which [Main] takes as success.
func (s *Study) Parse(args []string) error {
	spies := map[*flag.Flag]*spy{}
	s.Flags.VisitAll(func(f *flag.Flag) {
		spies[f] = &spy{Value: f.Value}
		f.Value = spies[f]
	})
	usage := s.Flags.Usage
	s.Flags.Usage = func() {}
	s.Flags.SetOutput(io.Discard)
	err := s.Flags.Parse(args)
	for f, spy := range spies {
		f.Value = spy.Value
	}
	s.Flags.Usage = usage
	s.Flags.SetOutput(s.Stderr)
	switch {
	case errors.Is(err, flag.ErrHelp):
		usage()
		return err
	case err != nil:
		return usageError{err}
	case s.Flags.NArg() > 0:
		return usageError{fmt.Errorf("unexpected argument %q; -h lists the flags", s.Flags.Arg(0))}
	}
	given := map[string]bool{}
	for f, spy := range spies {
		given[f.Name] = len(spy.texts) > 0
		if s.neutral[f.Name] {
			continue
		}
		value := cmp.Or(f.Value.String(), strings.Join(spy.texts, " "))
		s.defaults["-"+f.Name] = value == f.DefValue
		if s.files[f.Name] && value != "" {
			if value, err = digestFile(value); err != nil {
				return fmt.Errorf("-%s: %w", f.Name, err)
			}
		}
		s.Setting("-"+f.Name, value)
	}
	s.options.given = given
	if s.options.merge && !given["seed"] {
		s.adoptSeed()
	}
	return s.options.settle(s.getenv)
}

// usageError keeps the flag package's wording.
type usageError struct{ error }

func (usageError) Unwrap() error { return tdmr.ErrParameter }

// Quick reports whether -quick was given. Quick runs keep a state of their
// own, so a program may shrink its pages or codes for them.
func (s *Study) Quick() bool { return s.options.quick }

// Out returns the directory of -out.
func (s *Study) Out() string { return s.options.out }

// Rand returns a new generator that follows from -seed and purpose, for work
// outside the frames, such as training. It may be called concurrently.
func (s *Study) Rand(purpose string) *rand.Rand {
	return newStream(s.options.seed, "study", purpose, 0).rand()
}

// assignment is a figure to make.
type assignment struct {
	Figure
	base  string
	plans []curvePlan
}

// Run makes, in order, the figures that the flags select: it prints a table
// of each and writes its files. All are checked before the first starts. If
// ctx ends, what was counted so far is saved and written.
func (s *Study) Run(ctx context.Context, figures ...Figure) error {
	if s.options.given == nil {
		return fmt.Errorf("%w: Run before Parse", tdmr.ErrParameter)
	}
	work, err := s.assign(figures)
	if err != nil {
		return err
	}
	if s.options.given["replay"] {
		return s.replay(work)
	}
	if s.options.merge {
		if work, err = s.mergeable(work); err != nil {
			return err
		}
	}
	for _, a := range work {
		if err := a.produce(ctx, s, a.base, a.plans); err != nil {
			return err
		}
	}
	if s.options.shard.Count > 0 {
		fmt.Fprintf(s.Stderr, "%v is done; once all are, -merge writes the figures\n", s.options.shard)
	}
	return nil
}

func (s *Study) assign(figures []Figure) ([]assignment, error) {
	o := &s.options
	var work []assignment
	var bases, curves []string
	found, axis := o.figure == "", ""
	for _, fig := range figures {
		if fig == nil {
			return nil, fmt.Errorf("figure: %w: nil", tdmr.ErrParameter)
		}
		name, xLabel := fig.heading()
		base := strings.TrimSuffix(s.name+"-"+name, "-")
		if err := checkFileName(base); err != nil {
			return nil, err
		}
		bases = append(bases, base)
		if o.figure != "" && o.figure != base && o.figure != name {
			continue
		}
		found, curves = true, append(curves, fig.curveNames()...)
		if o.curves != nil && !slices.ContainsFunc(fig.curveNames(), o.selects) {
			continue
		}
		// Points meant as decibels must not be run as, say, burst sizes.
		if _, picture := fig.(Picture); o.xs != nil && !picture {
			if axis = cmp.Or(axis, xLabel); axis != xLabel {
				fmt.Fprintf(s.Stderr, "%s: skipped, since -x is taken as %s; select it with -figure\n", base, axis)
				continue
			}
		}
		plans, err := fig.plans(o)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", base, err)
		}
		work = append(work, assignment{fig, base, plans})
	}
	switch err := checkDistinct("figure", bases); {
	case err != nil:
		return nil, err
	case !found:
		return nil, fmt.Errorf("-figure: %w: %q is none of %s", tdmr.ErrParameter, o.figure, strings.Join(bases, ", "))
	case len(work) == 0:
		return nil, fmt.Errorf("-curves: %w: it matches none of %q", tdmr.ErrParameter, curves)
	}
	return work, nil
}

func (s *Study) replay(work []assignment) error {
	fig, ok := work[0].Figure.(RateFigure)
	if plans := work[0].plans; !ok || len(work) != 1 || len(plans) != 1 || len(plans[0].xs) != 1 {
		return fmt.Errorf("-replay: %w: select one point of one error-rate curve with -figure, -curves and -x", tdmr.ErrParameter)
	}
	curve, x := fig.Curves[work[0].plans[0].curve], work[0].plans[0].xs[0]
	out, err := Replay(curve, x, s.options.seed, s.options.replay)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(s.Stdout, "curve=%s x=%v frame=%d bits=%d bit_errors=%d iterations=%d converged=%t\n",
		curve.Name, x, s.options.replay, out.Bits, out.BitErrors, out.Status.Iterations, out.Status.Converged)
	return err
}

// Main calls run with the command line and with a context that Ctrl-C or
// SIGTERM ends; a second signal kills the process. If run fails, Main prints
// one line and exits with status 1, or 130 after a signal.
func Main(run func(ctx context.Context, args []string) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	err := run(ctx, os.Args[1:])
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return
	}
	message, status := strings.ReplaceAll(err.Error(), "\n", "; "), 1
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		message, status = "interrupted; the same command goes on from here", 130
	}
	fmt.Fprintf(os.Stderr, "%s: %s\n", filepath.Base(os.Args[0]), message)
	os.Exit(status)
}
