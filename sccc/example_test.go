package sccc_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/sccc"
)

// The paper's code, punctured to rate 1/3, with half of its bits erased.
func Example() {
	rng := rand.New(rand.NewPCG(1, 2))
	code, err := sccc.New(4096, rng, sccc.Config{N: 3 * 4096})
	if err != nil {
		log.Fatal(err)
	}
	decoder, err := sccc.NewDecoder(code, sccc.DecoderConfig{})
	if err != nil {
		log.Fatal(err)
	}
	data, word := make([]uint8, code.K()), make([]uint8, code.N())
	tdmr.RandomBits(data, rng)
	if err := code.Encode(word, data); err != nil {
		log.Fatal(err)
	}
	llr := make([]float64, code.N())
	for i, bit := range word[:len(word)/2] {
		llr[i] = 20 - 40*float64(bit)
	}
	decoded := make([]uint8, code.K())
	status, err := decoder.Decode(decoded, nil, llr)
	fmt.Println(status.Converged, slices.Equal(decoded, data), err)
	// Output: true true <nil>
}

func ExampleNewConvolutional() {
	// [1+X+X², 1+X²], or (7, 5) in octal.
	g := sccc.Generator{Forward: []sccc.Polynomial{0b111, 0b101}}
	code, err := sccc.NewConvolutional(4, g, sccc.ConvolutionalConfig{Terminate: true})
	if err != nil {
		log.Fatal(err)
	}
	word := make([]uint8, code.N())
	err = code.Encode(word, []uint8{1, 0, 1, 1})
	fmt.Println(word, err)
	// Output: [1 1 1 0 0 0 0 1 0 1 1 1] <nil>
}
