package equalizer_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

type applier interface {
	Apply(dst *tdmr.Samples, y tdmr.Samples) error
}

// asCaptured returns read-back in other units, with a baseline for each reader.
func asCaptured(read []tdmr.Samples, scale float64, baselines []float64) (captured []tdmr.Samples) {
	for _, y := range read {
		y = y.Clone()
		for r := range y.Rows {
			floats.AddConst(baselines[r%len(baselines)], y.Row(r))
		}
		floats.Scale(scale, y.Data)
		captured = append(captured, y)
	}
	return captured
}

// Every output is compared, so the edges of the page count too.
func TestDesignsIgnoreBaselineAndScale(t *testing.T) {
	type designer func(written []tdmr.Bits, read []tdmr.Samples) (applier, error)
	same := func(name string, design designer, written []tdmr.Bits, read []tdmr.Samples, baselines ...float64) {
		t.Run(fmt.Sprint(name, baselines), func(t *testing.T) {
			equalize := func(read []tdmr.Samples) (z tdmr.Samples) {
				eq, err := design(written, read)
				require.NoError(t, err)
				require.NoError(t, eq.Apply(&z, read[0]))
				return z
			}
			want := equalize(read)
			for _, scale := range []float64{1, -1e-9, 32768} {
				assert.Less(t, floats.Distance(want.Data, equalize(asCaptured(read, scale, baselines)).Data, 2), 1e-5, "scale %v", scale)
			}
		})
	}
	gpr := func(written []tdmr.Bits, read []tdmr.Samples) (applier, error) {
		return equalizer.DesignGPR(written, read, equalizer.GPRConfig{})
	}
	lms := func(written []tdmr.Bits, read []tdmr.Samples) (applier, error) {
		l, err := equalizer.NewLMS(equalizer.GPRConfig{})
		require.NoError(t, err)
		for i := range written {
			_, err := l.Adapt(written[i], read[i], 0.1)
			require.NoError(t, err)
		}
		return l.GPR()
	}
	for _, baselines := range [][]float64{{2}, {1e6}, {3, -50}} {
		written, read, err := channel.Record(lopsidedGrains(t, len(baselines), 1), 2, 24, 40, testutil.Rand(1))
		require.NoError(t, err)
		same("GPR", gpr, written, read, baselines...)
		same("LMS", lms, written, read, baselines...)
	}
	written, read := shingledPair(t, 1, 2000)
	same("MIMO", func(written []tdmr.Bits, read []tdmr.Samples) (applier, error) {
		return equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{})
	}, written, read, 1, -20, 300)
}

func TestLMSFollowsABaselineThatMoves(t *testing.T) {
	written, read, err := channel.Record(lopsidedGrains(t, 1, 1), 4, 40, 100, testutil.Rand(1))
	require.NoError(t, err)
	design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{})
	require.NoError(t, err)
	lms, moved := design.LMS(), asCaptured(read, 1, []float64{0.5})
	for i := range written {
		_, err := lms.Adapt(written[i], moved[i], 0.05)
		require.NoError(t, err)
	}
	adapted, err := lms.GPR()
	require.NoError(t, err)
	var want, got tdmr.Samples
	require.NoError(t, design.Apply(&want, read[0]))
	require.NoError(t, adapted.Apply(&got, moved[0]))
	// The move is worth 0.5·Σtaps at the output, and a tenth of it may be left.
	assert.InDelta(t, stat.Mean(want.Data, nil), stat.Mean(got.Data, nil), 0.05*floats.Sum(design.Taps().Data))
}
