package timing

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
)

type receiverCase struct {
	rig
	detector.Resumer
}

// receivers returns one of each kind, for 1024 data bits.
func receivers(snr float64) map[string]receiverCase {
	track := newRig(epr4, snr, 1, 1024, Drift{Phase: Shift{Col: 0.5}, PerCol: Shift{Col: 0.001}}, FormatConfig{Oversampling: 1.05})
	page := newRig(mild, snr, 32, 32, moderate, FormatConfig{})
	trackDetector := must(detector.NewTrack(must(track.format.Model()), detector.TrackConfig{}))
	return map[string]receiverCase{
		"track": {track, must(NewSynchronized(track.in, must(NewTrackLoop(track.in, TrackLoopConfig{})), trackDetector, SynchronizedConfig{}))},
		"page":  {page, must(NewSynchronized(page.in, must(NewPageLoop(page.in, PageLoopConfig{})), page.pageDetector(), SynchronizedConfig{}))},
		"joint": {page, must(NewJoint(page.in, moderate.Walk, page.pageDetector(), JointConfig{}))},
	}
}

func wrongBits(t require.TestingT, x tdmr.Bits, llr tdmr.LLRs) int {
	var decided tdmr.Bits
	require.NoError(t, tdmr.Decide(&decided, llr))
	return must(tdmr.BitErrors(x.Data, decided.Data))
}

func TestReceiversReadAlmostNoiselessPages(t *testing.T) {
	for name, c := range receivers(40) {
		x, y, _ := c.read(t, testutil.Rand(1))
		var llr tdmr.LLRs
		assert.ErrorIs(t, testutil.Err(c.Resume(&llr, y, tdmr.LLRs{})), tdmr.ErrParameter, name)
		must(c.Detect(&llr, y, tdmr.LLRs{}))
		assert.Equal(t, [3]int{x.Rows, x.Cols, 0}, [3]int{llr.Rows, llr.Cols, wrongBits(t, x, llr)}, name)
	}
}

func TestRecoveryOnAnyShapeOfMask(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		rng := testutil.Rand(rapid.Uint64().Draw(r, "seed"))
		mask := testutil.Normal(rng, rapid.IntRange(1, 4).Draw(r, "mask rows"), rapid.IntRange(1, 3).Draw(r, "mask cols"), 0.04)
		mask.Data[rng.IntN(len(mask.Data))] = 1
		g := newRig(mask, 30, rapid.IntRange(2, 9).Draw(r, "rows"), rapid.IntRange(16, 40).Draw(r, "cols"), moderate, FormatConfig{Rolloff: 0.5})
		_, y, truth := g.read(t, rng)
		det := must(detector.NewSOVA2D(must(g.format.Model()), detector.SOVA2DConfig{}))
		loop, joint := must(NewSynchronized(g.in, must(NewPageLoop(g.in, PageLoopConfig{})), det, SynchronizedConfig{})), must(NewJoint(g.in, moderate.Walk, det, JointConfig{Iterations: 1}))
		must(loop.Detect(new(tdmr.LLRs), y, tdmr.LLRs{}))
		must(joint.Detect(new(tdmr.LLRs), y, tdmr.LLRs{}))
		for _, estimate := range []Field{loop.Timing(), joint.Timing()} {
			a := must(Compare(estimate, truth))
			require.Zero(r, a.Slips)
			require.Less(r, max(a.Jitter.Row, a.Jitter.Col), 0.12)
		}
	})
}

func TestReceiversCloseTheTurboLoop(t *testing.T) {
	code := must(ldpc.NewRandomRegular(1024, 3, 8, testutil.Rand(1), ldpc.CodeConfig{}))
	for name, c := range receivers(9) {
		il := must(pipeline.NewRasterInterleaver(c.format.dataShape()))
		turbo := must(pipeline.NewTurbo(c.Resumer, must(ldpc.NewBPDecoder(code, ldpc.DecoderConfig{})), il, pipeline.TurboConfig{Rounds: 3, NoEarlyStop: true}))
		outcome := must(must(pipeline.NewLink(code, il, c.channel, turbo, pipeline.LinkConfig{})).Trial(testutil.Rand(2)))
		assert.Equal(t, tdmr.Status{Iterations: 3, Converged: true}, outcome.Status, name)
		assert.Zero(t, outcome.BitErrors, name)
	}
}

func TestReceiversForgetTheLastPageAndAllocateNothing(t *testing.T) {
	for name, c := range receivers(10) {
		_, y, _ := c.read(t, testutil.Rand(1))
		var first, again tdmr.LLRs
		must(c.Detect(&first, y, tdmr.LLRs{}))
		for _, size := range []float64{0, 1e5, 1e200, math.MaxFloat64 / 8} {
			wild, prior := testutil.Normal(testutil.Rand(2), y.Rows, y.Cols, size), testutil.Normal(testutil.Rand(3), first.Rows, first.Cols, math.Inf(1))
			must(c.Detect(&again, wild, tdmr.LLRs{}))
			must(c.Resume(&again, wild, prior))
			require.NoError(t, check.LLRs(name, again))
		}
		assert.Zero(t, testing.AllocsPerRun(2, func() { must(c.Detect(&again, y, tdmr.LLRs{})) }), name)
		assert.Equal(t, first, again, name)
	}
}

func TestTimingStaysFiniteAtExtremeSettings(t *testing.T) {
	det := must(detector.NewMemoryless(must(must(NewFormat(tdmr.Track([]float64{1}), 1, 1, 1, FormatConfig{})).Model()), detector.MemorylessConfig{}))
	for _, snr := range []float64{math.Inf(1), -900} {
		for _, walk := range []float64{1e-4, 1} {
			g := newRig(mild, snr, 4, 16, moderate, FormatConfig{})
			_, y, truth := g.read(t, testutil.Rand(1))
			loop := must(NewSynchronized(g.in, must(NewPageLoop(g.in, PageLoopConfig{})), det, SynchronizedConfig{}))
			joint := must(NewJoint(g.in, Shift{walk, walk}, det, JointConfig{}))
			must(loop.Detect(new(tdmr.LLRs), y, tdmr.LLRs{}))
			must(joint.Detect(new(tdmr.LLRs), y, tdmr.LLRs{}))
			assert.NoError(t, testutil.Err(Compare(loop.Timing(), truth)), "%v dB", snr)
			assert.NoError(t, testutil.Err(Compare(joint.Timing(), truth)), "%v dB, walk %v", snr, walk)
		}
	}
}

func TestReceiversRefuseBadPages(t *testing.T) {
	for name, c := range receivers(10) {
		x, y, _ := c.read(t, testutil.Rand(1))
		var llr, none tdmr.LLRs
		assert.ErrorIs(t, testutil.Err(c.Detect(&llr, tdmr.Samples{}, none)), tdmr.ErrShape, name)
		assert.ErrorIs(t, testutil.Err(c.Detect(&llr, c.ideal(t, x), none)), tdmr.ErrShape, name)
		assert.ErrorIs(t, testutil.Err(c.Detect(nil, y, none)), tdmr.ErrShape, name)
		assert.ErrorIs(t, testutil.Err(c.Detect(&llr, y, y)), tdmr.ErrShape, name)
		y.Data[5] = math.NaN()
		assert.ErrorIs(t, testutil.Err(c.Detect(&llr, y, none)), tdmr.ErrNotFinite, name)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	track := func(preamble tdmr.Bits) *Interpolator {
		return newRig(pr4, 10, 1, 64, Drift{}, FormatConfig{Preamble: preamble}).in
	}
	page := func(preamble tdmr.Bits) *Interpolator {
		return newRig(mild, 10, 8, 32, Drift{}, FormatConfig{Preamble: preamble}).in
	}
	repeated := func(rows, cols int, bits ...uint8) tdmr.Bits {
		return tdmr.Bits{Rows: rows, Cols: cols, Data: slices.Repeat(bits, rows*cols/len(bits))}
	}
	var usual tdmr.Bits
	g, rng := newRig(mild, 10, 8, 32, Drift{}, FormatConfig{}), testutil.Rand(1)
	x, y, truth := g.read(t, rng)
	truth.Data[3].Col = math.NaN()
	det, walk := g.pageDetector(), moderate.Walk
	for _, c := range []struct {
		err, sentinel error
		cause         string
	}{
		{testutil.Err(NewLoop(Gains{2.1, 0}, 0)), tdmr.ErrParameter, "unstable"},
		{testutil.Err(NewLoop(Gains{}, 0)), tdmr.ErrParameter, "unstable"},
		{testutil.Err(NewLoop(Gains{0.1, -0.001}, 0)), tdmr.ErrParameter, "unstable"},
		{testutil.Err(NewLoop(Gains{math.NaN(), 0}, 0)), tdmr.ErrNotFinite, "gains"},
		{testutil.Err(NewTrackLoop(track(usual), TrackLoopConfig{Latency: 40})), tdmr.ErrParameter, "acquisition gains: bad parameter: the loop is unstable"},
		{testutil.Err(NewPageLoop(g.in, PageLoopConfig{Tracking: Gains{0.1, 0.2}})), tdmr.ErrParameter, "tracking gains: bad parameter: the loop is unstable"},
		{testutil.Err(NewGains(0, 1)), tdmr.ErrParameter, "bandwidth"},
		{testutil.Err(NewGains(0.01, -1)), tdmr.ErrParameter, "damping"},
		{testutil.Err(must(NewLoop(Gains{0.1, 0}, 0)).Update(math.Inf(1))), tdmr.ErrNotFinite, "timing error"},

		{testutil.Err(NewTrackLoop(track(must(Preamble(1, 40))), TrackLoopConfig{})), tdmr.ErrShape, "too short: 40 bits long, and acquisition needs 47"},
		{testutil.Err(NewPageLoop(page(must(Preamble(3, 32))), PageLoopConfig{})), tdmr.ErrShape, "too short: 3 rows, and acquisition needs 4"},
		{testutil.Err(NewJoint(page(must(Preamble(1, 32))), walk, det, JointConfig{})), tdmr.ErrShape, "too short"},
		{testutil.Err(NewPageLoop(newRig(mild, 10, 8, 8, Drift{}, FormatConfig{}).in, PageLoopConfig{})), tdmr.ErrShape, "too short"},
		{testutil.Err(NewTrackLoop(track(repeated(1, 128, 0)), TrackLoopConfig{})), tdmr.ErrSingular, "preamble"},
		{testutil.Err(NewTrackLoop(track(repeated(1, 128, 0, 1)), TrackLoopConfig{})), tdmr.ErrSingular, "preamble"},
		{testutil.Err(NewPageLoop(page(repeated(8, 32, 0)), PageLoopConfig{})), tdmr.ErrSingular, "preamble"},
		{testutil.Err(NewPageLoop(page(repeated(8, 32, 1)), PageLoopConfig{})), tdmr.ErrSingular, "preamble"},
		{testutil.Err(NewJoint(page(repeated(8, 32, 0, 0, 1, 1)), walk, det, JointConfig{})), tdmr.ErrSingular, "preamble"},

		{testutil.Err(NewFormat(mild, 1, 1, 64, FormatConfig{})), tdmr.ErrShape, "lone track"},
		{testutil.Err(NewFormat(mild, 1, 0, 64, FormatConfig{})), tdmr.ErrShape, "0x64"},
		{testutil.Err(NewFormat(mild, 1, 5000, 5000, FormatConfig{})), tdmr.ErrTooLarge, "limit"},
		{testutil.Err(NewFormat(mild, math.NaN(), 8, 64, FormatConfig{})), tdmr.ErrNotFinite, "sigma"},
		{testutil.Err(NewFormat(tdmr.Track([]float64{0}), 1, 8, 64, FormatConfig{})), tdmr.ErrParameter, "mask"},
		{testutil.Err(NewFormat(mild, 1, 8, 64, FormatConfig{Oversampling: 0.9})), tdmr.ErrParameter, "oversampling"},
		{testutil.Err(NewFormat(mild, 1, 8, 64, FormatConfig{Preamble: must(Preamble(8, 32))})), tdmr.ErrShape, "preamble"},
		{testutil.Err(NewFormat(pr4, 1, 1, 64, FormatConfig{Preamble: repeated(1, 64, 2)})), tdmr.ErrBit, "preamble"},
		{testutil.Err(NewChannel(nil, Drift{}, ChannelConfig{})), tdmr.ErrParameter, "format"},
		{testutil.Err(NewChannel(track(usual).format, moderate, ChannelConfig{})), tdmr.ErrParameter, "lone track"},
		{testutil.Err(NewChannel(g.format, Drift{Walk: Shift{Row: -1}}, ChannelConfig{})), tdmr.ErrParameter, "walk"},
		{must(NewChannel(g.format, Drift{Phase: Shift{Row: 4}}, ChannelConfig{})).Transmit(new(tdmr.Samples), x, rng), tdmr.ErrParameter, "MaxShift"},
		{g.channel.Transmit(new(tdmr.Samples), g.written(x), rng), tdmr.ErrShape, "written page"},
		{g.channel.Transmit(new(tdmr.Samples), x, nil), tdmr.ErrParameter, "generator"},
		{g.channel.Transmit(nil, x, rng), tdmr.ErrShape, "nil"},
		{testutil.Err(NewInterpolator(g.format, InterpolatorConfig{Taps: 5})), tdmr.ErrParameter, "even"},
		{testutil.Err(NewInterpolator(must(NewFormat(mild, 1, 8, 32, FormatConfig{Oversampling: 1.1})), InterpolatorConfig{Method: Sampler})), tdmr.ErrParameter, "sampler"},
		{g.in.Resample(new(tdmr.Samples), y, truth), tdmr.ErrNotFinite, "column 3"},
		{testutil.Err(Compare(Field{}, Field{})), tdmr.ErrShape, "empty"},
		{testutil.Err(NewTrackLoop(g.in, TrackLoopConfig{})), tdmr.ErrShape, "PageLoop"},
		{testutil.Err(NewPageLoop(track(usual), PageLoopConfig{})), tdmr.ErrShape, "TrackLoop"},
		{testutil.Err(NewPageLoop(nil, PageLoopConfig{})), tdmr.ErrParameter, "interpolator"},
		{testutil.Err(NewSynchronized(g.in, nil, det, SynchronizedConfig{})), tdmr.ErrParameter, "timing recovery"},
		{testutil.Err(NewJoint(g.in, walk, nil, JointConfig{})), tdmr.ErrParameter, "detector"},
		{testutil.Err(NewJoint(g.in, Shift{}, det, JointConfig{})), tdmr.ErrParameter, "walk"},
		{new(PageLoop).Recover(new(Field), y), tdmr.ErrParameter, "constructor"},
		{testutil.Err(new(Joint).Detect(new(tdmr.LLRs), y, tdmr.LLRs{})), tdmr.ErrParameter, "interpolator"},
	} {
		assert.ErrorIs(t, c.err, c.sentinel, c.cause)
		assert.ErrorContains(t, c.err, c.cause)
	}
}
