package pipeline

import (
	"fmt"

	"github.com/gotdmr/tdmr"
)

// Receiver recovers data from the read-back of a page.
type Receiver interface {
	// Receive writes its best estimate of the data bits to data, which must
	// have their number. Converged reports that the code's checks are satisfied.
	Receive(data []uint8, y tdmr.Samples) (tdmr.Status, error)
}

// present requires one of a pipeline's parts.
func present[T comparable](name string, part T) error {
	var none T
	if part == none {
		return fmt.Errorf("%s: %w: nil", name, tdmr.ErrParameter)
	}
	return nil
}
