// Package timing models timing errors on tracks and pages, and recovers from
// them. Equation and figure numbers are those of Garani and Vasić, "Channels
// Engineering in Magnetic Recording: From Theory to Practice", section IV.
//
// A [Format] is all that writer and receiver agree on. A [Channel] moves each
// bit by a [Drift] and samples the waveform on a fixed clock. An [Interpolator]
// reads that waveform at any instant: as the sampler of a phase-locked loop if
// the clock is fast, and by a bank of MMSE filters if it is a few percent above
// the bit rate, which is interpolated timing recovery.
//
// A [TrackLoop] or [PageLoop] finds the instants, and [Synchronized] hands the
// samples there to any detector. [Joint] instead searches offsets and bits in
// one trellis. Synchronized and Joint are detectors themselves, so they fit
// package pipeline. [Compare] measures jitter and counts cycle slips. [Loop]
// and [MuellerMuller] are the parts for a loop of one's own.
//
// Time is in bit periods, and a positive [Shift] is late. The border is bit 0.
package timing
