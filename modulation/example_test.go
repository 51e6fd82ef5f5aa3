package modulation_test

import (
	"fmt"
	"log"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/modulation"
)

func Example() {
	code, data := modulation.RLL27(), []uint8{1, 0, 0, 1, 1}
	coded := make([]uint8, code.EncodedLen(len(data)))
	if err := code.Encode(coded, data); err != nil {
		log.Fatal(err)
	}
	written := make([]uint8, len(coded))
	if err := modulation.NRZI(written, coded, 0); err != nil {
		log.Fatal(err)
	}
	back := make([]uint8, len(data))
	if _, err := code.Decode(back, coded); err != nil {
		log.Fatal(err)
	}
	fmt.Println(coded[:10], written[:10], back)
	// Output: [0 1 0 0 0 0 1 0 0 0] [0 1 1 1 1 1 0 0 0 0] [1 0 0 1 1]
}

func ExampleSplitStates() {
	constraint, err := modulation.NewRLL(2, 10)
	if err != nil {
		log.Fatal(err)
	}
	code, err := modulation.SplitStates(constraint, 8, 15)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.4f of %.4f\n", code.Rate(), constraint.Capacity())
	_, err = modulation.SplitStates(constraint, 5, 9)
	fmt.Println(err)
	// Output:
	// rate 0.5333 of 0.5418
	// bad parameter: the rate 5/9 = 0.555556 is above the capacity, 0.541797
}

func ExamplePageCode() {
	code, err := modulation.NewPageCode(modulation.NoIsolatedBit, 64, 64, modulation.PageCodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	var page tdmr.Bits
	if err := code.Encode(&page, make([]uint8, code.K())); err != nil {
		log.Fatal(err)
	}
	fmt.Println(code.Rate(), modulation.NoIsolatedBit.Check(page))
	// Output: 0.890625 <nil>
}
