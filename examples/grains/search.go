package main

import (
	"context"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
)

// The search keeps to rates from 1/8 to 1/2.
const fewestRows, mostRows = 2 * dataBits / pageCols, 8 * dataBits / pageCols

// density finds the page of the fewest rows at which s meets the target. The
// job stores every count, so a search that is cut short goes on where it was.
func (s system) density(study *sim.Study) func(context.Context, float64, *sim.Job) (sim.Value, error) {
	return func(ctx context.Context, p2 float64, job *sim.Job) (sim.Value, error) {
		ch, err := channel.NewFourGrain(p2, channel.FourGrainConfig{})
		if err != nil {
			return sim.Value{}, err
		}
		guess, err := s.guessRows(ctx, ch, job)
		if err != nil {
			return sim.Value{}, err
		}
		curve := s.overRows(study, ch)
		var last sim.Point
		stride := 1
		if study.Quick() {
			stride = 3
		}
		// One failed block usually spends all the errors that a rate is allowed.
		test := func(stop sim.Stop) func(int) (int, error) {
			stop.BitErrors = int64(targetBER*dataBits*float64(stop.Frames)) + 1
			return func(rows int) (short int, err error) {
				if last, err = job.Measure(ctx, curve, float64(rows), stop); err != nil || last.BER.Value <= targetBER {
					return 0, err
				}
				// Each row more makes failures roughly three times rarer.
				return max(stride, int(math.Log(float64(max(stop.Frames, 1))/float64(last.Frames))/math.Log(3)+0.5)), nil
			}
		}
		rows, err := fewest(guess, stride, test(sim.Stop{Frames: 1}), test(job.Stop))
		return sim.Value{
			Y:     channel.CellsPerGrain * dataBits / float64(rows*pageCols),
			Extra: []float64{float64(rows), float64(last.Bits), float64(last.BitErrors), last.MeanIterations},
		}, err
	}
}

// fewest returns the fewest rows, to within its last step, that pass in full.
// It brackets them with a cheap probe, and then climbs. A test returns zero for
// a pass, or else how many rows it thinks the page is short.
func fewest(guess, stride int, probe, full func(rows int) (int, error)) (int, error) {
	fails, passes := fewestRows-1, mostRows+1
	rows := min(max(guess, fewestRows), mostRows)
	for step := 3; passes-fails > max(stride, 2); step *= 2 {
		short, err := probe(rows)
		if err != nil {
			return 0, err
		}
		if short == 0 {
			passes, rows = rows, max(rows-step, (fails+rows)/2)
		} else {
			fails, rows = rows, min(rows+step, (rows+passes)/2)
		}
	}
	for rows = passes; rows <= mostRows; {
		short, err := full(rows)
		if short == 0 || err != nil {
			return rows, err
		}
		rows += short
	}
	return 0, sim.ErrNoValue
}

// guessRows predicts the answer from the detector's EXIT curve.
func (s system) guessRows(ctx context.Context, ch *channel.FourGrain, job *sim.Job) (int, error) {
	det, err := s.newDetector(ch)
	if err != nil {
		return 0, err
	}
	prior := 0.0
	if s.rounds > 1 {
		prior = 0.5
	}
	exit, err := capacity.DetectorEXIT(ctx, ch, det, 256, pageCols, []float64{prior}, job.Rand, capacity.EXITConfig{Bits: 1})
	if err != nil {
		return 0, err
	}
	return int(math.Round(dataBits / (s.share * exit[0].Extrinsic * pageCols))), nil
}

// overRows returns s on ch as a curve whose x is the number of rows.
func (s system) overRows(study *sim.Study, ch *channel.FourGrain) sim.Curve {
	codes := sim.Shared(func(rows float64) (code, error) { return s.newCode(int(rows)*pageCols, study.Rand("code")) })
	return sim.Curve{
		Name: fmt.Sprintf("%s at P2=%v", s.name, ch.Frequencies().Vertical),
		NewTrial: func(rows float64) (sim.Trial, error) {
			c, err := codes(rows)
			if err != nil {
				return nil, err
			}
			page, err := pipeline.NewRandomInterleaver(int(rows), pageCols, study.Rand("page"))
			if err != nil {
				return nil, err
			}
			return s.link(ch, c, page)
		},
	}
}
