package capacity_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/capacity"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
)

// profileOfAWGN has a standard error of 0.001 in its rate.
func profileOfAWGN(t *testing.T, sigma float64) *capacity.DetectorProfile {
	ch, err := channel.NewAWGN(sigma, channel.AWGNConfig{})
	require.NoError(t, err)
	model, err := ch.Model()
	require.NoError(t, err)
	det, err := detector.NewMemoryless(model, detector.MemorylessConfig{})
	require.NoError(t, err)
	p, err := capacity.NewDetectorProfile(t.Context(), ch, det, 256, 512, testutil.Rand(1), capacity.DetectorProfileConfig{})
	require.NoError(t, err)
	return p
}

// At a code's threshold under density evolution, the predicted rate is its own.
func TestRaptorRateAtKnownThresholds(t *testing.T) {
	for sigma, p := range map[float64]ldpc.RaptorProtograph{
		0.8809: {Core: 1, Edges: [][]int{{3, 3}}},
		0.9303: {Core: 2, Punctured: 1, Edges: [][]int{{3, 1, 1, 1}, {1, 2, 2, 1}, {2, 0, 0, 0}}}, // AR4JA, 0.628 dB
	} {
		profile := profileOfAWGN(t, sigma)
		rate, err := capacity.RaptorRate(p, len(p.Edges), profile, 2000)
		require.NoError(t, err)
		require.InDelta(t, 0.5, rate, 0.005)
		hurried, err := capacity.RaptorRate(p, len(p.Edges), profile, 10)
		require.NoError(t, err)
		require.Less(t, hurried, rate-0.01)
	}
}

func TestLongDesignRaptorNearsCapacity(t *testing.T) {
	testutil.Long(t)
	profile := profileOfAWGN(t, 0.9787)
	require.InDelta(t, 0.5, profile.Rate(), 0.004)
	for punctured := range 2 {
		cfg := capacity.RaptorDesignConfig{Steps: 4000, Punctured: punctured}
		p, share, err := capacity.DesignRaptor(t.Context(), []*capacity.DetectorProfile{profile}, testutil.Rand(2), cfg)
		require.NoError(t, err)
		require.Less(t, share, 1.0)
		rate, err := capacity.RaptorRate(p, len(p.Edges)-4, profile, 70)
		require.NoError(t, err)
		require.Greater(t, rate/profile.Rate(), 0.92, "the (3,6) code reaches 0.89")
		// The design withholds up to 5%.
		require.InDelta(t, 1.025*share*profile.Rate(), rate, 0.026*rate)
		_, err = ldpc.NewRaptorLike(p, 1024, testutil.Rand(3), ldpc.RaptorLikeConfig{})
		require.NoError(t, err)
	}
}

func TestRaptorDesignRefusesBadInput(t *testing.T) {
	profile := profileOfAWGN(t, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for want, profiles := range map[error][]*capacity.DetectorProfile{
		context.Canceled: {profile}, tdmr.ErrShape: nil, tdmr.ErrParameter: {profile, nil},
	} {
		_, _, err := capacity.DesignRaptor(ctx, profiles, testutil.Rand(2), capacity.RaptorDesignConfig{})
		require.ErrorIs(t, err, want)
	}
	_, err := capacity.RaptorRate(ldpc.RaptorProtograph{Core: 1, Edges: [][]int{{3, 3}}}, 2, profile, 10)
	require.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = capacity.NewDetectorProfile(t.Context(), nil, nil, 4, 4, testutil.Rand(1), capacity.DetectorProfileConfig{})
	require.ErrorIs(t, err, tdmr.ErrParameter)
}
