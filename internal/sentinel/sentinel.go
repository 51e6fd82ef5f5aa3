// Package sentinel holds the errors of the root package that packages below it
// must return too.
package sentinel

import "errors"

// ErrTooLarge is tdmr.ErrTooLarge.
var ErrTooLarge = errors.New("too large")
