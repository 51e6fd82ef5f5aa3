package detector

import "github.com/gotdmr/tdmr"

// Detector estimates written bits from read-back.
type Detector interface {
	// Detect writes to dst the extrinsic LLR of each bit: what the read-back
	// y and the other bits' priors say of it. Add prior for the a-posteriori
	// LLR. An empty prior means equiprobable bits. dst must not share storage
	// with y or prior.
	Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error)
}

// Resumer is a [Detector] that can go on from its last messages. A turbo loop
// calls Detect once for each page and Resume in every later round.
type Resumer interface {
	Detector
	// Resume is Detect on the read-back of the last call to Detect, with a new
	// prior, starting from the messages that the last call left. y must be
	// that same read-back. Unless that Detect succeeded, the error is
	// [tdmr.ErrParameter]. A Resume that refuses its arguments keeps the messages.
	Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error)
}
