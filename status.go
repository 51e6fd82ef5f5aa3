package tdmr

// Status tells how a detector, decoder or receiver ended.
type Status struct {
	// Iterations counts the iterations that ran. A method that makes one
	// pass reports 1.
	Iterations int
	// Converged reports that the method met its own stopping rule, such as a
	// zero syndrome. It does not promise that the estimate is the sent data.
	Converged bool
}
