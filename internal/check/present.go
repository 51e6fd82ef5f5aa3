package check

import (
	"fmt"

	"github.com/gotdmr/tdmr"
)

// Present requires an interface or a pointer that is not nil.
func Present[T comparable](name string, part T) error {
	var none T
	if part == none {
		return fmt.Errorf("%s: %w: nil", name, tdmr.ErrParameter)
	}
	return nil
}
