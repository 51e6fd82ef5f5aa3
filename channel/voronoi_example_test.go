package channel_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr/channel"
)

// Prepare the medium once, set the noise by an SNR, and train a likelihood
// that any detector of interference can take.
func ExampleVoronoi() {
	rng := rand.New(rand.NewPCG(1, 2))
	geometry := channel.Geometry{GrainSpacing: 9, BitLength: 18, TrackWidth: 18}
	medium, err := channel.NewMedium(geometry, rng, channel.MediumConfig{Rows: 96, Cols: 96})
	if err != nil {
		log.Fatal(err)
	}
	quiet, err := channel.NewVoronoi(medium, []channel.Reader{{DownWidth: 18, CrossWidth: 18}}, 0, channel.VoronoiConfig{})
	if err != nil {
		log.Fatal(err)
	}
	grains, err := quiet.WithSigma(channel.SigmaFromSNR(15, quiet.Energy()))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f Tb/in², %.1f grains a bit\n", geometry.ArealDensity(), medium.GrainsPerBit())
	fmt.Printf("SNR: media %.0f dB, electronic %.0f dB, in all %.0f dB\n", grains.MediaSNR(), grains.ElectronicSNR(), grains.SNR())

	written, read, err := channel.Record(grains, 20, 64, 64, rng)
	if err != nil {
		log.Fatal(err)
	}
	model, err := channel.TrainModel(channel.BoxStencil(3, 3), written, read, channel.TrainConfig{Symmetric: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("a lone bit is noisier than a uniform patch:", model.Variance(0b000_010_000) > 2*model.Variance(0))
	// Output:
	// 1.99 Tb/in², 3.4 grains a bit
	// SNR: media 13 dB, electronic 15 dB, in all 11 dB
	// a lone bit is noisier than a uniform patch: true
}
