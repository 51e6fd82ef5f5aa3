// Package sccc builds and decodes serially concatenated convolutional codes
// (Benedetto, Divsalar, Montorsi and Pollara, "Serial concatenation of
// interleaved codes: performance analysis, design, and iterative decoding").
//
// A [Code] is an outer convolutional code, an interleaver, an inner code and a
// second interleaver, punctured or repeated to any length. By default it is the
// rate-1/4 code of Carosino et al., "Iterative Detection and Decoding for the
// Four-Rectangular-Grain TDMR Model". A [Convolutional] code also serves alone.
//
// Both satisfy ldpc.Encoder, and their decoders ldpc.Decoder, so a turbo loop
// takes them as it takes an LDPC code.
package sccc
