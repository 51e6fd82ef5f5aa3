package contract_test

import (
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sccc"
	"github.com/gotdmr/tdmr/timing"
)

// TestConstructors calls each constructor with good parts, and then with each part
// nil in turn. The arguments that a line leaves out at its end are zero.
func TestConstructors(t *testing.T) {
	model, ch := linear(mask2x2, noisy, 0), isi(noisy)
	code, il := quasiCyclic(), must(pipeline.NewRasterInterleaver(6, 17))
	det, dec := must(detector.NewSOVA2D(model, detector.SOVA2DConfig{})), must(ldpc.NewBPDecoder(code, ldpc.DecoderConfig{}))
	tiny := must(ldpc.FromRows(2, [][]int{{0, 1}}, ldpc.CodeConfig{}))
	written, read := record(model, shape{24, 24})
	format := timedFormat(timedPage, noisy)
	generator := sccc.Generator{Forward: []sccc.Polynomial{0b101, 0b111}}

	for _, call := range [][]any{
		{channel.NewAsperities, ch, channel.Asperity{Amplitude: 1, Rise: 1, Decay: 1}},
		{channel.NewAutoregressive, linear(trackMask, noisy, 0), []channel.Prediction{{Variance: 1}}},
		{channel.NewBanded, ch, 3},
		{channel.NewConnectedDefect, ch, noisy, 3},
		{channel.NewPadded, ch, 3},
		{channel.NewPatterned, channel.WriteErrors{}, ch},
		{channel.NewPrecoded, ch},
		{channel.NewRectangularDefect, ch, noisy, 3, 3},
		{channel.NewShingled, magnetic(noisy, channel.MagneticConfig{}), mask2x2},
		{channel.NewVoronoi, voronoi().Medium(), []channel.Reader{{DownWidth: 9, CrossWidth: 9}}},
		{timing.NewChannel, format},

		{detector.NewBanded, func() (detector.Detector, error) { return det, nil }, 3},
		{detector.NewColumnRow, model},
		{detector.NewDecisionFeedback, model},
		{detector.NewExactMAP, model},
		{detector.NewFourGrain, fourGrain()},
		{detector.NewFourGrainOneRow, fourGrain()},
		{detector.NewFourGrainAsPrinted, fourGrain()},
		{detector.NewGBP, model},
		{detector.NewJointTracks, twoTracks(noisy)},
		{detector.NewMemoryless, linear(tdmr.Track([]float64{1}), noisy, 0)},
		{detector.NewPredictiveSOVA2D, must(detector.TrainNoisePredictor2D(model, written, read, detector.NoisePredictor2DConfig{}))},
		{detector.NewRowBCJR, model},
		{detector.NewRowColumn, model},
		{detector.NewSOVA2D, model},
		{detector.NewSumProduct, model},
		{detector.NewTrack[*channel.Autoregressive], autoregressive(noisy)},
		{detector.NewTrack[*channel.Model], linear(trackMask, noisy, 0)},
		{detector.NewZeroForcingRows, model},
		{equalizer.NewSoftMMSE, model},
		{pipeline.NewJTED, model},
		{timing.NewJoint, interpolator(format), slightWalk, det},
		{timing.NewSynchronized, interpolator(format), timing.FreeRunning{}, det},

		{ldpc.NewBPDecoder, code},
		{ldpc.NewBatchDecoder, code},
		{ldpc.NewCosetDecoder, must(ldpc.NewCoset(code, make([]uint8, code.N())))},
		{ldpc2d.NewDecoder, must(ldpc2d.Raster(code, 6, 17))},
		{ldpc.NewDecoderBank[ldpc.Decoder], func() (ldpc.Decoder, error) { return dec, nil }, 2},
		{sccc.NewConvolutionalDecoder, must(sccc.NewConvolutional(8, generator, sccc.ConvolutionalConfig{}))},
		{sccc.NewDecoder, must(sccc.New(8, testutil.Rand(1), sccc.Config{}))},

		{pipeline.NewDefectReceiver, nil, det, must(detector.NewDefectFinder(model, detector.DefectFinderConfig{})), dec, il},
		{pipeline.NewFullGraph, model, code, il},
		{pipeline.NewJoint, model, code, il},
		{pipeline.NewLink, code, il, ch, must(pipeline.NewTurbo(det, dec, il, pipeline.TurboConfig{}))},
		{pipeline.NewRegionJoint, model, tiny, must(pipeline.NewRasterInterleaver(1, 2))},
		{pipeline.NewTurbo, det, dec, il},
		{pipeline.NewUncodedLink, 2, 2, ch, det},
	} {
		constructor, given := reflect.ValueOf(call[0]), call[1:]
		clause(t, runtime.FuncForPC(constructor.Pointer()).Name(), func(t *testing.T) {
			requireNilRefused(t, constructor, given)
			last := constructor.Type().In(constructor.Type().NumIn() - 1)
			require.True(t, strings.HasSuffix(last.Name(), "Config"), "the last argument is a %v, so no option can be added", last)
		})
	}
}

func requireNilRefused(t *testing.T, constructor reflect.Value, given []any) {
	try := func(given []any) error {
		args := make([]reflect.Value, constructor.Type().NumIn())
		for i := range args {
			args[i] = reflect.Zero(constructor.Type().In(i))
			if i < len(given) && given[i] != nil {
				args[i] = reflect.ValueOf(given[i])
			}
		}
		err, _ := constructor.Call(args)[1].Interface().(error)
		return err
	}
	require.NoError(t, try(given))
	for i, part := range given {
		kind := constructor.Type().In(i).Kind()
		if part != nil && (kind == reflect.Pointer || kind == reflect.Interface || kind == reflect.Func) {
			without := slices.Clone(given)
			without[i] = nil
			require.ErrorIs(t, try(without), tdmr.ErrParameter, "argument %d", i)
		}
	}
}

func TestEqualizersAfterNothing(t *testing.T) {
	lowPass := must(equalizer.NewLowPass(2, equalizer.LowPassConfig{}))
	filter := must(equalizer.NewFilter(mask2x2, equalizer.FilterConfig{}))
	for _, ch := range []channel.Channel{filter.After(nil), gpr().After(nil), mimo().After(nil), lowPass.After(nil)} {
		require.ErrorIs(t, ch.Transmit(new(tdmr.Samples), shape{2, 9}.bits(1), testutil.Rand(1)), tdmr.ErrParameter)
	}
}
