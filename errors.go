package tdmr

import (
	"errors"

	"github.com/gotdmr/tdmr/internal/sentinel"
)

// Errors from this library wrap one of these sentinels, and add the cause.
var (
	// ErrShape reports a page or slice that is empty or of the wrong size.
	ErrShape = errors.New("wrong shape")
	// ErrNotFinite reports a NaN, or an infinity anywhere but in an LLR.
	ErrNotFinite = errors.New("not a finite number")
	// ErrBit reports a bit above 1.
	ErrBit = errors.New("not a bit")
	// ErrParameter reports a setting that is out of range or impossible.
	ErrParameter = errors.New("bad parameter")
	// ErrTooLarge reports a problem past a documented size limit.
	ErrTooLarge = sentinel.ErrTooLarge
	// ErrFormat reports a file that is damaged, ambiguous or of another kind.
	ErrFormat = errors.New("bad file")
	// ErrContradiction reports evidence that no bit pattern can explain.
	ErrContradiction = errors.New("contradictory evidence")
	// ErrSingular reports data too scarce or too regular to fix a design.
	ErrSingular = errors.New("singular problem")
)
