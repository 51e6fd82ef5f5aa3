package pipeline_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
)

// turboSetting is a quasi-cyclic code, interleaved on a page behind a mask.
type turboSetting struct {
	name                          string
	mask                          tdmr.Samples
	rows                          int
	size, columnWeight, rowWeight int
	rounds, iterations            int
	// burst is the side of a square that the receiver is told to erase.
	burst int
	// waterfall is an Eb/N0 at which about one frame in four fails.
	waterfall float64
}

// knownBurst stands in for a defect finder.
type knownBurst struct{ side int }

func (b knownBurst) Find(dst *tdmr.Bits, y tdmr.Samples, _ tdmr.LLRs) (int, error) {
	if err := dst.Resize(y.Rows, y.Cols); err != nil {
		return 0, err
	}
	clear(dst.Data)
	for i := range b.side * b.side {
		dst.Set(i/b.side, i%b.side, 1)
	}
	return b.side * b.side, nil
}

// failures reports which frames fail. Frame i has the same data and the same
// noise, but for its scale, in every call.
func (s turboSetting) failures(t *testing.T, arithmetic ldpc.Arithmetic, ebN0 float64, frames int) (failed []bool) {
	code, err := ldpc.NewRandomQuasiCyclic(s.size, s.columnWeight, s.rowWeight, testutil.Rand(1), ldpc.CodeConfig{})
	require.NoError(t, err)
	isi, err := channel.NewISI(s.mask, channel.SigmaFromEbN0(ebN0, channel.Energy(s.mask), code.Rate()), channel.ISIConfig{})
	require.NoError(t, err)
	model, err := isi.Model()
	require.NoError(t, err)
	var det detector.Detector
	if s.rows == 1 {
		det, err = detector.NewTrack(model, detector.TrackConfig{})
	} else {
		det, err = detector.NewRowBCJR(model, detector.RowBCJRConfig{})
	}
	require.NoError(t, err)
	dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Arithmetic: arithmetic, Iterations: s.iterations})
	require.NoError(t, err)
	il, err := pipeline.NewRandomInterleaver(s.rows, code.N()/s.rows, testutil.Rand(2))
	require.NoError(t, err)
	rx, err := pipeline.NewDefectReceiver(nil, det, knownBurst{s.burst}, dec, il, pipeline.DefectReceiverConfig{Turbo: pipeline.TurboConfig{Rounds: s.rounds}})
	require.NoError(t, err)
	link, err := pipeline.NewLink(code, il, isi, rx, pipeline.LinkConfig{})
	require.NoError(t, err)
	for frame := range frames {
		outcome, err := link.Trial(testutil.Rand(uint64(frame)))
		require.NoError(t, err)
		failed = append(failed, outcome.BitErrors > 0)
	}
	return failed
}

// discordant counts the frames that fail in one run alone, and in both.
func discordant(a, b []bool) (onlyA, onlyB, both float64) {
	for i := range a {
		switch {
		case a[i] && b[i]:
			both++
		case a[i]:
			onlyA++
		case b[i]:
			onlyB++
		}
	}
	return onlyA, onlyB, both
}

// Int8 with 0.1 dB more must beat Float32, and 1 dB on, where few frames fail,
// it must do no worse. Both are McNemar's test, at three standard errors.
// Nearer the code's limit of erasures than these settings, Int8 loses more.
func TestLongInt8KeepsUpWithFloatsInTheTurboLoop(t *testing.T) {
	testutil.Long(t)
	square, epr4 := tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.5, 0.25}}, tdmr.Track([]float64{1, 1, -1, -1})
	for _, s := range []turboSetting{
		{name: "2x2", mask: square, rows: 48, size: 384, columnWeight: 3, rowWeight: 6, rounds: 10, iterations: 5, waterfall: 2.2},
		{name: "2x2, one iteration a round", mask: square, rows: 48, size: 384, columnWeight: 3, rowWeight: 6, rounds: 30, iterations: 1, waterfall: 2.2},
		{name: "EPR4", mask: epr4, rows: 1, size: 128, columnWeight: 4, rowWeight: 32, rounds: 10, iterations: 5, waterfall: 5.25},
		{name: "34% erased", mask: square, rows: 48, size: 384, columnWeight: 3, rowWeight: 6, rounds: 10, iterations: 5, burst: 28, waterfall: 6.3},
		{name: "14% erased, rate 3/4", mask: square, rows: 64, size: 256, columnWeight: 4, rowWeight: 16, rounds: 10, iterations: 5, burst: 24, waterfall: 5.85},
	} {
		const margin, frames, floorFrames = 0.1, 600, 3000
		floats := s.failures(t, ldpc.Float32, s.waterfall, frames)
		for _, more := range []float64{0, margin} {
			onlyBytes, onlyFloats, both := discordant(s.failures(t, ldpc.Int8, s.waterfall+more, frames), floats)
			t.Logf("%s: of %d frames, Float32 fails %v at %v dB, and Int8 %v with %v dB more", s.name, frames, onlyFloats+both, s.waterfall, onlyBytes+both, more)
			if more > 0 {
				assert.Greater(t, onlyFloats-onlyBytes, 3*math.Sqrt(onlyFloats+onlyBytes), s.name)
			}
		}
		onlyBytes, onlyFloats, both := discordant(s.failures(t, ldpc.Int8, s.waterfall+1, floorFrames), s.failures(t, ldpc.Float32, s.waterfall+1, floorFrames))
		t.Logf("%s: of %d frames 1 dB on, Float32 fails %v, and Int8 %v", s.name, floorFrames, onlyFloats+both, onlyBytes+both)
		assert.LessOrEqual(t, onlyBytes-onlyFloats, 3*math.Sqrt(onlyFloats+onlyBytes), s.name)
	}
}
