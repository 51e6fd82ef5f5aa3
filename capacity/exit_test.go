package capacity_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
)

// exitDelta is four standard errors on 100,000 bits.
const exitDelta = 0.012

var exitBits = capacity.EXITConfig{Bits: 100_000}

// The capacity of binary inputs in Gaussian noise is 0.486 at 0 dB.
func TestDetectorEXITTellsScaleFromInformation(t *testing.T) {
	ch, matched, err := gaussianSystem(1)
	require.NoError(t, err)
	_, overconfident, err := gaussianSystem(0.5)
	require.NoError(t, err)
	right, err := capacity.DetectorEXIT(t.Context(), ch, matched, 100, 100, []float64{0.5}, testutil.Rand(1), exitBits)
	require.NoError(t, err)
	require.InDelta(t, 0.486, right[0].Extrinsic, exitDelta)
	require.InDelta(t, 0.486, right[0].AtFaceValue, exitDelta)
	scaled, err := capacity.DetectorEXIT(t.Context(), ch, overconfident, 100, 100, []float64{0.5}, testutil.Rand(1), exitBits)
	require.NoError(t, err)
	require.InDelta(t, right[0].Extrinsic, scaled[0].Extrinsic, 1e-9)
	require.Less(t, scaled[0].AtFaceValue, 0.2)
}

// The curve ends at the matched-filter bound, and the area under it is near the
// information rate, 0.443 for the dicode channel at 0 dB.
func TestDetectorEXITOnTheDicodeChannel(t *testing.T) {
	model, err := channel.NewLinearModel(tdmr.Track([]float64{1, -1}), math.Sqrt2, channel.ModelConfig{})
	require.NoError(t, err)
	det, err := detector.NewSumProduct(model, detector.SumProductConfig{})
	require.NoError(t, err)
	curve, err := capacity.DetectorEXIT(t.Context(), model, det, 1, 50_000, []float64{0, 0.5, 1}, testutil.Rand(2), exitBits)
	require.NoError(t, err)
	require.InDelta(t, 0.486, curve[2].Extrinsic, exitDelta)
	require.InDelta(t, 0.443, (curve[0].Extrinsic+4*curve[1].Extrinsic+curve[2].Extrinsic)/6, exitDelta)
}

func TestDecoderEXITOfRepetitionIsTheDiagonal(t *testing.T) {
	var pairs [][]int
	for i := range 500 {
		pairs = append(pairs, []int{2 * i, 2*i + 1})
	}
	code, err := ldpc.FromRows(1000, pairs, ldpc.CodeConfig{})
	require.NoError(t, err)
	dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{Rule: ldpc.SumProduct, Iterations: 1, NoEarlyStop: true})
	require.NoError(t, err)
	curve, err := capacity.DecoderEXIT(t.Context(), code, dec, []float64{0, 0.2, 0.6, 0.95, 1}, testutil.Rand(3), exitBits)
	require.NoError(t, err)
	for _, p := range curve {
		require.InDelta(t, p.Prior, p.Extrinsic, exitDelta)
		require.InDelta(t, p.Prior, p.AtFaceValue, exitDelta)
	}

	require.ErrorIs(t, testutil.Err(capacity.DecoderEXIT(t.Context(), code, dec, []float64{1.1}, testutil.Rand(1), exitBits)), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(capacity.DecoderEXIT(t.Context(), code, nil, nil, testutil.Rand(1), exitBits)), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(capacity.DecoderEXIT(t.Context(), code, dec, nil, nil, exitBits)), tdmr.ErrParameter)
	require.ErrorIs(t, testutil.Err(capacity.DecoderEXIT(t.Context(), code, dec, nil, testutil.Rand(1), capacity.EXITConfig{Bits: 1 << 30})), tdmr.ErrTooLarge)
	require.ErrorIs(t, testutil.Err(capacity.DetectorEXIT(t.Context(), erasures(0), erasures(0), 0, 5, nil, testutil.Rand(1), exitBits)), tdmr.ErrShape)
}
