// Command grains reproduces Carosino et al., "Iterative Detection and Decoding
// for the Four-Rectangular-Grain TDMR Model".
//
// grains-density is its Fig. 7: the most user bits a grain that can be stored at
// a BER of 1e-5, in blocks of 32768, against P2. As in the paper, the rate is set
// by the number of rows in a page 512 cells wide.
//
//	onerow        the one-row detector, then the paper's code
//	noniterative  the two-row detector, then the paper's code
//	iterative     those two in a turbo loop
//	best          a turbo loop with the LDPC code that graincode designs
//	limit         the information rate
//
// The two-row detector has the exact metric. With -printed it is the paper's,
// and the turbo loop takes its LLRs through the paper's Gaussian model.
//
// grains-llr is Fig. 6, and grains-tiling shows the grains of Fig. 1 on a page.
package main

import (
	"context"
	"math/rand/v2"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sccc"
	"github.com/gotdmr/tdmr/sim"
	"github.com/gotdmr/tdmr/sim/chart"
)

const (
	dataBits  = 32768
	pageCols  = 512
	targetBER = 1e-5
)

// A system is one curve of Fig. 7.
type system struct {
	name        string
	newDetector func(*channel.FourGrain) (detector.Detector, error)
	newCode     func(n int, rng *rand.Rand) (code, error)
	rounds      int
	// share is about how much of the detector's information the code can use.
	// It only tells the search where to start.
	share float64
}

// A code comes with a maker of decoders, since each worker needs its own.
type code struct {
	ldpc.Encoder
	newDecoder func() (ldpc.Decoder, error)
}

func main() { sim.Main(run) }

func run(ctx context.Context, args []string) error {
	study := sim.NewStudy("grains", chart.Plotter{})
	printed := study.Flags.Bool("printed", false, "use the two-row detector as the paper prints it")
	if err := study.Parse(args); err != nil {
		return err
	}
	twoRows, model := stripDetector(func(float64) int { return 2 }), sccc.Gaussian{}
	if *printed {
		twoRows, model = printedDetector, sccc.Gaussian{Mean: 1, Variance: 1.69}
	}
	// Taller strips gain only where long loops of dominoes form.
	enoughRows := stripDetector(func(p2 float64) int {
		if p2 > 0.47 {
			return detector.MaxFourGrainRows
		}
		return 2
	})
	density := sim.ValueFigure{
		Name: "density", Title: "Four-grain channel at a BER of 1e-5", XLabel: "P2", YLabel: "user bits a grain",
		X: sim.Range(0, 0.05, 0.5), Stop: sim.Stop{Frames: 100},
		QuickX: sim.Range(0, 0.25, 0.5), QuickStop: sim.Stop{Frames: 2},
		Columns: []string{"rows", "bits", "bit_errors", "mean_rounds"},
	}
	for _, s := range []system{
		{"onerow", oneRowDetector, concatenated(sccc.DecoderConfig{Iterations: 30}), 1, 0.86},
		{"noniterative", twoRows, concatenated(sccc.DecoderConfig{Iterations: 30}), 1, 0.86},
		{"iterative", twoRows, concatenated(sccc.DecoderConfig{Iterations: 8, Gaussian: model}), 30, 0.85},
		{"best", enoughRows, designed, 20, 0.935},
	} {
		density.Curves = append(density.Curves, sim.ValueCurve{Name: s.name, Compute: s.density(study)})
	}
	density.Curves = append(density.Curves, sim.ValueCurve{Name: "limit", Compute: limit(study.Quick())})
	llrs, err := llrFigure(study.Rand("llr"))
	if err != nil {
		return err
	}
	return study.Run(ctx, sim.Picture{Name: "tiling", Draw: drawTilings}, llrs, density)
}

// link is Fig. 2 of the paper.
func (s system) link(ch *channel.FourGrain, c code, page *pipeline.Interleaver) (sim.Trial, error) {
	det, err := s.newDetector(ch)
	if err != nil {
		return nil, err
	}
	dec, err := c.newDecoder()
	if err != nil {
		return nil, err
	}
	receiver, err := pipeline.NewTurbo(det, dec, page, pipeline.TurboConfig{Rounds: s.rounds})
	if err != nil {
		return nil, err
	}
	link, err := pipeline.NewLink(c, page, ch, receiver, pipeline.LinkConfig{})
	return link.Trial, err
}

func oneRowDetector(ch *channel.FourGrain) (detector.Detector, error) {
	return detector.NewFourGrainOneRow(ch, detector.FourGrainOneRowConfig{})
}

func printedDetector(ch *channel.FourGrain) (detector.Detector, error) {
	return detector.NewFourGrainAsPrinted(ch, detector.FourGrainAsPrintedConfig{})
}

func stripDetector(rows func(p2 float64) int) func(*channel.FourGrain) (detector.Detector, error) {
	return func(ch *channel.FourGrain) (detector.Detector, error) {
		return detector.NewFourGrain(ch, detector.FourGrainConfig{Rows: rows(ch.Frequencies().Vertical)})
	}
}

func concatenated(cfg sccc.DecoderConfig) func(int, *rand.Rand) (code, error) {
	return func(n int, rng *rand.Rand) (code, error) {
		c, err := sccc.New(dataBits, rng, sccc.Config{N: n})
		return code{c, func() (ldpc.Decoder, error) { return sccc.NewDecoder(c, cfg) }}, err
	}
}

func designed(n int, rng *rand.Rand) (code, error) {
	family, err := ldpc.NewRaptorLike(protograph, dataBits, rng, ldpc.RaptorLikeConfig{})
	if err != nil {
		return code{}, err
	}
	c, err := family.Code(n)
	cfg := ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: 15}
	return code{c, func() (ldpc.Decoder, error) { return ldpc.NewBPDecoder(c, cfg) }}, err
}

func limit(quick bool) func(context.Context, float64, *sim.Job) (sim.Value, error) {
	cfg := capacity.GrainRateConfig{Cells: 1 << 20}
	if quick {
		cfg.Cells = 1 << 17
	}
	return func(ctx context.Context, p2 float64, job *sim.Job) (sim.Value, error) {
		ch, err := channel.NewFourGrain(p2, channel.FourGrainConfig{})
		if err != nil {
			return sim.Value{}, err
		}
		rate, err := capacity.GrainRate(ctx, ch, job.Rand, cfg)
		return sim.Value{Y: rate.Value, Low: rate.Low, High: rate.High}, err
	}
}
