// Package pipeline joins detectors and decoders into receivers, and a receiver,
// a code and a channel into a link that package sim can sweep.
//
// A [Receiver] turns read-back into data. [Turbo] lets any detector and any
// decoder take turns, and [NewFullGraph] is its form with one step of each on
// the channel's graph. [Joint] couples generalized belief propagation with the
// parity checks, and [RegionJoint] is its reference for small pages.
// [DefectReceiver] equalizes, and erases the defects that it finds. [JTED] is a
// detector made of an equalizer and a trellis detector in a loop.
//
// An [Interleaver] lays a word out on a page; [ldpc.EncoderBank] and
// [ldpc.DecoderBank] put several words on one. The Trial method of a [Link] is
// a [sim.Trial], and [AWGNLink] is the fast way to measure an LDPC code alone.
package pipeline
