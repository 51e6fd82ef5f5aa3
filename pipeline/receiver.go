package pipeline

import "github.com/gotdmr/tdmr"

// Receiver recovers data from the read-back of a page.
type Receiver interface {
	// Receive writes its best estimate of the data bits to data, which must
	// have their number. Converged reports that the code's checks are satisfied.
	Receive(data []uint8, y tdmr.Samples) (tdmr.Status, error)
}
