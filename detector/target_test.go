package detector_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// Under the monic target, the 3x3 and 3x4 designs lose to the threshold, and
// that for the longitudinal track only draws level.
func TestDefaultTargetHalvesTheErrorsOfAThreshold(t *testing.T) {
	longitudinal, err := channel.NewMagnetic(channel.Longitudinal, 2, channel.MagneticNoise{Sigma: 0.15, Position: 0.05}, channel.MagneticConfig{})
	require.NoError(t, err)
	grains := newGrainRig(t, 27, 14).raw
	for _, c := range []struct {
		ch         channel.Channel
		rows, cols int
		cfg        equalizer.GPRConfig
	}{
		{grains, 128, 256, equalizer.GPRConfig{}},
		{grains, 128, 256, equalizer.GPRConfig{TargetRows: 2, TargetCols: 2}},
		{grains, 128, 256, equalizer.GPRConfig{TargetCols: 4}},
		{longitudinal, 1, 32768, equalizer.GPRConfig{}},
		{longitudinal, 1, 32768, equalizer.GPRConfig{TargetCols: 4}},
	} {
		written, read, err := channel.Record(c.ch, 2, c.rows, c.cols, testutil.Rand(1))
		require.NoError(t, err)
		wrongBits := func(design *equalizer.GPR, err error) (wrong float64) {
			require.NoError(t, err)
			model, err := design.Model()
			require.NoError(t, err)
			var z, llr tdmr.Samples
			require.NoError(t, design.Apply(&z, read[1]))
			_, err = sova2DOf(t, model, false).Detect(&llr, z, tdmr.LLRs{})
			require.NoError(t, err)
			for i, v := range llr.Data {
				if (v < 0) != (written[1].Data[i] == 1) {
					wrong++
				}
			}
			return wrong
		}
		threshold := wrongBits(equalizer.DesignGPR(written[:1], read[:1], equalizer.GPRConfig{TargetRows: 1, TargetCols: 1}))
		lms, err := equalizer.NewLMS(c.cfg)
		require.NoError(t, err)
		for _, step := range []float64{0.1, 0.01} {
			_, err := lms.Adapt(written[0], read[0], step)
			require.NoError(t, err)
		}
		for name, wrong := range map[string]float64{"design": wrongBits(equalizer.DesignGPR(written[:1], read[:1], c.cfg)), "LMS": wrongBits(lms.GPR())} {
			name = fmt.Sprintf("%s, %d rows, %v", name, c.rows, c.cfg)
			t.Log(name, wrong, threshold)
			assert.Less(t, wrong+3*math.Sqrt(wrong), threshold/2, name)
		}
	}
}
