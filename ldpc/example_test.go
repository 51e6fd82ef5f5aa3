package ldpc_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"strings"

	"github.com/gotdmr/tdmr/ldpc"
)

func Example() {
	hamming, err := ldpc.FromRows(7, [][]int{{0, 1, 2, 4}, {0, 1, 3, 5}, {0, 2, 3, 6}}, ldpc.CodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	word := make([]uint8, hamming.N())
	if err := hamming.Encode(word, []uint8{1, 0, 1, 1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("sent", word)

	decoder, err := ldpc.NewBPDecoder(hamming, ldpc.DecoderConfig{Rule: ldpc.SumProduct})
	if err != nil {
		log.Fatal(err)
	}
	// A positive LLR favours 0, so the first bit has arrived wrong.
	data := make([]uint8, hamming.K())
	status, err := decoder.Decode(data, nil, []float64{0.5, 3, -2, -4, 3, 2, -3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("data %v, %+v\n", data, status)
	// Output:
	// sent [1 0 1 1 0 0 1]
	// data [1 0 1 1], {Iterations:1 Converged:true}
}

func ExampleRead() {
	const tanner = `# Tanner's (155,64) code
5 3 31
 1  2  4  8 16
 5 10 20  9 18
25 19  7 14 28`
	code, err := ldpc.Read(strings.NewReader(tanner), ldpc.ReadConfig{})
	if err != nil {
		log.Fatal(err)
	}
	cycles, err := code.Cycles(8)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("n=%d k=%d, girth %d with %d cycles\n", code.N(), code.K(), code.Girth(), cycles)
	// Output: n=155 k=64, girth 8 with 465 cycles
}

func ExampleNewPEG() {
	ensemble := ldpc.Ensemble{Lambda: []float64{2: 0.38354, 3: 0.04237, 4: 0.57409}, Rho: []float64{5: 0.24123, 6: 0.75877}}
	threshold, err := ensemble.ErasureThreshold()
	if err != nil {
		log.Fatal(err)
	}
	degrees, checks, err := ensemble.Degrees(1000)
	if err != nil {
		log.Fatal(err)
	}
	code, err := ldpc.NewPEG(degrees, checks, rand.New(rand.NewPCG(1, 2)), ldpc.PEGConfig{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.2f, girth %d, erasure threshold %.2f\n", code.Rate(), code.Girth(), threshold)
	// Output: rate 0.50, girth 8, erasure threshold 0.46
}
