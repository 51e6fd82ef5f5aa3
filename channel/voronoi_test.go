package channel_test

import (
	"fmt"
	"math"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/kdtree"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var squareBits = channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}

func growMedium(t testing.TB, g channel.Geometry, rows, cols int) *channel.Medium {
	m, err := channel.NewMedium(g, testutil.Rand(1), channel.MediumConfig{Rows: rows, Cols: cols})
	require.NoError(t, err)
	return m
}

func roundHead(t testing.TB, m *channel.Medium, width, sigma float64) *channel.Voronoi {
	v, err := channel.NewVoronoi(m, []channel.Reader{{DownWidth: width, CrossWidth: width}}, sigma, channel.VoronoiConfig{})
	require.NoError(t, err)
	return v
}

// grainCentres returns the centres of a medium and of a margin round it.
func grainCentres(m *channel.Medium, margin int) kdtree.Points {
	rows, cols := m.Shape()
	var centres kdtree.Points
	for r := -margin; r < rows+margin; r++ {
		for c := -margin; c < cols+margin; c++ {
			for g := range m.Grains(r, c) {
				centres = append(centres, kdtree.Point{g.Centre.Down, g.Centre.Cross})
			}
		}
	}
	return centres
}

func TestMediumCentresTouchButKeepTheirSpacing(t *testing.T) {
	for _, size := range [][2]int{{40, 50}, {1, 1}, {1, 200}} {
		m := growMedium(t, squareBits, size[0], size[1])
		tree := kdtree.New(grainCentres(m, 2), false)
		for _, p := range grainCentres(m, 0) {
			nearest := kdtree.NewNKeeper(2)
			tree.NearestSet(nearest, p)
			gap := math.Sqrt(max(nearest.Heap[0].Dist, nearest.Heap[1].Dist))
			require.GreaterOrEqual(t, gap, 9.0)
			require.Less(t, gap, 9.0001)
		}
	}
}

func TestMediumGrainsAreVoronoiCellsThatTileIt(t *testing.T) {
	geometry := channel.Geometry{GrainSpacing: 10, BitLength: 15, TrackWidth: 30}
	m := growMedium(t, geometry, 12, 20)
	tree, area := kdtree.New(grainCentres(m, 3), false), 0.0
	for cell := range 12 * 20 {
		for g := range m.Grains(cell/20, cell%20) {
			require.Equal(t, cell, int(g.Centre.Cross/30)*20+int(g.Centre.Down/15))
			for i, p := range g.Outline {
				q := g.Outline[(i+1)%len(g.Outline)]
				area += (p.Down*q.Cross - q.Down*p.Cross) / 2
				_, nearest := tree.Nearest(kdtree.Point{p.Down, p.Cross})
				require.InDelta(t, math.Sqrt(nearest), math.Hypot(p.Down-g.Centre.Down, p.Cross-g.Centre.Cross), 1e-9)
			}
		}
	}
	assert.InEpsilon(t, 12*20*15*30, area, 1e-10)
}

func TestVoronoiMatchesExpectedMediaFigures(t *testing.T) {
	m := growMedium(t, squareBits, 128, 128)
	t.Logf("grain area %.4f CTC², %.3f grains a bit", m.GrainArea()/81, m.GrainsPerBit())
	assert.InEpsilon(t, 1.17, m.GrainArea()/81, 0.03)
	assert.InDelta(t, 1.99, squareBits.ArealDensity(), 0.005)
	for _, want := range []struct{ width, centre, side, corner, snr float64 }{
		{18, .531, .099, .017, 13.2},
		{27, .306, .118, .044, 12.3},
	} {
		v := roundHead(t, m, want.width, 0)
		h, err := v.MeanResponse(0, 0)
		require.NoError(t, err)
		mid := h.Rows / 2
		t.Logf("%v nm: taps %.4f %.4f %.4f, media SNR %.2f dB", want.width, h.At(mid, mid), h.At(mid, mid+1), h.At(mid+1, mid+1), v.MediaSNR())
		assert.InDelta(t, want.centre, h.At(mid, mid), 0.01)
		assert.InDelta(t, want.side, h.At(mid, mid+1), 0.01)
		assert.InDelta(t, want.side, h.At(mid-1, mid), 0.01)
		assert.InDelta(t, want.corner, h.At(mid+1, mid+1), 0.01)
		assert.InDelta(t, want.snr, v.MediaSNR(), 0.5)
		assert.InDelta(t, 1, floats.Sum(h.Data), 1e-5)
	}
}

// scanIntegral integrates a head over the magnetisation without any polygon:
// along each of many lines, the nearest centre changes at points that follow
// from the centres alone, and the Gaussian between them is a difference of erfs.
func scanIntegral(centres kdtree.Points, magnet func(kdtree.Point) float64, head channel.Reader, at channel.Point) float64 {
	const lines, reach = 12000, 5.5
	sx, sy := head.DownWidth/2.3548200450309493, head.CrossWidth/2.3548200450309493
	sum := 0.0
	for line := range lines {
		u := reach * (2*(float64(line)+0.5)/lines - 1)
		y, x := at.Cross+u*sy, at.Down-reach*sx
		var near kdtree.Points
		for _, p := range centres {
			if math.Abs(p[1]-y) < 11 && math.Abs(p[0]-at.Down) < reach*sx+11 {
				near = append(near, p)
			}
		}
		owner := near[0]
		for _, p := range near {
			if start := (kdtree.Point{x, y}); p.Distance(start) < owner.Distance(start) {
				owner = p
			}
		}
		for !math.IsInf(x, 1) {
			end, next := math.Inf(1), owner
			for _, p := range near {
				if p[0] > owner[0] {
					cross := (p[0]+owner[0])/2 + ((p[1]-y)*(p[1]-y)-(owner[1]-y)*(owner[1]-y))/(2*(p[0]-owner[0]))
					if cross < end {
						end, next = cross, p
					}
				}
			}
			mass := (math.Erf((end-at.Down)/sx/math.Sqrt2) - math.Erf((x-at.Down)/sx/math.Sqrt2)) / 2
			sum += magnet(owner) * mass * math.Exp(-u*u/2) / math.Sqrt(2*math.Pi) * 2 * reach / lines
			x, owner = end, next
		}
	}
	return sum
}

func TestVoronoiEqualsFineNumericalIntegration(t *testing.T) {
	readers := []channel.Reader{{DownWidth: 18, CrossWidth: 18}, {DownWidth: 7, CrossWidth: 25, DownOffset: -20, CrossOffset: 8}}
	rng, worst := testutil.Rand(2), 0.0
	for _, g := range []channel.Geometry{squareBits, {GrainSpacing: 10, BitLength: 7, TrackWidth: 16}, {GrainSpacing: 9, BitLength: 12, TrackWidth: 80}} {
		m := growMedium(t, g, 1, 20)
		rows, _ := m.Shape()
		v, err := channel.NewVoronoi(m, readers, 0, channel.VoronoiConfig{Oversampling: 3, Border: 1})
		require.NoError(t, err)
		x, top, left := testutil.Bits(rng, rows, 19), rows-1, 2
		var y tdmr.Samples
		require.NoError(t, v.ReadAt(&y, x, top, left))
		require.Equal(t, [2]int{2 * rows, 57}, [2]int{y.Rows, y.Cols})
		magnet := func(p kdtree.Point) float64 {
			r, c := int(math.Floor(p[1]/g.TrackWidth))-top, int(math.Floor(p[0]/g.BitLength))-left
			if r < 0 || r >= x.Rows || c < 0 || c >= x.Cols {
				return 1
			}
			return 2*float64(x.At(r, c)) - 1
		}
		var centres kdtree.Points
		for _, p := range grainCentres(m, 14) {
			if math.Abs(p[1]-(float64(top)+float64(rows)/2)*g.TrackWidth) < 130 {
				centres = append(centres, p)
			}
		}
		for _, i := range []int{0, len(y.Data) - 1, rng.IntN(len(y.Data)), rng.IntN(len(y.Data)), rng.IntN(len(y.Data))} {
			r, c := i/y.Cols, i%y.Cols
			head := readers[r%2]
			at := channel.Point{
				Down:  (float64(left)+0.5+float64(c)/3)*g.BitLength + head.DownOffset,
				Cross: (float64(top+r/2)+0.5)*g.TrackWidth + head.CrossOffset,
			}
			want := scanIntegral(centres, magnet, head, at)
			assert.InDelta(t, want, y.Data[i], 1e-5, "%v, row %d, column %d", g, r, c)
			worst = max(worst, math.Abs(want-y.Data[i]))
		}
	}
	t.Logf("largest difference %.2g", worst)
}

func TestVoronoiNoisePowersAreThoseStated(t *testing.T) {
	head := channel.Reader{DownWidth: 18, CrossWidth: 22, DownOffset: 4, CrossOffset: -21}
	quiet, err := channel.NewVoronoi(growMedium(t, squareBits, 96, 96), []channel.Reader{head}, 0, channel.VoronoiConfig{})
	require.NoError(t, err)
	noisy, err := quiet.WithSigma(channel.SigmaFromSNR(12, quiet.Energy()))
	require.NoError(t, err)
	assert.InDelta(t, 12, noisy.ElectronicSNR(), 1e-9)
	mask, err := quiet.MeanResponse(0, 0)
	require.NoError(t, err)
	linear, err := channel.NewISI(mask, 0, channel.ISIConfig{})
	require.NoError(t, err)
	rng := testutil.Rand(3)
	for v, want := range map[*channel.Voronoi]float64{quiet: quiet.MediaSNR(), noisy: noisy.SNR()} {
		written, read, err := channel.Record(v, 8, 96, 96, testutil.Rand(4))
		require.NoError(t, err)
		var ideal tdmr.Samples
		var residual []float64
		for i, x := range written {
			require.NoError(t, linear.Transmit(&ideal, x, rng))
			floats.Sub(ideal.Data, read[i].Data)
			residual = append(residual, ideal.Data...)
		}
		// 74,000 samples fix a power to 0.03 dB, and the quiet border adds 0.04.
		assert.InDelta(t, want, channel.SNRFromSigma(stat.StdDev(residual, nil), channel.Energy(mask)), 0.15)
	}
}

func TestVoronoiGivesEachPageFreshGrainsAndMayBeShared(t *testing.T) {
	v := roundHead(t, growMedium(t, squareBits, 32, 32), 18, 0)
	x := testutil.Bits(testutil.Rand(5), 8, 20)
	var pages [3]tdmr.Samples
	var wg sync.WaitGroup
	for i, seed := range []uint64{6, 6, 7} {
		wg.Go(func() { assert.NoError(t, v.Transmit(&pages[i], x, testutil.Rand(seed))) })
	}
	wg.Wait()
	assert.Equal(t, pages[0], pages[1])
	assert.Greater(t, floats.Distance(pages[0].Data, pages[2].Data, 2), 1.0)
	rng := testutil.Rand(8)
	assert.Zero(t, testing.AllocsPerRun(50, func() { _ = v.Transmit(&pages[0], x, rng) }))
}

func TestVoronoiRefusesSenselessInput(t *testing.T) {
	rng := testutil.Rand(9)
	for _, c := range []struct {
		g    channel.Geometry
		cfg  channel.MediumConfig
		want error
	}{
		{channel.Geometry{}, channel.MediumConfig{}, tdmr.ErrParameter},
		{channel.Geometry{GrainSpacing: 9, BitLength: -18, TrackWidth: 18}, channel.MediumConfig{}, tdmr.ErrParameter},
		{channel.Geometry{GrainSpacing: 9, BitLength: 18e-9, TrackWidth: 18}, channel.MediumConfig{}, tdmr.ErrParameter},
		{channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: math.NaN()}, channel.MediumConfig{}, tdmr.ErrNotFinite},
		{squareBits, channel.MediumConfig{Rows: -1}, tdmr.ErrParameter},
		{squareBits, channel.MediumConfig{Rows: math.MaxInt, Cols: math.MaxInt}, tdmr.ErrTooLarge},
		{channel.Geometry{GrainSpacing: 1, BitLength: 60, TrackWidth: 60}, channel.MediumConfig{}, tdmr.ErrTooLarge},
	} {
		_, err := channel.NewMedium(c.g, rng, c.cfg)
		assert.ErrorIs(t, err, c.want, "%+v", c)
	}
	_, err := channel.NewMedium(squareBits, nil, channel.MediumConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)

	m, head := growMedium(t, squareBits, 32, 32), []channel.Reader{{DownWidth: 18, CrossWidth: 18}}
	refused := func(m *channel.Medium, readers []channel.Reader, sigma float64, cfg channel.VoronoiConfig) error {
		_, err := channel.NewVoronoi(m, readers, sigma, cfg)
		return err
	}
	var none channel.VoronoiConfig
	assert.ErrorIs(t, refused(nil, head, 0, none), tdmr.ErrParameter)
	assert.ErrorIs(t, refused(new(channel.Medium), head, 0, none), tdmr.ErrParameter)
	assert.ErrorIs(t, refused(m, nil, 0, none), tdmr.ErrParameter)
	assert.ErrorIs(t, refused(m, head, -1, none), tdmr.ErrParameter)
	assert.ErrorIs(t, refused(m, []channel.Reader{{DownWidth: 18}}, 0, none), tdmr.ErrParameter)
	assert.ErrorIs(t, refused(m, []channel.Reader{{DownWidth: 18, CrossWidth: 18, DownOffset: math.NaN()}}, 0, none), tdmr.ErrNotFinite)
	assert.ErrorIs(t, refused(m, head, 0, channel.VoronoiConfig{Border: 2}), tdmr.ErrBit)
	assert.ErrorIs(t, refused(m, []channel.Reader{{DownWidth: 500, CrossWidth: 500}}, 0, channel.VoronoiConfig{Oversampling: 64}), tdmr.ErrTooLarge)

	v, x := roundHead(t, m, 18, 0.1), testutil.Bits(rng, 4, 4)
	var y tdmr.Samples
	assert.ErrorIs(t, v.Transmit(&y, testutil.Bits(rng, 33, 4), rng), tdmr.ErrTooLarge)
	assert.ErrorIs(t, v.Transmit(&y, tdmr.Bits{}, rng), tdmr.ErrShape)
	assert.ErrorIs(t, v.Transmit(&y, tdmr.Track([]uint8{2}), rng), tdmr.ErrBit)
	assert.ErrorIs(t, v.Transmit(nil, x, rng), tdmr.ErrShape)
	assert.ErrorIs(t, v.Transmit(&y, x, nil), tdmr.ErrParameter)
	assert.ErrorIs(t, new(channel.Voronoi).Transmit(&y, x, rng), tdmr.ErrParameter)
	_, err = v.MeanResponse(1, 0)
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}

func TestLongVoronoiMemoryIsLinearUpToTenSectors(t *testing.T) {
	testutil.Long(t)
	bytesPerBit := func(sectors int) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		v := roundHead(t, growMedium(t, squareBits, 128*sectors, 256), 18, 0.1)
		_, _, err := channel.Record(v, 1, 128*sectors, 256, testutil.Rand(1))
		require.NoError(t, err)
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc-before.TotalAlloc) / float64(sectors*128*256)
	}
	one, ten := bytesPerBit(1), bytesPerBit(10)
	t.Logf("%.0f bytes a bit for one sector, %.0f for ten", one, ten)
	assert.Less(t, ten, 1.05*one)
}

func BenchmarkVoronoi(b *testing.B) {
	for _, sectors := range []int{1, 10} {
		rows, rng := 128*sectors, testutil.Rand(1)
		perBit := func(b *testing.B) { b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows*256), "ns/bit") }
		var v *channel.Voronoi
		prepare := func() { v = roundHead(b, growMedium(b, squareBits, rows, 256), 18, 0.1) }
		b.Run(fmt.Sprintf("prepare/sectors=%d", sectors), func(b *testing.B) {
			for b.Loop() {
				prepare()
			}
			perBit(b)
		})
		b.Run(fmt.Sprintf("transmit/sectors=%d", sectors), func(b *testing.B) {
			if v == nil {
				prepare()
			}
			x, y := testutil.Bits(rng, rows, 256), tdmr.Samples{}
			for b.Loop() {
				if err := v.Transmit(&y, x, rng); err != nil {
					b.Fatal(err)
				}
			}
			perBit(b)
		})
	}
}
