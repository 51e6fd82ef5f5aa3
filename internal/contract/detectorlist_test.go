package contract_test

import (
	"slices"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/pipeline"
)

// The masks are separable, and mild enough for any detector. None is symmetric,
// so one that is flipped or anchored wrongly gives errors.
var (
	mask2x2   = must(tdmr.PageOf([][]float64{{1, 0.4}, {0.3, 0.12}}))
	mask3x3   = must(tdmr.PageOf([][]float64{{0.01, 0.1, 0.03}, {0.1, 1, 0.3}, {0.02, 0.2, 0.06}}))
	trackMask = tdmr.Track([]float64{0.2, 1, 0.5})

	// pageShapes run from less than a stencil to more than the lanes of a vector.
	pageShapes   = []shape{{5, 7}, {19, 21}, {1, 1}, {1, 9}, {9, 1}, {2, 2}, {7, 5}}
	narrowShapes = []shape{{3, 7}, {19, 3}, {1, 1}, {1, 9}, {9, 1}, {2, 2}, {7, 3}}
	// A long track is cut into segments that run side by side.
	trackShapes = []shape{{2, 37}, {1, 2100}, {1, 1}, {9, 2}, {1, 74}}
)

func linear(mask tdmr.Samples, sigma float64, border uint8) *channel.Model {
	return must(channel.NewLinearModel(mask, sigma, channel.ModelConfig{Border: border}))
}

// onModel lists a detector on one mask.
func onModel[D detector.Detector, C any](name string, mask tdmr.Samples, border uint8, shapes []shape, build func(*channel.Model, C) (D, error), cfg C) detectorCase {
	return detectorCase{name: name, shapes: shapes, build: func(sigma float64) (detector.Detector, channel.Channel) {
		model := linear(mask, sigma, border)
		return must(build(model, cfg)), model
	}}
}

// onPages lists a detector of pages on two masks and both borders.
func onPages[D detector.Detector, C any](name string, shapes []shape, build func(*channel.Model, C) (D, error), cfg C) []detectorCase {
	return []detectorCase{
		onModel(name+" 2x2", mask2x2, 0, shapes, build, cfg),
		onModel(name+" 3x3", mask3x3, 1, shapes, build, cfg),
	}
}

func detectors() []detectorCase {
	return slices.Concat(pageDetectors(), trackDetectors(), grainDetectors(), timedDetectors())
}

func pageDetectors() []detectorCase {
	return slices.Concat(
		onPages("ExactMAP", narrowShapes, detector.NewExactMAP, detector.ExactMAPConfig{}),
		onPages("GBP", pageShapes, detector.NewGBP, detector.GBPConfig{}),
		onPages("RowBCJR", pageShapes, detector.NewRowBCJR, detector.RowBCJRConfig{}),
		onPages("RowColumn", pageShapes, detector.NewRowColumn, detector.RowColumnConfig{Iterations: 2}),
		onPages("ColumnRow", pageShapes, detector.NewColumnRow, detector.ColumnRowConfig{}),
		onPages("DecisionFeedback", pageShapes, detector.NewDecisionFeedback, detector.DecisionFeedbackConfig{}),
		onPages("ZeroForcingRows", pageShapes, detector.NewZeroForcingRows, detector.ZeroForcingRowsConfig{}),
		onPages("SumProduct", pageShapes, detector.NewSumProduct, detector.SumProductConfig{}),
		onPages("SOVA2D", pageShapes, detector.NewSOVA2D, detector.SOVA2DConfig{}),
		onPages("SoftMMSE", pageShapes, equalizer.NewSoftMMSE, equalizer.SoftMMSEConfig{Rows: 5, Cols: 5}),
		[]detectorCase{
			onModel("ColumnRow printed", mask2x2, 1, pageShapes, detector.NewColumnRow, detector.ColumnRowConfig{Schedule: detector.ColumnsOnceAsPrinted}),
			onModel("SumProduct damped", mask2x2, 1, pageShapes, detector.NewSumProduct, detector.SumProductConfig{Schedule: detector.DampedFlooding}),
			onModel("SumProduct printed", mask2x2, 1, pageShapes, detector.NewSumProduct, detector.SumProductConfig{Schedule: detector.FloodingAsPrinted}),
			onModel("SOVA2D printed", mask2x2, 1, pageShapes, detector.NewSOVA2D, detector.SOVA2DConfig{AsPrinted: true}),
			onModel("SOVA2D predictive", mask2x2, 1, pageShapes, predictiveSOVA2D, detector.SOVA2DConfig{}),
			onModel("SoftMMSE iterated", mask2x2, 1, pageShapes, equalizer.NewSoftMMSE, equalizer.SoftMMSEConfig{Rows: 3, Cols: 3, Iterations: 3, FixedFilter: true}),
			onModel("JTED", mask2x2, 1, pageShapes, pipeline.NewJTED, pipeline.JTEDConfig{Iterations: 2, Equalizer: equalizer.SoftMMSEConfig{Rows: 3, Cols: 3}}),
			{name: "Memoryless", shapes: pageShapes, build: func(sigma float64) (detector.Detector, channel.Channel) {
				awgn := must(channel.NewAWGN(sigma, channel.AWGNConfig{}))
				return must(detector.NewMemoryless(must(awgn.Model()), detector.MemorylessConfig{})), awgn
			}},
			{name: "Memoryless uneven", shapes: pageShapes, build: func(sigma float64) (detector.Detector, channel.Channel) {
				model := must(channel.NewModel(channel.BoxStencil(1, 1), []float64{0, 2}, []float64{sigma * sigma, 2 * sigma * sigma}, channel.ModelConfig{}))
				return must(detector.NewMemoryless(model, detector.MemorylessConfig{})), model
			}},
			{name: "Banded", shapes: pageShapes, build: func(sigma float64) (detector.Detector, channel.Channel) {
				model := linear(mask2x2, sigma, 0)
				band := func() (detector.Detector, error) { return detector.NewRowBCJR(model, detector.RowBCJRConfig{}) }
				return must(detector.NewBanded(band, 3, detector.BandedConfig{})), must(channel.NewBanded(model, 3, channel.BandedConfig{}))
			}},
		},
	)
}

func predictiveSOVA2D(model *channel.Model, cfg detector.SOVA2DConfig) (*detector.SOVA2D, error) {
	// The predictor trains on noise that float64 can tell from none.
	written, read := record(linear(mask2x2, max(must(sigmaOf(model)), 1e-3), model.Border()), shape{24, 24})
	predictor, err := detector.TrainNoisePredictor2D(model, written, read, detector.NoisePredictor2DConfig{})
	if err != nil {
		return nil, err
	}
	return detector.NewPredictiveSOVA2D(predictor, cfg)
}

func sigmaOf(model *channel.Model) (float64, error) {
	_, sigma, err := model.Linear()
	return sigma, err
}

func record(ch channel.Channel, s shape) ([]tdmr.Bits, []tdmr.Samples) {
	written, read, err := channel.Record(ch, 1, s.rows, s.cols, testutil.Rand(99))
	return written, must(read, err)
}

func autoregressive(sigma float64) *channel.Autoregressive {
	return must(channel.NewAutoregressive(linear(trackMask, sigma, 0), []channel.Prediction{
		{Taps: []float64{0.4, -0.1}, Variance: sigma * sigma},
		{Taps: []float64{0.2, 0.1}, Variance: sigma * sigma / 2},
	}, channel.AutoregressiveConfig{}))
}

func twoTracks(sigma float64) *channel.MultiTrack {
	return must(channel.NewMultiTrack([]tdmr.Samples{
		must(tdmr.PageOf([][]float64{{1, 0.4}, {0.2, 0.1}})),
		must(tdmr.PageOf([][]float64{{0.3, 0.1}, {1, 0.5}})),
	}, []float64{sigma, sigma}, channel.MultiTrackConfig{}))
}

var twoTrackShapes = []shape{{2, 37}, {2, 300}, {2, 1}, {2, 3}}

func trackDetectors() (cases []detectorCase) {
	for method, name := range []string{detector.TrackBCJR: "BCJR", detector.TrackMaxLog: "max-log", detector.TrackViterbi: "Viterbi", detector.TrackSOVA: "SOVA"} {
		method := detector.TrackMethod(method)
		track := onModel("Track "+name, trackMask, 1, trackShapes, detector.NewTrack[*channel.Model], detector.TrackConfig{Method: method})
		track.hard = method == detector.TrackViterbi
		cases = append(cases, track, detectorCase{
			name: "JointTracks " + name, shapes: twoTrackShapes, hard: track.hard,
			build: func(sigma float64) (detector.Detector, channel.Channel) {
				model := twoTracks(sigma)
				return must(detector.NewJointTracks(model, detector.JointTracksConfig{Method: method})), model
			},
		})
	}
	predictive := func(name string, cfg detector.TrackConfig) detectorCase {
		return detectorCase{name: name, shapes: trackShapes, build: func(sigma float64) (detector.Detector, channel.Channel) {
			model := autoregressive(sigma)
			return must(detector.NewTrack(model, cfg)), must(channel.NewPrecoded(model, cfg.Precoder, channel.PrecodedConfig{}))
		}}
	}
	return append(cases,
		predictive("Track predictive precoded", detector.TrackConfig{Precoder: channel.NRZI}),
		predictive("Track per survivor", detector.TrackConfig{Method: detector.TrackSOVA, Memory: 2}),
	)
}

var fourGrain = sync.OnceValue(func() *channel.FourGrain { return must(channel.NewFourGrain(0.2, channel.FourGrainConfig{})) })

func grainDetectors() []detectorCase {
	onGrains := func(name string, build func(*channel.FourGrain) detector.Detector) detectorCase {
		return detectorCase{name: name, shapes: pageShapes, grains: true, quiet: []float64{0}, build: func(float64) (detector.Detector, channel.Channel) {
			return build(fourGrain()), fourGrain()
		}}
	}
	return []detectorCase{
		onGrains("FourGrain", func(ch *channel.FourGrain) detector.Detector {
			return must(detector.NewFourGrain(ch, detector.FourGrainConfig{}))
		}),
		onGrains("FourGrainOneRow", func(ch *channel.FourGrain) detector.Detector {
			return must(detector.NewFourGrainOneRow(ch, detector.FourGrainOneRowConfig{}))
		}),
		onGrains("FourGrainAsPrinted", func(ch *channel.FourGrain) detector.Detector {
			return must(detector.NewFourGrainAsPrinted(ch, detector.FourGrainAsPrintedConfig{}))
		}),
	}
}
