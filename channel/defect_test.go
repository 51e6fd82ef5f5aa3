package channel_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestDefectScalesTheSignalAndKeepsTheNoise(t *testing.T) {
	awgn, err := channel.NewAWGN(0.2, channel.AWGNConfig{})
	require.NoError(t, err)
	rng := testutil.Rand(1)
	x := testutil.Bits(rng, 100, 120)
	for _, gain := range []float64{0, 0.6} {
		d, err := channel.NewRectangularDefect(awgn, 0.2, 60, 100, channel.DefectConfig{Gain: gain})
		require.NoError(t, err)
		var y tdmr.Samples
		require.NoError(t, d.Transmit(&y, x, rng))
		var signal [2][]float64
		for i, bad := range d.Defect().Data {
			signal[bad] = append(signal[bad], y.Data[i]*(2*float64(x.Data[i])-1))
		}
		for bad, want := range []float64{1, gain} {
			// Four standard errors.
			require.Len(t, signal[bad], 6000)
			mean, sigma := stat.MeanStdDev(signal[bad], nil)
			assert.InDelta(t, want, mean, 4*0.2/math.Sqrt(6000))
			assert.InDelta(t, 0.2, sigma, 4*0.2/math.Sqrt(12000))
		}
		assert.Zero(t, testing.AllocsPerRun(3, func() { _ = d.Transmit(&y, x, rng) }))
	}
}

func TestConnectedDefectIsOneRegionOverEverySampleOfItsCells(t *testing.T) {
	head := channel.Reader{DownWidth: 18, CrossWidth: 18}
	v, err := channel.NewVoronoi(growMedium(t, squareBits, 12, 15), []channel.Reader{head, head}, 0, channel.VoronoiConfig{Oversampling: 3})
	require.NoError(t, err)
	rng := testutil.Rand(2)
	for _, cells := range []int{1, 17, 100, 180} {
		d, err := channel.NewConnectedDefect(v, 0, cells, channel.DefectConfig{})
		require.NoError(t, err)
		var y tdmr.Samples
		require.NoError(t, d.Transmit(&y, testutil.Bits(rng, 12, 15), rng))
		mask, g := d.Defect(), simple.NewUndirectedGraph()
		for i, sample := range y.Data {
			require.Equal(t, mask.At(i/45/2, i%45/3) == 1, sample == 0)
		}
		for i, bad := range mask.Data {
			if bad == 0 {
				continue
			}
			g.AddNode(simple.Node(i))
			if i%15 > 0 && mask.Data[i-1] == 1 {
				g.SetEdge(g.NewEdge(simple.Node(i), simple.Node(i-1)))
			}
			if i >= 15 && mask.Data[i-15] == 1 {
				g.SetEdge(g.NewEdge(simple.Node(i), simple.Node(i-15)))
			}
		}
		regions := topo.ConnectedComponents(g)
		require.Len(t, regions, 1)
		assert.Len(t, regions[0], cells)
	}
}

func TestDefectRefusesSenselessInput(t *testing.T) {
	awgn, err := channel.NewAWGN(0.2, channel.AWGNConfig{})
	require.NoError(t, err)
	_, err = channel.NewRectangularDefect(nil, 0.2, 3, 3, channel.DefectConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = channel.NewRectangularDefect(awgn, 0.2, 0, 3, channel.DefectConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = channel.NewConnectedDefect(awgn, 0.2, 3, channel.DefectConfig{Gain: 1.5})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	d, err := channel.NewConnectedDefect(awgn, 0.2, 10, channel.DefectConfig{})
	require.NoError(t, err)
	rng := testutil.Rand(3)
	assert.ErrorIs(t, d.Transmit(new(tdmr.Samples), testutil.Bits(rng, 3, 3), rng), tdmr.ErrShape)
	assert.ErrorIs(t, d.Transmit(nil, testutil.Bits(rng, 4, 4), rng), tdmr.ErrShape)
	assert.ErrorIs(t, d.Transmit(new(tdmr.Samples), testutil.Bits(rng, 4, 4), nil), tdmr.ErrParameter)
}
