// Package capacity estimates what the best code could do on a channel with
// memory, and what a given LDPC ensemble does.
//
// Information rates come from [TrackRate] for one track, from [PageRates] and
// [RowRates] for two-dimensional interference, and from [GrainRate] for the
// four-grain channel. [Constraint2D] gives the capacity of a constraint.
//
// [Threshold] and [Evolve] run density evolution with a detector in the loop.
// [DetectorEXIT] and [DecoderEXIT] measure transfer curves, and [DesignRaptor]
// designs a code for a detector's.
package capacity
