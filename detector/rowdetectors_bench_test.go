package detector_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func timeTrellisDetector(b *testing.B, k trellisKind, level cpu.Level, model *channel.Model, rows, cols int, resume bool) {
	d, err := k.build(level, model)
	require.NoError(b, err)
	p := readTrellisPage(b, model, testutil.Rand(1), rows, cols, 1)
	ext := tdmr.LLRs{Data: p.detect(b, d)}
	run := d.Detect
	if resume {
		run = d.(detector.Resumer).Resume
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := run(&ext, p.y, p.prior); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)*float64(rows*cols)/b.Elapsed().Seconds()/1e6, "Mb/s")
}

// BenchmarkRowDetectors times Detect, with priors and default settings, on a
// sector of 128x256.
func BenchmarkRowDetectors(b *testing.B) {
	twodos, err := channel.NewTWODOS(channel.CoeneLevels(), 0.07, channel.ModelConfig{})
	require.NoError(b, err)
	for _, c := range []struct {
		name  string
		model *channel.Model
		kinds []trellisKind
	}{
		{"2x2", modelOfRows(b, squareMaskRows, 0.6, 0), trellisKinds[:6]},
		{"twodos", twodos, trellisKinds[:3]},
		{"3x3", modelOfRows(b, harshMaskRows, 0.4, 0), trellisKinds[:3]},
		{"3x3table", mediaNoiseModel(b), trellisKinds[:3]},
	} {
		for _, k := range c.kinds {
			for _, level := range cpu.Levels() {
				b.Run(fmt.Sprintf("%s/%s/%v", c.name, k.name, level), func(b *testing.B) { timeTrellisDetector(b, k, level, c.model, 128, 256, false) })
			}
		}
	}
}

// BenchmarkRowBCJRResume times a later round of a turbo loop.
func BenchmarkRowBCJRResume(b *testing.B) {
	for _, level := range cpu.Levels() {
		b.Run(level.String(), func(b *testing.B) {
			timeTrellisDetector(b, trellisKinds[0], level, modelOfRows(b, squareMaskRows, 0.6, 0), 128, 256, true)
		})
	}
}

var sectorAndTenfold = [][2]int{{128, 256}, {1280, 256}, {128, 2560}}

// BenchmarkRowDetectorsByArea shows that time is linear in area.
func BenchmarkRowDetectorsByArea(b *testing.B) {
	for _, k := range trellisKinds[:6] {
		for _, shape := range sectorAndTenfold {
			b.Run(fmt.Sprintf("%s/%dx%d", k.name, shape[0], shape[1]), func(b *testing.B) {
				timeTrellisDetector(b, k, cpu.Best(), modelOfRows(b, squareMaskRows, 0.6, 0), shape[0], shape[1], false)
			})
		}
	}
}

func BenchmarkExactMAP(b *testing.B) {
	timeTrellisDetector(b, trellisKindNamed("ExactMAP"), cpu.Best(), modelOfRows(b, mildMaskRows, 0.5, 0), 8, 8, false)
}

func TestLongRowDetectorsTakeMemoryLinearInArea(t *testing.T) {
	testutil.Long(t)
	model := modelOfRows(t, squareMaskRows, 0.6, 0)
	for _, k := range trellisKinds[:6] {
		var perBit []float64
		for _, shape := range sectorAndTenfold {
			p := readTrellisPage(t, model, testutil.Rand(1), shape[0], shape[1], 1)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			p.detect(t, k.on(t, model))
			runtime.ReadMemStats(&after)
			perBit = append(perBit, float64(after.TotalAlloc-before.TotalAlloc)/float64(len(p.y.Data)))
		}
		t.Logf("%s: %.0f bytes a bit", k.name, perBit)
		assert.Less(t, max(perBit[1], perBit[2]), 1.1*perBit[0], k.name)
	}
}
