package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/modulation"
	"github.com/gotdmr/tdmr/sim"
)

const (
	side         = 64  // of a page, in bits
	grainSpacing = 9   // nm
	electronic   = 0.1 // noise, as a share of the saturated signal
)

// isolatedFigure asks whether the no-isolated-bit code earns its rate. At equal
// user density its bits are smaller, while the grains, the head and the
// electronic noise stay the same. The third curve leaves the bits as large as
// the uncoded ones, and so stores less than x says. Errors are counted in
// written bits, which is what the outer code sees in reverse order.
func isolatedFigure(study *sim.Study, width float64) sim.RateFigure {
	curve := func(name string, coded, shrink bool) sim.Curve {
		build := sim.Shared(func(density float64) (*recorder, error) { return newRecorder(study, density, width, coded, shrink) })
		return sim.Curve{Name: name, NewTrial: func(density float64) (sim.Trial, error) {
			r, err := build(density)
			if err != nil {
				return nil, err
			}
			return r.newTrial()
		}}
	}
	return sim.RateFigure{
		Name: "isolated", Title: fmt.Sprintf("No-isolated-bit coding on the Voronoi medium, %g nm head", width),
		XLabel: "user density (Tb/in²)", Metric: sim.BER,
		X: sim.Range(1.5, 0.5, 4.5), Stop: sim.Stop{Errors: 400, Frames: 3000},
		QuickX: sim.Range(2, 1, 4), QuickStop: sim.Stop{Frames: 40},
		Curves: []sim.Curve{
			curve("uncoded", false, false), curve("no-isolated-bit", true, true), curve("no-isolated-bit-same-size", true, false),
		},
	}
}

// recorder is a medium with an equalizer trained on the pages that it is given.
type recorder struct {
	code    *modulation.PageCode // nil without coding
	channel channel.Channel
	model   *channel.Model
}

func newRecorder(study *sim.Study, density, width float64, coded, shrink bool) (r *recorder, err error) {
	if density <= 0 {
		return nil, fmt.Errorf("the density is %v, want more than 0", density)
	}
	r = new(recorder)
	if coded {
		if r.code, err = modulation.NewPageCode(modulation.NoIsolatedBit, side, side, modulation.PageCodeConfig{}); err != nil {
			return nil, err
		}
	}
	if shrink {
		density /= r.code.Rate()
	}
	bit := math.Sqrt(channel.Geometry{BitLength: 1, TrackWidth: 1}.ArealDensity() / density)
	size, rng := channel.MediumConfig{}, study.Rand(fmt.Sprint("medium ", density))
	if study.Quick() {
		size = channel.MediumConfig{Rows: 128, Cols: 256}
	}
	medium, err := channel.NewMedium(channel.Geometry{GrainSpacing: grainSpacing, BitLength: bit, TrackWidth: bit}, rng, size)
	if err != nil {
		return nil, err
	}
	raw, err := channel.NewVoronoi(medium, []channel.Reader{{DownWidth: width, CrossWidth: width}}, electronic, channel.VoronoiConfig{})
	if err != nil {
		return nil, err
	}
	written, read, data := make([]tdmr.Bits, 32), make([]tdmr.Samples, 32), make([]uint8, side*side)
	for i := range written {
		if err := cmp.Or(r.randomPage(&written[i], data, rng), raw.Transmit(&read[i], written[i], rng)); err != nil {
			return nil, err
		}
	}
	design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{Constraint: equalizer.Monic})
	if err != nil {
		return nil, err
	}
	r.channel = design.After(raw)
	r.model, err = design.Model()
	return r, err
}

// randomPage writes a page of random data, with data as its workspace.
func (r *recorder) randomPage(page *tdmr.Bits, data []uint8, rng *rand.Rand) error {
	tdmr.RandomBits(data, rng)
	if r.code != nil {
		return r.code.Encode(page, data[:r.code.K()])
	}
	err := page.Resize(side, side)
	copy(page.Data, data)
	return err
}

func (r *recorder) newTrial() (sim.Trial, error) {
	var cfg detector.GBPConfig
	if r.code != nil {
		cfg.Forbidden = gbp.Pattern.Isolated
	}
	det, err := detector.NewGBP(r.model, cfg)
	var (
		page, detected tdmr.Bits
		y, llr         tdmr.Samples
		data           = make([]uint8, side*side)
	)
	return func(rng *rand.Rand) (out sim.Outcome, err error) {
		if err := cmp.Or(r.randomPage(&page, data, rng), r.channel.Transmit(&y, page, rng)); err != nil {
			return out, err
		}
		status, err := det.Detect(&llr, y, tdmr.LLRs{})
		if err := cmp.Or(err, tdmr.Decide(&detected, llr)); err != nil {
			return out, err
		}
		out.Bits, out.Status.Iterations = len(page.Data), status.Iterations
		out.BitErrors, err = tdmr.BitErrors(page.Data, detected.Data)
		return out, err
	}, err
}
