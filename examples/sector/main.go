// Command sector shows the coding of a disk sector, after sections V.A to V.C
// of Garani and Vasić, "Channels Engineering in Magnetic Recording".
//
//	go run ./examples/sector -in photo.jpg -burst 1000 -snr 12
//
// sends a file through a modulation code and Reed-Solomon in reverse order,
// over a channel that has a burst in every sector. If all of it comes back, it
// is written to out/photo.jpg.recovered. If not, the lost sectors are named,
// the best guess goes to out/photo.jpg.damaged, and the exit status is 1.
//
//	go run ./examples/sector -quick
//
// makes two figures, neither of which the survey has:
//
//	sector-rs        the error rate of RS(255,239) over white noise
//	sector-isolated  no-isolated-bit coding against none, on the Voronoi medium
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"

	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("sector", chart.Plotter{})
	in := study.Flags.String("in", "", "send this `file` through the channel, and make no figures")
	burst := study.Flags.Int("burst", 1000, "with -in: channel `bits` lost in each sector")
	snr := study.Flags.Float64("snr", 12, "with -in: 10 log10(1/σ²), in `dB`")
	width := study.Flags.Float64("width", 18, "in sector-isolated, the head's full width at half maximum, in `NM`")
	study.Ignore("in", "burst", "snr")
	if err := study.Parse(args); err != nil {
		return err
	}
	if !(*width >= 1 && *width <= 100) {
		return fmt.Errorf("-width: %v nm, want 1 to 100", *width)
	}
	if *in != "" {
		return sendFile(ctx, study, *in, *snr, *burst)
	}
	needsFile := false
	study.Flags.Visit(func(f *flag.Flag) { needsFile = needsFile || f.Name == "in" || f.Name == "burst" || f.Name == "snr" })
	if needsFile {
		return errors.New("name a file with -in FILE")
	}
	curve, err := rsFigure()
	if err != nil {
		return err
	}
	return study.Run(ctx, curve, isolatedFigure(study, *width))
}
