package contract_test

import (
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/equalizer"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func isi(sigma float64) channel.Channel {
	return must(channel.NewISI(mask3x3, sigma, channel.ISIConfig{Border: 1}))
}

func magnetic(sigma float64, cfg channel.MagneticConfig) *channel.Magnetic {
	noise := channel.MagneticNoise{Sigma: sigma, Position: sigma / 10, Width: sigma / 10}
	return must(channel.NewMagnetic(channel.Perpendicular, 1, noise, cfg))
}

func shingled(sigma float64) channel.Channel {
	return must(channel.NewShingled(magnetic(sigma, channel.MagneticConfig{}), must(channel.ReaderWeights(2, 1, 0, 1)), channel.ShingledConfig{}))
}

var voronoi = sync.OnceValue(func() *channel.Voronoi {
	geometry := channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}
	medium := must(channel.NewMedium(geometry, testutil.Rand(1), channel.MediumConfig{Rows: 24, Cols: 24}))
	readers := []channel.Reader{{DownWidth: 18, CrossWidth: 18}, {DownWidth: 18, CrossWidth: 18, CrossOffset: 6}}
	return must(channel.NewVoronoi(medium, readers, 0, channel.VoronoiConfig{Oversampling: 2}))
})

var gpr = sync.OnceValue(func() *equalizer.GPR {
	written, read := record(isi(noisy), shape{24, 24})
	return must(equalizer.DesignGPR(written, read, equalizer.GPRConfig{EqualizerRows: 3, EqualizerCols: 3, Target: mask2x2, Border: 1}))
})

var mimo = sync.OnceValue(func() *equalizer.MIMO {
	written, read := record(shingled(noisy), shape{2, 400})
	return must(equalizer.DesignMIMO(written, read, equalizer.MIMOConfig{}))
})

func channels() []channelCase {
	var cases []channelCase
	add := func(name string, c channelCase, build func(sigma float64) channel.Channel) {
		c.name, c.build = name, build
		cases = append(cases, c)
	}
	pages, tracks := channelCase{shapes: pageShapes}, channelCase{shapes: trackShapes}
	twoRows := channelCase{shapes: twoTrackShapes, unfit: []shape{{1, 9}, {3, 9}}}
	defective := channelCase{shapes: []shape{{5, 7}, {19, 21}, {2, 3}}, unfit: []shape{{1, 5}}, exclusive: true}

	add("AWGN", pages, func(sigma float64) channel.Channel { return must(channel.NewAWGN(sigma, channel.AWGNConfig{})) })
	add("ISI", pages, isi)
	add("Model", pages, func(sigma float64) channel.Channel { return linear(mask3x3, sigma, 1) })
	add("Banded", pages, func(sigma float64) channel.Channel {
		return must(channel.NewBanded(isi(sigma), 3, channel.BandedConfig{}))
	})
	add("Padded", pages, func(sigma float64) channel.Channel {
		return must(channel.NewPadded(magnetic(sigma, channel.MagneticConfig{Oversampling: 2}), 5, channel.PaddedConfig{}))
	})
	add("Asperities", pages, func(sigma float64) channel.Channel {
		return must(channel.NewAsperities(isi(sigma), channel.Asperity{Amplitude: 1, Rise: 1, Decay: 3}, 0.1, channel.AsperitiesConfig{}))
	})
	add("Patterned", pages, func(sigma float64) channel.Channel {
		writer := channel.WriteErrors{Slip: 0.01, Fused: 0.01, Overwrite: 0.01, Flip: 0.01}
		return must(channel.NewPatterned(writer, isi(sigma), channel.PatternedConfig{}))
	})
	heat := must(channel.NewHeatAssisted(channel.HeatAssistedConfig{}))
	add("Patterned by heat", pages, func(sigma float64) channel.Channel {
		return must(channel.NewPatterned(heat, isi(sigma), channel.PatternedConfig{}))
	})
	add("FourGrain", pages, func(float64) channel.Channel { return fourGrain() })
	add("FourGrain greedy", pages, func(float64) channel.Channel {
		return must(channel.NewFourGrain(0.2, channel.FourGrainConfig{Tiling: channel.GreedyTiling}))
	})
	add("Voronoi", channelCase{shapes: pageShapes, tooLarge: []shape{{25, 2}, {2, 25}}}, func(sigma float64) channel.Channel {
		return must(voronoi().WithSigma(sigma))
	})
	add("Defective rectangle", defective, func(sigma float64) channel.Channel {
		return must(channel.NewRectangularDefect(isi(sigma), sigma, 2, 3, channel.DefectConfig{}))
	})
	add("Defective connected", defective, func(sigma float64) channel.Channel {
		return must(channel.NewConnectedDefect(must(voronoi().WithSigma(sigma)), sigma, 6, channel.DefectConfig{Gain: 0.3}))
	})
	add("Equalized", pages, func(sigma float64) channel.Channel { return gpr().After(isi(sigma)) })

	for jitter, name := range []string{channel.ExactJitter: "exact", channel.FirstOrderJitter: "first order", channel.SecondOrderJitter: "second order"} {
		add("Magnetic "+name, tracks, func(sigma float64) channel.Channel {
			return magnetic(sigma, channel.MagneticConfig{Oversampling: 2, Jitter: channel.JitterModel(jitter)})
		})
	}
	add("Autoregressive", tracks, func(sigma float64) channel.Channel { return autoregressive(sigma) })
	// Under NRZI a data bit of 1 is a transition.
	transition := func(y tdmr.Samples, row, col int) float64 { return -y.At(row, col) * y.At(row, max(col-1, 0)) }
	add("Precoded", channelCase{shapes: trackShapes, level: transition}, func(sigma float64) channel.Channel {
		return must(channel.NewPrecoded(must(channel.NewAWGN(sigma, channel.AWGNConfig{})), channel.NRZI, channel.PrecodedConfig{}))
	})
	for family, name := range []string{equalizer.Butterworth: "Butterworth", equalizer.LinearPhase: "linear phase"} {
		add("Equalized "+name, tracks, func(sigma float64) channel.Channel {
			filter := must(equalizer.NewLowPass(2, equalizer.LowPassConfig{Shape: equalizer.LowPassShape(family)}))
			return filter.After(magnetic(sigma, channel.MagneticConfig{Oversampling: 2}))
		})
	}
	add("MultiTrack", twoRows, func(sigma float64) channel.Channel { return twoTracks(sigma) })
	add("Shingled", twoRows, shingled)
	add("Equalized MIMO", twoRows, func(sigma float64) channel.Channel { return mimo().After(shingled(sigma)) })
	return append(cases, timedChannels()...)
}
