package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
)

func singlaModel(t testing.TB, sigma float64) *channel.Model {
	model, err := channel.NewLinearModel(tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.5, 0.25}}, sigma, channel.ModelConfig{})
	require.NoError(t, err)
	return model
}

// gallagerPage returns a code with three checks a bit that fills a page.
func gallagerPage(t testing.TB, rows, cols, checkDegree int) (*ldpc.Code, *pipeline.Interleaver) {
	var checks [][]int
	rng := testutil.Rand(1)
	for range 3 {
		checks = slices.AppendSeq(checks, slices.Chunk(rng.Perm(rows*cols), checkDegree))
	}
	code, err := ldpc.FromRows(rows*cols, checks, ldpc.CodeConfig{})
	require.NoError(t, err)
	raster, err := pipeline.NewRasterInterleaver(rows, cols)
	require.NoError(t, err)
	return code, raster
}

func fullGraphLink(t testing.TB, model *channel.Model, code *ldpc.Code, il *pipeline.Interleaver, cfg pipeline.FullGraphConfig) *pipeline.Link {
	rx, err := pipeline.NewFullGraph(model, code, il, cfg)
	require.NoError(t, err)
	link, err := pipeline.NewLink(code, il, model, rx, pipeline.LinkConfig{})
	require.NoError(t, err)
	return link
}

func TestFullGraphDecodesWhatOneRoundCannot(t *testing.T) {
	// Checks of odd weight expose a flipped sign. The threshold is 0.0135.
	code, raster := gallagerPage(t, 54, 60, 9)
	model, err := channel.NewTWODOS(channel.CoeneLevels(), math.Sqrt(0.0105), channel.ModelConfig{})
	require.NoError(t, err)
	for _, c := range []struct {
		cfg     pipeline.FullGraphConfig
		decodes bool
	}{
		{pipeline.FullGraphConfig{}, true},
		{pipeline.FullGraphConfig{CodeSchedule: ldpc.Flooding, Channel: detector.SumProductConfig{Schedule: detector.DampedFlooding}}, true},
		{pipeline.FullGraphConfig{Rounds: 1, CodeIterations: 100}, false},
		{pipeline.FullGraphConfig{CodeSchedule: ldpc.Flooding, Channel: detector.SumProductConfig{Schedule: detector.FloodingAsPrinted}}, false},
	} {
		link, rng := fullGraphLink(t, model, code, raster, c.cfg), testutil.Rand(2)
		for range 4 {
			outcome, err := link.Trial(rng)
			require.NoError(t, err)
			require.Equal(t, c.decodes, outcome.BitErrors == 0, "%+v", c.cfg)
			require.Equal(t, c.decodes, outcome.Status.Converged, "%+v", c.cfg)
		}
		require.Zero(t, testing.AllocsPerRun(8, func() { _, _ = link.Trial(rng) }))
	}

	outcome, err := fullGraphLink(t, singlaModel(t, 1e-6), code, raster, pipeline.FullGraphConfig{}).Trial(testutil.Rand(3))
	require.NoError(t, err)
	require.Zero(t, outcome.BitErrors)
	require.Equal(t, tdmr.Status{Iterations: 1, Converged: true}, outcome.Status)

	small, err := pipeline.NewRasterInterleaver(3, 3)
	require.NoError(t, err)
	failure := func(_ *pipeline.Turbo, err error) error { return err }
	require.ErrorIs(t, failure(pipeline.NewFullGraph(model, code, small, pipeline.FullGraphConfig{})), tdmr.ErrShape)
	require.ErrorIs(t, failure(pipeline.NewFullGraph(nil, code, raster, pipeline.FullGraphConfig{})), tdmr.ErrParameter)
	require.ErrorIs(t, failure(pipeline.NewFullGraph(model, nil, raster, pipeline.FullGraphConfig{})), tdmr.ErrParameter)
	require.ErrorIs(t, failure(pipeline.NewFullGraph(model, code, nil, pipeline.FullGraphConfig{})), tdmr.ErrParameter)
}

func TestJTEDIsNearExactMAPAndExtrinsic(t *testing.T) {
	model, rng := singlaModel(t, 0.6), testutil.Rand(4)
	engine, err := pipeline.NewJTED(model, pipeline.JTEDConfig{})
	require.NoError(t, err)
	exact, err := detector.NewExactMAP(model, detector.ExactMAPConfig{})
	require.NoError(t, err)
	alone, err := equalizer.NewSoftMMSE(model, equalizer.SoftMMSEConfig{})
	require.NoError(t, err)
	var y tdmr.Samples
	require.NoError(t, model.Transmit(&y, testutil.Bits(rng, 6, 200), rng))
	prior := testutil.Normal(rng, 6, 200, 0.5)
	ones := func(d detector.Detector) (p []float64, ext tdmr.LLRs) {
		_, err := d.Detect(&ext, y, prior)
		require.NoError(t, err)
		for _, llr := range ext.Data {
			p = append(p, 1/(1+math.Exp(llr)))
		}
		return p, ext
	}
	want, _ := ones(exact)
	linear, _ := ones(alone)
	got, before := ones(engine)
	require.Less(t, floats.Distance(got, want, 1)/1200, 0.015)
	require.Less(t, floats.Distance(got, want, 1), floats.Distance(linear, want, 1)/4)

	for i := 0; i < 1200; i += 97 {
		prior.Data[i]++
	}
	_, after := ones(engine)
	for i := 0; i < 1200; i += 97 {
		require.InDelta(t, before.Data[i], after.Data[i], 0.2, "an a-posteriori LLR would move by 1")
	}
}

func TestJTEDResumesInATurboLoopAndWithstandsBadInput(t *testing.T) {
	code, raster := gallagerPage(t, 48, 48, 6)
	model, rng := singlaModel(t, channel.SigmaFromEbN0(3.2, 1.5625, 0.5)), testutil.Rand(5)
	engine, err := pipeline.NewJTED(model, pipeline.JTEDConfig{})
	require.NoError(t, err)
	var ext tdmr.LLRs
	failure := func(_ tdmr.Status, err error) error { return err }
	y := tdmr.Track([]float64{math.MaxFloat64, -1e300, 0, 1})
	known := tdmr.Track([]float64{math.Inf(1), math.Inf(-1), 1e30, 0})
	require.ErrorIs(t, failure(engine.Resume(&ext, y, known)), tdmr.ErrParameter)
	require.ErrorIs(t, failure(engine.Detect(nil, y, known)), tdmr.ErrShape)
	require.ErrorIs(t, failure(engine.Detect(&ext, tdmr.Samples{}, known)), tdmr.ErrShape)
	require.ErrorIs(t, failure(engine.Detect(&ext, known, y)), tdmr.ErrNotFinite)
	require.NoError(t, failure(engine.Detect(&ext, y, known)))
	require.False(t, floats.HasNaN(ext.Data))

	dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: 2})
	require.NoError(t, err)
	rx, err := pipeline.NewTurbo(engine, dec, raster, pipeline.TurboConfig{})
	require.NoError(t, err)
	link, err := pipeline.NewLink(code, raster, model, rx, pipeline.LinkConfig{})
	require.NoError(t, err)
	outcome, err := link.Trial(rng)
	require.NoError(t, err)
	require.Zero(t, outcome.BitErrors)
	require.Greater(t, outcome.Status.Iterations, 1)
	require.Zero(t, testing.AllocsPerRun(8, func() { _, _ = link.Trial(rng) }))
}

// BenchmarkFullGraph runs ten rounds, in too much noise to stop early, at one
// area and at ten times that. It counts a byte for each bit and round.
func BenchmarkFullGraph(b *testing.B) {
	twodos, err := channel.NewTWODOS(channel.CoeneLevels(), 0.2, channel.ModelConfig{})
	require.NoError(b, err)
	for _, shape := range [][2]int{{128, 256}, {512, 640}} {
		for _, model := range []*channel.Model{singlaModel(b, 1.2), twodos} {
			b.Run(fmt.Sprintf("stencil%d/%dx%d", len(model.Stencil()), shape[0], shape[1]), func(b *testing.B) {
				code, raster := gallagerPage(b, shape[0], shape[1], 16)
				rx, err := pipeline.NewFullGraph(model, code, raster, pipeline.FullGraphConfig{Rounds: 10, CodeSchedule: ldpc.Flooding})
				require.NoError(b, err)
				var y tdmr.Samples
				rng, data := testutil.Rand(1), make([]uint8, code.K())
				require.NoError(b, model.Transmit(&y, testutil.Bits(rng, shape[0], shape[1]), rng))
				_, err = rx.Receive(data, y)
				b.SetBytes(int64(10 * code.N()))
				for b.Loop() && err == nil {
					_, err = rx.Receive(data, y)
				}
				require.NoError(b, err)
			})
		}
	}
}
