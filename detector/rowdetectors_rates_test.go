package detector_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// trainedVoronoi returns a Voronoi channel with a wide head, and the 3x3 Model
// fitted to it.
func trainedVoronoi(t *testing.T) (channel.Channel, *channel.Model) {
	rng := testutil.Rand(1)
	medium, err := channel.NewMedium(channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}, rng, channel.MediumConfig{Rows: 128, Cols: 256})
	require.NoError(t, err)
	ch, err := channel.NewVoronoi(medium, []channel.Reader{{DownWidth: 24, CrossWidth: 24}}, 0.04, channel.VoronoiConfig{})
	require.NoError(t, err)
	written, read, err := channel.Record(ch, 16, 128, 256, rng)
	require.NoError(t, err)
	model, err := channel.TrainModel(channel.BoxStencil(3, 3), written, read, channel.TrainConfig{Symmetric: true})
	require.NoError(t, err)
	return ch, model
}

// On whole sectors, where exact MAP is out of reach, GBP stands in for it. All
// detectors see the same pages.
func TestLongRowDetectorErrorRates(t *testing.T) {
	testutil.Long(t)
	const pages = 8
	twodos, err := channel.NewTWODOS(channel.CoeneLevels(), 0.06, channel.ModelConfig{})
	require.NoError(t, err)
	voronoi, trained := trainedVoronoi(t)
	for _, c := range []struct {
		name    string
		model   *channel.Model
		channel channel.Channel
		kinds   int
		excess  float64 // the most errors that RowColumn may make for one of GBP's
	}{
		{"2x2", modelOfRows(t, squareMaskRows, 0.4, 0), nil, 6, 1.25},
		{"mild", modelOfRows(t, mildMaskRows, 0.4, 0), nil, 3, 1.25},
		{"harsh", modelOfRows(t, harshMaskRows, 0.35, 0), nil, 3, 3}, // its loops mislead every row detector
		{"TWODOS", twodos, nil, 3, 1.25},
		{"Voronoi", trained, voronoi, 3, 1.25},
	} {
		if c.channel == nil {
			c.channel = c.model
		}
		written, read, err := channel.Record(c.channel, pages, 128, 256, testutil.Rand(2))
		require.NoError(t, err)
		report, errors := c.name, map[string]float64{}
		count := func(name string, d detector.Detector) {
			for i, y := range read {
				for j, llr := range (trellisPage{y: y}).detect(t, d) {
					if (llr < 0) != (written[i].Data[j] == 1) {
						errors[name]++
					}
				}
			}
			report += fmt.Sprintf(", %s %.2g", name, errors[name]/(pages*128*256))
		}
		yardstick, err := detector.NewGBP(c.model, detector.GBPConfig{})
		require.NoError(t, err)
		count("GBP", yardstick)
		for _, k := range trellisKinds[:c.kinds] {
			count(k.name, k.on(t, c.model))
		}
		t.Log(report)
		// Three standard deviations, for errors that come in threes.
		assert.Less(t, errors["RowColumn"], c.excess*errors["GBP"]+3*math.Sqrt(3*errors["GBP"]), c.name)
		// The excess under harsh interference is a measured one. What follows from
		// the design is that the columns must win back part of what the rows lose.
		if c.name == "harsh" {
			assert.Less(t, errors["RowColumn"]+3*math.Sqrt(3*errors["RowBCJR"]), errors["RowBCJR"])
		}
	}
}
