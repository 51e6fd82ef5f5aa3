package ldpc2d_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
)

// A sector comes back through an erasure of 55x55 bits.
func Example() {
	code := ldpc2d.Recommended()
	data := make([]uint8, code.K())
	tdmr.RandomBits(data, rand.New(rand.NewPCG(1, 2)))
	var page tdmr.Bits
	if err := code.EncodePage(&page, data); err != nil {
		log.Fatal(err)
	}

	llr := tdmr.LLRs{Rows: page.Rows, Cols: page.Cols}
	for _, bit := range page.Data {
		llr.Data = append(llr.Data, 10-20*float64(bit))
	}
	for r := range 55 {
		clear(llr.Row(40 + r)[100:][:55])
	}

	decoder, err := ldpc2d.NewDecoder(code, ldpc.DecoderConfig{})
	if err != nil {
		log.Fatal(err)
	}
	found := make([]uint8, code.K())
	status, err := decoder.DecodePage(found, nil, llr)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(status.Converged, slices.Equal(found, data))
	// Output: true true
}

func ExampleGaraniTensor() {
	code, err := ldpc2d.GaraniTensor(16, 64, 3, 3).Code()
	if err != nil {
		log.Fatal(err)
	}
	burst, err := code.LargestBurst(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.3f, girth %d, burst %d\n", code.Rate(), code.LDPC().Girth(), burst)
	// Output: rate 0.573, girth 6, burst 16
}
