package channel_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
)

// A lone 1 among zeros, on a border of zeros, lifts the samples at, after and
// below it by twice the mask.
func ExampleISI() {
	mask, _ := tdmr.PageOf([][]float64{{1, .5}, {.25, .25}})
	ch, err := channel.NewISI(mask, 0, channel.ISIConfig{})
	if err != nil {
		log.Fatal(err)
	}
	written, _ := tdmr.PageOf([][]uint8{{0, 1, 0}, {0, 0, 0}})
	var read tdmr.Samples
	if err := ch.Transmit(&read, written, rand.New(rand.NewPCG(1, 2))); err != nil {
		log.Fatal(err)
	}
	fmt.Println(read.Row(0))
	fmt.Println(read.Row(1))
	// Output:
	// [-2 0 -1]
	// [-2 -1.5 -1.5]
}

// Training needs only written pages and their read-back, so captures from a
// spin stand serve as well as these.
func ExampleTrainModel() {
	unknown, err := channel.NewISI(tdmr.Track([]float64{.3, 1, .3}), 0.2, channel.ISIConfig{})
	if err != nil {
		log.Fatal(err)
	}
	written, read, err := channel.Record(unknown, 4, 128, 256, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}
	model, err := channel.TrainModel(channel.BoxStencil(1, 3), written, read, channel.TrainConfig{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("111: mean %.1f, variance %.2f\n", model.Mean(0b111), model.Variance(0b111))
	fmt.Printf("010: mean %.1f, variance %.2f\n", model.Mean(0b010), model.Variance(0b010))
	// Output:
	// 111: mean 1.6, variance 0.04
	// 010: mean 0.4, variance 0.04
}
