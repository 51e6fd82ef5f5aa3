// Command detect finds the bits in your own read-back.
//
//	go run ./examples/detect -mask mask.csv -sigma 0.4 -detector rowcol readback.csv
//
// The read-back is taken to be the bits, as -1 and +1, convolved with the mask,
// in white Gaussian noise. The mask is anchored at ((rows-1)/2, (cols-1)/2).
// Each file is CSV, whitespace text or NumPy .npy.
//
// Standard output gets the a-posteriori LLRs, ln P(-1)/P(+1), as CSV at full
// precision, and nothing else. The detectors are:
//
//	exact   exact MAP, for narrow pages
//	gbp     generalized belief propagation: nearly exact, for masks up to 3x3
//	rowcol  iterative multi-row/multi-column BCJR, for masks up to 4x4
//	bp      sum-product on the channel graph, for masks of up to 16 taps
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
)

func main() {
	if err := run(os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "detect:", err)
		os.Exit(1)
	}
}

type options struct {
	mask, prior, readBack, detector string
	sigma                           float64
	border, iterations              int
	text                            tdmr.PageFileConfig
}

func parse(args []string, help io.Writer) (o options, err error) {
	flags := flag.NewFlagSet("detect", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&o.mask, "mask", "", "`file` of the channel's mask (required)")
	flags.Float64Var(&o.sigma, "sigma", 0, "standard deviation of the noise (required)")
	flags.StringVar(&o.detector, "detector", "rowcol", "exact, gbp, rowcol or bp")
	flags.StringVar(&o.prior, "prior", "", "`file` of prior LLRs; Inf and -Inf are known bits")
	flags.IntVar(&o.border, "border", -1, "what lies off the page: -1 or 1")
	flags.IntVar(&o.iterations, "iters", 100, "the most iterations")
	flags.IntVar(&o.text.SkipLines, "skip-lines", 0, "lines to ignore at the top of the read-back")
	flags.IntVar(&o.text.SkipCols, "skip-cols", 0, "cells to ignore at the start of each row of the read-back")
	flags.Func("decimal", "the decimal `mark` of all files, point or comma, where they leave it in doubt", func(mark string) error {
		var known bool
		if o.text.Decimal, known = map[string]tdmr.DecimalMark{"point": tdmr.DecimalPoint, "comma": tdmr.DecimalComma}[mark]; !known {
			return errors.New("want point or comma")
		}
		return nil
	})
	switch err = flags.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprintln(help, "usage: detect -mask FILE -sigma S [flags] READBACK")
		flags.SetOutput(help)
		flags.PrintDefaults()
	case err != nil:
	case flags.NArg() != 1:
		err = fmt.Errorf("want one file of read-back after the flags, got %q; see -help", flags.Args())
	case o.mask == "" || o.sigma == 0:
		err = errors.New("want -mask, and a -sigma above 0; see -help")
	case o.border != -1 && o.border != 1:
		err = fmt.Errorf("-border is %d, want -1 or 1", o.border)
	case o.iterations < 1:
		err = fmt.Errorf("-iters is %d, want 1 or more", o.iterations)
	}
	o.readBack = flags.Arg(0)
	return o, err
}

func newDetector(name string, model *channel.Model, iterations int) (detector.Detector, error) {
	switch name {
	case "exact":
		return detector.NewExactMAP(model, detector.ExactMAPConfig{})
	case "gbp":
		return detector.NewGBP(model, detector.GBPConfig{Iterations: iterations})
	case "rowcol":
		return detector.NewRowColumn(model, detector.RowColumnConfig{Iterations: iterations})
	case "bp":
		return detector.NewSumProduct(model, detector.SumProductConfig{Iterations: iterations})
	}
	return nil, fmt.Errorf("-detector is %q, want exact, gbp, rowcol or bp", name)
}

func run(args []string, stdout, stderr io.Writer) error {
	o, err := parse(args, stderr)
	if err != nil {
		return err
	}
	mask, err := tdmr.ReadPageFile(o.mask, tdmr.PageFileConfig{Decimal: o.text.Decimal})
	if err != nil {
		return err
	}
	model, err := channel.NewLinearModel(mask, o.sigma, channel.ModelConfig{Border: uint8(o.border+1) / 2})
	if err != nil {
		return err
	}
	det, err := newDetector(o.detector, model, o.iterations)
	if err != nil {
		return err
	}
	y, err := tdmr.ReadPageFile(o.readBack, o.text)
	if err != nil {
		return err
	}
	var prior, llr tdmr.LLRs
	if o.prior != "" {
		if prior, err = tdmr.ReadPageFile(o.prior, tdmr.PageFileConfig{Decimal: o.text.Decimal, AllowInf: true}); err != nil {
			return err
		}
	}

	status, err := det.Detect(&llr, y, prior)
	if err != nil {
		return err
	}
	if !status.Converged {
		fmt.Fprintf(stderr, "detect: %s had not converged after %d iterations; these are its last LLRs\n", o.detector, status.Iterations)
	}
	// A detector's LLRs are extrinsic.
	if !prior.Empty() {
		floats.Add(llr.Data, prior.Data)
	}
	return tdmr.WriteCSV(stdout, llr)
}
