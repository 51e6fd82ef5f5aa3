// Command graincode designs the LDPC code behind the curve "best" of the
// example grains: one raptor-like protograph for the four-grain channel at
// every P2, by EXIT analysis with the detector in the loop. It prints the
// protograph, and plots the density predicted for endless blocks beside the
// area under the detector's EXIT curve.
package main

import (
	"context"
	"fmt"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("graincode", chart.Plotter{})
	steps := study.Flags.Int("steps", 0, "changes to try (default 100000, or 5000 with -quick)")
	if err := study.Parse(args); err != nil {
		return err
	}
	cfg := capacity.RaptorDesignConfig{Steps: *steps, Iterations: 70}
	if study.Quick() && cfg.Steps == 0 {
		cfg.Steps = 5000
	}

	p2s, rng := []float64{0, 0.1, 0.25, 0.5}, study.Rand("design")
	var profiles []*capacity.DetectorProfile
	for _, p2 := range p2s {
		ch, err := channel.NewFourGrain(p2, channel.FourGrainConfig{})
		if err != nil {
			return err
		}
		det, err := detector.NewFourGrain(ch, detector.FourGrainConfig{Iterations: 3})
		if err != nil {
			return err
		}
		profile, err := capacity.NewDetectorProfile(ctx, ch, det, 256, 512, rng, capacity.DetectorProfileConfig{})
		if err != nil {
			return err
		}
		profiles = append(profiles, profile)
	}
	graph, share, err := capacity.DesignRaptor(ctx, profiles, rng, cfg)
	if err != nil {
		return err
	}
	fmt.Fprintf(study.Stdout, "// Predicted to reach %.1f%% of the area at every P2.\n%#v\n", 100*share, graph)

	area, predicted := sim.ValueCurve{Name: "area"}, sim.ValueCurve{Name: "predicted"}
	for i, profile := range profiles {
		// Take the shortest member of the family that decodes at its own rate.
		var rate float64
		data := len(graph.Edges[0]) - graph.Core
		for checks := graph.Core; checks <= len(graph.Edges); checks++ {
			if rate, err = capacity.RaptorRate(graph, checks, profile, cfg.Iterations); err != nil {
				return err
			}
			if rate >= float64(data)/float64(data+checks) {
				break
			}
		}
		area.Given = append(area.Given, sim.Value{X: p2s[i], Y: channel.CellsPerGrain * profile.Rate()})
		predicted.Given = append(predicted.Given, sim.Value{X: p2s[i], Y: channel.CellsPerGrain * rate})
	}
	return study.Run(ctx, sim.ValueFigure{XLabel: "P2", YLabel: "user bits a grain", Curves: []sim.ValueCurve{area, predicted}})
}
