// Command ldpcber measures the error rates of your own LDPC code over white
// Gaussian noise, against Eb/N0 in dB, with random data.
//
//	go run ./examples/ldpcber -code my.alist -rule spa -schedule flooding -iters 100 -x 1:0.25:3
//
// It prints the numbers of sent bits and data bits first. Eb/N0 uses their
// true ratio, which allows for redundant checks and puncturing. BER counts
// data bits.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

var (
	rules       = map[string]ldpc.Rule{"spa": ldpc.SumProduct, "minsum": ldpc.MinSum}
	schedules   = map[string]ldpc.Schedule{"flooding": ldpc.Flooding, "layered": ldpc.Layered}
	arithmetics = map[string]ldpc.Arithmetic{"fastest": ldpc.Fastest, "int8": ldpc.Int8, "float32": ldpc.Float32, "float64": ldpc.Float64}
	orders      = map[string]ldpc.HeaderOrder{"either": ldpc.EitherOrder, "columns": ldpc.ColumnsFirst, "rows": ldpc.RowsFirst}
)

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("ldpcber", chart.Plotter{})
	path := study.FileFlag("code", "parity-check matrix, as an alist or qc `file`")
	first := study.Flags.String("first", "either", "what comes first in an alist file: columns, rows or either")
	rule := study.Flags.String("rule", "minsum", "check rule: spa or minsum")
	schedule := study.Flags.String("schedule", "layered", "schedule: flooding or layered")
	arithmetic := study.Flags.String("arithmetic", "fastest", "messages: fastest, int8, float32 or float64")
	iterations := study.Flags.Int("iters", 50, "most iterations")
	scale := study.Flags.Float64("scale", 0, "min-sum's scale (default 0.75, or 1 with an offset)")
	offset := study.Flags.Float64("offset", 0, "min-sum's offset, as an LLR")
	noEarlyStop := study.Flags.Bool("no-early-stop", false, "run every iteration")
	if err := study.Parse(args); err != nil {
		return err
	}
	if *path == "" {
		return errors.New("name a matrix with -code FILE")
	}
	if *iterations < 1 {
		return fmt.Errorf("-iters is %d, want 1 or more", *iterations)
	}

	var read ldpc.ReadConfig
	cfg := ldpc.DecoderConfig{Iterations: *iterations, Scale: *scale, Offset: *offset, NoEarlyStop: *noEarlyStop}
	if err := cmp.Or(
		choose(&read.Order, "first", *first, orders), choose(&cfg.Rule, "rule", *rule, rules),
		choose(&cfg.Schedule, "schedule", *schedule, schedules), choose(&cfg.Arithmetic, "arithmetic", *arithmetic, arithmetics),
	); err != nil {
		return err
	}
	code, err := ldpc.ReadFile(*path, read)
	if err != nil {
		return err
	}
	fmt.Fprintf(study.Stdout, "n=%d k=%d\n", code.N(), code.K())
	if code.K() == 0 {
		return errors.New("the matrix has full column rank, so the code has no data bits")
	}

	return study.Run(ctx, sim.RateFigure{
		Title:  fmt.Sprintf("(%d, %d) LDPC code, %d iterations", code.N(), code.K(), *iterations),
		XLabel: "Eb/N0 (dB)", Metric: sim.FER,
		X: sim.Range(0, 0.25, 5), Stop: sim.Stop{Errors: 100, Frames: max(1e9/int64(code.N()), 100)},
		QuickX: sim.Range(0, 0.5, 5), QuickStop: sim.Stop{Errors: 30, Frames: max(2e7/int64(code.N()), 10)},
		Curves: []sim.Curve{{
			Name: *schedule + "-" + *rule,
			NewBatch: func(ebn0 float64) (sim.BatchTrial, error) {
				link, err := pipeline.NewAWGNLink(code, channel.SigmaFromEbN0(ebn0, 1, code.Rate()), cfg)
				return link.Trials, err
			},
		}},
	})
}

// choose sets dst to the choice that a flag names.
func choose[T ~uint8](dst *T, flag, name string, choices map[string]T) error {
	value, ok := choices[name]
	if !ok {
		return fmt.Errorf("-%s is %q, want one of %s", flag, name, strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
	}
	*dst = value
	return nil
}
