package pipeline_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
	"github.com/gotdmr/tdmr/sim"
)

// scriptedPart plays both detector and decoder. It logs its calls and inputs,
// and answers with the call's number plus a tenth of each index.
type scriptedPart struct {
	calls       []string
	inputs      [][]float64
	convergesAt int
}

func (p *scriptedPart) answer(call string, out, in []float64) (tdmr.Status, error) {
	p.calls, p.inputs = append(p.calls, call), append(p.inputs, slices.Clone(in))
	for i := range out {
		out[i] = float64(len(p.calls)) + float64(i)/10
	}
	return tdmr.Status{Converged: len(p.calls) == p.convergesAt}, nil
}

type scriptedDetector struct{ *scriptedPart }

func (d scriptedDetector) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	*dst = y.Clone()
	return d.answer("detect", dst.Data, prior.Data)
}

func (d scriptedDetector) Resume(dst *tdmr.LLRs, _ tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	return d.answer("redetect", dst.Data, prior.Data)
}

type scriptedDecoder struct{ *scriptedPart }

func (d scriptedDecoder) Decode(_ []uint8, ext, llr []float64) (tdmr.Status, error) {
	return d.answer("decode", ext, llr)
}

func (d scriptedDecoder) Resume(_ []uint8, ext, llr []float64) (tdmr.Status, error) {
	return d.answer("redecode", ext, llr)
}

func TestTurboExchangesExtrinsicLLRs(t *testing.T) {
	il, err := pipeline.NewInterleaver(1, 3, []int{1, 2, 0})
	require.NoError(t, err)
	run := func(cfg pipeline.TurboConfig) (*scriptedPart, tdmr.Status) {
		part := &scriptedPart{convergesAt: 4}
		turbo, err := pipeline.NewTurbo(scriptedDetector{part}, scriptedDecoder{part}, il, cfg)
		require.NoError(t, err)
		status, err := turbo.Receive(make([]uint8, 1), tdmr.Track(make([]float64, 3)))
		require.NoError(t, err)
		return part, status
	}
	part, status := run(pipeline.TurboConfig{FeedbackWeight: 0.5})
	require.Equal(t, tdmr.Status{Iterations: 2, Converged: true}, status)
	require.Equal(t, []string{"detect", "decode", "redetect", "redecode"}, part.calls)
	require.Equal(t, [][]float64{nil, {1.1, 1.2, 1}, {1.1, 1, 1.05}, {3.1, 3.2, 3}}, part.inputs)

	part, status = run(pipeline.TurboConfig{Rounds: 3, ColdDecoder: true, NoEarlyStop: true})
	require.Equal(t, tdmr.Status{Iterations: 3}, status)
	require.Equal(t, []string{"detect", "decode", "redetect", "decode", "redetect", "decode"}, part.calls)
	part, _ = run(pipeline.TurboConfig{ColdDetector: true})
	require.Equal(t, []string{"detect", "decode", "detect", "redecode"}, part.calls)
}

// oddWeightCode is a (3,7) array code: checks of odd weight show a flipped sign.
func oddWeightCode(t testing.TB) *ldpc.Code {
	const size = 127
	shifts := make([][]int, 3)
	for l := range shifts {
		for c := range 7 {
			shifts[l] = append(shifts[l], l*l*c*c*c%size)
		}
	}
	code, err := ldpc.FromShifts(size, shifts, ldpc.CodeConfig{})
	require.NoError(t, err)
	return code
}

// turboLink writes two words, interleaved, to a page of 14x127.
func turboLink(t testing.TB, sigma float64, decoding ldpc.DecoderConfig, cfg pipeline.TurboConfig) *pipeline.Link {
	code := oddWeightCode(t)
	isi, err := channel.NewISI(tdmr.Samples{Rows: 2, Cols: 2, Data: []float64{1, 0.5, 0.5, 0.25}}, sigma, channel.ISIConfig{})
	require.NoError(t, err)
	model, err := isi.Model()
	require.NoError(t, err)
	det, err := detector.NewRowBCJR(model, detector.RowBCJRConfig{})
	require.NoError(t, err)
	enc, err := ldpc.NewEncoderBank(code, 2)
	require.NoError(t, err)
	dec, err := ldpc.NewDecoderBank(func() (*ldpc.BPDecoder, error) { return ldpc.NewBPDecoder(code, decoding) }, 2, ldpc.DecoderBankConfig{})
	require.NoError(t, err)
	il, err := pipeline.NewRandomInterleaver(14, 127, testutil.Rand(1))
	require.NoError(t, err)
	turbo, err := pipeline.NewTurbo(det, dec, il, cfg)
	require.NoError(t, err)
	link, err := pipeline.NewLink(enc, il, isi, turbo, pipeline.LinkConfig{})
	require.NoError(t, err)
	return link
}

func failedFrames(t testing.TB, trial sim.Trial, frames int) (failed int) {
	for frame := range frames {
		outcome, err := trial(testutil.Rand(uint64(frame)))
		require.NoError(t, err)
		failed += min(outcome.BitErrors, 1)
	}
	return failed
}

func TestANoiselessPageDecodesAtOnce(t *testing.T) {
	link := turboLink(t, 1e-6, ldpc.DecoderConfig{Iterations: 1}, pipeline.TurboConfig{})
	outcome, err := link.Trial(testutil.Rand(2))
	require.NoError(t, err)
	require.Equal(t, sim.Outcome{Bits: 2 * oddWeightCode(t).K(), Status: tdmr.Status{Iterations: 1, Converged: true}}, outcome)
}

// Each receiver sees the same 100 pages, and the gaps asked for are over five
// standard errors.
func TestFeedbackAndKeptStateEachHelp(t *testing.T) {
	const sigma = 0.82
	once := failedFrames(t, turboLink(t, sigma, ldpc.DecoderConfig{Iterations: 20}, pipeline.TurboConfig{Rounds: 1}).Trial, 100)
	cold := failedFrames(t, turboLink(t, sigma, ldpc.DecoderConfig{Iterations: 1}, pipeline.TurboConfig{Rounds: 20, ColdDecoder: true}).Trial, 100)
	warm := failedFrames(t, turboLink(t, sigma, ldpc.DecoderConfig{Iterations: 1}, pipeline.TurboConfig{Rounds: 20}).Trial, 100)
	t.Log(once, cold, warm)
	require.Less(t, warm+35, once)
	require.Less(t, warm+35, cold)
}

func TestAFrameFollowsFromItsGeneratorAlone(t *testing.T) {
	link := turboLink(t, 0.9, ldpc.DecoderConfig{Iterations: 3}, pipeline.TurboConfig{Rounds: 3})
	first, err := link.Trial(testutil.Rand(3))
	require.NoError(t, err)
	require.Positive(t, first.BitErrors)
	failedFrames(t, link.Trial, 2)
	again, err := link.Trial(testutil.Rand(3))
	require.NoError(t, err)
	require.Equal(t, first, again)
}

func memorylessAWGN(t *testing.T, sigma float64) (*channel.AWGN, *detector.Memoryless) {
	awgn, err := channel.NewAWGN(sigma, channel.AWGNConfig{})
	require.NoError(t, err)
	model, err := awgn.Model()
	require.NoError(t, err)
	det, err := detector.NewMemoryless(model, detector.MemorylessConfig{})
	require.NoError(t, err)
	return awgn, det
}

// The tolerance is four standard errors.
func TestUncodedLinkMatchesTheClosedForm(t *testing.T) {
	awgn, det := memorylessAWGN(t, 0.5)
	link, err := pipeline.NewUncodedLink(300, 1000, awgn, det, pipeline.LinkConfig{})
	require.NoError(t, err)
	rng := testutil.Rand(4)
	outcome, err := link.Trial(rng)
	require.NoError(t, err)
	want := 3e5 * distuv.UnitNormal.Survival(2)
	require.InDelta(t, want, outcome.BitErrors, 4*math.Sqrt(want))
	require.False(t, outcome.Status.Converged)
	require.Zero(t, testing.AllocsPerRun(3, func() { _, err = link.Trial(rng) }))
}

func TestAWGNLinkEqualsTheGeneralLink(t *testing.T) {
	const sigma, frames = 0.75, 70
	code, cfg := oddWeightCode(t), ldpc.DecoderConfig{Iterations: 6}
	fast, err := pipeline.NewAWGNLink(code, sigma, cfg)
	require.NoError(t, err)
	outcomes, rngs := make([]sim.Outcome, frames), make([]*rand.Rand, frames)
	for i := range rngs {
		rngs[i] = testutil.Rand(uint64(i))
	}
	require.NoError(t, fast.Trials(outcomes, rngs))

	awgn, det := memorylessAWGN(t, sigma)
	dec, err := ldpc.NewBPDecoder(code, cfg)
	require.NoError(t, err)
	raster, err := pipeline.NewRasterInterleaver(1, code.N())
	require.NoError(t, err)
	turbo, err := pipeline.NewTurbo(det, dec, raster, pipeline.TurboConfig{Rounds: 1})
	require.NoError(t, err)
	link, err := pipeline.NewLink(code, raster, awgn, turbo, pipeline.LinkConfig{})
	require.NoError(t, err)
	total := 0
	for i, got := range outcomes {
		want, err := link.Trial(testutil.Rand(uint64(i)))
		require.NoError(t, err)
		require.Equal(t, want.BitErrors, got.BitErrors)
		total += got.BitErrors
	}
	require.Positive(t, total)
}

func TestInterleavers(t *testing.T) {
	block, err := pipeline.NewBlockInterleaver(2, 3)
	require.NoError(t, err)
	var page tdmr.Page[int]
	word, back := []int{0, 1, 2, 3, 4, 5}, make([]int, 6)
	require.NoError(t, pipeline.Interleave(&page, word, block))
	require.Equal(t, tdmr.Page[int]{Rows: 2, Cols: 3, Data: []int{0, 2, 4, 1, 3, 5}}, page)
	require.Equal(t, 3, block.Cell(1))
	require.NoError(t, pipeline.Deinterleave(back, page, block))
	require.Equal(t, word, back)

	require.ErrorIs(t, pipeline.Interleave(&page, word[1:], block), tdmr.ErrShape)
	require.ErrorIs(t, pipeline.Deinterleave(back, tdmr.Track(word), block), tdmr.ErrShape)
	for _, cells := range [][]int{{0, 0}, {0, 2}, {-1, 0}} {
		_, err := pipeline.NewInterleaver(1, 2, cells)
		require.ErrorIs(t, err, tdmr.ErrParameter)
	}
	_, err = pipeline.NewRasterInterleaver(1<<20, 1<<20)
	require.ErrorIs(t, err, tdmr.ErrTooLarge)
}

func TestMismatchedPartsAreRefused(t *testing.T) {
	awgn, det := memorylessAWGN(t, 1)
	code := oddWeightCode(t)
	dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{})
	require.NoError(t, err)
	small, err := pipeline.NewRasterInterleaver(2, 2)
	require.NoError(t, err)
	_, err = pipeline.NewTurbo(nil, dec, small, pipeline.TurboConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
	turbo, err := pipeline.NewTurbo(det, dec, small, pipeline.TurboConfig{})
	require.NoError(t, err)
	_, err = turbo.Receive(make([]uint8, code.K()), testutil.Normal(testutil.Rand(1), 2, 2, 1))
	require.ErrorIs(t, err, tdmr.ErrShape)
	_, err = pipeline.NewLink(code, small, awgn, turbo, pipeline.LinkConfig{})
	require.ErrorIs(t, err, tdmr.ErrShape)
}
