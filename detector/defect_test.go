package detector_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestDefectFinderGrowsSquaresIntoRegions(t *testing.T) {
	// Every letter is a silent cell. A is the largest region, round a hole o;
	// B counts too; s is too small, and touches A only at a corner; t is too
	// thin to hold a square.
	const picture = "" +
		"AAAAAAA.........." +
		"AAAAAAA....BBBB.." +
		"AAAAAAA....BBBB.." +
		"AAAoAAAttt.BBBB.." +
		"AAAAAAA.........." +
		"AAAAAAA.........." +
		"AAAAAAA....tttttt" +
		".......sss.tttttt" +
		".......sss......." +
		".......sss......."
	model, err := channel.NewLinearModel(tdmr.Track([]float64{1}), 0.1, channel.ModelConfig{})
	require.NoError(t, err)
	y := tdmr.Samples{Rows: 10, Cols: 17}
	for _, cell := range picture {
		y.Data = append(y.Data, map[rune]float64{'.': -1, 'o': -1}[cell])
	}
	for want, largestOnly := range map[string]bool{"AoB": false, "Ao": true} {
		f, err := detector.NewDefectFinder(model, detector.DefectFinderConfig{Energy: 0.05, Gain: 0.05, MinCells: 10, LargestOnly: largestOnly})
		require.NoError(t, err)
		var flags tdmr.Bits
		llr := testutil.Normal(testutil.Rand(1), 10, 17, 0)
		cells, err := f.Find(&flags, y, llr)
		require.NoError(t, err)
		for i, cell := range picture {
			require.Equal(t, strings.ContainsRune(want, cell), flags.Data[i] == 1, "cell %d", i)
			cells -= int(flags.Data[i])
		}
		assert.Zero(t, cells)
		assert.Zero(t, testing.AllocsPerRun(3, func() { _, _ = f.Find(&flags, y, llr) }))

		cells, err = f.Find(&flags, tdmr.Track(make([]float64, 12)), tdmr.Track(make([]float64, 12)))
		require.NoError(t, err)
		assert.Equal(t, 12, cells)
		_, err = f.Find(&flags, y, tdmr.LLRs{})
		assert.ErrorIs(t, err, tdmr.ErrShape)
		_, err = f.Find(nil, y, llr)
		assert.ErrorIs(t, err, tdmr.ErrShape)
		llr.Data[3] = math.NaN()
		_, err = f.Find(&flags, y, llr)
		assert.ErrorIs(t, err, tdmr.ErrNotFinite)
	}
	_, err = detector.NewDefectFinder(nil, detector.DefectFinderConfig{})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
	_, err = detector.NewDefectFinder(model, detector.DefectFinderConfig{Gain: 2})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}

// defectScore returns the share of the defects' cells that are found, the least
// such share on a page, and the sound cells flagged on a page. cells of 0 is a
// 38x38 square, and a gain of 1 a clean page.
func defectScore(t *testing.T, rig *grainRig, cells int, gain float64, pages int) (found, worst, extra float64) {
	cfg := channel.DefectConfig{Gain: gain}
	defect, err := channel.NewRectangularDefect(rig.raw, rig.raw.Sigma(), 38, 38, cfg)
	if cells > 0 {
		defect, err = channel.NewConnectedDefect(rig.raw, rig.raw.Sigma(), cells, cfg)
	}
	require.NoError(t, err)
	finder, err := detector.NewDefectFinder(rig.linear, detector.DefectFinderConfig{})
	require.NoError(t, err)
	d, rng := sova2DOf(t, rig.linear, false), testutil.Rand(5)
	var y, llr tdmr.Samples
	var flags tdmr.Bits
	worst = 1
	for range pages {
		require.NoError(t, rig.design.After(defect).Transmit(&y, testutil.Bits(rng, 128, 256), rng))
		_, err := d.Detect(&llr, y, tdmr.LLRs{})
		require.NoError(t, err)
		flagged, err := finder.Find(&flags, y, llr)
		require.NoError(t, err)
		hits := 0
		for i, bad := range defect.Defect().Data {
			if gain < 1 {
				hits += int(bad & flags.Data[i])
			}
		}
		share := float64(hits) / (38 * 38)
		found, worst, extra = found+share/float64(pages), min(worst, share), extra+float64(flagged-hits)/float64(pages)
	}
	return found, worst, extra
}

func TestDefectFinderOnGrains(t *testing.T) {
	rig := newGrainRig(t, 18, 15)
	_, worst, extra := defectScore(t, rig, 0, 0, 5)
	assert.Greater(t, worst, 0.95)
	assert.Less(t, extra, float64(42*42-38*38), "a square reaches two cells past the defect")
	_, _, extra = defectScore(t, rig, 0, 1, 5)
	assert.Zero(t, extra)
}

// flagsOn returns the share of the defects that is found on pages of random
// bits, and the mean number of sound cells flagged. defect is nil on
// clean pages.
func flagsOn(t *testing.T, ch channel.Channel, defect *channel.Defective, model *channel.Model, silence float64, rows, cols, pages int) (found, extra float64) {
	finder, err := detector.NewDefectFinder(model, detector.DefectFinderConfig{Silence: silence})
	require.NoError(t, err)
	d, rng, total := sova2DOf(t, model, false), testutil.Rand(6), 0.0
	var y, llr tdmr.Samples
	var flags tdmr.Bits
	for range pages {
		require.NoError(t, ch.Transmit(&y, testutil.Bits(rng, rows, cols), rng))
		_, err := d.Detect(&llr, y, tdmr.LLRs{})
		require.NoError(t, err)
		flagged, err := finder.Find(&flags, y, llr)
		require.NoError(t, err)
		extra += float64(flagged)
		if defect != nil {
			for i, bad := range defect.Defect().Data {
				found, total = found+float64(bad&flags.Data[i]), total+float64(bad)
			}
		}
	}
	return found / total, (extra - found) / float64(pages)
}

func TestDefectFinderSeesAFadeToZeroFarFromTheMean(t *testing.T) {
	const sigma = 0.04
	shifted := func(offset float64) *channel.Model {
		m, err := channel.NewModelFunc(channel.BoxStencil(2, 2), func(bits []uint8) (mean, variance float64) {
			for k, tap := range []float64{1, 0.5, 0.5, 0.25} {
				mean += tap * (2*float64(bits[k]) - 1)
			}
			return (mean + offset) / 8, sigma * sigma
		}, channel.ModelConfig{})
		require.NoError(t, err)
		return m
	}
	twodos := func(border uint8) *channel.Model {
		m, err := channel.NewTWODOS(channel.CoeneLevels(), sigma, channel.ModelConfig{Border: border})
		require.NoError(t, err)
		return m
	}
	for name, c := range map[string]struct {
		model              *channel.Model
		rows, cols, dr, dc int
		gains              []float64
	}{
		"TWODOS":                        {twodos(0), 128, 128, 38, 38, []float64{0, 0.3}},
		"two tracks in a dark border":   {twodos(1), 2, 8192, 2, 400, []float64{0}},
		"zero among the levels":         {shifted(1), 128, 128, 38, 38, []float64{0, 0.3}},
		"zero far above all the levels": {shifted(-10), 128, 128, 38, 38, []float64{0, 0.5}},
	} {
		for _, gain := range c.gains {
			defect, err := channel.NewRectangularDefect(c.model, sigma, c.dr, c.dc, channel.DefectConfig{Gain: gain})
			require.NoError(t, err)
			found, extra := flagsOn(t, defect, defect, c.model, 0, c.rows, c.cols, 3)
			t.Logf("%s, gain %v: found %.3f, and %.0f sound cells", name, gain, found, extra)
			assert.Greater(t, found, 0.95, "%s, gain %v", name, gain)
			assert.Less(t, extra, float64(c.dr*c.dc)/3, "%s, gain %v", name, gain)
		}
		_, extra := flagsOn(t, c.model, nil, c.model, 0, c.rows, c.cols, 10)
		assert.Zero(t, extra, name)
	}
}

// flagsBehindGPR is flagsOn for a deep 38x38 defect behind the default design.
func flagsBehindGPR(t *testing.T, raw channel.Channel, sigma float64) (found, extra float64) {
	written, read, err := channel.Record(raw, 1, 128, 256, testutil.Rand(7))
	require.NoError(t, err)
	design, err := equalizer.DesignGPR(written, read, equalizer.GPRConfig{})
	require.NoError(t, err)
	model, err := design.Model()
	require.NoError(t, err)
	defect, err := channel.NewRectangularDefect(raw, sigma, 38, 38, channel.DefectConfig{})
	require.NoError(t, err)
	return flagsOn(t, design.After(defect), defect, model, design.Bias(), 128, 256, 3)
}

func TestDefectFinderSeesAFadeToAnEqualizersBias(t *testing.T) {
	twodos, err := channel.NewTWODOS(channel.CoeneLevels(), 0.02, channel.ModelConfig{})
	require.NoError(t, err)
	found, extra := flagsBehindGPR(t, twodos, 0.02)
	assert.Greater(t, found, 0.95)
	assert.Less(t, extra, 38*38/3.0)
}

// A threshold of 0.6 would flag a quarter of each page, on which one bit in
// twenty is wrong and a code of rate 1/2 still works.
func TestDefectFinderAllowsForAnEqualizersLowGainInNoise(t *testing.T) {
	raw := newGrainRig(t, 18, 6).raw
	found, extra := flagsBehindGPR(t, raw, raw.Sigma())
	assert.Greater(t, found, 0.95)
	assert.Less(t, extra, 0.01*128*256)
}

func TestLongDefectFinderScores(t *testing.T) {
	testutil.Long(t)
	for _, setting := range [][2]float64{{18, 11}, {18, 15}, {27, 20}} {
		rig := newGrainRig(t, setting[0], setting[1])
		for _, c := range []struct {
			name  string
			cells int
			gain  float64
		}{{"deep square", 0, 0}, {"deep connected", 38 * 38, 0}, {"square at gain 0.3", 0, 0.3}, {"square at gain 0.5", 0, 0.5}} {
			found, worst, extra := defectScore(t, rig, c.cells, c.gain, 30)
			t.Logf("%v nm, %v dB, %s: found %.2f%%, worst page %.2f%%, %.0f sound cells flagged", setting[0], setting[1], c.name, 100*found, 100*worst, extra)
			if c.gain < 0.5 {
				assert.Greater(t, found, 0.95)
			}
		}
		_, _, extra := defectScore(t, rig, 0, 1, 200)
		t.Logf("%v nm, %v dB, clean: %.2f cells flagged on a page", setting[0], setting[1], extra)
		assert.Less(t, extra, 32768*1e-3)
	}
}
