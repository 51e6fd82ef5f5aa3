package capacity_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
)

func TestSimulationsStopWithTheirContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	model, rng := trackModelAt(t, 0, 1), testutil.Rand(1)
	det, err := detector.NewMemoryless(model, detector.MemorylessConfig{})
	require.NoError(t, err)
	code, err := ldpc.FromRows(2, [][]int{{0, 1}}, ldpc.CodeConfig{})
	require.NoError(t, err)
	dec, err := ldpc.NewBPDecoder(code, ldpc.DecoderConfig{})
	require.NoError(t, err)
	_, _, constraint := capacity.Constraint2D(ctx, gbp.Pattern.Isolated, capacity.Constraint2DConfig{})

	for name, err := range map[string]error{
		"Constraint2D":       constraint,
		"DecoderEXIT":        testutil.Err(capacity.DecoderEXIT(ctx, code, dec, []float64{0.5}, rng, capacity.EXITConfig{})),
		"DetectorEXIT":       testutil.Err(capacity.DetectorEXIT(ctx, model, det, 4, 4, []float64{0.5}, rng, capacity.EXITConfig{})),
		"NewDetectorProfile": testutil.Err(capacity.NewDetectorProfile(ctx, model, det, 4, 4, rng, capacity.DetectorProfileConfig{})),
		"PageRates":          testutil.Err(capacity.PageRates(ctx, model, 4, 4, rng, capacity.PagesConfig{})),
		"RowRates":           testutil.Err(capacity.RowRates(ctx, model, 2, 40, rng, capacity.PagesConfig{})),
		"TrackRate":          testutil.Err(capacity.TrackRate(ctx, model, model, rng, capacity.TrackRateConfig{})),
	} {
		require.ErrorIs(t, err, context.Canceled, name)
	}
}
