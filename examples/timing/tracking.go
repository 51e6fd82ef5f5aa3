package main

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/timing"
)

const trackBits = 4096

var (
	pr4        = tdmr.Track([]float64{1, 0, -1})
	trackDrift = timing.Drift{Phase: timing.Shift{Col: 0.4}, PerCol: timing.Shift{Col: 0.002}, Walk: timing.Shift{Col: 0.005}}
)

// read writes a page of random data, and returns its read-back and true timing.
func (f frontEnd) read(rows, cols int, rng *rand.Rand) (y tdmr.Samples, truth timing.Field, err error) {
	x := tdmr.Bits{Rows: rows, Cols: cols, Data: make([]uint8, rows*cols)}
	tdmr.RandomBits(x.Data, rng)
	err = f.channel.TransmitRevealing(&y, &truth, x, rng)
	return y, truth, err
}

// loop is a timing loop that knows its jitter by linear theory.
type loop interface {
	timing.Recoverer
	Jitter() timing.Shift
}

// bench is a loop on pages of random data.
type bench struct {
	frontEnd
	loop       loop
	rows, cols int
}

func newBench(mask tdmr.Samples, snr float64, rows, cols int, drift timing.Drift, bandwidth float64) (b bench, err error) {
	b.rows, b.cols = rows, cols
	if b.frontEnd, err = newFrontEnd(mask, snr, rows, cols, drift, 2, sampler); err != nil {
		return b, err
	}
	gains, err := timing.NewGains(bandwidth, 1)
	if err != nil {
		return b, err
	}
	if rows == 1 {
		b.loop, err = timing.NewTrackLoop(b.reader, timing.TrackLoopConfig{Tracking: gains})
	} else {
		b.loop, err = timing.NewPageLoop(b.reader, timing.PageLoopConfig{Tracking: gains})
	}
	return b, err
}

func (b bench) run(rng *rand.Rand) (estimate, truth timing.Field, err error) {
	y, truth, err := b.read(b.rows, b.cols, rng)
	if err == nil {
		err = b.loop.Recover(&estimate, y)
	}
	return estimate, truth, err
}

// measure returns the rms error along the tracks in the second half of each
// page, when acquisition is long past, and the slips in the whole.
func (b bench) measure(ctx context.Context, pages int, rng *rand.Rand) (jitter float64, slips int, err error) {
	late := func(f timing.Field) timing.Field { return tdmr.Track(f.Data[len(f.Data)/2:]) }
	for range pages {
		estimate, truth, err := b.run(rng)
		whole, wholeErr := timing.Compare(estimate, truth)
		settled, settledErr := timing.Compare(late(estimate), late(truth))
		if err := cmp.Or(err, wholeErr, settledErr, ctx.Err()); err != nil {
			return 0, 0, err
		}
		jitter, slips = math.Hypot(jitter, settled.Jitter.Col), slips+whole.Slips
	}
	return jitter / math.Sqrt(float64(pages)), slips, nil
}

func (s setting) jitterFigure() sim.ValueFigure {
	figure := sim.ValueFigure{
		Name: "jitter", Title: "Jitter under a frequency offset", XLabel: "noise bandwidth (cycles a bit, or a row)", YLabel: "rms error (bit periods)",
		LogX: true, LogY: true, Stop: sim.Stop{Frames: 5}, QuickStop: sim.Stop{Frames: 1},
	}
	add := func(name string, xs []float64, mask tdmr.Samples, rows, cols int, drift timing.Drift) {
		figure.Curves = append(figure.Curves, sim.ValueCurve{Name: name, X: xs, Compute: func(ctx context.Context, x float64, job *sim.Job) (v sim.Value, err error) {
			b, err := newBench(mask, s.snr, rows, cols, drift, x)
			if err == nil {
				v.Y, _, err = b.measure(ctx, int(job.Stop.Frames), job.Rand)
			}
			return v, err
		}}, sim.ValueCurve{Name: name + "-theory", X: xs, Compute: func(_ context.Context, x float64, _ *sim.Job) (v sim.Value, err error) {
			b, err := newBench(mask, s.snr, rows, cols, drift, x)
			if err == nil {
				v.Y = b.loop.Jitter().Col
			}
			return v, err
		}})
	}
	add("track", []float64{0.002, 0.004, 0.008, 0.016}, pr4, 1, 16*trackBits, timing.Drift{PerCol: timing.Shift{Col: 0.001}})
	add("page", []float64{0.01, 0.02, 0.04, 0.08}, pageMask, 6*side, 2*side, timing.Drift{PerRow: timing.Shift{Row: 0.002}, PerCol: timing.Shift{Col: 0.002}})
	return figure
}

func slipFigure() sim.ValueFigure {
	slips := func(name string, bandwidth float64) sim.ValueCurve {
		return sim.ValueCurve{Name: name, Compute: func(ctx context.Context, snr float64, job *sim.Job) (sim.Value, error) {
			b, err := newBench(pr4, snr, 1, trackBits, trackDrift, bandwidth)
			if err != nil {
				return sim.Value{}, err
			}
			_, count, err := b.measure(ctx, int(job.Stop.Frames), job.Rand)
			if err == nil && count == 0 {
				err = sim.ErrNoValue
			}
			return sim.Value{Y: float64(count) / float64(job.Stop.Frames), Extra: []float64{float64(count)}}, err
		}}
	}
	return sim.ValueFigure{
		Name: "slips", Title: "Cycle slips on a PR4 track of 4096 bits", XLabel: "SNR (dB)", YLabel: "slips a track", LogY: true, Columns: []string{"slips"},
		X: sim.Range(4, 1, 9), Stop: sim.Stop{Frames: 300}, QuickStop: sim.Stop{Frames: 50},
		Curves: []sim.ValueCurve{slips("bandwidth-0.004", 0.004), slips("bandwidth-0.012", 0.012)},
	}
}
