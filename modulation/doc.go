// Package modulation implements the constrained codes of recording (Garani and
// Vasić, section V.A).
//
// A [Constraint] is a graph of the bit sequences that may be written along a
// track, with its capacity and its maxentropic [Source]. In those sequences a 1
// is a transition, and [NRZI] turns them into the bits to write. A [Code] maps
// data into a constraint: the classic [RLL17] and [RLL27], the high-rate
// [RLL04], the maximum-transition-run [MTR28], or one that [SplitStates] or
// [NewBlockCode] builds for a constraint and rate of your own.
//
// In two dimensions, a [PageConstraint] limits the written bits themselves, and
// a [PageCode] maps data onto a page that obeys it.
package modulation
