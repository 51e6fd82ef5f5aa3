package contract_test

import (
	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sccc"
)

func receivers() []receiverCase {
	shuffled := func(rows, cols int) *pipeline.Interleaver {
		return must(pipeline.NewRandomInterleaver(rows, cols, testutil.Rand(1)))
	}
	code, il := quasiCyclic(), shuffled(6, 17)
	decoder := func(cfg ldpc.DecoderConfig) ldpc.Decoder {
		cfg.Iterations = 3
		return must(ldpc.NewBPDecoder(code, cfg))
	}
	serial := must(sccc.New(24, testutil.Rand(1), sccc.Config{N: il.N()}))
	tiny, tinyIl := must(ldpc.FromRows(6, [][]int{{0, 1, 3}, {1, 2, 4}, {0, 2, 5}}, ldpc.CodeConfig{})), shuffled(2, 3)
	twoWords := shuffled(12, 17)
	rounds := pipeline.TurboConfig{Rounds: 3}

	return []receiverCase{
		{name: "Turbo", code: code, il: il, build: func(m *channel.Model) pipeline.Receiver {
			return must(pipeline.NewTurbo(must(detector.NewRowBCJR(m, detector.RowBCJRConfig{})), decoder(ldpc.DecoderConfig{}), il, rounds))
		}},
		{name: "Turbo cold", code: code, il: il, build: func(m *channel.Model) pipeline.Receiver {
			det := must(equalizer.NewSoftMMSE(m, equalizer.SoftMMSEConfig{Rows: 3, Cols: 3}))
			cfg := pipeline.TurboConfig{Rounds: 3, ColdDetector: true, ColdDecoder: true, FeedbackWeight: 0.7, NoEarlyStop: true}
			return must(pipeline.NewTurbo(det, decoder(ldpc.DecoderConfig{Arithmetic: ldpc.Float64}), il, cfg))
		}},
		{name: "Turbo sccc", code: serial, il: il, build: func(m *channel.Model) pipeline.Receiver {
			dec := must(sccc.NewDecoder(serial, sccc.DecoderConfig{Iterations: 2}))
			return must(pipeline.NewTurbo(must(detector.NewSOVA2D(m, detector.SOVA2DConfig{})), dec, il, rounds))
		}},
		{name: "full graph", code: code, il: il, build: func(m *channel.Model) pipeline.Receiver {
			return must(pipeline.NewFullGraph(m, code, il, pipeline.FullGraphConfig{Rounds: 10}))
		}},
		{name: "DefectReceiver", code: code, il: il, build: func(m *channel.Model) pipeline.Receiver {
			return must(pipeline.NewDefectReceiver(
				must(equalizer.NewFilter(tdmr.Track([]float64{1}), equalizer.FilterConfig{})),
				must(detector.NewSOVA2D(m, detector.SOVA2DConfig{})),
				must(detector.NewDefectFinder(m, detector.DefectFinderConfig{MinCells: 9})),
				decoder(ldpc.DecoderConfig{Arithmetic: ldpc.Float32}), il, pipeline.DefectReceiverConfig{Turbo: rounds},
			))
		}},
		{name: "Joint", code: must(ldpc.NewEncoderBank(code, 2)), il: twoWords, build: func(m *channel.Model) pipeline.Receiver {
			return must(pipeline.NewJoint(m, code, twoWords, pipeline.JointConfig{Rounds: 5, NoEarlyStop: true}))
		}},
		{name: "RegionJoint", code: tiny, il: tinyIl, allocates: true, build: func(m *channel.Model) pipeline.Receiver {
			return must(pipeline.NewRegionJoint(m, tiny, tinyIl, pipeline.RegionJointConfig{Solver: gbp.SolverConfig{Iterations: 200, Tolerance: 1e-4}}))
		}},
	}
}
