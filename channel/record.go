package channel

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Record sends pages of random bits through ch, and returns them with their
// read-back: the training data of an equalizer or a [Model]. The pages may hold
// [tdmr.MaxCells] bits in all.
func Record(ch Channel, pages, rows, cols int, rng *rand.Rand) (written []tdmr.Bits, read []tdmr.Samples, err error) {
	if ch == nil {
		return nil, nil, fmt.Errorf("channel: %w: nil", tdmr.ErrParameter)
	}
	if err := cmp.Or(check.Rand(rng), check.Range("pages", pages, 1, tdmr.MaxCells),
		check.Range("rows", rows, 1, tdmr.MaxCells), check.Range("columns", cols, 1, tdmr.MaxCells)); err != nil {
		return nil, nil, err
	}
	if pages > tdmr.MaxCells/rows/cols {
		return nil, nil, fmt.Errorf("%w: %d pages of %dx%d are past the limit of %d cells", tdmr.ErrTooLarge, pages, rows, cols, tdmr.MaxCells)
	}
	written, read = make([]tdmr.Bits, pages), make([]tdmr.Samples, pages)
	for i := range written {
		if err := written[i].Resize(rows, cols); err != nil {
			return nil, nil, err
		}
		tdmr.RandomBits(written[i].Data, rng)
		if err := ch.Transmit(&read[i], written[i], rng); err != nil {
			return nil, nil, err
		}
	}
	return written, read, nil
}
