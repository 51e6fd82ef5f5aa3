package rs_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/gotdmr/tdmr/rs"
)

func Example() {
	code, err := rs.New[byte](rs.Config{SymbolBits: 8, Poly: 0x11d, FirstRoot: 1, N: 20, K: 12})
	if err != nil {
		log.Fatal(err)
	}
	word := make([]byte, code.N())
	if err := code.Encode(word, []byte("hello, world")); err != nil {
		log.Fatal(err)
	}
	decoder := code.NewDecoder()

	copy(word, "jelly, ????d") // two errors and four erasures
	fixed, err := decoder.Decode(word, []int{7, 8, 9, 10})
	fmt.Printf("%s: %d fixed, %v\n", word[:code.K()], fixed, err)

	copy(word, "?????") // five errors
	_, err = decoder.Decode(word, nil)
	fmt.Printf("%s: %v\n", word[:code.K()], errors.Is(err, rs.ErrUncorrectable))
	// Output:
	// hello, world: 6 fixed, <nil>
	// ?????, world: true
}

// An outer check sees garbage when the inner decoder fails, and must pass it on
// less than once in 1e22 times.
func ExampleCode_WithRadius() {
	code, err := rs.New[byte](rs.Config{K: 239})
	if err != nil {
		log.Fatal(err)
	}
	for _, radius := range []int{8, 4, 3} {
		outer, err := code.WithRadius(radius)
		if err != nil {
			log.Fatal(err)
		}
		rates, err := outer.Rates(255.0/256, 0)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("radius %d: %.1e\n", radius, rates.Miscorrection)
	}
	// Output:
	// radius 8: 2.1e-05
	// radius 4: 2.1e-21
	// radius 3: 1.3e-25
}

func ExampleCode_Interleave() {
	code, err := rs.New[uint16](rs.Config{SymbolBits: 10, N: 450, K: 410})
	if err != nil {
		log.Fatal(err)
	}
	sector, err := code.Interleave(8)
	if err != nil {
		log.Fatal(err)
	}
	block := make([]uint16, sector.N())
	if err := sector.Encode(block, block[:sector.K()]); err != nil {
		log.Fatal(err)
	}
	for i := range 8 * code.Radius() {
		block[1000+i] ^= 0x3ff
	}
	fmt.Println(sector.NewDecoder().Decode(block, nil))
	// Output: 160 <nil>
}
