package pipeline_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
)

// blindFinder flags nothing.
type blindFinder struct{ calls int }

func (f *blindFinder) Find(dst *tdmr.Bits, y tdmr.Samples, _ tdmr.LLRs) (int, error) {
	f.calls++
	return 0, dst.Resize(y.Rows, y.Cols)
}

func TestDefectReceiverRecoversPagesThatFailUnflagged(t *testing.T) {
	const rows, cols, pages = 64, 64, 10
	rng := testutil.Rand(1)
	medium, err := channel.NewMedium(channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}, rng, channel.MediumConfig{Rows: rows, Cols: cols})
	require.NoError(t, err)
	grains, err := channel.NewVoronoi(medium, []channel.Reader{{DownWidth: 22, CrossWidth: 22}}, 0.06, channel.VoronoiConfig{Oversampling: 2})
	require.NoError(t, err)
	written, read, err := channel.Record(grains, 2, rows, cols, rng)
	require.NoError(t, err)
	design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{Constraint: equalizer.Monic})
	require.NoError(t, err)
	model, err := design.Model()
	require.NoError(t, err)
	sova, err := detector.NewSOVA2D(model, detector.SOVA2DConfig{})
	require.NoError(t, err)
	finder, err := detector.NewDefectFinder(model, detector.DefectFinderConfig{})
	require.NoError(t, err)
	defect, err := channel.NewRectangularDefect(grains, grains.Sigma(), 20, 20, channel.DefectConfig{})
	require.NoError(t, err)

	shifts := make([][]int, 4)
	for i := range 4 * 16 {
		shifts[i%4] = append(shifts[i%4], rng.IntN(256))
	}
	code, err := ldpc.FromShifts(256, shifts, ldpc.CodeConfig{})
	require.NoError(t, err)
	decoder, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Iterations: 10})
	require.NoError(t, err)
	il, err := pipeline.NewRandomInterleaver(rows, cols, rng)
	require.NoError(t, err)

	data := make([]uint8, code.K())
	const allocRuns = 3 // and one more to warm up
	failures := func(rx *pipeline.DefectReceiver, ch channel.Channel) (failed int) {
		link, err := pipeline.NewLink(code, il, ch, rx, pipeline.LinkConfig{})
		require.NoError(t, err)
		for range pages {
			outcome, err := link.Trial(rng)
			require.NoError(t, err)
			failed += min(outcome.BitErrors, 1)
		}
		assert.Zero(t, testing.AllocsPerRun(allocRuns, func() { _, _ = rx.Receive(data, read[0]) }))
		return failed
	}
	everyRound := pipeline.DefectReceiverConfig{Turbo: pipeline.TurboConfig{Rounds: 3, NoEarlyStop: true, ColdDetector: true}}
	rx, err := pipeline.NewDefectReceiver(design, sova, finder, decoder, il, everyRound)
	require.NoError(t, err)
	assert.Zero(t, failures(rx, defect))
	assert.Equal(t, rows, rx.Flags().Rows)

	blind := new(blindFinder)
	rx, err = pipeline.NewDefectReceiver(design, sova, blind, decoder, il, everyRound)
	require.NoError(t, err)
	assert.Greater(t, failures(rx, defect), pages/2)
	assert.Equal(t, pages+allocRuns+1, blind.calls, "flags come from the first round alone")

	_, err = rx.Receive(data, tdmr.Samples{})
	assert.ErrorIs(t, err, tdmr.ErrShape)
	_, err = pipeline.NewDefectReceiver(nil, sova, nil, decoder, il, everyRound)
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = pipeline.NewDefectReceiver(nil, nil, finder, decoder, il, everyRound)
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}
